"""Where the fields go on a slide. Lengths are given in pixels for a slide of 1920 × 1080, and scaled to other sizes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.render.drawing.shapes import Box, Text
from engine.render.field.look import extent
from engine.render.text.placing import extent_of, width_of
from engine.scenario import Scenario

_MARGIN = 40
_GUTTER = 56
"""The gap between the fields and the column."""
_GAP = 20
"""The gap between two fields."""
_LEAST_WIDE_ASPECT = 1.25
"""A slide counts as wide from this ratio of width to height."""
_LEAST_TEXT = 1 / 45
"""The smallest text that the back row can read, as a share of the slide's shorter side: 24 pixels at 1080p."""
_LEAST_FIELD = 8
"""A field's longer side must be at least this many times the smallest size of text."""
BAR_LINE = 1.5
"""The height of a line with a bar, as a multiple of the size of its text."""
_BAR_WIDTHS = 7.5, 13.5
"""The least width for the scale bar, and for the wavelength's, as multiples of the size of their text."""


def is_wide(size: tuple[int, int]) -> bool:
    return size[0] >= _LEAST_WIDE_ASPECT * size[1]


@dataclass(frozen=True)
class TextSizes:
    """In pixels. `unit` is the factor by which lengths are scaled, and no text may be smaller than `least`."""

    unit: float
    least: float
    title: float
    caption: float
    readout: float
    small: float

    @classmethod
    def of(cls, size: tuple[int, int], scale: float = 1) -> "TextSizes":
        """A `scale` below 1 makes room on a crowded slide."""
        width, height = size
        unit = min(height / 1080, width / 1920) if is_wide(size) else min(height / 1400, width / 1080)
        least = _LEAST_TEXT * min(size)

        def scaled(pixels_at_1080p: float) -> float:
            return max(least, pixels_at_1080p * unit * scale)

        return cls(unit, least, title=scaled(54), caption=scaled(40), readout=scaled(38), small=scaled(30))


@dataclass(frozen=True)
class AroundFields:
    """What stands above and under the fields."""

    names: tuple[str, ...] = ()
    """Every name that a field will have above it. A single field has none."""
    clock: str = "time 1000"
    """The clock's widest reading."""
    has_wavelength: bool = False
    has_own_bars: bool = False
    """Whether each field has its own bars for the scale and the wavelength. If not, all share the footer's."""

    @property
    def bar_lines(self) -> int:
        return 2 if self.has_wavelength else 1


class _Grid(NamedTuple):
    """The fields in columns and rows. A *slot* holds a field with its name and its bars."""

    columns: int
    rows: int
    zoom: float
    """Pixels per cell."""
    widest_slot: float
    name_height: float


