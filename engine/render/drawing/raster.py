"""Draws shapes with Pillow, for stills and movies."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from engine.render.drawing.shapes import PLATE, PLATE_MARGIN, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.flat_kernels import trace
from engine.render.field.look import Colour
from engine.render.text.lettering import lettered

_BAND = 64
_FINER = 3
"""Pillow does not antialias, so areas are drawn this many times larger and then reduced."""


def draw(image: Image.Image, shapes: Iterable[Shape]) -> None:
    """Draw on an RGB image, or on an RGBA one, which may be transparent."""
    for shape in shapes:
        if isinstance(shape, Text):
            _text(image, shape)
        elif isinstance(shape, Dots):
            dot = _dot(shape.radius)
            for x, y in np.floor(shape.points).astype(int).tolist():
                _ink(image, dot, shape.colour, (x - dot.width // 2, y - dot.width // 2))
        elif len(shape.points) > 1:
            _outline(image, shape)


def extent_of(text: Text) -> tuple[int, int]:
    """In pixels, without its plate."""
    return _mask(text).size


def within(text: Text, height: float) -> Text:
    """Made smaller, if it would be higher than that."""
    while text.size > 1 and extent_of(text)[1] > height:
        text = replace(text, size=0.92 * text.size)
    return text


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


@lru_cache(maxsize=16)
def _dot(radius: float) -> Image.Image:
    mask = Image.new("L", ((math.ceil(2 * radius) | 1) * _FINER,) * 2)
    ImageDraw.Draw(mask).circle(((mask.width - 1) / 2,) * 2, radius * _FINER, 255)
    return mask.reduce(_FINER)


def _ink(image: Image.Image, mask: Image.Image, colour: Colour, corner: tuple[int, int]) -> None:
    if len(colour) > 3:
        mask = mask.point([level * colour[3] // 255 for level in range(256)])
    if image.mode == "RGB":
        image.paste(colour[:3], corner, mask)
    else:
        layer = Image.new("RGBA", mask.size, colour[:3])
        layer.putalpha(mask)
        image.alpha_composite(layer, corner)


def _outline(image: Image.Image, shape: Line | Fill) -> None:
    margin = shape.width if isinstance(shape, Line) else 0
    corner = np.maximum(np.floor(shape.points.min(axis=0) - margin), 0).astype(int)
    size = np.minimum(np.ceil(shape.points.max(axis=0) + margin), image.size).astype(int) - corner
    if size.min() <= 0:
        return
    if isinstance(shape, Line):
        ink = np.zeros(size[::-1], np.uint8)
        trace(np.ascontiguousarray(shape.points - corner, float), shape.width / 2, ink)
        if shape.dashed:  # our dashed curves run along x
            ink[:, np.arange(size[0]) % (6 * shape.width) > 3.7 * shape.width] = 0
        mask = Image.fromarray(ink)
    else:
        mask = Image.new("L", tuple(size * _FINER))
        ImageDraw.Draw(mask).polygon(((shape.points - corner) * _FINER).ravel().tolist(), 255)
        mask = mask.reduce(_FINER)
    _ink(image, mask, shape.colour, tuple(corner.tolist()))


def _mask(text: Text) -> Image.Image:
    return lettered(text.text, text.size, text.room, text.prose, text.bold, text.anchor[0] * text.prose)


def _text(image: Image.Image, text: Text) -> None:
    mask, margin = (
        _mask(text),
        PLATE_MARGIN * text.size * text.plate,
    )
    width, height = mask.width + 2 * margin, mask.height + margin
    left, top = round(text.x - text.anchor[0] * width), round(text.y - text.anchor[1] * height)
    if text.plate:
        _outline(image, Fill(rectangle(left, top, left + width, top + height), PLATE))
    _ink(image, mask, text.colour, (left + round(margin), top + round(margin / 2)))
