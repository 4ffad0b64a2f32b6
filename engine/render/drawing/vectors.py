"""Draws shapes with matplotlib, into a PDF or an SVG file whose text can be edited."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from engine.render.charts.plotting import figure_bytes, plotting
from engine.render.drawing.shapes import PLATE, PLATE_MARGIN, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.look import Colour
from engine.render.text.equations import as_mathtext
from engine.render.text.fonts import face_for, own_face, region_of
from engine.render.text.lettering import TextLine
from engine.render.text.placing import box_of, setting_of
from engine.render.text.shaping import in_direction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE = {"svg.fonttype": "none", "pdf.fonttype": 42, "image.composite_image": False}
"""Texts stay texts (42 embeds TrueType fonts), and each picture stays an object of its own."""


class Inset(NamedTuple):
    """A picture with its top left at `corner`. The shapes are in its own pixels, and are cut off at its edges."""

    picture: Image.Image
    corner: tuple[int, int]
    shapes: Sequence[Shape]


def vector_file(
    kind: str, size: tuple[int, int], dots_per_inch: float, insets: Sequence[Inset], shapes: Sequence[Shape]
) -> bytes:
    from matplotlib.figure import Figure

    width, height = size
    every_shape = [*shapes, *(shape for inset in insets for shape in inset.shapes)]
    words = " ".join(shape.text for shape in every_shape if isinstance(shape, Text))
    with plotting(_STYLE | {"font.family": _families(words)}):
        figure = Figure(figsize=(width / dots_per_inch, height / dots_per_inch))

        def axes_over(corner: tuple[int, int], across: int, down: int) -> "Axes":
            """Axes whose coordinates are pixels from the corner."""
            place = corner[0] / width, 1 - (corner[1] + down) / height, across / width, down / height
            axes = figure.add_axes(place, xlim=(0, across), ylim=(down, 0), autoscale_on=False)
            axes.set_axis_off()
            return axes

        for picture, corner, own_shapes in insets:
            axes = axes_over(corner, *picture.size)
            axes.imshow(picture, extent=(0, picture.width, picture.height, 0), interpolation="none", aspect="auto")
            _draw(axes, own_shapes, 72 / dots_per_inch)
        _draw(axes_over((0, 0), width, height), shapes, 72 / dots_per_inch)
        return figure_bytes(figure, kind, dpi=dots_per_inch)


def _families(text: str) -> list[str]:
    """The font families that the letters of a text need. They are made known to matplotlib."""
    from matplotlib.font_manager import fontManager, get_font

    faces = {face for letter in set(text) if (face := face_for(letter, region_of(text)))} - {own_face()}
    for face in faces:
        fontManager.addfont(face.path)
    return ["DejaVu Sans", *sorted(get_font(face.path).family_name for face in faces)]


def _draw(axes: "Axes", shapes: Sequence[Shape], points_per_pixel: float) -> None:
    """Each shape lies over those before it."""
    for layer, shape in enumerate(shapes, 1):
        colour = _matplotlib_colour(shape.colour)
        if isinstance(shape, Line):
            axes.plot(*shape.points.T, color=colour, linewidth=shape.width * points_per_pixel, zorder=layer)
        elif isinstance(shape, Fill):
            axes.fill(*shape.points.T, color=colour, linewidth=0, zorder=layer)
        elif isinstance(shape, Dots):
            area = (2 * shape.radius * points_per_pixel) ** 2
            axes.scatter(shape.points[:, 0], shape.points[:, 1], area, color=colour, linewidth=0, zorder=layer)
        else:
            _draw_text(axes, shape, points_per_pixel, layer)


def _draw_text(axes: "Axes", text: Text, points_per_pixel: float, layer: int) -> None:
    left, top, right, bottom = box_of(text)
    if text.plate:
        axes.fill(*rectangle(left, top, right, bottom).T, color=_matplotlib_colour(PLATE), linewidth=0, zorder=layer)
        left, top = left + PLATE_MARGIN * text.size, top + PLATE_MARGIN * text.size / 2
    setting = setting_of(text)
    font = {"size": setting.size * points_per_pixel, "weight": "bold" if text.bold else "normal"}
    for line, x, baseline in setting.placed(text.anchor[0]):
        for words, width, is_formula in _formulas_and_texts(line):
            place = left + x, top + baseline
            axes.text(*place, words, font, color=_matplotlib_colour(text.colour), parse_math=is_formula, zorder=layer)
            x += width


def _formulas_and_texts(line: TextLine) -> Iterator[tuple[str, float, bool]]:
    """The parts of a line from left to right, each with its width and whether it is a formula."""
    pieces = reversed(line.pieces) if line.right_to_left else line.pieces
    for is_formula, neighbours in groupby(pieces, lambda piece: piece.formula is not None):
        group = list(neighbours)
        words = "".join(piece.text for piece in (reversed(group) if line.right_to_left else group))
        if is_formula:
            yield from ((as_mathtext(piece.text), piece.width, True) for piece in group)
        else:
            yield in_direction(words, True) if line.right_to_left else words, sum(piece.width for piece in group), False


def _matplotlib_colour(colour: Colour) -> list[float]:
    return np.divide(colour, 255).tolist()
