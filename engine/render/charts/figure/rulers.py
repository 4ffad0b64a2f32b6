"""Gives a matplotlib axis our own ticks."""

from collections.abc import Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, NullFormatter

from engine.render.charts.chart import Axis
from engine.render.charts.figure.lettering import as_typed, width_of
from engine.render.charts.ticks import Ticks, minor_ticks, ticks_of


class Ruler(Locator):
    """matplotlib asks it for the ticks at each layout and drawing, so they suit the axis's length at that time."""

    def __init__(self, described: Axis, drawn: Any) -> None:
        self._described, self._drawn = described, drawn
        self._has_turned_texts = False
        self._ticks: Ticks = {}
        self._made_for = -1.0
        drawn.set_major_locator(self)
        drawn.set_major_formatter(FuncFormatter(lambda value, _: as_typed(self._ticks.get(value, ""))))
        drawn.set_minor_locator(FixedLocator(minor_ticks(described)))
        drawn.set_minor_formatter(NullFormatter())

    def __call__(self) -> Sequence[float]:
        axes, size = self._drawn.axes, rcParams["font.size"]
        is_x = self._drawn.axis_name == "x"
        points = (axes.bbox.width if is_x else axes.bbox.height) * 72 / axes.figure.dpi
        if points != self._made_for:
            lie_along_it = is_x and not self._has_turned_texts
            extent = (lambda text: width_of(text, size)) if lie_along_it else None
            self._ticks, self._made_for = ticks_of(self._described, points, size, extent), points
        return list(self._ticks)

    def turn_crowded_names(self) -> None:
        """If an x axis has no room for all its names, set them upright."""
        if len(self()) < len(self._described.ticks):
            self._has_turned_texts, self._made_for = True, -1
            self._drawn.set_tick_params(labelrotation=90)
