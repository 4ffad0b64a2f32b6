"""Draws a movie's marks over a picture of the field."""

from collections.abc import Sequence

from PIL import Image

from engine.render.drawing import raster
from engine.render.pictures.marks import FieldPlace, ShownMark, mark_shapes


def with_marks(picture: Image.Image, marks: Sequence[ShownMark], field: FieldPlace, size: float) -> Image.Image:
    """`picture` shows the field's viewport, and is left as it is. `size` is the size of the marks' text."""
    if not marks:
        return picture
    marked = Image.new("RGB", picture.size)  # quicker to draw on than RGBA, and pasting is quicker than converting
    marked.paste(picture)
    raster.draw(marked, mark_shapes(marks, field.shape, field.viewport, size))
    return marked
