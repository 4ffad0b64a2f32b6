"""The few shapes that overlays are made of, in pixels from the top left. The window and Pillow each draw them."""

from dataclasses import dataclass

import numpy as np

from engine.render.field.look import Colour

WHITE, BLACK, PLATE = (255, 255, 255), (0, 0, 0), (16, 18, 22, 200)
LINE_HEIGHT, PLATE_MARGIN = 1.2, 0.35
"""Both as shares of the size of the text."""


@dataclass(frozen=True)
class Ground:
    """A background, and the inks that read on it."""

    colour: Colour
    ink: Colour
    muted: Colour


DARK, LIGHT = Ground((14, 16, 20), WHITE, (150, 154, 162)), Ground(WHITE, (20, 22, 28), (100, 104, 114))


@dataclass(frozen=True, eq=False)
class Line:
    points: np.ndarray
    colour: Colour
    width: float
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Fill:
    points: np.ndarray
    colour: Colour


@dataclass(frozen=True, eq=False)
class Dots:
    points: np.ndarray
    colour: Colour
    radius: float


@dataclass(frozen=True)
class Text:
    """`anchor` is the point of its box that lies at (x, y), from (0, 0) at the top left."""

    x: float
    y: float
    text: str
    size: float
    colour: Colour = WHITE
    anchor: tuple[float, float] = (0.5, 0.5)
    plate: bool = False
    """Whether it sits on a dark plate, to be legible on any field."""
    room: float = float("inf")
    """The width into which it is shrunk, if need be."""
    prose: bool = False
    """In stills and movies, whether it wraps rather than shrinks, and has its `$...$` typeset."""
    bold: bool = False


Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""
Shape = Line | Fill | Dots | Text


def rectangle(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)])
