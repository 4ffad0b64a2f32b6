"""Runs the simulations that figures ask for, one on each core. Figures that ask for the same runs share them."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.scribe import plan_to_answer
from engine.analysis.measurements import PATTERN, Measurements, measure
from engine.experiments.papers.findings import Value
from engine.experiments.sweeps.columns import Outcome
from engine.experiments.sweeps.plan import Run, Sweep, derived_seed
from engine.experiments.sweeps.results import Results
from engine.experiments.sweeps.trial import run_trial
from engine.models.scheme.conditions import Conditions
from engine.models.snapshot import Snapshot
from engine.models.table import stepper_for
from engine.run.playable import run_until
from engine.run.player import Player
from engine.run.starts import first_state
from engine.scenario import Scenario

T = TypeVar("T")


@dataclass(frozen=True)
class Protocol:
    """When a run is looked at, and what is kept."""

    times: tuple[float, ...]
    parts: tuple[str, ...] = (PATTERN,)
    """The costly measurements that are made at each of the times."""
    timed: bool = False
    """Whether frequency and speeds are wanted."""
    kept: tuple[float, ...] = ()
    """Those of the times whose states the first repeat keeps."""
    kept_by_all: bool = False
    sampled: tuple[float, ...] = ()
    """Further times, at which only `sample` is taken."""
    sample: Callable[[Snapshot], np.ndarray] = Snapshot.populations
    until_extinction: bool = False


@dataclass(eq=False)
class History:
    seed: int
    method: str = ""
    measured: list[Measurements] = field(default_factory=list)
    states: dict[float, Snapshot] = field(default_factory=dict)
    samples: list[np.ndarray] = field(default_factory=list)
    lost_by: float | None = None

    def series(self, name: str) -> np.ndarray:
        return np.array([each.values[name].value for each in self.measured], float)


@dataclass(frozen=True, eq=False)
class Batch:
    """Repeats of one set-up. Reading any result waits for all of them."""

    setup: str
    """As arguments of `rps run`."""
    scenario: Scenario
    protocol: Protocol
    futures: list[Future[History]]

    @property
    def histories(self) -> list[History]:
        return [future.result() for future in self.futures]

    @property
    def root_mobility(self) -> float:
        """√D, in box widths."""
        return math.sqrt(self.scenario.mobility_in("box")[0])

    def state(self, time: float | None = None) -> Snapshot:
        return self.histories[0].states[self.protocol.kept[-1] if time is None else time]

    def each(self, name: str, times: slice = slice(None)) -> np.ndarray:
        """Every run's mean over those of the times that have a value."""
        table = np.ma.masked_invalid([history.series(name)[times] for history in self.histories])
        return np.ma.filled(table.mean(axis=1), np.nan)

    def mean(self, name: str, times: slice = slice(None)) -> Value:
        return Value.of(self.each(name, times))


