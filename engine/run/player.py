"""One simulation: a stepper, the integer clock, and the script that is played on them.

A *tick* is the least time by which a run advances; see `clock`. The clock counts in *quanta* of 2⁻³⁰ time units. A
*cue* is one action of the script. A *fingerprint* is a hash of the run's beginning and of the actions so far that
affect the result; see `cursor`. A *live* entry is one that the user made by hand while the run went on. The *scribe* is
the observer that writes measurements into the logbook as the run goes by.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from itertools import takewhile
from time import perf_counter

import numpy as np

from engine.analysis.logbook.log import Kept, Log
from engine.analysis.logbook.scribe import Scribe
from engine.analysis.logbook.store import Logbook
from engine.analysis.observers import Observer
from engine.compute.pool import MAX_THREADS, Pool, usable_cores
from engine.compute.randomness import seed_key
from engine.errors import BadRate, InputError, ScenarioError
from engine.models.base import LONGEST_TICK, Stepper
from engine.models.encodings import encoding_of
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.varying.faults import TIME_PRECISION, Fault
from engine.models.snapshot import Snapshot
from engine.models.table import stepper_for
from engine.models.versions import KERNEL_VERSIONS
from engine.models.walls import open_share, walls_after
from engine.run.beginning import Beginning, own_file, with_file, with_walls_of_start
from engine.run.checkpoints import SECONDS_APART, Checkpoint, Checkpoints
from engine.run.clock import QUANTA, dividing_power_of_two, landing, make_steps, steps_in
from engine.run.cursor import Cursor
from engine.run.old_swaps import with_the_fault
from engine.run.painting import paint
from engine.run.preflight import check_course, check_memory, check_rates, check_rates_now, prepare_script
from engine.run.run_log import Followers, RunLog
from engine.run.starts import about_values_left_behind
from engine.run.timing import about_timing, tick_of
from engine.scenario import Scenario, keys
from engine.scenario.course import Course, check_entry, check_script
from engine.scenario.entries import Action, Change, Entry, Stir, Stroke, first_difference, without_future
from engine.scenario.named_files import files_needed, map_files
from engine.scenario.scenario import unscripted
from engine.scenario.sections import MAX_TIME, HistoryNotes
from engine.scenario.settings import affects_result
from engine.scenario.unchecked import with_tables, with_values
from engine.version import __version__

_SECONDS_A_CALL = 0.05
_STEPS_A_CALL = 1 << 14
"""One call of the stepper is held to these two limits, so that a run can be interrupted promptly."""
_SHARE_SPENT_ON_CHECKPOINTS = 0.03
"""Checkpoints of a large grid are spaced out, so that making them takes about this share of the computing time."""
_NEVER = 2 * MAX_TIME
"""Stands for an infinite time, which could not be rounded to quanta."""
_CUES_AHEAD = 32
"""The scribe plans only this many cues ahead, so that an edit need not work out the whole of a long script."""


class Player:
    """Plays one simulation.

    An action of the script applies at the first tick that is not before its time. The observers look after that.
    """

    _stepper: Stepper
    _conditions: Conditions
    _fault: Fault | None
    """The first moment ahead at which a rate of these conditions is out of range."""
    _present: tuple[Course[Scenario], int, Scenario]
    """The values that were last worked out, with the course and the time that they are for."""
    _last_kept: Checkpoint | None
    """The latest checkpoint on the way to the present state."""
    _open_share: float
    """The share of the cells that are not wall."""
    _seconds: float
    """The computing time since the last checkpoint."""

    def __init__(
        self,
        scenario: Scenario,
        threads: int | None = None,
        resumed: Snapshot | None = None,
        checkpoints: Checkpoints | None = None,
        logbook: Logbook | None = None,
        strokes_missing: int = 0,
    ) -> None:
        """With `resumed`, the run goes on from that snapshot instead of starting at t = 0.

        The snapshot must include all of the script's actions up to its time, except for the last `strokes_missing`
        strokes of exactly that time.
        """
        if threads is not None and not (isinstance(threads, int | np.integer) and 1 <= threads <= MAX_THREADS):
            raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}.")
        self.given = scenario = scenario.seeded()
        """The scenario as it was given. Unlike `history()`, it names the version of RPS Lab that made the file."""
        for key in map_files(scenario):  # a map is read again after each edit, when its file may have changed
            scenario = with_file(scenario, key, own_file(scenario, key))
        check_memory(Conditions.constant(scenario))
        self._about_start = [] if resumed else about_values_left_behind(scenario)
        if not resumed:
            scenario = with_walls_of_start(scenario, self._about_start.append)
        self._walls_as_named = {"space.walls": scenario.space.walls, "files": scenario.files}
        """The walls as the user named them. Below, the name is replaced by that of our own copy of the file."""
        if "space.walls" in files_needed(scenario):  # the mean of a formula is taken between the walls
            scenario = with_file(scenario, "space.walls", own_file(scenario, "space.walls"))
        self.origin = unscripted(scenario)
        """The values at t = 0, without the script."""
        self.checkpoints = checkpoints
        self._encoding = encoding_of(self.origin)
        self.movie = scenario.movie
        """The movie settings, which go into the history. The user may change them at any time."""
        self.observers: list[Observer] = []
        self.logbook = logbook or Logbook()
        self.scribe = Scribe()
        self.kept = Kept()
        """If the run goes on from a recording, the measurements of its past that the recording holds."""
        self._followers = Followers()
        """The second runs that measure what the logbook lacks."""
        self._pool = Pool(int(threads or usable_cores()))
        self._key = seed_key(scenario.seed or 0, 0)
        self._beginning = Beginning(scenario, resumed, strokes_missing)
        self._walls = walls = self._beginning.walls
        prepare_script(self.origin, scenario.script, walls, stepper_for(Conditions.constant(self.origin, walls)))
        check_rates(self.origin, scenario.script, walls, self.first_time)
        self.root = hashlib.blake2b(self._beginning.essence.encode(), digest_size=16).digest()
        """The fingerprint of the beginning, before any action. See `Cursor`."""
        self._cursor = Cursor(self.origin, scenario.script, self.root)
        self._about_timing: str | None = None
        self._seconds_apart = SECONDS_APART
        self._restore(None)

    @property
    def scenario(self) -> Scenario:
        """The values that hold now."""
        course = self._cursor.course
        if self._present[0] is not course or (course.ramps and self._present[1] != self._now):
            self._note_present_values()
        return self._present[2]

    @property
    def time(self) -> float:
        return self._now / QUANTA

    @property
    def first_time(self) -> float:
        return self._beginning.time

    @property
    def readings(self) -> list[str]:
        """How the pictures that the run began from were understood."""
        return self._beginning.readings

    @property
    def cautions(self) -> list[str]:
        """Warnings about where the start, the walls or the times of the script differ from what was asked for."""
        if self._about_timing is None:
            self._about_timing = about_timing(self.history()) if self._cursor.cues else ""
        cautions = [*self._about_start, *self._beginning.cautions]
        return [*cautions, self._about_timing] if self._about_timing else cautions

    @property
    def tick(self) -> float:
        return self._tick / QUANTA

    @property
    def threads(self) -> int:
        return self._pool.threads

    @property
    def method(self) -> str:
        return self._stepper.method

    @property
    def seconds_per_time(self) -> float:
        """Roughly how many seconds a time unit takes to compute on one core."""
        return self._stepper.seconds_per_time

    @property
    def may_meet_bad_rates(self) -> bool:
        return self.origin.has_formulas or any(entry.formulas for entry in self.script)

    @property
    def safe_until(self) -> float:
        """No rate turns bad before this time. What comes after it may not be known yet."""
        if self._fault:
            return min(self._fault.time, self._cursor.next_time)
        return min(self._conditions.slices.end, self._cursor.next_time)

    @property
    def script(self) -> tuple[Entry, ...]:
        return self._cursor.entries

    @property
    def fingerprint(self) -> bytes:
        return self._cursor.fingerprint(self._cursor.done)

    @property
    def ramping(self) -> tuple[str, ...]:
        """The keys that a ramp is moving."""
        return tuple(self._cursor.course.ramps)

    @property
    def action_count(self) -> int:
        return len(self._cursor.cues)

    def actions_done(self) -> list[Action]:
        return [cue.action for cue in self._cursor.cues[: self._cursor.done]]

    def populations(self) -> np.ndarray:
        return self._stepper.populations() / self._open_share

    def densities(self, cells: tuple[np.ndarray, ...]) -> np.ndarray:
        return self._stepper.densities_at(cells, self._encoding)

    def snapshot(self) -> Snapshot:
        state = self._stepper.state()
        state.flags.writeable = False
        return Snapshot(self.scenario, self.time, state, self._walls)

    def history(self) -> Scenario:
        """The run as it began, with its script and the files that it needs."""
        kept, kernel = self._beginning.kept, KERNEL_VERSIONS[self.origin.model.kind]
        version = self.given.history.version if self._beginning.keeps_old_faults else __version__
        notes = HistoryNotes.model_construct(
            version=version, kernel=kernel, time=self.time, resumed=kept.history.resumed
        )
        return with_tables(kept, script=self.script, history=notes, movie=self.movie)

    def log(self, until: float | None = None, threads: int | None = None) -> Log:
        """The measurements of this run up to now, or up to `until`, which may lie in the future.

        Whatever is missing is measured on a second run. By default, that run has as many threads as this one.
        """
        end = self.time if until is None else until
        follow = partial(self._followers.following, self._twin, self.script, threads or self.threads)
        way = self._cursor.way(end + LONGEST_TICK)
        return RunLog(self.logbook, self.root, way, self.first_time, end, self.kept, follow)

    def log_ahead(self) -> Log:
        """A log that reaches some way into the future, for the scribe to plan with."""
        cues, last = self._cursor.cues, self._cursor.done + _CUES_AHEAD
        return self.log(cues[last].action.at if last < len(cues) else math.inf)

    def advance_to(
        self, time: float, interrupted: Callable[[], bool] = lambda: False, never_early: bool = False
    ) -> None:
        """Advance to the nearest tick; or if `never_early`, to the first tick that is not before the time.

        If a rate turns bad on the way, the run stops at the last tick before that, and raises BadRate.
        """
        self._notify()
        while self._now < (end := self._stop_for(min(time, MAX_TIME), never_early)) and not interrupted():
            began = perf_counter()
            next_change = math.ceil(min(self._cursor.next_time, self._conditions.slices.end, _NEVER) * QUANTA)
            next_stop = min([end, next_change, *map(self._due, self._all_observers())])
            self._step_towards(max(self._now + 1, next_stop))
            self._apply_due()
            self._notify()
            self._seconds += perf_counter() - began
            if self._seconds >= self._seconds_apart:
                self.remember()

    def check_rates_until(self, time: float, whose: str = "") -> None:
        """Raise BadRate if a rate turns bad before a time, which lies at most a tick ahead."""
        if self._fault and self._fault.time < time and not self._is_changed_by(self._fault.time + TIME_PRECISION):
            raise BadRate(f"The run stopped at t = {self.time:g}. {whose}{self._fault.message}")

    def change_to(
        self, wanted: Scenario, named: Sequence[str], until: float | None = None, scale: str = "linear"
    ) -> Change | None:
        """The live entry that leads to the `wanted` values, or None if nothing would change.

        A key in `named` is set even if its value stays the same, when that starts or ends a ramp.
        """
        values = {name: wanted.value(name) for name in named if name in self.ramping or until}
        values |= {name: value for name, value in self.scenario.differences(wanted).items() if name != "format"}
        for name in values:
            if not keys()[name].live:
                raise ScenarioError(f"{name} cannot change while a simulation runs; start a new one.")
        return (
            Change(at=self.time, live=True, values=tuple(values.items()), until=until, scale=scale) if values else None
        )

    def do(self, entry: Entry, joins: bool = False) -> None:
        """Apply a live entry now, and add it to the script. If it is refused, nothing has changed.

        If it `joins`, it continues the last entry, as the next piece of a stroke or a drag does.
        """
        stepper = type(self._stepper)
        check_entry(self.origin, entry)
        if isinstance(entry, Change) and entry.affects_result:
            course = self._cursor.course.after(entry)
            check_course(course, self._walls, stepper, self.time)
            check_rates_now(course, self._walls, self.time)
        if not joins:
            self.remember()
        self._cursor.add(entry, joins, partial(prepare_script, self.origin, walls=self._walls, present=stepper))
        self._apply_due()
        self.scribe.start(self)

    def drop_future(self) -> None:
        """Forget what was done live after now."""
        if self._cursor.next_time < math.inf:
            self.set_out(self.time, without_future(self._cursor.entries, self.time))

    def remember(self) -> None:
        """Keep a checkpoint of this moment, unless nothing has been computed since the last one or it would not fit."""
        store, seconds = self.checkpoints, self._seconds
        self._seconds = 0.0
        if store is None or not seconds or self._encoding.packed_bytes > store.budget:
            return
        known = store.find(self.fingerprint, self.time)
        if not known:
            began, snapshot = perf_counter(), self.snapshot()
            packed = snapshot.encoding.packed(snapshot.state)
            known = Checkpoint(self.root, self.fingerprint, self.time, packed, self._walls, self._last_kept, seconds)
            store.add(known)
            self._seconds_apart = min(max(SECONDS_APART, (perf_counter() - began) / _SHARE_SPENT_ON_CHECKPOINTS), 0.5)
        self._last_kept = known

    def check(self, script: Sequence[Entry]) -> None:
        """Refuse a script that could not take the place of this run's."""
        if tuple(script) != self.script:
            if first_difference(self.script, script) < self.first_time:
                raise ScenarioError(f"This run went on from a recording at t = {self.first_time:g}. Its past is fixed.")
            check_script(self.origin, script)
            prepare_script(self.origin, script, self._walls, type(self._stepper))
            check_rates(self.origin, script, self._beginning.walls, self.first_time)

    def set_out(self, time: float, script: Sequence[Entry] | None = None) -> None:
        """Jump to the latest known state at or before `time`, from which `advance_to` reaches `time`.

        That state is a checkpoint, the beginning, or the present. If a `script` is given, it replaces the run's script,
        and must have passed `check`.
        """
        cursor = self._cursor
        if script is not None and script is not self.script and tuple(script) != self.script:
            cursor, self._about_timing = Cursor(self.origin, script, self.root), None
        # A stretch is the time between two actions. The present state is of use only if the script has its stretch.
        stretches = cursor.stretches(max(time, self.time))
        done, end = stretches.get(self.fingerprint, (0, -1.0))
        self.remember()
        found = self.checkpoints.latest(stretches, time) if self.checkpoints else None
        present_is_on_the_way = self.time <= min(max(time, self.first_time), end)
        stays = present_is_on_the_way and not (found and found.time > self.time)
        if not stays:
            self._cursor = cursor
            self._restore(found, stretches[found.fingerprint][0] if found else 0)
        elif cursor is not self._cursor:
            cursor.move(max(done, self._beginning.done_in(cursor)))
            self._cursor = cursor
            self._apply_due()
            self.scribe.start(self)

    def close(self) -> None:
        self._pool.close()
        self._followers.close()
        self.scribe.close()

    def _twin(self, script: Sequence[Entry], threads: int, time: float) -> "Player":
        """A second run from the same beginning, at the latest known state up to `time`. Any thread may ask for one."""
        twin = copy(self)
        twin.observers = []
        twin.scribe = Scribe()
        twin._followers = Followers()
        twin._pool = Pool(threads)
        twin._cursor = Cursor(self.origin, script, self.root)
        stretches = twin._cursor.stretches(time)
        found = self.checkpoints.latest(stretches, time) if self.checkpoints else None
        twin._restore(found, stretches[found.fingerprint][0] if found else 0)
        return twin

    def _restore(self, checkpoint: Checkpoint | None, done: int = 0) -> None:
        """Go to a checkpoint, or without one to the beginning. `done` counts the cues that lead there."""
        state = self._encoding.unpacked(checkpoint.packed) if checkpoint else self._beginning.state()
        self._now = round((checkpoint.time if checkpoint else self.first_time) * QUANTA)
        self._cursor.move(max(done, self._beginning.done_in(self._cursor)))
        self._note_present_values()
        self._walls = checkpoint.walls if checkpoint else self._beginning.walls
        self._last_kept, self._seconds = checkpoint, 0.0
        self._apply_due(state)
        self.scribe.start(self)

    def _note_present_values(self) -> None:
        """Only formulas and maps need our copy of the walls' file. Without them, the values name the user's own."""
        course = self._cursor.course
        values = course.at(self.time)
        if values.space.walls != self._walls_as_named["space.walls"] and not (values.has_formulas or values.maps):
            values = with_values(values, self._walls_as_named)
        self._present: tuple[Course[Scenario], int, Scenario] = course, self._now, values

    def _apply_due(self, state: np.ndarray | None = None) -> None:
        """Apply the actions that are due, and make a new stepper if they need one, or if a period has ended.

        If `state` is given, it replaces the stepper's state.
        """
        cursor = self._cursor
        edited = painted = False
        while cursor.next_time <= self.time:
            course = cursor.course
            action = cursor.take()
            edited = edited or any(map(affects_result, course.touched_by(action)))
            if isinstance(action, Stroke | Stir):
                if state is None:
                    state = self._stepper.state()
                elif not painted:
                    state = state.copy()  # the given state may belong to a checkpoint or a frame
                self._walls = walls_after(self._walls, [action], self.origin.space)
                paint(Snapshot(self.scenario, self.time, state, self._walls), action)
                edited = painted = True
        if edited or state is not None:
            self._open_share = open_share(self._walls)
            self._work_under(Conditions.of(cursor.course, self._walls, self.time), state)
        elif self.time >= self._conditions.slices.end:
            self._work_under(self._conditions.at(self.time), None)
        if edited:
            for observer in self._all_observers():
                observer.edited(self, painted)

    def _is_changed_by(self, time: float) -> bool:
        """Whether the script sets other values by then. The old ones may then turn bad before the next tick."""
        cursor = self._cursor
        due = takewhile(lambda cue: cue.action.at <= time, cursor.cues[cursor.done :])
        return any(affects_result(name) for cue in due for name in cursor.course.touched_by(cue.action))

    def _work_under(self, conditions: Conditions, state: np.ndarray | None) -> None:
        stepped = with_the_fault(conditions) if self._beginning.keeps_old_faults else conditions
        self._stepper = stepper_for(conditions)(stepped, self._stepper.state() if state is None else state)
        self._conditions, self._fault = conditions, conditions.fault(self.time)
        self._tick = tick_of(self._stepper, conditions)

    def _all_observers(self) -> list[Observer]:
        return [self.scribe, *self.observers]

    def _due(self, observer: Observer) -> int:
        return self._stop_for(min(observer.due, _NEVER), observer.is_never_early)

    def _stop_for(self, time: float, never_early: bool) -> int:
        """Where to stop for a time, in quanta. If the result lies between two ticks, the run stops at the later one."""
        target = max(time * QUANTA, self._now)
        return math.ceil(target) if never_early else landing(self._now, self._tick, target)

    def _notify(self) -> None:
        for observer in self._all_observers():
            if self._due(observer) == self._now:
                observer.observe(self)

    def _step_towards(self, end: int) -> None:
        """Call the stepper once, for some or all of the ticks up to `end`, which is in quanta."""
        stepper, tick = self._stepper, self._tick
        if self._now % tick:
            # An edit has lengthened the tick, so the present time is no multiple of it. Shorter ticks lead to one.
            tick, ticks = dividing_power_of_two(self._now), 1
        else:
            needed = (end - self._now + tick - 1) // tick
            affordable = _SECONDS_A_CALL * QUANTA / max(tick * stepper.seconds_per_time, 1e-9)
            most = _STEPS_A_CALL // steps_in(tick, stepper.longest_step)
            ticks = max(1, int(min(needed, most, affordable)))
        if self._fault:
            self.check_rates_until((self._now + tick) / QUANTA)
            ticks = max(1, min(ticks, (math.floor(self._fault.time * QUANTA) - self._now) // tick))
        stepper.run(make_steps(self._key, self._now, tick, ticks, stepper.longest_step), self._pool)
        self._now += tick * ticks
