"""Charts that several runs share. Each run has a letter and a colour of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.logbook.curves import measurement_curve
from engine.analysis.logbook.log import Log
from engine.models.scheme.oscillations import mean_rates
from engine.render.charts.chart import Chart, Curve, Label
from engine.render.charts.phase_chart import phase_chart, reach_for
from engine.render.charts.run_charts import measurement_chart, populations_chart, simplex_chart
from engine.render.field.look import Colour, palette_for
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS

RUN_COLOURS: tuple[Colour, ...] = (230, 145, 0), (60, 160, 225), (204, 101, 167), (0, 168, 125)
"""After Okabe and Ito, and apart from the species' own."""
_MOST_MARKS = 100


def run_name(index: int, scenario: Scenario) -> str:
    return f"{LETTERS[index]}: {' '.join(scenario.title[:40].split())}"


def shared(charts: Sequence[Chart], scenarios: Sequence[Scenario], every: bool = False) -> Chart:
    """One chart of several runs, with the first curve of each; or with `every` curve, the others dashed."""
    if len(charts) == 1:
        return charts[0]
    curves = []
    for index, (chart, scenario) in enumerate(zip(charts, scenarios, strict=True)):
        named = [curve for curve in chart.curves if curve.name]
        for place, curve in enumerate(named if every else named[:1]):
            name = f"{LETTERS[index]}: {curve.name}" if place else run_name(index, scenario)
            curves.append(replace(curve, name=name, colour=RUN_COLOURS[index], style="dashed" if place else "line"))
        curves += [replace(curve, colour=RUN_COLOURS[index]) for curve in chart.curves if curve.style == "dots"]
    first = next((chart for chart in charts if not chart.note), charts[0])
    spans = [
        [axis.span for axis in axes if axis.span] for axes in zip(*((each.x, each.y) for each in charts), strict=True)
    ]
    x, y = (
        replace(axis, span=(min(each)[0], max(high for _, high in each)) if each else None)
        for axis, each in zip((first.x, first.y), spans, strict=True)
    )
    if y.span and not first.bare:  # room for the legend, which movies and figures draw inside
        y = replace(y, span=(y.span[0], 1.25 * y.span[1]))
    frame = [curve for curve in first.curves if not curve.name and curve.style == "line"]
    return replace(first, x=x, y=y, curves=(*frame, *curves), labels=first.labels * first.bare, legend=not first.bare)


def shared_populations(tables: Sequence[np.ndarray], scenarios: Sequence[Scenario], palette: str) -> Chart:
    """Of several runs, each one's first species and its empty space."""
    charts = [
        populations_chart(table, palette_for(each, palette)) for table, each in zip(tables, scenarios, strict=True)
    ]
    if len(charts) == 1:
        return charts[0]
    chart = shared([replace(each, curves=(each.curves[0], each.curves[-1])) for each in charts], scenarios, every=True)
    names = dict.fromkeys(each.curves[0].name for each in charts)
    return replace(chart, y=replace(chart.y, label=f"share of {', '.join(names)}"))


def shared_simplex(
    tables: Sequence[np.ndarray], scenarios: Sequence[Scenario], palette: str, well_mixed: np.ndarray | None = None
) -> Chart:
    """Runs with another number of species than the first have no place in it."""
    colours, count = palette_for(scenarios[0], palette), scenarios[0].species.count
    first = simplex_chart(
        tables[0], colours, well_mixed if well_mixed is not None and len(well_mixed) == count else None
    )
    if len(tables) == 1:
        return first
    fitting = (table if table.shape[1] == count + 1 else np.empty((0, count + 1)) for table in tables)
    chart = shared([simplex_chart(table, colours) for table in fitting], scenarios)
    paths = [curve for curve in first.curves if curve.name == "well-mixed"]
    return chart.over(tuple(replace(path, colour=None) for path in paths))


def shared_phases(scenarios: Sequence[Scenario], chosen: int = 0, reach: float | None = None) -> Chart:
    """At the chosen run's β. Since c depends only on ratios of rates, the others' points are scaled to it."""
    rates = scenarios[chosen].rates
    chart = phase_chart(
        scenarios[chosen],
        reach
        or max(reach_for(each.rates) for each in scenarios if any(each.rates.reproduction) or each.rates is rates),
    )
    if len(scenarios) == 1 or chart.note:
        return chart
    points, labels = [], []
    for index, (beta, sigma, zeta, _) in enumerate(mean_rates(each.rates) for each in scenarios):
        if beta > 0 and scenarios[index].has_cyclic_reactions:
            x, y = (np.array([rate * mean_rates(rates)[0] / beta]) for rate in (sigma, zeta))
            points.append(Curve(run_name(index, scenarios[index]), x, y, None, "dots"))
            labels.append(Label(x[0], y[0], f" {LETTERS[index]}", anchor=(-0.2, 0.85)))
    return replace(chart, curves=(*chart.curves[:-1], *points), labels=(*chart.labels, *labels))


def with_edits(chart: Chart, histories: Sequence[Scenario]) -> Chart:
    """A plot against time, with a faint line where each entry of a script begins or ends."""
    first, last = chart.x.reach([curve.x for curve in chart.curves])
    entries = (entry for history in histories for entry in history.script if entry.affects_result)
    times = sorted({time for entry in entries for time in (entry.at, entry.end) if first < time <= last})
    if chart.note or not times:
        return chart
    times, (low, high) = times[:: len(times) // _MOST_MARKS + 1], chart.y.reach([curve.y for curve in chart.curves])
    lines = Curve("", np.repeat(times, 3), np.tile([low, high, np.nan], len(times)), None, "faint", meaning="changes")
    return replace(chart, curves=(*chart.curves, lines))


def shared_measurement(
    name: str, logs: Sequence[Log], scenarios: Sequence[Scenario], reasons: Sequence[str] = ()
) -> Chart:
    """A measurement against time, over the whole of each run. `reasons` say why a run has no value now."""
    each = zip(logs, reasons or [""] * len(logs), strict=True)
    chart = shared([measurement_chart(name, measurement_curve(log, name), why) for log, why in each], scenarios)
    first, last = min(log.first for log in logs), max(log.end for log in logs)
    return replace(chart, x=replace(chart.x, span=(first, last if last > first else first + 1)))
