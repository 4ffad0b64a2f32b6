"""Lays out a chart as shapes, for insets and movies."""

from dataclasses import replace

import numpy as np

from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.legend import legend_of
from engine.render.charts.spans import span_of
from engine.render.charts.ticks import Ticks, ticks_of
from engine.render.drawing.shapes import DARK, Box, Dots, Fill, Ground, Line, Shape, Text, rectangle
from engine.render.field.look import Colour

_LETTER_WIDTH = 0.62
"""The width of a digit, as a share of the size of the text."""
_SPARSENESS = 1.25
"""A slide is read from afar and in a moment, so its ticks stand this many times further apart than a figure's."""
_OPACITY_OF_UPRIGHTS = 170


def chart_shapes(chart: Chart, box: Box, size: float) -> list[Shape]:
    """The whole chart, for a dark background. `size` is the size of its text, in pixels."""
    plot = Plot(chart, box, size)
    return [*plot.curves(chart.curves), *plot.labels(), *plot.axes()]


class Plot:
    """A chart's axes, laid out in a box. In a box that is too small, nothing is drawn.

    `size` is the size of the text in pixels, and `weight` the width of the curves as a share of that size.
    """

    def __init__(self, chart: Chart, box: Box, size: float, ground: Ground = DARK, weight: float = 1 / 11) -> None:
        data = [curve for curve in chart.curves if curve.style != "upright"]
        self._x = replace(chart.x, span=chart.x.span_for([curve.x for curve in data]))
        self._y = replace(chart.y, span=chart.y.span_for([curve.y for curve in data]))
        self._chart = chart
        self._box = box
        self._size = size
        self._ground = ground
        self._weight = weight
        left, top, right, bottom = box
        self._is_drawn = right - left >= 7 * size and bottom - top >= 5.5 * size and not chart.note
        self._y_ticks = ticks_of(self._y, bottom - top - 4.5 * size, _SPARSENESS * size)
        if not chart.has_axes:
            across, down = np.ptp(span_of(self._x)), np.ptp(span_of(self._y))
            scale = min((right - left) / across, (bottom - top) / down)
            spare = (right - left - scale * across) / 2, (bottom - top - scale * down) / 2
            self.inside = left + spare[0], top + spare[1], right - spare[0], bottom - spare[1]
        else:
            widest = max(map(self._width_of, self._y_ticks.values()), default=size)
            self.inside = left + widest + 0.5 * size, top + 1.8 * size, right - size, bottom - 2.7 * size

    def _width_of(self, text: str) -> float:
        return _LETTER_WIDTH * self._size * len(text)

    def _x_ticks(self) -> Ticks:
        left, _, right, _ = self.inside
        return ticks_of(self._x, right - left, _SPARSENESS * self._size, lambda text: self._width_of(f" {text} "))

    def placed(self, x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
        """The pixels (n, xy) at which values lie. Points with a missing value are dropped."""
        left, top, right, bottom = self.inside
        points = np.column_stack([_along(self._x, x, left, right), _along(self._y, y, bottom, top)])
        return points[np.isfinite(points).all(axis=1)]

    def curves(self, curves: tuple[Curve, ...]) -> list[Shape]:
        if not self._is_drawn:
            return []
        shapes: list[Shape] = []
        width = max(1, self._weight * self._size)
        for curve in map(Curve.thinned, curves):
            points = self.placed(curve.x, curve.y)
            colour = curve.colour or self._ground.ink
            if curve.style == "area":
                shapes.append(Fill(points, colour))
            elif curve.style == "upright":
                shapes += self._uprights(curve.x)
            elif curve.style == "dots":
                shapes.append(Dots(points, colour, 0.35 * self._size))
            else:
                shapes += self._line(curve, colour, width)
        return shapes

    def _uprights(self, places: np.ndarray) -> list[Shape]:
        """Thin lines from the bottom of the plot to its top, at those `places` that its x axis holds."""
        left, top, right, bottom = self.inside
        first, last = span_of(self._x)
        visible = np.unique(places[(first <= places) & (places <= last)])
        colour, width = (*self._ground.muted[:3], _OPACITY_OF_UPRIGHTS), max(1, self._size / 16)
        return [Line(np.array([(x, top), (x, bottom)]), colour, width) for x in _along(self._x, visible, left, right)]

    def _line(self, curve: Curve, colour: Colour, width: float) -> list[Shape]:
        """The line has a gap wherever a value is missing. A value between two gaps is a dot."""
        gaps = np.flatnonzero(~self._y.can_show(curve.y))
        shapes: list[Shape] = []
        for x, y in zip(np.split(curve.x, gaps), np.split(curve.y, gaps), strict=True):
            points = self.placed(x, y)
            if len(points) == 1:
                shapes.append(Dots(points, colour, width))
            elif len(points) > 1:
                shapes.append(Line(points, colour, width, dashed=curve.style == "dashed"))
        return shapes

    def labels(self) -> list[Shape]:
        """The chart's labels, and its legend."""
        if not self._is_drawn:
            return []
        chart, size, ink = self._chart, self._size, self._ground.ink
        left, top, right, _ = self.inside
        shapes: list[Shape] = []
        for label in chart.all_labels():
            x, y = self.placed(label.x, label.y)[0]
            shapes.append(Text(x, y, label.text, size, label.colour or ink, label.anchor, room=(right - left) / 2))
        # This legend has only coloured names, without samples of the lines. So it can explain only the solid ones.
        entries = legend_of(chart).entries if chart.legend else ()
        for row, entry in enumerate(each for each in entries if each.curve and each.curve.style == "line"):
            at = right - size / 2, top + size * (0.3 + 1.05 * row)
            shapes.append(Text(*at, entry.text, 0.8 * size, entry.colour or ink, (1, 0), room=right - left - size))
        return shapes

    def axes(self) -> list[Shape]:
        """The frame, the ticks and the axes' labels. A chart with a note shows just the note."""
        chart, size, ink, muted = self._chart, self._size, self._ground.ink, self._ground.muted
        left, top, right, bottom = self.inside
        box_left, box_top, box_right, box_bottom = self._box
        if chart.note:
            x, y = (box_left + box_right) / 2, (box_top + box_bottom) / 2
            return [Text(x, y, chart.note, size, muted, room=box_right - box_left, prose=True)]
        if not chart.has_axes or not self._is_drawn:
            return []
        shapes: list[Shape] = [
            Text(box_left, box_top, chart.y.label, size, ink, (0, 0), room=box_right - box_left),
            Text((left + right) / 2, box_bottom, chart.x.label, size, ink, (0.5, 1), room=right - left),
            Line(rectangle(left, top, right, bottom), muted, max(1, size / 16)),
        ]
        for tick, text in self._x_ticks().items():
            x = _along(self._x, tick, left, right).item()
            shapes.append(Text(x, bottom + 0.2 * size, text, size, muted, (0.5, 0)))
        for tick, text in self._y_ticks.items():
            y = _along(self._y, tick, bottom, top).item()
            shapes.append(Text(left - 0.4 * size, y, text, size, muted, (1, 0.5)))
        return shapes


def _along(axis: Axis, values: np.ndarray | float, first: float, last: float) -> np.ndarray:
    """Map the axis's span onto the pixels from `first` to `last`. Values beyond the span stop at its ends."""
    ends = (last, first) if axis.is_reversed else (first, last)
    return np.atleast_1d(np.interp(axis.scaled(values), axis.scaled(span_of(axis)), ends))