class SlideLayout:
    """A slide has three parts: the fields, a footer under them, and a column for the title, legend and asides.

    On a wide slide the column is to the right of the fields. On any other it is under the footer. `shrink` is the
    share of their usual room that the fields may take. If the fields of a wide slide leave some of its height free,
    they stand in the middle; or with `is_at_top`, they leave the box `under_the_footer`.

    `tile` is the size of each field, and `corners` are their top left corners. `spans` give the left and right ends
    of the room for each field's name and bars. `footer` and `column` are boxes. All are in pixels.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        size: tuple[int, int],
        has_asides: bool,
        around: AroundFields = AroundFields(),
        sizes: TextSizes | None = None,
        shrink: float = 1,
        is_at_top: bool = False,
    ) -> None:
        width, height = size
        self.sizes = sizes = sizes or TextSizes.of(size)
        self.is_wide = is_wide(size)
        self._count, self._around = len(scenarios), around
        margin = _MARGIN * sizes.unit
        self._gap = gap = _GAP * sizes.unit if self._count > 1 else 0
        self._bars_height = BAR_LINE * sizes.small * around.bar_lines if around.has_own_bars else 0
        footer_height = sizes.readout * (0.13 + BAR_LINE * (1 if around.has_own_bars else around.bar_lines))

        # The room for the fields. Every tile gets the proportions of the widest field.
        across, down = max((extent(each.space.shape) for each in scenarios), key=lambda sides: sides[0] / sides[1])
        if self.is_wide:
            # The fields get more of the width if they lie side by side, are oblong, or have no asides beside them.
            share = 0.62 if self._count == 2 or across > down or not has_asides else 0.54
            room = shrink * share * width, height - margin - footer_height - 14 * sizes.unit
        else:
            room = width - 2 * margin, shrink * (0.56 if has_asides else 0.68) * height

        grid = self._best_grid(room, across, down)
        scale = grid.zoom
        # Sizes and corners are even numbers, because video stores one colour for each block of 2 × 2 pixels.
        self.tile = max(2, 2 * int(across * scale / 2)), max(2, 2 * int(down * scale / 2))
        widest_name = max((width_of(name, sizes.small, bold=True) + 2 for name in around.names), default=0)
        least_width = max(self._least_slot_width(), self._least_footer_width() if self._count == 1 else 0)
        slot_width = min(grid.widest_slot, max(self.tile[0], widest_name, least_width))

        y_step = self.tile[1] + gap + grid.name_height + self._bars_height
        used_width = max(grid.columns * (slot_width + gap) - gap, self._least_footer_width())
        used_height = grid.rows * y_step - gap
        self.fits = slot_width >= least_width and used_width <= room[0] + 1
        self.fits &= max(self.tile) >= _LEAST_FIELD * sizes.least
        if self.is_wide:
            left, top = margin, margin if is_at_top else margin + (room[1] - used_height) / 2
        else:
            left, top = (width - used_width) / 2, margin
        self.spans: list[tuple[float, float]] = []
        self.corners: list[tuple[int, int]] = []
        for index in range(self._count):
            row, column = divmod(index, grid.columns)
            x, y = left + column * (slot_width + gap), top + grid.name_height + row * y_step
            self.spans.append((x, x + slot_width))
            self.corners.append((_nearest_even(x + (slot_width - self.tile[0]) / 2), _nearest_even(y)))

        right, bottom = left + used_width, top + used_height
        self.footer: Box = left, bottom, right, bottom + footer_height
        if self.is_wide:
            column_left, column_top = right + _GUTTER * sizes.unit, margin - 8 * sizes.unit
        else:
            column_left, column_top = margin, self.footer[3] + _GAP * sizes.unit
        self.column: Box = column_left, column_top, width - margin, height - 0.6 * margin
        self.under_the_footer: Box = left, self.footer[3] + _GAP * sizes.unit, right, self.column[3]

    def _best_grid(self, room: tuple[float, float], across: int, down: int) -> _Grid:
        """The grid with the largest fields, of those that leave room for their bars."""
        grids = []
        for columns in range(self._count, 0, -1):
            rows = math.ceil(self._count / columns)
            widest = (room[0] + self._gap) / columns - self._gap
            name_height = self._name_height(widest)
            tallest = (room[1] + self._gap) / rows - self._gap - name_height - self._bars_height
            grids.append(_Grid(columns, rows, min(widest / across, tallest / down), widest, name_height))

        def merit(grid: _Grid) -> tuple[bool, float]:
            bonus = 1.15 if grid.rows == 1 else 1  # a single row wins unless another grid's fields are 15 % larger
            return grid.widest_slot >= self._least_slot_width(), bonus * grid.zoom

        return max(grids, key=merit)

    def _name_height(self, room: float) -> float:
        size = self.sizes.small
        texts = [Text(0, 0, name, size, room=room, bold=True, wraps=True) for name in self._around.names]
        return max((extent_of(text)[1] + 0.33 * size for text in texts), default=0)

    def _least_slot_width(self) -> float:
        return _BAR_WIDTHS[self._around.bar_lines - 1] * self.sizes.small if self._around.has_own_bars else 0

    def _least_footer_width(self) -> float:
        """The scale bar may take a quarter of the width, and its label and the clock need the rest."""
        size = self.sizes.readout
        clock = width_of(self._around.clock, size)
        if self._around.has_own_bars:
            return clock
        return max((clock + 6.5 * size) / 0.75, _BAR_WIDTHS[self._around.bar_lines - 1] * size)


def _nearest_even(value: float) -> int:
    return 2 * round(value / 2)