class Lab:
    def __init__(self, cores: int, recall: Callable[[Scenario, Protocol, Callable[[], History]], History]) -> None:
        """`recall` gives a run's history as it was kept, or calls for it to be made."""
        self._recall = recall
        self._pool = ThreadPoolExecutor(cores, "rps-reproduce")
        self._batches: dict[object, Batch] = {}
        self._lock, self._ending = threading.Lock(), threading.Event()
        self._work: dict[object, tuple[float, float]] = {}

    @property
    def share_done(self) -> float:
        done, planned = np.sum([(0, 1e-9), *self._work.copy().values()], axis=0)
        return float(done / planned)

    def batch(self, preset: str, changes: Mapping[str, object], protocol: Protocol, repeats: int) -> Batch:
        setup = " ".join([preset, *(f"--set {key}={_typed(value)}" for key, value in sorted(changes.items()))])
        with self._lock:
            if (key := (setup, protocol, repeats)) not in self._batches:
                scenario = Scenario.load(preset).changed(changes)
                cost = _seconds_per_time(scenario) * protocol.times[-1]
                futures = []
                for repeat in range(repeats):
                    self._work[key, repeat] = 0, cost
                    seeded = scenario.changed({"seed": derived_seed(setup, repeat)})
                    futures.append(self._pool.submit(self._history, seeded, protocol, repeat == 0, (key, repeat)))
                self._batches[key] = Batch(setup, scenario, protocol, futures)
            return self._batches[key]

    def sweep(self, planned: Sweep) -> Results:
        """Waits for all its runs, which are those of `rps sweep`."""
        results, job = Results(planned), object()
        sweep = results.sweep
        cost = _seconds_per_time(sweep.scenario) * sweep.until * len(sweep.runs)
        self._work[job] = 0, cost

        def trial(run: Run) -> Outcome | None:
            scenario = results.scenario_of(run)
            return run_trial(scenario, sweep.until, sweep.stop_at, 1, lambda: not self._ending.is_set(), sweep.asked)

        for run, outcome in zip(sweep.runs, self._pool.map(trial, sweep.runs), strict=True):
            if outcome is None:
                raise CancelledError
            results.add(run, outcome)
            self._work[job] = cost * results.done / len(sweep.runs), cost
        return results

    def close(self) -> None:
        self._ending.set()
        self._pool.shutdown(cancel_futures=True)

    def _history(self, scenario: Scenario, protocol: Protocol, first: bool, job: object) -> History:
        history = self._recall(scenario, protocol, lambda: self._run(scenario, protocol, first, job))
        self._work[job] = (self._work[job][1],) * 2
        return history

    def _run(self, scenario: Scenario, protocol: Protocol, first: bool, job: object) -> History:
        history, cost, end = History(scenario.seed or 0), self._work[job][1], protocol.times[-1]

        def look_back(log: Log) -> None:
            for time in protocol.times if protocol.timed else ():
                log.past(time)

        def carry_on(time: float) -> bool:
            self._work[job] = cost * time / end, cost
            return not self._ending.is_set()

        with closing(Player(scenario, 1)) as simulation:
            simulation.scribe.follow(plan_to_answer(look_back, simulation.log(end)), simulation)
            history.method = simulation.method
            for time in sorted({*protocol.times, *protocol.sampled}):
                if not run_until(simulation, time, carry_on):
                    raise CancelledError
                snapshot = simulation.snapshot()
                if time in protocol.sampled:
                    history.samples.append(protocol.sample(snapshot))
                if (first or protocol.kept_by_all) and time in protocol.kept:
                    history.states[time] = snapshot
                lost = protocol.until_extinction and not simulation.populations().all()
                if lost or time in protocol.times:
                    past = simulation.log().past(snapshot.time) if protocol.timed else None
                    history.measured.append(measure(snapshot, past, protocol.parts))
                if lost:
                    history.lost_by = time
                    break
        return history


class Bench:
    """One figure's place in the lab. It notes which runs the figure rests on."""

    def __init__(self, lab: Lab, quick: bool) -> None:
        self._lab, self._quick = lab, quick
        self.batches: list[Batch] = []
        self.swept: Results | None = None

    def pick(self, whole: T, quick: T) -> T:
        return quick if self._quick else whole

    def run(self, preset: str, changes: Mapping[str, object], protocol: Protocol, repeats: int = 1) -> Batch:
        """Returns at once, so a figure should ask for all its runs before it reads any."""
        self.batches.append(self._lab.batch(preset, changes, protocol, repeats))
        return self.batches[-1]

    def sweep(self, planned: Sweep) -> Results:
        """For a figure that rests on one sweep, in place of batches."""
        self.swept = self._lab.sweep(planned)
        return self.swept


def evenly(first: float, last: float, count: int) -> tuple[float, ...]:
    """Whole times."""
    return tuple(np.linspace(first, last, count).round().tolist())


def square(side: int) -> dict[str, object]:
    return {"space.shape": f"{side}x{side}"}


def _seconds_per_time(scenario: Scenario) -> float:
    conditions = Conditions.constant(scenario)
    return stepper_for(conditions)(conditions, first_state(scenario)).seconds_per_time


def _typed(value: object) -> str:
    return (
        f'"{"; ".join(map(str, value))}"' if isinstance(value, Sequence) and not isinstance(value, str) else str(value)
    )
