"""Draws shapes with Pillow, for stills and movies."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from engine.render.look import Colour
from engine.render.shapes import LINE_HEIGHT, PLATE, PLATE_MARGIN, Dots, Fill, Line, Shape, Text, rectangle

_LONGEST_TEXT = 300
_BAND = 64
_FINER = 3
"""Pillow does not antialias, so shapes are drawn this many times larger and then reduced."""


@lru_cache(maxsize=32)
def _font(size: float) -> ImageFont.FreeTypeFont:
    """Matplotlib's copy of DejaVu Sans, which has Greek and is the same on every system."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    with (Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf").open("rb") as file:
        return ImageFont.truetype(file, max(1.0, size))


def draw(image: Image.Image, shapes: Iterable[Shape]) -> None:
    """Draw on an RGBA image, which may be transparent."""
    for shape in shapes:
        if isinstance(shape, Text):
            _text(image, shape)
        elif isinstance(shape, Dots):
            side = math.ceil(2 * shape.radius) | 1
            mask = Image.new("L", (side * _FINER,) * 2)
            ImageDraw.Draw(mask).circle(((side * _FINER - 1) / 2,) * 2, shape.radius * _FINER, 255)
            dot = _tinted(mask.reduce(_FINER), shape.colour)
            for x, y in np.floor(shape.points).astype(int).tolist():
                image.alpha_composite(dot, (x - side // 2, y - side // 2))
        elif len(shape.points) > 1:
            _outline(image, shape)


class Layer:
    """Shapes drawn once. Only the parts that they touch are kept, and laid over each frame."""

    def __init__(self, size: tuple[int, int], shapes: Sequence[Shape]) -> None:
        self._patches: list[tuple[Image.Image, tuple[int, int]]] = []
        if shapes:
            whole = Image.new("RGBA", size)
            draw(whole, shapes)
            for top in range(0, whole.height, _BAND):
                band = whole.crop((0, top, whole.width, top + _BAND))
                if box := band.getbbox():
                    self._patches.append((band.crop(box), (box[0], top + box[1])))

    def lay_over(self, image: Image.Image) -> None:
        for patch, corner in self._patches:
            image.alpha_composite(patch, corner)


def _tinted(mask: Image.Image, colour: Colour) -> Image.Image:
    layer = Image.new("RGBA", mask.size, colour[:3])
    layer.putalpha(mask if len(colour) == 3 else mask.point(lambda level: level * colour[3] // 255))
    return layer


def _outline(image: Image.Image, shape: Line | Fill) -> None:
    margin = shape.width if isinstance(shape, Line) else 0
    corner = np.maximum(np.floor(shape.points.min(axis=0) - margin), 0).astype(int)
    size = np.minimum(np.ceil(shape.points.max(axis=0) + margin), image.size).astype(int) - corner
    if size.min() <= 0:
        return
    mask = Image.new("L", tuple(size * _FINER))
    points = ((shape.points - corner) * _FINER).ravel().tolist()
    if isinstance(shape, Line):
        pen, dash = ImageDraw.Draw(mask), 4 * shape.width * _FINER
        pen.line(points, 255, max(1, round(shape.width * _FINER)))
        for left in np.arange(dash, mask.width * shape.dashed, 2 * dash):  # our dashed curves run along x
            pen.rectangle((left, 0, left + 0.7 * dash, mask.height), 0)
    else:
        ImageDraw.Draw(mask).polygon(points, 255)
    image.alpha_composite(_tinted(mask.reduce(_FINER), shape.colour), tuple(corner.tolist()))


def _text(image: Image.Image, text: Text) -> None:
    words = " ".join(text.text.split())[:_LONGEST_TEXT]
    size = text.size * min(1, max(1, text.room) / max(1, _font(text.size).getlength(words)))
    margin = PLATE_MARGIN * size * text.plate
    width, height = _font(size).getlength(words) + 2 * margin, LINE_HEIGHT * size + margin
    left, top = round(text.x - text.anchor[0] * width), round(text.y - text.anchor[1] * height)
    if text.plate:
        _outline(image, Fill(rectangle(left, top, left + width, top + height), PLATE))
    mask = Image.new("L", (math.ceil(width) + 2, math.ceil(height) + 2))
    ImageDraw.Draw(mask).text((margin, height / 2), words, 255, _font(size), anchor="lm")
    image.alpha_composite(_tinted(mask, text.colour), (left, top))
