"""A plot as plain data. The window, exported figures and overlays each draw the same description."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.render.field.look import Colour


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    """Empty for mere decoration, which stays out of legends, pins and tables."""
    x: np.ndarray
    y: np.ndarray
    colour: Colour | None = None
    """None takes the colour of text."""
    style: str = "line"
    """line, dashed, faint (a pinned curve), dots, or area for a filled polygon."""
    errors: np.ndarray | None = None
    """Half the length of a bar at each point. Only exported figures show them."""
    meaning: str = ""
    """What the legend says, where that is not the name."""

    def thinned(self, most: int = 2000) -> "Curve":
        """For drawing a long curve against time: the lowest and highest point of each of `most` / 2 pieces.

        Taking every so many points instead would show beats that the curve does not have.
        """
        if len(self.x) <= 2 * most or self.style == "dots" or not (np.diff(self.x) >= 0).all():
            return self
        starts = np.unique(np.searchsorted(self.x, np.linspace(self.x[0], self.x[-1], most // 2, endpoint=False)))
        piece = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(self.x)))
        kept = [np.array([0, len(self.x) - 1]), np.flatnonzero(np.diff(np.isnan(self.y), prepend=False))]
        for extreme in (np.fmin, np.fmax):
            places = np.flatnonzero(self.y == extreme.reduceat(self.y, starts)[piece])
            kept.append(places[np.unique(piece[places], return_index=True)[1]])
        chosen = np.unique(np.concatenate(kept))
        return replace(self, x=self.x[chosen], y=self.y[chosen])


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: Colour | None = None
    anchor: tuple[float, float] = (0.5, 0.5)


@dataclass(frozen=True)
class Axis:
    label: str
    span: tuple[float, float] | None = None
    """None fits the curves."""
    log: bool = False

    def reach(self, values: list[np.ndarray]) -> tuple[float, float]:
        """The span, or else one that holds the finite `values`."""
        if self.span:
            return self.span
        finite = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in values)])
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0, 1)
        return low, high if high > low else low + 1


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    curves: tuple[Curve, ...] = ()
    labels: tuple[Label, ...] = ()
    bare: bool = False
    """No axes, and the same scale both ways."""
    legend: bool = False
    """Whether a figure lists even a single curve. The window always does."""
    note: str = ""
    """Why there is nothing to see."""

    def explained(self) -> dict[str, Curve]:
        """The entries of its legend."""
        entries: dict[str, Curve] = {}
        for curve in (curve for curve in self.curves if curve.meaning or curve.name):
            entries.setdefault(curve.meaning or curve.name, curve)
        return entries

    def over(self, pinned: tuple[Curve, ...]) -> "Chart":
        """This chart with other curves behind its own, and room for them."""
        if not pinned:
            return self
        y = self.y
        if y.span and not self.bare:
            y = replace(y, span=Axis("").reach([np.array(y.span), *(1.04 * curve.y for curve in pinned)]))
        return replace(self, y=y, curves=(*pinned, *self.curves))


WholeChart = Callable[[], Chart]
"""Gives a chart with nothing missing. That may mean measuring for a while, so the window's thread never calls it."""
