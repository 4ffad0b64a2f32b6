"""A plot as plain data. The window, exported figures and overlays each draw the same description."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.render.field.look import Colour

MARKERS = "circle", "square", "triangle", "diamond", "plus", "cross", "star"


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
    """Half the length of a bar at each point."""
    meaning: str = ""
    """What the legend says, where that is not the name."""
    marker: str = ""
    """One of MARKERS, to draw at each point."""
    y_interval: np.ndarray | None = None
    """For bars that may be lopsided: a row of the low and the high end for each point. An end may be not a number."""
    x_interval: np.ndarray | None = None
    """The same, for bars that lie sideways."""
    is_lower_bound: np.ndarray | None = None
    """True at each point whose real value may be any higher. It gets an arrow that points up."""

    @property
    def bars(self) -> np.ndarray | None:
        """The ends of its upright bars, however they were given."""
        if self.errors is None:
            return self.y_interval
        return np.column_stack([self.y - self.errors, self.y + self.errors])

    def thinned(self, most: int = 2000) -> "Curve":
        """For drawing a long curve against time: the lowest and highest point of each of `most` / 2 pieces.

        Taking every so many points instead would show beats that the curve does not have.
        """
        if len(self.x) <= 2 * most or self.style == "dots" or self.marker or not (np.diff(self.x) >= 0).all():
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
    ticks: tuple[tuple[float, str], ...] = ()
    """Places and their names, for values that are not numbers."""

    def reach(self, values: list[np.ndarray]) -> tuple[float, float]:
        """The span, or else one that holds the finite `values`."""
        if self.span:
            return self.span
        finite = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in values)])
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0, 1)
        return low, high if high > low else low + 1


@dataclass(frozen=True)
class Cell:
    """A coloured rectangle of a map, which stands for the point (x, y)."""

    x: float
    y: float
    across: tuple[float, float]
    up: tuple[float, float]
    colour: Colour
    value: float | str
    """In a phase diagram, the name of its phase."""
    interval: tuple[float | None, float | None] = (None, None)
    is_lower_bound: bool = False


@dataclass(frozen=True)
class ColourScale:
    span: tuple[float, float]
    colours: tuple[Colour, ...]
    """Evenly spaced over the span, and blended in between."""

    def colour_of(self, value: float) -> Colour:
        places = np.linspace(*self.span, len(self.colours))
        return tuple(round(np.interp(value, places, levels)) for levels in zip(*self.colours, strict=True))


@dataclass(frozen=True, eq=False)
class Map:
    """A heat map; or without a scale, a phase diagram."""

    label: str
    """What the colours show."""
    cells: tuple[Cell, ...]
    scale: ColourScale | None = None

    def phases(self) -> dict[str, Colour]:
        """The entries of a phase diagram's legend."""
        return dict(sorted((cell.value, cell.colour) for cell in self.cells if isinstance(cell.value, str)))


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
    footnote: str = ""
    """What the bars and arrows are, and which runs count."""
    map: Map | None = None
    """It lies behind the curves."""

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
