"""`rps sweep`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import typer

from engine.cli.parsing import GivenScenario
from engine.cli.progress import INTERRUPTED, progress_bar
from engine.errors import InputError
from engine.experiments.sweeps import summary
from engine.experiments.sweeps.asked import EXTINCTION, STOPS
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.running import run_sweep
from engine.experiments.sweeps.series import exponents, quantity_over_time, series_chart
from engine.experiments.sweeps.table import Table
from engine.experiments.sweeps.table_files import beside, summary_file, write_csv
from engine.io.remarks import remark, warn
from engine.render.charts.export import FORMATS, export_chart
from engine.scenario.keys import choice_from
from engine.scenario.numbers import format_number

_THRESHOLDS = "thresholds.csv"
_STARTS_WITH_AN_OPTION = re.compile(r"(vary|repeats|average|series|given|stop-at)[ :]")


@dataclass(frozen=True)
class Plots:
    quantity: str | None
    kind: str
    formats: list[str]

    @classmethod
    def typed(cls, sweep: Sweep, quantity: str | None, kind: str | None, formats: list[str]) -> "Plots":
        listed = [word.lstrip(".") for text in formats for word in re.split(r"[,;\s]+", text) if word]
        return cls(
            summary.quantity_from(sweep, quantity, "--plot") if quantity else None,
            summary.chart_kind(sweep, kind, "--plot-as"),
            list(dict.fromkeys(["png", *(choice_from("--plot-format", word, FORMATS) for word in listed)])),
        )

    def further_endings(self, sweep: Sweep) -> list[str]:
        """Of the files that are written besides the table's usual companions."""
        endings = [_THRESHOLDS, *(f"plot.{each}" for each in self.formats[1:])]
        return [*endings, *(f"series.plot.{each}" for each in self.formats if sweep.asked.series)]


def stop_from_flags(at_extinction: bool, stop_at: str | None) -> str | None:
    chosen = None if stop_at is None else choice_from("--stop-at", stop_at, STOPS)
    if at_extinction and chosen not in (None, EXTINCTION):
        raise InputError(f"--stop-at {chosen} and --stop-at-extinction differ. Give just one of them.")
    return EXTINCTION if at_extinction else chosen


def plan(
    scenario: GivenScenario, varied: list[str], repeats: str, until: float, stop: str | None, **more: str | None
) -> Sweep:
    try:
        sweep = Sweep.typed(scenario.scenario, varied, repeats, until, stop, **more)
    except InputError as error:
        if _STARTS_WITH_AN_OPTION.match(str(error)):
            raise InputError(f"--{error}") from error
        raise
    scenario.warn_of_unused(sweep.scenarios, until)
    return sweep


def sweep_to(
    path: Path, planned: Sweep, source: str, plots: Plots, scheduler: str | None, workers: int | None, overwrite: bool
) -> None:
    table = Table(path, planned, overwrite, source, plots.further_endings(planned))
    sweep, before, wanted = table.sweep, table.done, True
    if before:
        remark(f"{before} of {len(sweep.runs)} runs are in {path} already.")

    def carry_on(done: int) -> bool:
        nonlocal wanted
        wanted = show(done - before, f"{done} of {len(sweep.runs)} runs")
        return wanted

    with progress_bar(len(sweep.runs) - before) as show:
        failures = run_sweep(table, carry_on, scheduler, workers)
    for run in (run for run in sweep.runs if run in failures):
        remark(f"the run with {sweep.name(run)} failed: {failures[run]}")
    if table.path.exists():  # one that was to replace another is dropped if it has no rows
        _summarise(table, plots)
    if table.missing:
        remark(f"{len(table.missing)} of {len(sweep.runs)} runs are not done. {table.how_to_go_on}")
    raise typer.Exit(INTERRUPTED if not wanted else 1 if failures else 0)


def _summarise(table: Table, plots: Plots) -> None:
    sweep, rows = table.sweep, table.rows
    quantity = plots.quantity or summary.usual_quantity(sweep, rows)
    write_csv(summary_file(table.path), summary.summary_rows(sweep, rows))
    thresholds = summary.threshold_rows(sweep, rows)
    if len(thresholds) > 1 or beside(table.path, _THRESHOLDS).exists():
        write_csv(beside(table.path, _THRESHOLDS), thresholds)
    charts = {"plot": summary.sweep_chart(sweep, rows, quantity, plots.kind)}
    if sweep.asked.series:
        charts["series.plot"] = series_chart(sweep, rows, table.series, quantity_over_time(sweep, plots.quantity))
    for name, chart in charts.items():
        for ending in plots.formats:
            export_chart(chart, beside(table.path, f"{name}.{ending}"))
    _print_estimates(table, quantity)
    _remark_on(table, quantity)
    for each in exponents(sweep, rows, table.series, quantity_over_time(sweep, plots.quantity)):
        remark(each.words)


def _print_estimates(table: Table, quantity: str) -> None:
    """A block for each species, if the quantity stands for all."""
    sweep = table.sweep
    for member in summary.quantities(sweep)[quantity].members or [quantity]:
        print(*sweep.axes, member, "95% low", "95% high", "runs", sep="\t")
        for values, found in summary.estimates(sweep, table.rows, member).items():
            numbers = found.mean, found.low, math.inf if found.is_lower_bound else found.high
            cells = ("-" if each is None else format_number(each, _digits(found)) for each in numbers)
            print(*values, *cells, found.count, sep="\t")


def _digits(found: summary.Estimate) -> int:
    """Four, or more where the interval is so narrow that those would hide it."""
    if not found.mean or found.low is None or found.high is None or found.high <= found.low:
        return 4
    return min(max(4, math.ceil(math.log10(abs(found.mean) / (found.high - found.low))) + 2), 8)


def _remark_on(table: Table, quantity: str) -> None:
    sweep, rows = table.sweep, table.rows
    if sweep.given:
        remark(summary.about_the_condition(rows))
    for each in summary.thresholds(sweep, rows, quantity):
        where = f" for {each.curve}" if each.curve else ""
        remark(f"the threshold{where} is at {summary.abscissa(sweep)[0].label} = {each.words}.")
    for text in summary.cautions(sweep, rows, quantity):
        warn(text)
