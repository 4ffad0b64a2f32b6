"""Divides a box among the asides of a slide, so that each has at least the size at which it can be read."""

from collections.abc import Iterator, Sequence

from engine.render.drawing.shapes import Box

Extent = tuple[float, float]
"""A width and a height."""
_Rows = list[list[int]]
"""For each row, the numbers of its items."""
_TALLEST = 0.95
"""An item is no taller than this share of its width, unless it has to be."""


def packed(least: Sequence[Extent], box: Box, gap: float) -> list[Box] | None:
    """A box for each item. None if no choice of rows has room for all.

    `least` gives the smallest size of each item. Every way to put the items into rows is tried. Each way is judged by
    the item that it enlarges least, so that no item stays tiny beside large ones.
    """
    if not least:
        return []

    def least_growth(boxes: list[Box]) -> float:
        areas = ((right - left) * (bottom - top) for left, top, right, bottom in boxes)
        return min(area / (width * height) for area, (width, height) in zip(areas, least, strict=True))

    choices = (_in_these_rows(rows, least, box, gap) for rows in _choices_of_rows(len(least)))
    return max(filter(None, choices), key=least_growth, default=None)


def _in_these_rows(rows: _Rows, least: Sequence[Extent], box: Box, gap: float) -> list[Box] | None:
    """The spare room is shared out in proportion to what the items need."""
    left, top, right, bottom = box
    heights = [max(least[item][1] for item in row) for row in rows]
    heightening = (bottom - top - gap * (len(rows) - 1)) / sum(heights)
    boxes = {}
    y = top
    for row, height in zip(rows, heights, strict=True):
        widening = (right - left - gap * (len(row) - 1)) / sum(least[item][0] for item in row)
        if min(widening, heightening) < 1:
            return None
        x = left
        for item in row:
            width = widening * least[item][0]
            boxes[item] = x, y, x + width, y + min(heightening * height, max(_TALLEST * width, height))
            x += width + gap
        y += heightening * height + gap
    return [boxes[item] for item in range(len(least))]


def _choices_of_rows(count: int) -> Iterator[_Rows]:
    """Every way to share the items among rows. The last item either joins a row of the others, or gets its own."""
    if count == 0:
        yield []
        return
    last = count - 1
    for rows in _choices_of_rows(last):
        yield [*rows, [last]]
        for joined in reversed(rows):
            yield [[*row, last] if row is joined else row for row in rows]
