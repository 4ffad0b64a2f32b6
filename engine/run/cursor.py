"""A place in a script: the actions done, those to come, and the values that hold.

A *stretch* is the part of a run from one action that affects the result to the next. A *way* is the list of a run's
stretches.
"""

import hashlib
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.analysis.logbook.way import Stretch, Way
from engine.scenario import Scenario
from engine.scenario.course import Course
from engine.scenario.entries import Action, Arrival, Change, Cue, Entry, Stir, Stroke, cues_of, joined, without_future
from engine.scenario.settings import affects_result


class Cursor:
    """Goes through a script's *cues*, which are its actions in order of time.

    A *fingerprint* is a hash of the beginning and of all actions so far that affect the result. Two runs with the same
    fingerprint and the same time have the same state.
    """

    def __init__(self, origin: Scenario, script: Sequence[Entry], root: bytes) -> None:
        self.entries, self.cues = tuple(script), cues_of(script)
        self.done = 0
        """How many cues have been taken."""
        self.course = Course(origin)
        self._stretches = [Stretch(root, 0.0, self.course, False)]
        """Item n is the stretch that holds after n cues. A cue that does not affect the result repeats the last one."""
        self._way = 0, Way(self._stretches[:1])
        """The last result of `way`, after the number of cues that it covers."""

    @property
    def next_time(self) -> float:
        return self.cues[self.done].action.at if self.done < len(self.cues) else math.inf

    def take(self) -> Action:
        action = self.cues[self.done].action
        self.course, self.done = self.course.after(action), self.done + 1
        return action

    def move(self, done: int) -> None:
        """Go to the place where `done` cues have been taken."""
        if done < self.done:
            self.done, self.course = 0, Course(self.course.origin)
        while self.done < done:
            self.take()

    def done_at(self, time: float, of_that_time: int) -> int:
        """How many cues lie before `time`, plus those at `time` until `of_that_time` have affected the result."""
        done, end = bisect_left(self.cues, time, key=_time), bisect_right(self.cues, time, key=_time)
        while done < end and of_that_time:
            if self.cues[done].action.affects_result:
                of_that_time -= 1
            done += 1
        return done

    def fingerprint(self, done: int) -> bytes:
        """The fingerprint after `done` cues."""
        self._work_out_stretches(done)
        return self._stretches[done].fingerprint

    def _work_out_stretches(self, done: int) -> None:
        for _, action in self.cues[len(self._stretches) - 1 : done]:
            last = self._stretches[-1]
            if text := _essence(action):
                fingerprint = hashlib.blake2b(last.fingerprint + text.encode(), digest_size=16).digest()
                last = Stretch(fingerprint, action.at, last.course.after(action), isinstance(action, Stroke | Stir))
            self._stretches.append(last)

    def way(self, until: float) -> Way:
        reached = bisect_right(self.cues, until, key=_time)
        if reached != self._way[0]:
            self._work_out_stretches(reached)
            self._way = reached, Way(list(dict.fromkeys(self._stretches[: reached + 1])))
        return self._way[1]

    def stretches(self, until: float) -> dict[bytes, tuple[int, float]]:
        """For each fingerprint up to a time: how many cues lead to it, and the last time at which it holds."""
        reached = bisect_right(self.cues, until, key=_time)
        self._work_out_stretches(reached)
        firsts = [0, *(index + 1 for index, cue in enumerate(self.cues) if cue.action.affects_result)]
        ends = [*(self.cues[first - 1].action.at for first in firsts[1:]), math.inf]
        pairs = zip(firsts, ends, strict=True)
        return {self._stretches[first].fingerprint: (first, end) for first, end in pairs if first <= reached}

    def add(self, entry: Entry, joins: bool, check: Callable[[Sequence[Entry]], None]) -> None:
        """Insert a live entry at the present time, so that `take` gives it next.

        If it affects the result, whatever was done live after that time is dropped. If it `joins`, it is merged with
        the last entry where possible. If the script has later entries, `check` is called with the new script, and may
        refuse it.
        """
        now, entries, cues = entry.at, list(self.entries), self.cues
        has_future = self.done < len(cues)
        if has_future:
            entries = without_future(entries, now) if entry.affects_result else entries
            cues = cues if tuple(entries) == self.entries else cues_of(entries)
        last = cues[self.done - 1] if self.done else None
        whole = None
        if last and entries[last.entry].live and (joins or last.action.at == now):
            whole = joined(entries[last.entry], entry)
        if last and whole:
            entries[last.entry] = whole
            replaces_last_cue = isinstance(entry, Change) and last.action.at == now
            done = self.done - 1 if replaces_last_cue else self.done
            added = [Cue(last.entry, entry.actions()[-1])]
        else:
            place = next((index + 1 for index in reversed(range(len(entries))) if entries[index].at <= now), 0)
            entries.insert(place, entry)
            done, added = self.done, [Cue(place, action) for action in entry.actions()]
        if has_future:
            check(entries)
            cues = cues_of(entries)
        else:
            cues[done:] = added
        self.entries, self.cues, self.done = tuple(entries), cues, done
        del self._stretches[done + 1 :]
        self._way = 0, Way(self._stretches[:1])


def _time(cue: Cue) -> float:
    return cue.action.at


def _essence(action: Action) -> str:
    """Text that holds everything about an action that affects the result. The fingerprint is a hash of this text."""
    if not action.affects_result:
        return ""
    if isinstance(action, Arrival):
        return f"end of {_essence(action.ramp)}"
    if isinstance(action, Change):
        action = replace(action, values=tuple(pair for pair in action.values if affects_result(pair[0])))
    return repr(replace(action, live=False))
