"""A place in a script: the actions done, those to come, and the values that hold."""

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
    """A *fingerprint* stands for the start and for all actions so far that affect the result.

    Two runs with the same fingerprint and the same time have the same state.
    """

    def __init__(self, origin: Scenario, script: Sequence[Entry], root: bytes) -> None:
        self.entries, self.cues = tuple(script), cues_of(script)
        self.done, self.course = 0, Course(origin)
        self._stretches = [Stretch(root, 0.0, self.course, False)]
        """That of the start, and that after each cue. A cue that does not affect the result begins no new one."""
        self._way = 0, Way(self._stretches[:1])

    @property
    def next_time(self) -> float:
        return self.cues[self.done].action.at if self.done < len(self.cues) else math.inf

    def take(self) -> Action:
        action = self.cues[self.done].action
        self.course, self.done = self.course.after(action), self.done + 1
        return action

    def move(self, done: int) -> None:
        if done < self.done:
            self.done, self.course = 0, Course(self.course.origin)
        while self.done < done:
            self.take()

    def done_at(self, time: float, of_that_time: int) -> int:
        """How many cues lie before a time, with the first `of_that_time` of it that affect the result."""
        done, end = bisect_left(self.cues, time, key=_time), bisect_right(self.cues, time, key=_time)
        while done < end and of_that_time:
            done, of_that_time = done + 1, of_that_time - self.cues[done].action.affects_result
        return done

    def fingerprint(self, done: int) -> bytes:
        for _, action in self.cues[len(self._stretches) - 1 : done]:
            last = self._stretches[-1]
            if text := _essence(action):
                fingerprint = hashlib.blake2b(last.fingerprint + text.encode(), digest_size=16).digest()
                last = Stretch(fingerprint, action.at, last.course.after(action), isinstance(action, Stroke | Stir))
            self._stretches.append(last)
        return self._stretches[done].fingerprint

    def way(self, until: float) -> Way:
        if (reached := bisect_right(self.cues, until, key=_time)) != self._way[0]:
            self.fingerprint(reached)
            self._way = reached, Way(list(dict.fromkeys(self._stretches[: reached + 1])))
        return self._way[1]

    def stretches(self, until: float) -> dict[bytes, tuple[int, float]]:
        """For each fingerprint up to a time: how many cues lead to it, and the last time at which it holds."""
        self.fingerprint(reached := bisect_right(self.cues, until, key=_time))
        firsts = [0, *(index + 1 for index, cue in enumerate(self.cues) if cue.action.affects_result)]
        ends = [*(self.cues[first - 1].action.at for first in firsts[1:]), math.inf]
        pairs = zip(firsts, ends, strict=True)
        return {self._stretches[first].fingerprint: (first, end) for first, end in pairs if first <= reached}

    def add(self, entry: Entry, joins: bool, check: Callable[[Sequence[Entry]], None]) -> None:
        """Put in a live entry at the present time, for `take` to give next. What was done live after it is dropped.

        If it `joins`, it becomes part of the entry that it carries on. `check` may refuse a script with a future.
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
            superseded = isinstance(entry, Change) and last.action.at == now
            done, added = self.done - superseded, [Cue(last.entry, entry.actions()[-1])]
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
    """All of it that affects the result."""
    if not action.affects_result:
        return ""
    if isinstance(action, Arrival):
        return f"end of {_essence(action.ramp)}"
    if isinstance(action, Change):
        action = replace(action, values=tuple(pair for pair in action.values if affects_result(pair[0])))
    return repr(replace(action, live=False))
