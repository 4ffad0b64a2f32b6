"""A plot as plain data. The window, exported figures and overlays each draw the same description."""

from dataclasses import dataclass

import numpy as np

from engine.render.look import Colour


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    """Empty for mere decoration, which stays out of legends, pins and tables."""
    x: np.ndarray
    y: np.ndarray
    colour: Colour | None = None
    """None takes the colour of text."""
    style: str = "line"
    """line, dashed, dots, or area for a filled polygon."""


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
    note: str = ""
    """Why there is nothing to see."""
