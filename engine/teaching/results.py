"""Draws and measures what a student keeps. Importing it loads numba."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime

from PIL import Image

from engine.analysis.measurements import CORRELATION, EVERY_VALUE, MEANINGS, Measurements, measure
from engine.experiments.sweeps.display import Display
from engine.experiments.sweeps.summary import (
    Estimate,
    estimates,
    key_in_words,
    quantities,
)
from engine.render.charts.chart import Chart
from engine.render.charts.compared import run_name, shared, shared_populations, shared_simplex, with_edits
from engine.render.charts.figures import write_figure
from engine.render.charts.run_charts import correlation_chart
from engine.render.field.look import palette_for, with_names
from engine.render.pictures.still import still
from engine.render.pictures.style import Style, picture_size
from engine.run.moments import Moments
from engine.scenario import Scenario, keys
from engine.scenario.comparison import Comparison
from engine.scenario.numbers import format_number
from engine.scenario.settings import affects_result
from engine.teaching.collecting import x_of
from engine.teaching.lesson import Step
from engine.teaching.workbook import Figure, Point, Result, Table

_SHRINKING = 1.5
"""A picture is this many times smaller than 1080p."""


def result_of(now: Moments, style: Style, charts: Sequence[Chart] = (), step: Step | None = None) -> Result:
    """`charts` are further plots, as the window showed them. A step that collects runs gets fewer plots of each."""
    now = now.waiting()
    history, palette, scenarios = now.history(), style.look.palette, now.shown.scenarios
    snapshots, tables = [each.snapshot for each in now.members], [each.populations for each in now.members]
    paths = [each.path for each in now.members]
    measured = [measure(each.snapshot, each.log.past(now.time), (*EVERY_VALUE, CORRELATION)) for each in now.members]
    width, height = (round(side / _SHRINKING) for side in picture_size("fit", scenarios, style))
    field = _figure(f"The field at t = {now.time:g}", still(snapshots, style, (width, height), paths))
    plots = [with_edits(shared_populations(tables, scenarios, palette), history.scenarios)]
    points = []
    if step and step.collect:
        for member, each in zip(now.members, measured, strict=True):
            lost = min((time for time in member.extinctions if time is not None), default=None)
            values = {name: quantity.value for name, quantity in each.values.items()} | {"extinction_time": lost}
            x = x_of(step, member.snapshot.scenario)
            points.append(Point(x=x, seed=member.history.seed or 0, time=now.time, values=values))
    else:
        correlations = [
            correlation_chart(each, palette_for(scenario, palette), scenario.model.noisy)
            for each, scenario in zip(measured, scenarios, strict=True)
        ]
        plots += [shared_simplex(paths, scenarios, palette), shared(correlations, scenarios), *charts]
    names = [run_name(*each) for each in enumerate(scenarios)] if len(scenarios) > 1 else [""]
    return _result(
        f"{now.shown.title}, at t = {now.time:g}",
        history,
        [field, *map(plot_figure, {chart.title: chart for chart in plots if not chart.note}.values())],
        [_measured(now, measured, names, palette), *_histories(history, names, now.time, palette)],
        points,
    )


def result_of_sweep(display: Display, name: str, palette: str) -> Result:
    """It replays as its first run. `name` is that of the experiment, if it has one."""
    sweep, rows, quantity = display.sweep, display.rows, display.quantity
    unit, first = sweep.scenario.mobility.unit, next(run for run in sweep.runs if run in rows)
    varied = [key_in_words(key, unit) for key in sweep.axes]
    plottables = quantities(sweep)
    tables = [
        Table(
            headings=(*varied, plottables[member].label, "95 % interval", "runs"),
            rows=tuple((*values, *_in_words(found)) for values, found in estimates(sweep, rows, member).items()),
        )
        for member in plottables[quantity].members or [quantity]
    ]
    if display.thresholds:
        heading = f"{display.chart.x.label} at which it is one half (95 % interval)"
        lines = tuple((each.curve or "all runs", each.words) for each in display.thresholds)
        tables.append(Table(headings=(plottables[quantity].label, heading), rows=lines))
    if display.cautions:
        tables.append(Table(headings=("Take care",), rows=tuple((text,) for text in display.cautions)))
    end, title = rows[first].get("time", sweep.until), name or f"Sweep of {' and '.join(varied) or 'seeds'}"
    return _result(
        f"{title}: {len(rows)} of {len(sweep.runs)} runs, to t = {sweep.until:g}",
        Comparison.of(sweep.scenario_at(first.values, first.seed).changed({"history.time": end})),
        [plot_figure(display.with_a_short_legend())],
        [*tables, *_histories(Comparison.of(sweep.scenario), [""], sweep.until, palette, sweep.axes)],
    )


def _in_words(found: Estimate) -> tuple[str, str, str]:
    """The value, its interval, and the number of runs."""
    mean, low, high = ("" if each is None else format_number(each, 3) for each in (found.mean, found.low, found.high))
    interval = f"{low} to {high}" if high else f"{low} or more"
    return f"at least {mean}" if found.is_lower_bound else mean or "no value", interval if low else "", str(found.count)


def plot_figure(chart: Chart) -> Figure:
    write_figure(chart, data := io.BytesIO(), "png", (3.9, 3.1), 170)
    return _figure(chart.title, Image.open(data))


def _figure(title: str, image: Image.Image) -> Figure:
    image.convert("RGB").quantize(dither=Image.Dither.NONE).save(data := io.BytesIO(), "PNG")
    return Figure(title=title, png=data.getvalue())


def _result(
    title: str, history: Comparison, figures: list[Figure], tables: list[Table], points: Iterable[Point] = ()
) -> Result:
    files = {file.sha256: file for each in history.scenarios for file in each.files if not file.is_small}
    return Result(
        title=title,
        kept=f"{datetime.now():%Y-%m-%d %H:%M}",
        history=history.to_toml(),
        files=tuple(file.whole() for file in files.values()),
        figures=tuple(figures),
        tables=tuple(tables),
        points=tuple(points),
    )


def _measured(now: Moments, measured: Sequence[Measurements], names: list[str], palette: str) -> Table:
    rows = []
    for name, meaning in MEANINGS.items():
        found = [each.values[name] for each in measured]
        if any(each.value is not None for each in found):
            rows.append(
                (meaning, *(each.note if each.value is None else format_number(each.value, 4) for each in found))
            )
    losses = []
    for member in now.members:
        gone = zip(palette_for(member.snapshot.scenario, palette).names, member.extinctions, strict=True)
        losses.append(", ".join(f"{name} at t = {time:g}" for name, time in gone if time is not None) or "none")
    return Table(headings=(f"Measured at t = {now.time:g}", *names), rows=(*rows, ("died out", *losses)))


def _histories(
    history: Comparison, names: list[str], time: float, palette: str, varied: Iterable[str] = ()
) -> list[Table]:
    """How each run began, and what was done to it up to a time."""
    runs = history.scenarios
    settings = [
        (f"{key.label} {key.symbol}".strip(), *("varied" if name in varied else _setting(each, name) for each in runs))
        for name, key in keys().items()
        if affects_result(name) or name == "species.names"
        if key.since == 1 or any(each.departs_in(name) for each in runs)
    ]
    tables = [Table(headings=("At the start", *names), rows=tuple(row for row in settings if any(row[1:])))]
    for name, run in zip(names, runs, strict=True):
        done = sorted(
            (each for each in run.script if each.at <= time and each.affects_result), key=lambda each: each.at
        )
        rows = tuple((each.when, with_names(each.words, palette_for(run, palette).names)) for each in done)
        tables += [Table(headings=("Then", name), rows=rows)] * bool(rows)
    return tables


def _setting(scenario: Scenario, name: str) -> str:
    return keys()[name].text(scenario.value(name)) if scenario.uses(name) else ""
