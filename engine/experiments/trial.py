"""One run of a sweep. It takes and gives only plain data, so that it can run on another computer."""

from collections.abc import Callable
from contextlib import closing

from engine.analysis.extinction import ExtinctionWatch
from engine.analysis.logs import ProbeLog
from engine.analysis.measurements import measure
from engine.errors import InputError
from engine.experiments.saved_rows import Outcome
from engine.models.snapshot import Snapshot
from engine.run.playable import run_until
from engine.run.player import Player
from engine.scenario import Scenario
from engine.scenario.kept import KeptFile
from engine.version import __version__

_STRIDE = 16
"""Time units between looks for an extinction. It is fixed, so that where a run stops does not depend on its speed."""
_LAST_LOOK_BACK = 2048
"""Later on, the watch looks hardly more often than that."""


def run_trial(
    scenario: Scenario,
    until: float,
    stop_at_extinction: bool,
    threads: int = 1,
    wanted: Callable[[], bool] = lambda: True,
) -> Outcome | None:
    """None if it was no longer wanted."""
    with closing(Player(scenario, threads)) as simulation:
        watch, probes = ExtinctionWatch(scenario), ProbeLog(simulation.scenario, simulation.time, until)
        watch.observe(simulation)
        while True:
            end = min(until, simulation.time + _STRIDE)
            looks_back = end <= _LAST_LOOK_BACK and _losses_are_final(scenario)
            simulation.observers = [probes] if looks_back else [watch, probes]
            before = simulation.snapshot() if looks_back else None
            if not run_until(simulation, end, lambda _: wanted()):
                return None
            if before and not _time_losses(simulation, before, watch, wanted):
                return None
            if end == until or (stop_at_extinction and any(time is not None for time in watch.times)):
                break
        watch.observe(simulation)
        snapshot = simulation.snapshot()
    values = {name: each.value for name, each in measure(snapshot, probes.probes()).values.items()}
    return values | {
        "extinction_time": min((time for time in watch.times if time is not None), default=None),
        "time": snapshot.time,
    }


def _losses_are_final(scenario: Scenario) -> bool:
    return not (scenario.script or any(scenario.rates.mutation) or scenario.model.kind == "cgle")


def _time_losses(simulation: Player, before: Snapshot, watch: ExtinctionWatch, wanted: Callable[[], bool]) -> bool:
    """Stopping to look costs a small run most of its time. So only a stride with a loss is watched, in a replay."""
    watch.due = simulation.time
    if all(alive or time is not None for alive, time in zip(simulation.populations(), watch.times, strict=True)):
        return True
    with closing(Player(simulation.history(), simulation.threads, resumed=before)) as replay:
        replay.observers, watch.due = [watch], before.time
        return run_until(replay, simulation.time, lambda _: wanted())


def run_remote_trial(
    text: str, files: list[bytes], until: float, stop_at_extinction: bool, version: str
) -> Outcome | None:
    if version != __version__:
        raise InputError(f"the worker has RPS Lab {__version__}, and this computer {version}")
    at_hand = [KeptFile.holding("", data) for data in files]  # the text finds them by their hashes
    scenario = Scenario.from_toml(text)
    del at_hand
    return run_trial(scenario, until, stop_at_extinction)
