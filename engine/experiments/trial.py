"""One run of a sweep. It takes and gives only plain data, so that it can run on another computer."""

from collections.abc import Callable
from contextlib import closing, suppress

from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Cancelled
from engine.analysis.logbook.losses import losses
from engine.analysis.logbook.samples import POPULATIONS
from engine.analysis.logbook.scribe import plan_to_answer
from engine.analysis.measurements import measure
from engine.analysis.summary import ask_as_a_summary_will
from engine.errors import InputError
from engine.experiments.saved_rows import Outcome
from engine.run.checkpoints import SPARE_BYTES, Checkpoints
from engine.run.playable import run_until
from engine.run.player import Player
from engine.scenario import Scenario
from engine.scenario.kept import KeptFile
from engine.version import __version__

_STRIDE = 16
"""Time units between looks for an extinction. It is fixed, so that where a run stops does not depend on its speed."""
_CHECKPOINTS = 8


def run_trial(
    scenario: Scenario,
    until: float,
    stop_at_extinction: bool,
    threads: int = 1,
    wanted: Callable[[], bool] = lambda: True,
) -> Outcome | None:
    """None if it was no longer wanted."""
    checkpoints = Checkpoints(SPARE_BYTES, _CHECKPOINTS)
    with closing(Player(scenario, threads, None, checkpoints)) as simulation, suppress(Cancelled):
        simulation.scribe.follow(plan_to_answer(ask_as_a_summary_will, simulation.log(until)), simulation)
        _run(simulation, until, stop_at_extinction, wanted)
        snapshot, log = simulation.snapshot(), simulation.log().waiting(wanted)
        values = {name: each.value for name, each in measure(snapshot, log.past(snapshot.time)).values.items()}
        return values | {"extinction_time": losses(log, simulation.populations()).first, "time": snapshot.time}
    return None


def _run(simulation: Player, until: float, stop_at_extinction: bool, wanted: Callable[[], bool]) -> None:
    """Stopping to look costs a small run most of its time. So only a stride with a loss is searched, in a replay."""
    were_there = simulation.populations() != 0
    while True:
        stride = max(_STRIDE, grids.look_spacing_at(simulation.time))
        if not run_until(simulation, end := min(until, simulation.time + stride), lambda _: wanted()):
            raise Cancelled
        if end == until:
            return
        log, populations = simulation.log().waiting(wanted), simulation.populations()
        log.enter(simulation, end, [POPULATIONS])
        may_have_lost = log.way.at(end).can_revive or bool(simulation.script) or not populations[were_there].all()
        if may_have_lost and losses(log, populations).first is not None and stop_at_extinction:
            return
        were_there = populations != 0
        simulation.remember()


def run_remote_trial(
    text: str, files: list[bytes], until: float, stop_at_extinction: bool, version: str
) -> Outcome | None:
    if version != __version__:
        raise InputError(f"the worker has RPS Lab {__version__}, and this computer {version}")
    at_hand = [KeptFile.holding("", data) for data in files]  # the text finds them by their hashes
    scenario = Scenario.from_toml(text)
    del at_hand
    return run_trial(scenario, until, stop_at_extinction)
