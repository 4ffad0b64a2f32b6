"""The few shapes that overlays and slides are made of. The window draws them with Qt, and `raster` with Pillow.

Coordinates are pixels from the top left, and `points` are arrays (n, xy).
"""

from dataclasses import dataclass

import numpy as np

from engine.render.field.look import Colour

WHITE = 255, 255, 255
BLACK = 0, 0, 0
PLATE = 16, 18, 22, 200
"""The colour of a plate: a dark, translucent rectangle that keeps text legible on any field."""
LINE_HEIGHT = 1.2
"""As a share of the text's size."""
PLATE_MARGIN = 0.35
"""How far a plate reaches beyond each end of its text, as a share of the text's size."""


@dataclass(frozen=True)
class Ground:
    """A background `colour`, with the colours for text (`ink`) and for axes and remarks (`muted`) that suit it."""

    colour: Colour
    ink: Colour
    muted: Colour


DARK = Ground((14, 16, 20), WHITE, (150, 154, 162))
LIGHT = Ground(WHITE, (20, 22, 28), (100, 104, 114))


@dataclass(frozen=True, eq=False)
class Line:
    points: np.ndarray
    colour: Colour
    width: float
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Fill:
    """A filled polygon."""

    points: np.ndarray
    colour: Colour


@dataclass(frozen=True, eq=False)
class Dots:
    points: np.ndarray
    colour: Colour
    radius: float


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    text: str
    size: float
    colour: Colour = WHITE
    anchor: tuple[float, float] = (0.5, 0.5)
    """The point of the text's box that lies at (x, y): (0, 0) is its top left, and (1, 1) its bottom right."""
    plate: bool = False
    """Whether the text sits on a dark plate."""
    room: float = float("inf")
    """The greatest width, in pixels. A wider text is shrunk to fit."""
    prose: bool = False
    """Whether the text wraps before it shrinks, and has its `$...$` typeset. The window ignores this."""
    bold: bool = False
    wraps: bool = False
    """Whether the text takes as many lines as it needs, instead of shrinking. The window ignores this too."""


Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""
Shape = Line | Fill | Dots | Text


def rectangle(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)])


def overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
