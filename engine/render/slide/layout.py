"""Where things stand on a slide. Lengths are given for 1920 × 1080, and scaled."""

from collections.abc import Sequence

from engine.render.drawing.shapes import Box
from engine.render.field.look import extent
from engine.render.pictures.style import tiling
from engine.scenario import Scenario

_MARGIN, _GUTTER, _UNDER, _NAME, _GAP = 40, 56, 62, 46, 20
_NARROWEST_WIDE = 1.25


class SlideLayout:
    """The fields at the left, with a strip under them, and a column at the right. A square slide stacks the two."""

    def __init__(self, scenarios: Sequence[Scenario], size: tuple[int, int], has_asides: bool) -> None:
        (width, height), count = size, len(scenarios)
        self.is_wide = width >= _NARROWEST_WIDE * height
        self.unit = unit = min(height / 1080, width / 1920) if self.is_wide else min(height / 1400, width / 1080)
        margin, gap, name = _MARGIN * unit, _GAP * unit * (count > 1), _NAME * unit * (count > 1)
        across, down = max((extent(each.space.shape) for each in scenarios), key=lambda sides: sides[0] / sides[1])
        if self.is_wide:
            share = 0.62 if count == 2 or across > down or not has_asides else 0.54
            room = share * width, height - margin - (_UNDER + 14) * unit
        else:
            room = width - 2 * margin, (0.56 if has_asides else 0.68) * height
        columns, rows = tiling(count, room[0] * down / across, room[1])
        scale = min(((room[0] + gap) / columns - gap) / across, ((room[1] + gap) / rows - gap - name) / down)
        self.tile = max(2, 2 * int(across * scale / 2)), max(2, 2 * int(down * scale / 2))
        used = columns * (self.tile[0] + gap) - gap, rows * (self.tile[1] + gap + name) - gap
        left, top = (margin, margin + (room[1] - used[1]) / 2) if self.is_wide else ((width - used[0]) / 2, margin)
        # Even corners, because video keeps colour only for each 2 × 2 pixels.
        self.corners = [
            (
                2 * round((left + column * (self.tile[0] + gap)) / 2),
                2 * round((top + name + row * (self.tile[1] + gap + name)) / 2),
            )
            for row, column in (divmod(index, columns) for index in range(count))
        ]
        self.strip: Box = self.corners[0][0], top + used[1], left + used[0], top + used[1] + _UNDER * unit
        self.column: Box = (
            (left + used[0] + _GUTTER * unit, margin - 8 * unit, width - margin, height - 0.6 * margin)
            if self.is_wide
            else (margin, self.strip[3] + _GAP * unit, width - margin, height - 0.6 * margin)
        )


def shared_out(box: Box, compact: Sequence[bool], gap: float, lowest: float) -> list[Box]:
    """A box for each aside: in one column if that leaves them a height of `lowest`, and otherwise in rows."""
    (left, top, right, bottom), count = box, len(compact)
    rows = max(1, min(count, 2, int((bottom - top + gap) / (lowest + gap))))
    order = sorted(range(count), key=lambda index: count == 3 and not compact[index])
    lines = [order[: (count + 1) // 2], order[(count + 1) // 2 :]] if rows == 2 else [order]
    height, boxes = (bottom - top + gap) / rows - gap, {}
    for row, line in enumerate(lines):
        x, y = left, top + row * (height + gap)
        weights = [1 if compact[index] else 1.25 for index in line]
        for index, weight in zip(line, weights, strict=True):
            width = (right - left + gap) * weight / sum(weights) - gap
            boxes[index], x = (x, y, x + width, y + min(height, 0.95 * width)), x + width + gap
    return [boxes[index] for index in range(count)]
