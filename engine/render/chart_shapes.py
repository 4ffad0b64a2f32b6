"""Lays out a chart with linear axes as shapes, light on dark, for insets and movies."""

import math

import numpy as np

from engine.render.chart import Chart
from engine.render.shapes import WHITE, Dots, Fill, Line, Shape, Text, rectangle
from engine.scenario.numbers import format_number

_FRAME = (150, 154, 162)


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)


def _ticks(low: float, high: float) -> np.ndarray:
    step = round_below((high - low) / 2.5)
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)


def chart_shapes(chart: Chart, box: tuple[float, float, float, float], size: float) -> list[Shape]:
    """`box` is (left, top, right, bottom), and `size` that of the text."""
    left, top, right, bottom = box
    if min(right - left, bottom - top) < 7 * size:
        return []
    if chart.note:
        return [Text((left + right) / 2, (top + bottom) / 2, chart.note, size, _FRAME, room=right - left)]
    xs = chart.x.reach([curve.x for curve in chart.curves])
    ys = chart.y.reach([curve.y for curve in chart.curves])
    shapes: list[Shape] = []
    if chart.bare:
        scale = min((right - left) / np.ptp(xs), (bottom - top) / np.ptp(ys))
        spare = (right - left - scale * np.ptp(xs)) / 2, (bottom - top - scale * np.ptp(ys)) / 2
        left, top, right, bottom = left + spare[0], top + spare[1], right - spare[0], bottom - spare[1]
    else:
        shapes.append(Text(left, top, chart.y.label, size, anchor=(0, 0), room=right - left))
        longest = max(len(format_number(tick, 4)) for tick in _ticks(*ys))
        left, top, right = left + size * (0.62 * longest + 0.5), top + 1.8 * size, right - size
        shapes.append(Text((left + right) / 2, bottom, chart.x.label, size, anchor=(0.5, 1), room=right - left))
        bottom -= 2.7 * size

    def placed(x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
        points = np.column_stack([np.interp(x, xs, (left, right)), np.interp(y, ys, (bottom, top))])
        return points[np.isfinite(points).all(axis=1)]

    for curve in chart.curves:
        points, colour = placed(curve.x, curve.y), curve.colour or WHITE
        if curve.style == "area":
            shapes.append(Fill(points, colour))
        elif curve.style == "dots":
            shapes.append(Dots(points, colour, 0.35 * size))
        elif curve.style == "dashed":
            shapes.append(Line(points, colour, max(1, size / 14), dashed=True))
        else:
            shapes.append(Line(points, colour, max(1, size / 11)))
    for label in chart.labels:
        x, y = placed(label.x, label.y)[0]
        shapes.append(Text(x, y, label.text, size, label.colour or WHITE, label.anchor))
    listed = [curve for curve in chart.curves if chart.legend and curve.name and curve.style == "line"]
    for row, curve in enumerate(listed):
        at = right - size / 2, top + size * (0.3 + 1.05 * row)
        shapes.append(Text(*at, curve.name, 0.8 * size, curve.colour or WHITE, (1, 0), room=right - left - size))
    if not chart.bare:
        shapes.append(Line(rectangle(left, top, right, bottom), _FRAME, max(1, size / 16)))
        for tick in _ticks(*xs):
            at = placed(tick, ys[0])[0, 0]
            shapes.append(Text(at, bottom + 0.2 * size, format_number(tick), size, _FRAME, (0.5, 0)))
        for tick in _ticks(*ys):
            at = placed(xs[0], tick)[0, 1]
            shapes.append(Text(left - 0.4 * size, at, format_number(tick, 4), size, _FRAME, (1, 0.5)))
    return shapes
