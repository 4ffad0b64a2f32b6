"""The part of a script that moves the camera and sets the speed. None of it changes the run."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, TypeGuard

from engine.scenario.course import Course
from engine.scenario.entries import Change, Drag, Entry, cues_of
from engine.scenario.scenario import Scenario
from engine.scenario.sections import CAMERA_KEYS
from engine.scenario.unchecked import with_tables, with_values


class ScriptedView:
    """The [view] keys that a script moves, at any time, whether or not a run stops there."""

    def __init__(self, history: Scenario) -> None:
        moves = [each for each in history.script if isinstance(each, Change | Drag) and _view_keys(each)]
        self.names = {name for entry in moves for name in _view_keys(entry)}
        actions = [cue.action for cue in cues_of(moves)]
        self.times = [action.at for action in actions]
        """At which a value steps, or a ramp begins or ends."""
        self._courses = list(accumulate(actions, Course.after, initial=Course(history)))

    def value(self, name: str, time: float) -> Any:
        course = self._courses[bisect_right(self.times, time)]
        if name in course.ramps:
            return course.ramps[name].value(time)
        return course.values.get(name, course.origin.value(name))


def _view_keys(entry: Change | Drag) -> list[str]:
    return [name for name in entry.names if name.startswith("view.")]


def own_camera_keys(panel: Scenario, first: Scenario) -> list[str]:
    """The camera keys in which a panel of a comparison does not follow the first panel.

    They are those that its own script moves, and those that it sets to another value while the first holds still.
    """
    if panel is first:
        return []
    moved, moved_in_first = ScriptedView(panel).names, ScriptedView(first).names
    return [
        name
        for name in CAMERA_KEYS
        if name in moved or (name not in moved_in_first and panel.value(name) != first.value(name))
    ]


def with_camera_of(history: Scenario, other: Scenario) -> Scenario:
    """The same run, seen through the camera of another scenario: its [view] table, and the entries that move that."""
    kept = [entry for entry in history.script if not moves_only_the_view(entry)]
    moves = [entry for entry in other.script if moves_only_the_view(entry)]
    view = {f"view.{name}": value for name, value in other.view}
    return with_tables(with_values(history, view), script=[*kept, *moves])


def moves_only_the_view(entry: Entry) -> bool:
    return isinstance(entry, Change | Drag) and len(_view_keys(entry)) == len(entry.names)


def with_camera_key(script: Sequence[Entry], time: float, camera: Mapping[str, Any]) -> list[Entry]:
    """A script whose camera flies here from the key before, and on to the key after. A key at this time is replaced."""
    moves = [each for each in script if _is_camera_key(each)]
    entries = [each for each in script if not (each in moves and each.end == time)]
    earlier = max((each.end for each in moves if each.end < time), default=None)
    later = min((each for each in moves if each.end > time), key=lambda each: each.end, default=None)
    if later and later.until is not None and later.at < time:
        earlier = later.at
    key = Change(at=time, values=tuple((name, camera[name]) for name in CAMERA_KEYS))
    added = [key if earlier is None else replace(key, at=earlier, until=time, scale="flight")]
    if later and (later.until is None or later.at < time):
        entries.remove(later)
        added.append(replace(later, at=time, until=later.end, scale="flight", live=False))
    for entry in added:
        entries.insert(_place_of(entry, entries), entry)
    return entries


def _is_camera_key(entry: Entry) -> TypeGuard[Change]:
    return isinstance(entry, Change) and set(entry.names) <= set(CAMERA_KEYS)


def _place_of(key: Entry, entries: Sequence[Entry]) -> int:
    """Where a camera key goes in a script, which need not be in order of time.

    A step must go before a flight that leaves at its time, or it would end that flight.
    """
    later = [index for index, each in enumerate(entries) if (each.at, each.end) > (key.at, key.end)]
    earlier_keys = [index for index, each in enumerate(entries) if _is_camera_key(each) and index not in later]
    return next((index for index in later if index > max(earlier_keys, default=-1)), len(entries))
