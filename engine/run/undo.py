"""What can be undone and redone. A step is only a bookmark: the history as it was, and the time within it."""

import time
from dataclasses import dataclass, field
from pathlib import Path

from engine.run.annotations import Annotations
from engine.scenario.comparison import Comparison

_MOST_STEPS = 500


@dataclass(frozen=True, eq=False)
class Bookmark:
    source: Comparison | Path
    """A history, or a recording."""
    time: float
    furthest: float
    speed: float
    annotations: Annotations | None = None
    """What the user had added to a recording."""


@dataclass(eq=False)
class _Step:
    name: str
    bookmark: Bookmark
    gesture: object = None
    made: float = field(default_factory=time.monotonic)


class UndoStack:
    def __init__(self) -> None:
        self._done: list[_Step] = []
        self._undone: list[_Step] = []

    @property
    def names(self) -> tuple[str, str]:
        """The names of the next steps to undo and to redo. A name is empty if there is no such step."""
        return self._done[-1].name if self._done else "", self._undone[-1].name if self._undone else ""

    def continues(self, gesture: object, within: float) -> bool:
        """Whether a gesture, such as a drag, made the last step no more than `within` seconds ago."""
        last = self._done[-1] if self._done and not self._undone else None
        return bool(last and gesture is not None and gesture == last.gesture and time.monotonic() - last.made < within)

    def add(self, name: str, before: Bookmark, gesture: object = None) -> None:
        self._undone.clear()
        self._done = [*self._done[1 - _MOST_STEPS :], _Step(name, before, gesture)]

    def prolong(self) -> None:
        """Note that the last step's gesture is still going on."""
        self._done[-1].made = time.monotonic()

    def next(self, redo: bool) -> Bookmark | None:
        steps = self._undone if redo else self._done
        return steps[-1].bookmark if steps else None

    def turn(self, redo: bool, left: Bookmark | None) -> None:
        """Move the next step to the other stack, once it has been undone or redone.

        `left` is the place that the user has just left. If it is None, the step could not be taken, and is dropped.
        """
        source, target = (self._undone, self._done) if redo else (self._done, self._undone)
        step = source.pop()
        if left:
            target.append(_Step(step.name, left))
