"""What can be undone and redone."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

_MOST_STEPS = 200
_MOST_BYTES = 300_000_000


@dataclass(eq=False)
class Step:
    name: str
    undoing: list[Callable[[], object]]
    """Run last to first."""
    redoing: list[Callable[[], object]]
    gesture: object = None
    """Steps of one gesture, such as a drag, are undone together."""
    size: int = 0
    """The bytes of state that it holds. Only painting has any, and that belongs to one run."""
    made: float = field(default_factory=time.monotonic)


class History:
    def __init__(self) -> None:
        self._done: list[Step] = []
        self._undone: list[Step] = []

    @property
    def names(self) -> tuple[str, str]:
        """Of the next steps to undo and to redo; empty where there is none."""
        return self._done[-1].name if self._done else "", self._undone[-1].name if self._undone else ""

    def add(self, step: Step, within: float = float("inf")) -> None:
        """`within` is the longest pause in a gesture, in seconds."""
        last = self._done[-1] if self._done and not self._undone else None
        self._undone.clear()
        if last and step.gesture is not None and step.gesture == last.gesture and step.made - last.made < within:
            last.made, last.size = step.made, last.size + step.size
            last.undoing += step.undoing if step.size else []
            last.redoing = last.redoing + step.redoing if step.size else step.redoing
        else:
            self._done.append(step)
        while len(self._done) > _MOST_STEPS or (
            len(self._done) > 1 and sum(each.size for each in self._done) > _MOST_BYTES
        ):
            del self._done[0]

    def undo(self) -> None:
        if self._done:
            step = self._done[-1]
            for action in reversed(step.undoing):
                action()
            self._done.remove(step)
            self._undone.append(step)

    def redo(self) -> None:
        if self._undone:
            step = self._undone[-1]
            for action in step.redoing:
                action()
            self._undone.remove(step)
            self._done.append(step)

    def forget(self, painting_only: bool = False) -> None:
        for steps in (self._done, self._undone):
            steps[:] = [step for step in steps if painting_only and not step.size]
