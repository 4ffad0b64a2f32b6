"""One run of a sweep. It takes and gives only plain data, so that it can run on another computer."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any

import numpy as np

from engine.analysis.logbook import grids
from engine.analysis.logbook.averages import mean_measurement, mean_populations
from engine.analysis.logbook.curves import measurement_at, populations_at
from engine.analysis.logbook.log import Cancelled, Log
from engine.analysis.logbook.losses import losses
from engine.analysis.logbook.samples import POPULATIONS
from engine.analysis.logbook.scribe import plan_to_answer
from engine.analysis.measurements import measure
from engine.analysis.measures import MEASURES
from engine.analysis.summary import ask_as_a_summary_will
from engine.errors import InputError
from engine.experiments.sweeps.asked import EXTINCTION, FIXATION, NOTHING_MORE, STRIDE, Asked, stop_from
from engine.experiments.sweeps.columns import SERIES, Outcome, Series, for_each_species
from engine.run.checkpoints import SPARE_BYTES, Checkpoints
from engine.run.player import Player
from engine.scenario import Scenario
from engine.scenario.entries import Stroke
from engine.scenario.kept import KeptFile
from engine.version import __version__

_CHECKPOINTS = 8


def run_trial(
    scenario: Scenario,
    until: float,
    stop: bool | str | None,
    threads: int = 1,
    wanted: Callable[[], bool] = lambda: True,
    asked: Asked = NOTHING_MORE,
) -> Outcome | None:
    """None if it was no longer wanted. A `stop` that is true means at an extinction."""
    checkpoints = Checkpoints(SPARE_BYTES, _CHECKPOINTS)
    with closing(Player(scenario, threads, None, checkpoints)) as simulation, suppress(Cancelled):
        simulation.scribe.follow(plan_to_answer(partial(_ask_everything, asked), simulation.log(until)), simulation)
        reached = _run(simulation, until, stop_from(stop), wanted)
        outcome = _at_the_end(simulation, wanted, has_stopped_early=reached < until)
        outcome |= _over_time(asked, simulation.log(reached).waiting(wanted))
        return outcome | {name: observe(simulation) for name, observe in asked.observe.items()}
    return None


def run_remote_trial(
    text: str, files: list[bytes], until: float, stop: str | None, version: str, *over_time: Any
) -> Outcome | None:
    """`over_time` is the stretch to average and the times of the series."""
    if version != __version__:
        raise InputError(f"the worker has RPS Lab {__version__}, and this computer {version}")
    at_hand = [KeptFile.holding("", data) for data in files]  # the text finds them by their hashes
    scenario = Scenario.from_toml(text)
    del at_hand
    return run_trial(scenario, until, stop, asked=Asked(*over_time))


def _ask_everything(asked: Asked, log: Log) -> None:
    ask_as_a_summary_will(log)
    _over_time(asked, log)


def _run(simulation: Player, until: float, stop_at: str | None, wanted: Callable[[], bool]) -> float:
    """Gives the time reached.

    Stopping to look costs a small run most of its time. So only a stride with a loss is searched, in a replay.
    """
    were_there = simulation.populations() != 0
    # Until then, a species may yet arrive.
    last_stroke = max((entry.end for entry in simulation.script if isinstance(entry, Stroke)), default=0)
    while True:
        stride = max(STRIDE, grids.look_spacing_at(simulation.time))
        simulation.advance_to(end := min(until, simulation.time + stride), lambda: not wanted())
        if not wanted():
            raise Cancelled
        if end == until:
            return end
        log, populations = simulation.log().waiting(wanted), simulation.populations()
        log.enter(simulation, end, [POPULATIONS])
        may_have_lost = log.way.at(end).can_revive or bool(simulation.script) or not populations[were_there].all()
        if may_have_lost and losses(log, populations).first is not None and stop_at == EXTINCTION:
            return end
        if stop_at == FIXATION and np.count_nonzero(populations) <= 1 and end >= last_stroke:
            return end
        were_there = populations != 0
        simulation.remember()


def _at_the_end(simulation: Player, wanted: Callable[[], bool], has_stopped_early: bool) -> Outcome:
    """A run that stopped early gets no frequency or speed. They look back, and a replay would double its cost."""
    snapshot, log = simulation.snapshot(), simulation.log().waiting(wanted)
    lost, densities = losses(log, simulation.populations()), snapshot.populations()
    past = None if has_stopped_early else log.past(snapshot.time)
    alive = (np.flatnonzero(densities) + 1).tolist()
    outcome: Outcome = {name: each.value for name, each in measure(snapshot, past).values.items()}
    outcome |= {"extinction_time": lost.first, "time": snapshot.time, "method": simulation.method}
    outcome |= {"survivors": len(alive), "winner": alive[0] if len(alive) == 1 else None}
    outcome |= zip(for_each_species("density", log.species), densities.tolist(), strict=True)
    outcome |= zip(for_each_species("extinction_time", log.species), lost.lost_at, strict=True)
    return outcome


def _over_time(asked: Asked, log: Log) -> Outcome:
    """A run that stopped early has no average over a stretch that it did not finish, and a shorter series."""
    outcome: Outcome = {}
    if asked.average and asked.average[1] <= log.end:
        averages = dict(
            zip(for_each_species("density", log.species), mean_populations(log, *asked.average), strict=True)
        )
        averages |= {name: mean_measurement(log, name, *asked.average) for name in MEASURES}
        for name, average in averages.items():
            outcome |= {f"mean_{name}": average.mean, f"sd_{name}": average.deviation}
    if slots := [time for time in asked.series if time <= log.end]:
        outcome[SERIES] = _series(log, np.array(slots))
    return outcome


def _series(log: Log, slots: np.ndarray) -> Series:
    series = dict(zip(["time", *for_each_species("density", log.species)], populations_at(log, slots).T, strict=True))
    return series | {name: measurement_at(log, name, slots)[:, 1] for name in MEASURES}
