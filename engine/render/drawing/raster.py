"""Draws shapes with Pillow, for stills and movies."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from engine.render.drawing.shapes import PLATE, PLATE_MARGIN, Dots, Fill, Line, Shape, Text
from engine.render.field.flat_kernels import trace
from engine.render.field.look import Colour
from engine.render.text.lettering import lettered
from engine.render.text.placing import box_of

_BAND_HEIGHT = 64
"""A layer is cut into bands of this many rows, and each band is cropped to what is drawn in it."""
_OVERSAMPLING = 3
"""Pillow does not antialias, so areas are drawn this many times larger and then reduced."""


def draw(image: Image.Image, shapes: Iterable[Shape]) -> None:
    """Draw on an RGB image, or on an RGBA one, which may be transparent."""
    for shape in shapes:
        if isinstance(shape, Text):
            _draw_text(image, shape)
        elif isinstance(shape, Dots):
            dot = _dot_mask(shape.radius)
            for x, y in np.floor(shape.points).astype(int).tolist():
                _paint_through(image, dot, shape.colour, (x - dot.width // 2, y - dot.width // 2))
        elif len(shape.points) > 1:
            _draw_path(image, shape)


class Layer:
    """Shapes that are drawn once and then laid over many frames. For speed, the empty parts are not kept."""

    def __init__(self, size: tuple[int, int], shapes: Sequence[Shape]) -> None:
        self._patches: list[tuple[Image.Image, tuple[int, int]]] = []
        if shapes:
            whole = Image.new("RGBA", size)
            draw(whole, shapes)
            for top in range(0, whole.height, _BAND_HEIGHT):
                band = whole.crop((0, top, whole.width, top + _BAND_HEIGHT))
                if box := band.getbbox():
                    self._patches.append((band.crop(box), (box[0], top + box[1])))

    def lay_over(self, image: Image.Image) -> None:
        for patch, corner in self._patches:
            image.alpha_composite(patch, corner)


@lru_cache(maxsize=16)
def _dot_mask(radius: float) -> Image.Image:
    side = (math.ceil(2 * radius) | 1) * _OVERSAMPLING  # an odd number of pixels, so that one lies at the centre
    mask = Image.new("L", (side, side))
    centre = (side - 1) / 2
    ImageDraw.Draw(mask).circle((centre, centre), radius * _OVERSAMPLING, 255)
    return mask.reduce(_OVERSAMPLING)


def _paint_through(image: Image.Image, mask: Image.Image, colour: Colour, corner: tuple[int, int]) -> None:
    """Paint a colour onto the image through a mask of opacities, whose top left lies at `corner`."""
    if len(colour) > 3 and colour[3] < 255:
        mask = mask.point([level * colour[3] // 255 for level in range(256)])
    if image.mode == "RGB":
        image.paste(colour[:3], corner, mask)
    else:
        layer = Image.new("RGBA", mask.size, colour[:3])
        layer.putalpha(mask)
        image.alpha_composite(layer, corner)


def _draw_path(image: Image.Image, shape: Line | Fill) -> None:
    margin = shape.width if isinstance(shape, Line) else 0
    corner = np.maximum(np.floor(shape.points.min(axis=0) - margin), 0).astype(int)
    size = np.minimum(np.ceil(shape.points.max(axis=0) + margin), image.size).astype(int) - corner
    if size.min() <= 0:
        return
    if isinstance(shape, Line):
        ink = np.zeros(size[::-1], np.uint8)
        trace(np.ascontiguousarray(shape.points - corner, float), shape.width / 2, ink)
        if shape.dashed:  # dashes are cut by x alone, which suits curves that run from left to right
            ink[:, np.arange(size[0]) % (6 * shape.width) > 3.7 * shape.width] = 0
        mask = Image.fromarray(ink)
    else:
        mask = Image.new("L", tuple(size * _OVERSAMPLING))
        ImageDraw.Draw(mask).polygon(((shape.points - corner) * _OVERSAMPLING).ravel().tolist(), 255)
        mask = mask.reduce(_OVERSAMPLING)
    _paint_through(image, mask, shape.colour, tuple(corner.tolist()))


def _draw_text(image: Image.Image, text: Text) -> None:
    align = text.anchor[0] if text.prose or text.wraps else 0
    mask = lettered(text.text, text.size, text.room, text.prose, text.bold, align, text.wraps)
    left, top, right, bottom = map(round, box_of(text))
    margin = PLATE_MARGIN * text.size if text.plate else 0
    if text.plate:
        opacity = text.colour[3] / 255 if len(text.colour) > 3 else 1  # a plate fades with its text
        plate = Image.new("L", (right - left, bottom - top), round(PLATE[3] * opacity))
        _paint_through(image, plate, PLATE[:3], (left, top))
    _paint_through(image, mask, text.colour, (left + round(margin), top + round(margin / 2)))
