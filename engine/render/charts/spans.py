"""Which part of the plane a chart shows: the spans that fit its contents, and the user's own choice."""

from dataclasses import dataclass, replace

import numpy as np

from engine.render.charts.chart import Axis, Chart, Curve, Label, Span

_MARGIN = 0.05
"""The room around the curves, as a share of their span."""
_MARGIN_FOR_MARKS = 0.14
"""The room that arrows and the names of points need."""
_NARROWEST = 1e-9
"""The least span, as a share of its values. In a narrower one, rounding would show."""
_LARGEST_POWER = 100
"""An axis cannot be zoomed out beyond this power of ten."""


def fitted(chart: Chart) -> Chart:
    """The chart, ready to draw: each axis has a span, and upright lines reach from the bottom of it to the top."""
    data = [curve for curve in chart.curves if curve.style != "upright"]
    xs, ys = [curve.x for curve in data], [curve.y for curve in data]
    ys += [curve.bars for curve in data if curve.bars is not None]
    if chart.picture:
        xs.append(np.array(chart.picture.x))
        ys.append(np.array(chart.picture.y))
        x_margin = y_margin = 0.0
    else:
        has_points = chart.equal_scales or any(curve.name and not curve.is_plain_line for curve in data)
        has_marks_above = any(curve.is_lower_bound is not None or curve.point_names for curve in data)
        x_margin = _MARGIN if has_points else 0
        y_margin = _MARGIN_FOR_MARKS if has_marks_above else _MARGIN
    x, y = _with_span(chart.x, xs, x_margin), _with_span(chart.y, ys, y_margin)
    curves = tuple(_upright(curve, span_of(y)) if curve.style == "upright" else curve for curve in chart.curves)
    return replace(chart, x=x, y=y, curves=curves)


def span_of(axis: Axis) -> Span:
    """The span of an axis of a `fitted` chart."""
    return axis.span_for([])


def holds(axis: Axis, values: np.ndarray | float) -> np.ndarray:
    """Whether each value lies on an axis of a `fitted` chart."""
    low, high = span_of(axis)
    return np.logical_and(low <= values, values <= high)


def visible_labels(chart: Chart) -> list[Label]:
    return [label for label in chart.all_labels() if holds(chart.x, label.x) and holds(chart.y, label.y)]


def with_equal_scales(chart: Chart, width: float, height: float) -> Chart:
    """A `fitted` chart, with one span widened so that a unit is as long on both axes, which have these lengths."""
    unit = min(width / np.ptp(span_of(chart.x)), height / np.ptp(span_of(chart.y)))

    def widened(axis: Axis, length: float) -> Axis:
        middle = sum(span_of(axis)) / 2
        return replace(axis, span=(middle - length / unit / 2, middle + length / unit / 2))

    return replace(chart, x=widened(chart.x, width), y=widened(chart.y, height))


def _upright(curve: Curve, heights: Span) -> Curve:
    """An upright line at each x of the curve. All the lines are one curve, which a NaN breaks after each."""
    places = np.unique(curve.x)
    return replace(curve, x=np.repeat(places, 3), y=np.tile([*heights, np.nan], len(places)))


def _with_span(axis: Axis, values: list[np.ndarray], margin: float) -> Axis:
    low, high = axis.span_for(values)
    if axis.span or not margin:
        return replace(axis, span=(low, high))
    first, last = axis.scaled((low, high))
    room = margin * (last - first)
    return replace(axis, span=(axis.unscaled(first - room), axis.unscaled(last + room)))


def can_be_logarithmic(chart: Chart, axis: Axis) -> bool:
    """Not if the axis is hidden or holds names, nor if that would distort a picture, a map or a shaded area."""
    if not chart.has_axes or chart.equal_scales or chart.picture or chart.map or axis.ticks:
        return False
    return not any(curve.style == "area" for curve in chart.curves)


@dataclass(frozen=True)
class AxisView:
    """What the user has chosen for one axis. None leaves it as the chart has it."""

    span: Span | None = None
    log: bool | None = None

    def applied(self, axis: Axis) -> Axis:
        return replace(axis, span=self.span or axis.span, log=axis.log if self.log is None else self.log)

    def between(self, axis: Axis, one: float, other: float) -> "AxisView":
        """Zoom to the range between two places of the `scaled` axis, unless that is too wide or too narrow to draw."""
        first, last = sorted((one, other))
        size = max(abs(first), abs(last))
        largest = _LARGEST_POWER if axis.log else 10.0**_LARGEST_POWER
        if size > largest or last - first <= _NARROWEST * max(size, 1 if axis.log else _NARROWEST):
            return self
        return replace(self, span=(axis.unscaled(first), axis.unscaled(last)))

    def zoomed(self, axis: Axis, factor: float, centre: float | None = None) -> "AxisView":
        """Magnified by `factor`, around a place of the `scaled` axis, or else around its middle."""
        first, last = axis.scaled(span_of(axis))
        centre = (first + last) / 2 if centre is None else centre
        return self.between(axis, centre + (first - centre) / factor, centre + (last - centre) / factor)


@dataclass(frozen=True)
class View:
    """How the user has zoomed a chart, and which of its axes they have made logarithmic."""

    x: AxisView = AxisView()
    y: AxisView = AxisView()

    @property
    def is_zoomed(self) -> bool:
        return bool(self.x.span or self.y.span)

    def unzoomed(self) -> "View":
        return View(AxisView(log=self.x.log), AxisView(log=self.y.log))

    def applied(self, chart: Chart) -> Chart:
        if self == View():
            return chart
        return replace(chart, x=self.x.applied(chart.x), y=self.y.applied(chart.y))
