"""Finds a place inside a chart's axes where a legend would cover nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.render.charts.chart import Chart, Curve
from engine.render.charts.spans import span_of

_LEGEND_PLACES = (1, 1), (0, 1), (1, 0), (0, 0), (0.5, 1), (0.5, 0), (1, 0.5), (0, 0.5)
"""The places that are tried, best first. (0, 0) is the bottom left corner, and (1, 1) the top right."""
_ARROW_LENGTH = 2.5
"""How far above its point the arrow of a lower bound ends, in clearances."""


def free_corner(
    chart: Chart, room: np.ndarray, size: np.ndarray, clearance: float, texts: Sequence[np.ndarray] = ()
) -> np.ndarray | None:
    """The bottom left corner for a box of `size`, at least `clearance` from all that a `fitted` chart shows.

    Lengths are in any one unit, from the bottom left of the axes, whose width and height are `room`. Each of the
    `texts` is given by its bottom left and its top right corner. The result is None if no place is free.
    """
    is_filled = chart.map or chart.picture or any(curve.style == "area" for curve in chart.curves)
    spare = room - size - 2 * clearance
    if is_filled or (spare < 0).any():
        return None
    lines = [line for curve in chart.curves for line in _lines_of(curve, chart, room, clearance)]
    if chart.segment:
        x, y = np.transpose(chart.segment)
        lines.append(_placed(chart, x, y, room)[None])
    obstacles = np.concatenate([np.empty((0, 2, 2)), *lines])
    obstacles = obstacles[np.isfinite(obstacles).all(axis=(1, 2))]
    for place in _LEGEND_PLACES:
        low = spare * place
        high = low + size + 2 * clearance
        covers_a_text = any((low < top_right).all() and (bottom_left < high).all() for bottom_left, top_right in texts)
        if not covers_a_text and not _crosses(obstacles, low, high):
            return low + clearance
    return None


def _placed(chart: Chart, x: np.ndarray, y: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Convert values of the chart to lengths from the bottom left of the axes. The result has rows of (x, y)."""
    shares = []
    for axis, values in ((chart.x, x), (chart.y, y)):
        first, last = axis.scaled(span_of(axis))
        share = (axis.scaled(values) - first) / (last - first)
        shares.append(1 - share if axis.is_reversed else share)
    return np.column_stack(shares) * room


def _lines_of(curve: Curve, chart: Chart, room: np.ndarray, clearance: float) -> Iterator[np.ndarray]:
    """The straight lines that draw a curve, as arrays (lines, ends, xy). A point is a line without length."""
    points = _placed(chart, curve.x, curve.y, room)
    yield np.stack([points, points], axis=1)
    if curve.style != "dots":
        yield np.stack([points[:-1], points[1:]], axis=1)
    for end in range(2):
        if curve.bars is not None:
            yield np.stack([points, _placed(chart, curve.x, curve.upright_bars(chart.y)[:, end], room)], axis=1)
        if curve.x_interval is not None:
            yield np.stack([points, _placed(chart, curve.sideways_bars(chart.x)[:, end], curve.y, room)], axis=1)
    if curve.is_lower_bound is not None:
        tails = points[curve.is_lower_bound]
        yield np.stack([tails, tails + np.array([0, _ARROW_LENGTH * clearance])], axis=1)


def _crosses(lines: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    """Whether any of the lines meets the box with these two corners.

    A line misses the box if it lies wholly to one side of it, or if the box lies wholly to one side of the line.
    """
    is_beside_the_box = ((lines.max(axis=1) < low) | (lines.min(axis=1) > high)).any(axis=1)
    start, end = lines[:, 0], lines[:, 1]
    # Measure along each line's normal. Both lengths carry the normal's own length as a factor, so that cancels.
    normal = np.column_stack([start[:, 1] - end[:, 1], end[:, 0] - start[:, 0]])
    distance_to_centre = np.abs((((low + high) / 2 - start) * normal).sum(axis=1))
    half_width_of_box = np.abs(normal) @ ((high - low) / 2)
    return bool((~is_beside_the_box & (distance_to_centre <= half_width_of_box)).any())
