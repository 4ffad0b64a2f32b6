"""A chart in words: the values under the pointer, and a description for screen readers."""

import math
from dataclasses import dataclass

import numpy as np

from engine.render.charts.chart import Axis, Cell, Chart, Curve, Picture
from engine.render.charts.legend import legend_of
from engine.render.charts.spans import span_of
from engine.scenario.numbers import format_number

_NEAR_PIXELS = 18
"""A point is read out if the pointer is within this many pixels of it."""
_MOST_DESCRIBED = 6
"""A description lists no more curves, points or ticks than this."""


@dataclass(frozen=True)
class Readout:
    text: str
    point: tuple[float, float] | None = None
    """The point of a curve that the text is about, if any."""


def readout(chart: Chart, x: float, y: float, size: tuple[float, float]) -> Readout:
    """What lies at (x, y) of a `fitted` chart, whose axes are `size` pixels long.

    That is the nearest point of a curve, if one is near. Otherwise it is the cell or pixel there, or just the place.
    """
    if nearest := _nearest_point(chart, x, y, size):
        curve, index = nearest
        point = float(curve.x[index]), float(curve.y[index])
        name = curve.point_names[index] if index < len(curve.point_names) else ""
        text = f"{name or curve.name}: {_place_in_words(chart, *point)}"
        if curve.bars is not None:
            text += _interval_in_words(*curve.bars[index])
        if curve.is_lower_bound is not None and curve.is_lower_bound[index]:
            text += ", a lower bound"
        return Readout(text, point)
    if chart.map and (cell := cell_at(chart, x, y)):
        value = cell.value if isinstance(cell.value, str) else format_number(cell.value, 4)
        value = f"at least {value}" if cell.is_lower_bound else value + _interval_in_words(*cell.interval)
        return Readout(f"{_place_in_words(chart, cell.x, cell.y)}: {value}")
    values = _values_of_pixel(chart.picture, x, y) if chart.picture else []
    return Readout(", ".join([_place_in_words(chart, x, y), *values]))


def cell_at(chart: Chart, x: float, y: float) -> Cell | None:
    for cell in chart.map.cells if chart.map else ():
        if cell.across[0] <= x <= cell.across[1] and cell.up[0] <= y <= cell.up[1]:
            return cell
    return None


def _nearest_point(chart: Chart, x: float, y: float, size: tuple[float, float]) -> tuple[Curve, int] | None:
    def pixels_away(axis: Axis, values: np.ndarray, value: float, length: float) -> np.ndarray:
        return (axis.scaled(values) - axis.scaled(value)) * length / np.ptp(axis.scaled(span_of(axis)))

    nearest, least = None, float(_NEAR_PIXELS)
    for curve in chart.curves:
        if curve.name and len(curve.x):
            distances = np.hypot(pixels_away(chart.x, curve.x, x, size[0]), pixels_away(chart.y, curve.y, y, size[1]))
            index = int(np.argmin(np.nan_to_num(distances, nan=math.inf)))
            if distances[index] <= least:
                nearest, least = (curve, index), distances[index]
    return nearest


def _values_of_pixel(picture: Picture, x: float, y: float) -> list[str]:
    rows, columns = picture.pixels.shape[:2]
    column = math.floor(columns * (x - picture.x[0]) / (picture.x[1] - picture.x[0]))
    row = math.floor(rows * (y - picture.y[0]) / (picture.y[1] - picture.y[0]))
    if not (0 <= row < rows and 0 <= column < columns):
        return []
    values = {name: float(table[row, column]) for name, table in picture.values.items()}
    return [f"{name} = {format_number(value, 3)}" for name, value in values.items() if math.isfinite(value)]


def _place_in_words(chart: Chart, x: float, y: float) -> str:
    return ", ".join(
        f"{_without_unit(axis.label) or letter} = {_value_in_words(axis, value)}"
        for letter, axis, value in (("x", chart.x, x), ("y", chart.y, y))
    )


def _without_unit(label: str) -> str:
    return label.partition(" (")[0]


def _value_in_words(axis: Axis, value: float) -> str:
    """With at least four digits, and with more if the axis shows only a narrow range."""
    if axis.ticks:
        return min(axis.ticks, key=lambda tick: abs(tick[0] - value))[1]
    low, high = span_of(axis)
    digits = 4 + max(0, round(math.log10(max(abs(low), abs(high)) / (high - low))))
    digits_before_the_point = len(f"{abs(value):.0f}")  # a time such as 123456 should not be rounded
    return format_number(value, max(digits, min(9, digits_before_the_point)))


def _interval_in_words(low: float | None, high: float | None) -> str:
    if low is None or high is None or not math.isfinite(low + high):
        return ""
    return f" ({format_number(low, 3)} to {format_number(high, 3)})"


def description(chart: Chart) -> str:
    """What a `fitted` chart shows, for someone who cannot see it."""
    title = " ".join(chart.title.split()) or "Plot"
    if chart.note:
        return f"{title}: {chart.note}."
    sentences = [f"{title}: {_axis_in_words(chart.y)}, against {_axis_in_words(chart.x)}" if chart.has_axes else title]
    if chart.map:
        scale = chart.map.scale
        values = _range_in_words(*scale.span) if scale else ", ".join(chart.map.phases())
        sentences.append(f"{len(chart.map.cells)} coloured cells show {chart.map.label}: {values}")
    if chart.picture:
        sentences.append(f"A picture shows {chart.picture.label or ', '.join(chart.picture.colours) or 'the values'}")
    curves = [entry.curve for entry in legend_of(chart).entries if entry.curve and entry.curve.name]
    sentences += [_curve_in_words(chart, curve) for curve in curves[:_MOST_DESCRIBED]]
    if len(curves) > _MOST_DESCRIBED:
        sentences.append(f"There are {len(curves) - _MOST_DESCRIBED} more curves")
    return f"{'. '.join(sentences)}. {chart.footnote}".strip()


def _range_in_words(low: float, high: float) -> str:
    return f"from {format_number(low, 3)} to {format_number(high, 3)}"


def _axis_in_words(axis: Axis) -> str:
    if axis.ticks:
        return f"{axis.label} ({', '.join(name for _, name in axis.ticks[:_MOST_DESCRIBED])})"
    words = f"{axis.label}, {_range_in_words(*span_of(axis))}"
    return f"{words} on a logarithmic scale" if axis.log else words


def _curve_in_words(chart: Chart, curve: Curve) -> str:
    known = np.flatnonzero(np.isfinite(curve.x) & np.isfinite(curve.y))
    if not len(known):
        return f"{curve.name} has no value"
    if curve.meaning and len(known) > 1:
        return f"Lines show the {curve.meaning}"
    if curve.point_names:
        points = zip(curve.point_names, curve.x, strict=False)
        named = [f"{name} at {format_number(x, 3)}" for name, x in points if name]
        return f"{curve.name}: {', '.join(named[:_MOST_DESCRIBED])}"
    if len(known) == 1 or not chart.has_axes or chart.equal_scales:
        verb = "is" if len(known) == 1 else "ends"
        return f"{curve.name} {verb} at {_place_in_words(chart, curve.x[known[-1]], curve.y[known[-1]])}"
    y = curve.y[known]
    first, last, lowest, highest = (format_number(value, 3) for value in (y[0], y[-1], y.min(), y.max()))
    words = f"{curve.name} goes from {first} to {last}"
    return words if {lowest, highest} == {first, last} else f"{words}, and lies between {lowest} and {highest}"
