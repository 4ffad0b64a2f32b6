"""`rps run`."""

from pathlib import Path
from typing import Any

import typer

from engine.advice import advise
from engine.cli.options import number_from
from engine.cli.progress import INTERRUPTED, drive, warn
from engine.cli.report import print_report
from engine.clock import MAX_TIME
from engine.files import check_destination
from engine.measuring.logs import ExtinctionWatch, ProbeLog
from engine.measuring.measurements import MEANINGS, measure
from engine.observers import Observed, Observer, Periodic
from engine.render.still import Style, image_format, native_size, save_image, still
from engine.scenario import Scenario
from engine.simulation import Simulation


class _DensityTable(Periodic):
    """Prints rows as they come, or keeps them for JSON."""

    def __init__(self, interval: float, keep: bool) -> None:
        super().__init__(interval)
        self.keep = keep
        self.columns: dict[str, list[Any]] = {"time": [], "populations": []}
        if not keep:
            print("time\tspecies1\tspecies2\tspecies3")

    def look(self, simulation: Observed) -> None:
        populations = simulation.populations().tolist()
        if self.keep:
            self.columns["time"].append(simulation.time)
            self.columns["populations"].append(populations)
        else:
            print(f"{simulation.time:.12g}", *(f"{each:.6g}" for each in populations), sep="\t")


def run_scenario(
    scenario: Scenario,
    until: str,
    every: str | None,
    threads: int | None,
    image: Path | None,
    as_json: bool,
    overwrite: bool,
) -> None:
    end = number_from("--until", until, 0, MAX_TIME)
    interval = None if every is None else number_from("--every", every, 1e-6, MAX_TIME)
    if image:
        image_format(image)
        check_destination(image, overwrite)
    with Simulation(scenario, threads) as simulation:
        for warning in advise(scenario):
            warn(f"warning: {warning}")
        extinctions, probes = ExtinctionWatch(), ProbeLog(scenario, 0, end)
        table = _DensityTable(interval, as_json) if interval else None
        observers: list[Observer] = [extinctions, probes, *([table] if table else [])]
        finished = drive(simulation, end, observers)
        extinctions.observe(simulation)
        snapshot = simulation.snapshot()
    if image:
        save_image(still(snapshot, Style(), native_size(scenario.space.shape)), image)
    facts = {
        "time": snapshot.time,
        "seed": snapshot.scenario.seed,
        "model": scenario.model.kind,
        "method": simulation.method,
        "populations": snapshot.populations().tolist(),
        "extinction_times": extinctions.times,
    }
    series = {"series": table.columns} if table and as_json else {}
    print_report(facts | series, measure(snapshot, probes.probes()).values, MEANINGS, as_json)
    if not finished:
        raise typer.Exit(INTERRUPTED)
