"""Where things go on a slide. Lengths are given in pixels for a slide of 1920 × 1080, and scaled to other sizes."""

from collections.abc import Sequence

from engine.render.drawing.shapes import Box
from engine.render.field.look import extent
from engine.render.pictures.style import tiling
from engine.scenario import Scenario

_MARGIN = 40
_GUTTER = 56
"""Between the fields and the column."""
_STRIP_HEIGHT = 62
_NAME_HEIGHT = 46
"""For a run's name, above its field."""
_GAP = 20
"""Between two fields."""
_LEAST_WIDE_ASPECT = 1.25
"""A slide counts as wide from this ratio of width to height."""


class SlideLayout:
    """A slide has three parts: the fields, a strip under them, and a column for the title, legend and asides.

    On a wide slide the column is to the right of the fields. On any other it is under the strip.

    `tile` is the size of each field, `corners` are their top left corners, and `strip` and `column` are boxes. All are
    in pixels. `unit` is the factor by which lengths are scaled.
    """

    def __init__(self, scenarios: Sequence[Scenario], size: tuple[int, int], has_asides: bool) -> None:
        width, height = size
        count = len(scenarios)
        self.is_wide = width >= _LEAST_WIDE_ASPECT * height
        self.unit = unit = min(height / 1080, width / 1920) if self.is_wide else min(height / 1400, width / 1080)
        margin = _MARGIN * unit
        gap = _GAP * unit if count > 1 else 0
        name_height = _NAME_HEIGHT * unit if count > 1 else 0

        # The room for the fields. Every tile gets the proportions of the widest field.
        across, down = max((extent(each.space.shape) for each in scenarios), key=lambda sides: sides[0] / sides[1])
        if self.is_wide:
            share = 0.62 if count == 2 or across > down or not has_asides else 0.54
            room_width = share * width
            room_height = height - margin - (_STRIP_HEIGHT + 14) * unit
        else:
            room_width = width - 2 * margin
            room_height = (0.56 if has_asides else 0.68) * height

        # The largest tiles that fit into that room.
        columns, rows = tiling(count, room_width * down / across, room_height)
        widest = (room_width + gap) / columns - gap
        tallest = (room_height + gap) / rows - gap - name_height
        scale = min(widest / across, tallest / down)
        # Sizes and corners are even numbers, because video stores one colour for each block of 2 × 2 pixels.
        self.tile = max(2, 2 * int(across * scale / 2)), max(2, 2 * int(down * scale / 2))

        # The grid of tiles.
        x_step = self.tile[0] + gap
        y_step = self.tile[1] + gap + name_height
        used_width = columns * x_step - gap
        used_height = rows * y_step - gap
        if self.is_wide:
            left, top = margin, margin + (room_height - used_height) / 2
        else:
            left, top = (width - used_width) / 2, margin
        self.corners = [
            (_nearest_even(left + column * x_step), _nearest_even(top + name_height + row * y_step))
            for row, column in (divmod(index, columns) for index in range(count))
        ]

        right, bottom = left + used_width, top + used_height
        self.strip: Box = self.corners[0][0], bottom, right, bottom + _STRIP_HEIGHT * unit
        if self.is_wide:
            column_left, column_top = right + _GUTTER * unit, margin - 8 * unit
        else:
            column_left, column_top = margin, self.strip[3] + _GAP * unit
        self.column: Box = column_left, column_top, width - margin, height - 0.6 * margin


def _nearest_even(value: float) -> int:
    return 2 * round(value / 2)


def aside_boxes(box: Box, compact: Sequence[bool], gap: float, least_height: float) -> list[Box]:
    """Divide a box among the asides. They form two rows if each row then has `least_height`, and otherwise one.

    `compact` says for each aside whether it is about square. The others get more width.
    """
    left, top, right, bottom = box
    count = len(compact)
    order = list(range(count))
    if count == 3:  # the last one may get a row to itself, which suits a wide plot best
        order.sort(key=lambda index: not compact[index])
    if count >= 2 and (bottom - top + gap) / (least_height + gap) >= 2:
        in_first_row = (count + 1) // 2
        rows = [order[:in_first_row], order[in_first_row:]]
    else:
        rows = [order]
    height = (bottom - top + gap) / len(rows) - gap
    boxes = {}
    for row_number, row in enumerate(rows):
        x, y = left, top + row_number * (height + gap)
        weights = [1 if compact[index] else 1.25 for index in row]
        for index, weight in zip(row, weights, strict=True):
            width = (right - left + gap) * weight / sum(weights) - gap
            boxes[index] = x, y, x + width, y + min(height, 0.95 * width)
            x = x + width + gap
    return [boxes[index] for index in range(count)]
