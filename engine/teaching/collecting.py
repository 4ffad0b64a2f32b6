"""The table and the plot of a step that collects runs. Each run that was made as the step asks gives one point."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.experiments.sweeps.summary import QUANTITY_LABELS, key_in_words, power_law
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario.numbers import format_number
from engine.teaching.lesson import Step
from engine.teaching.own_runs import mobility_unit, time_of_loss, why_not_a_point
from engine.teaching.workbook import Page, Point, Table

_FIT_COLOUR, _POINT_COLOUR = RUN_COLOURS[:2]
OFF_THE_AXES = "a logarithmic axis has no place for zero or less"
_SPAN_OF_A_SHARE = -0.08, 1.08
"""A little more than 0 to 1, so that points at either end are seen whole."""


def x_label(step: Step) -> str:
    return key_in_words(step.collect.x, mobility_unit(step)) if step.collect else ""


def y_of(step: Step, point: Point) -> float | None:
    """None if the run gave no value. For a probability, a run gives 1 if it lost a species, and otherwise 0."""
    assert step.collect
    if step.collect.y == "extinction_probability":
        return 0 if time_of_loss(step, point) is None else 1
    if step.collect.y == "extinction_time":
        return time_of_loss(step, point)
    return point.values.get(step.collect.y)


def is_off_the_axes(step: Step, point: Point) -> bool:
    assert step.collect
    y = y_of(step, point)
    is_y_off = y is not None and y <= 0 and step.collect.y != "extinction_probability"  # whose axis stays linear
    return step.collect.log and (point.x <= 0 or is_y_off)


def outcome(step: Step, point: Point) -> str:
    """A point's y in words."""
    assert step.collect
    if not step.collect.y.startswith("extinction"):
        y = y_of(step, point)
        return "no value" if y is None else format_number(y, 4)
    if (lost_at := time_of_loss(step, point)) is not None:
        return f"one lost at t = {lost_at:g}"
    return f"none lost by t = {min(point.time, step.pause_at or point.time):g}"


def reasons_not_to_count(step: Step, page: Page) -> list[str]:
    """For each result of the page, why it is left out of the plot. The reason is empty if it counts."""
    reasons = []
    first_kept_as: dict[object, int] = {}
    for number, result in enumerate(page.results, 1):
        reason = why_not_a_point(step, result)
        if not reason and all(is_off_the_axes(step, point) for point in result.points):
            reason = OFF_THE_AXES
        if not reason:
            run = tuple((point.x, point.seed) for point in result.points)
            if first_kept_as.setdefault(run, number) != number:
                reason = f"it is the same run as result {first_kept_as[run]}"
        reasons.append(reason)
    return reasons


def counted_points(step: Step, page: Page) -> list[Point]:
    """The points of the runs that were made as the step asks, and that gave a value. Each run counts once."""
    counted = (result for result, why in zip(page.results, reasons_not_to_count(step, page), strict=True) if not why)
    return [point for result in counted for point in result.points if y_of(step, point) is not None]


def about_uncounted(step: Step, page: Page) -> list[str]:
    """A sentence for each reason why results do not count. The reasons are too long for the cells of the table."""
    numbers_for: dict[str, list[str]] = defaultdict(list)
    for number, (result, reason) in enumerate(zip(page.results, reasons_not_to_count(step, page), strict=True), 1):
        if reason:
            numbers_for[f"not counted: {reason}"].append(str(number))
        elif any(is_off_the_axes(step, point) for point in result.points):
            numbers_for[f"not counted in every panel: {OFF_THE_AXES}"].append(str(number))
    return [
        f"Result {numbers[0]} is {words}." if len(numbers) == 1 else f"Each of results {', '.join(numbers)} is {words}."
        for words, numbers in numbers_for.items()
    ]


def collected_table(step: Step, page: Page) -> Table:
    """A row for each point, and for each result that does not count. The first cell is the result's number."""
    assert step.collect
    rows = []
    for number, (result, reason) in enumerate(zip(page.results, reasons_not_to_count(step, page), strict=True), 1):
        if reason:
            x = format_number(result.points[0].x, 4) if len(result.points) == 1 else ""
            rows.append((str(number), x, "not counted", ""))
        else:
            rows += [
                (str(number), format_number(point.x, 4), outcome(step, point), str(point.seed))
                for point in result.points
            ]
    y_heading = "species" if step.collect.y.startswith("extinction") else QUANTITY_LABELS[step.collect.y]
    return Table(headings=("result", x_label(step), y_heading, "seed"), rows=tuple(rows))


def collected_chart(step: Step, page: Page) -> Chart:
    chart = points_chart(step, counted_points(step, page), "Your runs", "your runs")
    return replace(chart, legend=False)  # without a fit, a legend's lone dot would look like one more run


def points_chart(step: Step, points: Iterable[Point], title: str, label: str) -> Chart:
    """Points on the step's axes. On logarithmic axes, three or more values of x are fitted by a power law.

    For a probability, the runs at one x make a single dot: the share of them that lost a species.
    """
    assert step.collect
    is_share = step.collect.y == "extinction_probability"
    is_x_log = step.collect.log
    is_y_log = step.collect.log and not is_share
    values_at: dict[float, list[float]] = defaultdict(list)
    for point in points:
        value = y_of(step, point)
        if value is not None and not is_off_the_axes(step, point):
            values_at[point.x].append(value)
    if is_share:
        dots = [(place, float(np.mean(values))) for place, values in sorted(values_at.items())]
    else:
        dots = [(place, value) for place, values in sorted(values_at.items()) for value in values]
    x = np.array([place for place, _ in dots], float)
    y = np.array([value for _, value in dots], float)

    curves = [Curve(label, x, y, _POINT_COLOUR, "dots")]
    if is_share:
        curves.append(Curve("", x, y, _POINT_COLOUR))
    elif is_y_log and len(values_at) >= 3:
        curves += _fitted_power_law(x, y)
    x_axis = Axis(x_label(step), _span_with_margins(x, is_x_log), is_x_log)
    y_span = _SPAN_OF_A_SHARE if is_share else _span_with_margins(y, is_y_log)
    y_axis = Axis(QUANTITY_LABELS[step.collect.y], y_span, is_y_log)
    return Chart(title, x_axis, y_axis, tuple(curves), legend=True, note="" if dots else f"{label} will appear here")


def _fitted_power_law(x: np.ndarray, y: np.ndarray) -> list[Curve]:
    fit = power_law(x, y)
    if fit is None:
        return []
    exponent, error = fit
    # A least-squares line goes through the mean of its points, which on these axes is the geometric mean.
    mean_x, mean_y = np.exp(np.log(x).mean()), np.exp(np.log(y).mean())
    line = mean_y * (x / mean_x) ** exponent
    return [Curve(f"power law, exponent {exponent:.2f} ± {error:.2f}", x, line, _FIT_COLOUR)]


def _span_with_margins(values: np.ndarray, is_log: bool) -> tuple[float, float]:
    if not len(values):
        return 0.1, 1
    low, high = float(values.min()), float(values.max())
    if is_log:
        return low / 1.5, high * 1.5
    margin = 0.1 * (high - low or abs(high) or 1)
    return low - margin, high + margin
