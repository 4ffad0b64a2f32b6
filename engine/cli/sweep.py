"""`rps sweep`."""

from pathlib import Path

import typer

from engine.cli.parsing import GivenScenario
from engine.cli.progress import INTERRUPTED, progress_bar
from engine.experiments.plan import Sweep
from engine.experiments.running import run_sweep
from engine.experiments.summary import QUANTITIES, by_point, estimate, summary_rows, sweep_chart
from engine.experiments.table import Table, companions, write_csv
from engine.io.remarks import remark
from engine.render.charts.export import export_chart
from engine.scenario.keys import choice_from
from engine.scenario.numbers import format_number


def plan(given: GivenScenario, varied: list[str], repeats: str, until: float, stop: bool) -> Sweep:
    sweep = Sweep.typed(given.scenario, varied, repeats, until, stop)
    given.warn_of_unused(sweep.scenarios, until)
    return sweep


def sweep_to(
    path: Path,
    planned: Sweep,
    source: str,
    quantity: str | None,
    scheduler: str | None,
    workers: int | None,
    overwrite: bool,
) -> None:
    quantity = quantity and choice_from("--plot", quantity, QUANTITIES)
    table = Table(path, planned, overwrite, source)
    sweep, before, wanted = table.sweep, len(table.rows), True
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
        _summarise(table, quantity)
    if table.missing:
        remark(f"{len(table.missing)} of {len(sweep.runs)} runs are not done. {table.how_to_go_on}")
    raise typer.Exit(INTERRUPTED if not wanted else 1 if failures else 0)


def _summarise(table: Table, quantity: str | None) -> None:
    sweep, rows = table.sweep, table.rows
    if quantity is None:
        has_waves = any(row["wavelength"] for row in rows.values())
        quantity = "extinction_probability" if sweep.stop_at_extinction else "wavelength" if has_waves else "vacancy"
    _, summary, plot = companions(table.path)
    write_csv(summary, summary_rows(sweep, rows))
    export_chart(sweep_chart(sweep, rows, quantity), plot)
    print(*sweep.axes, quantity, "95% low", "95% high", "runs", sep="\t")
    for values, outcomes in by_point(sweep, rows).items():
        found = estimate(quantity, outcomes)
        print(
            *values,
            *("-" if each is None else format_number(each, 4) for each in (found.mean, found.low, found.high)),
            found.count,
            sep="\t",
        )
