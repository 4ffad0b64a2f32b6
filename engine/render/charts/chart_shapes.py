"""Lays out a chart as shapes, for insets and movies."""

import math
from dataclasses import replace

import numpy as np

from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.drawing.shapes import DARK, Box, Dots, Fill, Ground, Line, Shape, Text, rectangle
from engine.render.field.look import Colour
from engine.scenario.numbers import format_number, in_print


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)


def _ticks(axis: Axis, parts: float) -> dict[float, str]:
    low, high = axis.reach([])
    if axis.log:
        powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        return {10.0**power: in_print(10.0**power) for power in powers[:: len(powers) // int(parts + 2) + 1]}
    step = round_below((high - low) / parts)
    ticks = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {tick: format_number(tick + 0.0, 9) for tick in ticks}


def chart_shapes(chart: Chart, box: Box, size: float) -> list[Shape]:
    """Light on dark. `size` is that of the text."""
    plot = Plot(chart, box, size)
    return [*plot.curves(chart.curves), *plot.labels(), *plot.axes()]


class Plot:
    """A chart's axes in a box. `weight` is the width of its curves, as a share of the size of its text."""

    def __init__(self, chart: Chart, box: Box, size: float, ground: Ground = DARK, weight: float = 1 / 11) -> None:
        self._x = replace(chart.x, span=chart.x.reach([curve.x for curve in chart.curves]))
        self._y = replace(chart.y, span=chart.y.reach([curve.y for curve in chart.curves]))
        self._chart, self._box, self._size, self._ground, self._weight = chart, box, size, ground, weight
        left, top, right, bottom = box
        self._is_drawn = right - left >= 7 * size and bottom - top >= 5.5 * size and not chart.note
        self._y_ticks = _ticks(self._y, 2.5 if bottom - top > 11 * size else 1.5)
        if chart.bare:
            across, down = np.ptp(self._x.reach([])), np.ptp(self._y.reach([]))
            scale = min((right - left) / across, (bottom - top) / down)
            spare = (right - left - scale * across) / 2, (bottom - top - scale * down) / 2
            self.inside = left + spare[0], top + spare[1], right - spare[0], bottom - spare[1]
        else:
            longest = max(map(len, self._y_ticks.values()), default=1)
            self.inside = left + size * (0.62 * longest + 0.5), top + 1.8 * size, right - size, bottom - 2.7 * size

    def placed(self, x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
        left, top, right, bottom = self.inside
        points = np.column_stack([_along(self._x, x, left, right), _along(self._y, y, bottom, top)])
        return points[np.isfinite(points).all(axis=1)]

    def curves(self, curves: tuple[Curve, ...]) -> list[Shape]:
        shapes: list[Shape] = []
        width = max(1, self._weight * self._size)
        for curve in map(Curve.thinned, curves if self._is_drawn else ()):
            points, colour = self.placed(curve.x, curve.y), curve.colour or self._ground.ink
            if curve.style == "area":
                shapes.append(Fill(points, colour))
            elif curve.style == "dots":
                shapes.append(Dots(points, colour, 0.35 * self._size))
            else:
                shapes += self._line(curve, colour, width)
        return shapes

    def _line(self, curve: Curve, colour: Colour, width: float) -> list[Shape]:
        """It is left open where a value is missing. A value between two gaps is a dot."""
        gaps = np.flatnonzero(~np.isfinite(curve.y))
        pieces = (self.placed(x, y) for x, y in zip(np.split(curve.x, gaps), np.split(curve.y, gaps), strict=True))
        return [
            Dots(points, colour, width)
            if len(points) == 1
            else Line(points, colour, width, dashed=curve.style == "dashed")
            for points in pieces
            if len(points)
        ]

    def labels(self) -> list[Shape]:
        chart, size, ink, (left, top, right, _) = self._chart, self._size, self._ground.ink, self.inside
        if not self._is_drawn:
            return []
        shapes: list[Shape] = []
        for label in chart.labels:
            x, y = self.placed(label.x, label.y)[0]
            shapes.append(Text(x, y, label.text, size, label.colour or ink, label.anchor, room=(right - left) / 2))
        listed = [curve for curve in chart.curves if chart.legend and curve.name and curve.style == "line"]
        for row, curve in enumerate(listed):
            at = right - size / 2, top + size * (0.3 + 1.05 * row)
            shapes.append(Text(*at, curve.name, 0.8 * size, curve.colour or ink, (1, 0), room=right - left - size))
        return shapes

    def axes(self) -> list[Shape]:
        """Or the note that says why there are none."""
        chart, size, ink, muted = self._chart, self._size, self._ground.ink, self._ground.muted
        (left, top, right, bottom), (first, highest, last, lowest) = self.inside, self._box
        if chart.note:
            return [
                Text((first + last) / 2, (highest + lowest) / 2, chart.note, size, muted, room=last - first, prose=True)
            ]
        if chart.bare or not self._is_drawn:
            return []
        shapes: list[Shape] = [
            Text(first, highest, chart.y.label, size, ink, (0, 0), room=last - first),
            Text((left + right) / 2, lowest, chart.x.label, size, ink, (0.5, 1), room=right - left),
            Line(rectangle(left, top, right, bottom), muted, max(1, size / 16)),
        ]
        for tick, text in _ticks(self._x, 2.5 if right - left > 16 * size else 1.5).items():
            shapes.append(
                Text(_along(self._x, tick, left, right).item(), bottom + 0.2 * size, text, size, muted, (0.5, 0))
            )
        for tick, text in self._y_ticks.items():
            shapes.append(
                Text(left - 0.4 * size, _along(self._y, tick, bottom, top).item(), text, size, muted, (1, 0.5))
            )
        return shapes


def _along(axis: Axis, values: np.ndarray | float, first: float, last: float) -> np.ndarray:
    scaled = np.log if axis.log else np.asarray
    return np.atleast_1d(np.interp(scaled(values), scaled(axis.reach([])), (first, last)))
