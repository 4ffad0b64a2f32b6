"""A step's own runs as a table and a plot."""

from collections import defaultdict

import numpy as np

from engine.experiments.sweeps.axes import MOVES
from engine.experiments.sweeps.summary import QUANTITY_LABELS, key_in_words, power_law
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario import Scenario
from engine.scenario.numbers import format_number
from engine.teaching.lesson import Step
from engine.teaching.workbook import Page, Point, Table


def _unit(step: Step) -> str:
    return step.setup.scenarios[0].mobility.unit if step.setup else "box"


def x_label(step: Step) -> str:
    return key_in_words(step.collect.x, _unit(step)) if step.collect else ""


def x_of(step: Step, scenario: Scenario) -> float:
    """A mobility is in the unit of the step's set-up, whichever the student typed in."""
    assert step.collect
    if step.collect.x in MOVES:
        return float(format_number(scenario.mobility_in(_unit(step))[list(MOVES).index(step.collect.x)], 12))
    return float(np.mean(scenario.value(step.collect.x) or 0))


def _y(step: Step, point: Point) -> float | None:
    assert step.collect
    if step.collect.y != "extinction_probability":
        return point.values.get(step.collect.y)
    if point.values.get("extinction_time") is not None:
        return 1
    # One that was kept early might still have lost a species.
    return 0 if point.time >= (step.pause_at or 0) - 0.5 else None


def outcome(step: Step, point: Point) -> str:
    assert step.collect
    lost, y = point.values.get("extinction_time"), _y(step, point)
    if step.collect.y.startswith("extinction"):
        return f"none lost by t = {point.time:g}" if lost is None else f"one lost at t = {lost:g}"
    return "no value" if y is None else format_number(y, 4)


def collected_table(step: Step, page: Page) -> Table:
    assert step.collect
    y = "species" if step.collect.y.startswith("extinction") else QUANTITY_LABELS[step.collect.y]
    rows = [
        (str(number), format_number(point.x, 4), outcome(step, point), f"{point.time:g}", str(point.seed))
        for number, result in enumerate(page.results, 1)
        for point in result.points
    ]
    return Table(headings=("result", x_label(step), y, "kept at t", "seed"), rows=tuple(rows))


def collected_chart(step: Step, page: Page) -> Chart:
    """On logarithmic axes, three values of x give a power law."""
    assert step.collect
    log, is_share = step.collect.log, step.collect.y == "extinction_probability"
    by_x = defaultdict(list)
    # A run that was kept twice counts once.
    for point in {(each.x, each.seed): each for result in page.results for each in result.points}.values():
        if (value := _y(step, point)) is not None and (not log or (point.x > 0 and (is_share or value > 0))):
            by_x[point.x].append(value)
    rows = [(x, y) for x, each in sorted(by_x.items()) for y in ([np.mean(each)] if is_share else each)]
    x, y = np.array(rows, float).reshape(-1, 2).T
    curves = [Curve("your runs", x, y, RUN_COLOURS[1], "dots")]
    if is_share:
        curves.append(Curve("", x, y, RUN_COLOURS[1]))
    elif log and len(by_x) > 2 and (fit := power_law(x, y)):
        line = np.exp(np.log(y).mean() + fit[0] * (np.log(x) - np.log(x).mean()))
        curves.append(Curve(f"power law, exponent {fit[0]:.2f} ± {fit[1]:.2f}", x, line, RUN_COLOURS[0]))
    across = Axis(x_label(step), _roomy(x, log), log)
    up = Axis(QUANTITY_LABELS[step.collect.y], (-0.08, 1.08) if is_share else _roomy(y, log), log and not is_share)
    return Chart("Your runs", across, up, tuple(curves), legend=True, note="your runs will appear here" * (not rows))


def _roomy(values: np.ndarray, log: bool) -> tuple[float, float]:
    if not len(values):
        return 0.1, 1
    low, high = float(values.min()), float(values.max())
    spare = 0.1 * (high - low or abs(high) or 1)
    return (low / 1.5, high * 1.5) if log else (low - spare, high + spare)
