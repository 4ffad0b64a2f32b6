"""Takes samples while the run itself goes by, so that it need not be run a second time."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, cast

from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log, Wanted, add_to, in_order
from engine.analysis.logbook.samples import FRONT, LINE, POPULATIONS, PROBES, Frame, Sample, Visited
from engine.analysis.logbook.store import is_among
from engine.analysis.methods.places import has_space_time_picture, usual_row_interval
from engine.analysis.observers import Observed, Observer

Plan = Callable[[Log, float], tuple[Wanted, float]]
"""Is given a log and the present time. Returns the samples to take from then on, and the time to ask again."""
_SLOTS_A_PLAN = 512


class Logged(Observed, Visited, Protocol):
    """A simulation that has a log."""

    @property
    def scribe(self) -> "Scribe": ...

    def log(self) -> Log: ...

    def log_ahead(self) -> Log:
        """A log that ends some way after the present."""


class Scribe(Observer):
    is_never_early = True

    def __init__(self) -> None:
        self._plans: list[Plan] = []
        self._pending: deque[tuple[float, list[Sample]]] = deque()
        self.due = self._planned_until = math.inf
        self._helper = ThreadPoolExecutor(1, "rps-scribe")
        """Takes the slow samples. Its thread starts with the first of them."""
        self._slow_work: Future[object] | None = None

    def close(self) -> None:
        self._helper.shutdown()

    def follow(self, plan: Plan, simulation: Observed) -> None:
        self._plans.append(plan)
        self.start(simulation)

    def drop(self, plan: Plan) -> None:
        if plan in self._plans:
            self._plans.remove(plan)

    def replace(self, old: Plan | None, new: Plan | None, simulation: Observed) -> None:
        """Drop one plan and follow another, with effect at once. Either may be None."""
        self._plans = [plan for plan in self._plans if plan is not old]
        if new:
            self._plans.append(new)
        self.start(simulation)

    def start(self, simulation: Observed) -> None:
        """Plan anew, since the run has jumped or its script has changed."""
        self._pending.clear()
        self._planned_until = simulation.time if self._plans else math.inf
        self.observe(simulation)

    def observe(self, simulation: Observed) -> None:
        now, logged = simulation.time, cast(Logged, simulation)  # only a player has a scribe
        while min(self._next_slot(), self._planned_until) <= now:
            if self._pending:
                self._take(logged, *self._pending.popleft())
            else:
                self._plan(logged, self._planned_until)
        self.due = min(self._next_slot(), self._planned_until)

    def _take(self, simulation: Logged, slot: float, samples: list[Sample]) -> None:
        self._log.enter(simulation, slot, [sample for sample in samples if not sample.is_slow])
        if slow := [sample for sample in samples if sample.is_slow]:
            # The run waits for the previous slow sample, or snapshots would pile up when it outpaces the helper.
            if self._slow_work:
                self._slow_work.result()
            self._slow_work = self._helper.submit(self._log.enter, Frame(simulation.snapshot()), slot, slow)

    def _next_slot(self) -> float:
        return self._pending[0][0] if self._pending else math.inf

    def _plan(self, simulation: Logged, first: float) -> None:
        self._log = log = simulation.log_ahead()
        plans = [plan(log, first) for plan in self._plans]
        self._planned_until = until = min([log.end, *(last for _, last in plans)])
        wanted: Wanted = {}
        for each, _ in plans:
            add_to(wanted, {sample: slots[(first <= slots) & (slots < until)] for sample, slots in each.items()})
        for sample, slots in wanted.items():
            wanted[sample] = slots[~is_among(slots, log.known(sample, slots).slots)]
        self._pending.extend(in_order(wanted))


def plan_to_answer(question: Callable[[Log], object], log: Log) -> Plan:
    """A plan that takes the samples for a question that will be asked later.

    The question is asked now of a view that measures nothing, to learn what it lacks. `log` must reach as far as the
    question does.
    """
    known = log.so_far()
    question(known)
    wanted = log.with_their_past(known.gaps)
    return lambda _, __: (wanted, math.inf)


def stride_of(log: Log, now: float) -> float:
    """A time up to which it is worth planning."""
    return min(log.end, now + _SLOTS_A_PLAN * log.way.at(now).population_spacing)


def plan_populations(log: Log, now: float) -> tuple[Wanted, float]:
    """Plan the populations, for their curve and for the times of extinction."""
    until = stride_of(log, now)
    slots = grids.union([grids.population_grid(log.way, now, until), grids.looks_for_losses(log.way, now, until)])
    return {POPULATIONS: slots}, until


def plan_probes(log: Log, now: float) -> tuple[Wanted, float]:
    until = stride_of(log, now)
    return {PROBES: grids.probe_grid(log.way, now, until), FRONT: grids.front_grid(log.way, now, until)}, until


def plan_for_a_window(log: Log, now: float) -> tuple[Wanted, float]:
    """Plan the samples that are cheap to take now, and would need the whole run again if they were asked for later."""
    wanted, until = plan_populations(log, now)
    add_to(wanted, plan_probes(log, now)[0] | {POPULATIONS: grids.fine_population_grid(log.way, now, until)})
    if has_space_time_picture(log.way.origin):
        wanted[LINE] = grids.multiples(now, until, usual_row_interval(log.way.origin))
    return wanted, until
