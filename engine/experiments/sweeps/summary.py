"""A sweep's results as tables, warnings and a plot. The window and the commands take all they need from here."""

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.measures import MEASURES
from engine.errors import InputError
from engine.experiments.sweeps.asked import FIXATION, stretch_text
from engine.experiments.sweeps.axes import abscissa, key_in_words
from engine.experiments.sweeps.curves import Threshold, curves_chart, thresholds
from engine.experiments.sweeps.estimates import (
    Estimate,
    Point,
    Row,
    Rows,
    by_point,
    estimate,
    estimates,
    estimates_at,
    kept_every_species,
    mean_of,
    power_law,
    within,
)
from engine.experiments.sweeps.maps import map_chart
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.quantities import OF_ANY_RUN, Plottable, quantities, quantities_for
from engine.io.resources import RELEASED_MEASUREMENTS
from engine.render.charts.chart import Chart
from engine.scenario.keys import choice_from

__all__ = [
    "CURVES",
    "MAP",
    "QUANTITY_LABELS",
    "Estimate",
    "Plottable",
    "Rows",
    "Threshold",
    "about_the_condition",
    "abscissa",
    "by_point",
    "cautions",
    "chart_kind",
    "estimate",
    "estimates",
    "key_in_words",
    "power_law",
    "quantities",
    "quantities_for",
    "quantity_from",
    "summary_rows",
    "sweep_chart",
    "threshold_rows",
    "thresholds",
    "usual_quantity",
]

QUANTITY_LABELS = {name: each.label for name, each in OF_ANY_RUN.items()}
CURVES, MAP = "curves", "map"
_FEW_CURVES = 4
_POINTS_NAMED = 2
_RELEASED = "extinction_probability", "extinction_time", *RELEASED_MEASUREMENTS


def quantity_from(sweep: Sweep, typed: str, name: str) -> str:
    """A refusal starts with `name`."""
    if typed in quantities(sweep):  # one that is observed may have capitals
        return typed
    if not sweep.asked.average and typed.strip().lower() in set(quantities_for(sweep.scenarios, True)) - set(
        quantities(sweep)
    ):
        flag = "--average" if name.startswith("--") else "average"
        raise InputError(f"{name}: {typed} needs {flag}, the stretch of time to take it over.")
    return choice_from(name, typed, quantities(sweep))


def usual_quantity(sweep: Sweep, rows: Rows) -> str:
    """What to plot if nothing was chosen."""
    if sweep.stop_at == FIXATION:
        return "win_probability"
    if sweep.asked.average:
        return "mean_density"
    if sweep.stop_at:
        return "extinction_probability"
    return "wavelength" if any(row["wavelength"] for row in rows.values()) else "vacancy"


def chart_kind(sweep: Sweep, kind: str | None = None, name: str = "kind") -> str:
    """Left to us, it is a map where curves would be many. A refusal starts with `name`."""
    sizes = [len(values) for values in sweep.axes.values()]
    if kind is None:
        return MAP if len(sizes) == 2 and sizes[0] > 1 and sizes[1] > _FEW_CURVES else CURVES
    if (kind := choice_from(name, kind, (CURVES, MAP))) == MAP and len(sizes) != 2:
        raise InputError(f"{name}: a map needs two varied keys, and this sweep has {len(sizes)}.")
    return kind


def sweep_chart(sweep: Sweep, rows: Rows, quantity: str, kind: str | None = None, palette: str = "calm") -> Chart:
    draw = map_chart if chart_kind(sweep, kind) == MAP else curves_chart
    chart, plottable = draw(sweep, rows, quantity, palette), quantities(sweep)[quantity]
    if not (chart.curves or (chart.map and chart.map.cells)):
        return replace(chart, note="no run has a value yet", footnote="", map=None)
    sentences = [chart.footnote]
    if sweep.asked.average and _is_an_average(quantity):
        sentences.append("The stretch of time is {:g} to {:g}.".format(*sweep.asked.average))
    if sweep.given and not plottable.is_about_losses:
        sentences.append(about_the_condition(rows))
    return replace(chart, footnote=" ".join(filter(None, sentences)))


def about_the_condition(rows: Rows) -> str:
    kept = sum(map(kept_every_species, rows.values()))
    return f"{kept} of {len(rows)} runs kept every species, and only those count."


def summary_rows(sweep: Sweep, rows: Rows) -> list[list[object]]:
    """A header, and a row for each point."""
    points, plottables = by_point(sweep, rows), quantities(sweep)
    found = {
        name: estimates_at(points, name, plottables[name], sweep.given)
        for name in dict.fromkeys([*_RELEASED, *plottables])
        if not plottables[name].members
    }
    # The released column counts only the runs that lost a species.
    found["restricted_mean_extinction_time"] = found["extinction_time"]
    found["extinction_time"] = {point: _mean_of_the_losses(outcomes) for point, outcomes in points.items()}
    for point, median in found["median_extinction_time"].items():
        if median.is_lower_bound:  # a cell cannot say that it is one
            found["median_extinction_time"][point] = replace(median, mean=None)
    table: list[list[object]] = [
        [*sweep.axes, *(f"{name}{part}" for name in found for part in ("", "_low", "_high", "_runs"))]
    ]
    for point in points:
        at_point = (by_name[point] for by_name in found.values())
        table.append([*point, *(cell for each in at_point for cell in (each.mean, each.low, each.high, each.count))])
    return table


def threshold_rows(sweep: Sweep, rows: Rows) -> list[list[object]]:
    """A header, and a row for each curve of any probability that crosses one half."""
    table: list[list[object]] = [["quantity", *list(sweep.axes)[1:], "threshold_of", "threshold", "low", "high"]]
    label = abscissa(sweep)[0].label
    for quantity in ("extinction_probability", "win_probability"):
        for each in thresholds(sweep, rows, quantity):
            table.append([each.quantity, *each.others, label, each.value, each.low, each.high])
    return table


def cautions(sweep: Sweep, rows: Rows, quantity: str) -> list[str]:
    """Sentences on why the quantity may mislead."""
    plottable, points, found = quantities(sweep)[quantity], by_point(sweep, rows), []
    members = plottable.members or [quantity]
    bounded = [point for point, each in estimates(sweep, rows, members[0]).items() if each.is_lower_bound]
    if bounded:
        found.append(
            f"The {plottable.label} is only a lower bound{_where(sweep, bounded)}, since runs ended before their "
            "loss. Let them run for longer."
        )
    undecided = [point for point, each in points.items() if any((row.get("survivors") or 0) > 1 for row in each)]
    if undecided and quantity.startswith("win_probability"):
        found.append(
            f"Runs ended with several species left{_where(sweep, undecided)}. They count as won by nobody. "
            "To decide them, stop at fixation, and let them run for longer."
        )
    if sweep.asked.average and _is_an_average(quantity) and not sweep.given:
        stopped = [point for point, each in points.items() if any(row.get("mean_vacancy") is None for row in each)]
        if stopped:
            found.append(
                f"Runs stopped before the end of the stretch {stretch_text(sweep.asked.average)}"
                f"{_where(sweep, stopped)}. They have no average, so only the runs that lasted count."
            )
    older = sum(row.get("survivors") is None for row in rows.values())
    if older and quantity not in (*_RELEASED, "median_extinction_time"):
        found.append(f"{older} of {len(rows)} rows come from an older table that lacks this, and do not count.")
    return found


def _is_an_average(quantity: str) -> bool:
    part, _, name = quantity.partition("_")
    return part in ("mean", "sd") and (name in MEASURES or name.startswith("density"))


def _mean_of_the_losses(outcomes: Sequence[Row]) -> Estimate:
    times = [row["extinction_time"] for row in outcomes if not kept_every_species(row)]
    return within(OF_ANY_RUN["extinction_time"], mean_of(times))


def _where(sweep: Sweep, points: Sequence[Point]) -> str:
    if not sweep.axes:
        return ""
    more = f", and at {len(points) - _POINTS_NAMED} more" if len(points) > _POINTS_NAMED else ""
    return f" at {' and at '.join(map(sweep.point_name, points[:_POINTS_NAMED]))}{more}"
