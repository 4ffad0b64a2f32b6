"""States kept for rewinding, within a budget of memory.

A *fingerprint* is a hash of a run's beginning and of its actions so far that affect the result. A *stretch* is the time
for which one fingerprint holds. See `cursor`.
"""

import math
import threading
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from engine.models.walls import Walls

StateKey = tuple[bytes, float]
"""A run's root, which is the fingerprint of its beginning, and a time."""

USUAL_BYTES = 500_000_000
SPARE_BYTES = 32_000_000
"""The budget of a run that nobody rewinds. When a measurement needs its past, it need not go back to the start."""
SECONDS_APART = 0.1
"""The computing time between checkpoints, until the budget forces them further apart."""
_MOST = 2000
_NOT_IN_USE = 30
"""The checkpoints of a run that is no longer shown may lie this many times further apart."""


@dataclass(eq=False)
class Checkpoint:
    root: bytes
    fingerprint: bytes
    time: float
    packed: np.ndarray
    walls: Walls
    previous: "Checkpoint | None"
    seconds: float
    """The computing time from the previous checkpoint to this one."""
    used: float = 0.0
    """When it was last used, by the store's clock."""

    def __post_init__(self) -> None:
        self._shares_walls = self.previous is not None and self.previous.walls is self.walls

    @property
    def nbytes(self) -> int:
        walls = 0 if self.walls is None or self._shares_walls else self.walls.nbytes
        return self.packed.nbytes + walls

    def bridge(self, dropped: "Checkpoint") -> None:
        """The previous checkpoint has been dropped, so link this one to the checkpoint before that."""
        self.previous, self.seconds = dropped.previous, self.seconds + dropped.seconds


class Checkpoints:
    """Checkpoints are found by fingerprint, so one store serves all panels, and all runs that undo can reach."""

    def __init__(self, budget: int = USUAL_BYTES, most: int = _MOST) -> None:
        self.budget, self.nbytes, self._most = budget, 0, most
        self.in_use: Collection[bytes] = ()
        """The roots of the runs on show."""
        self.spared: Collection[StateKey] = ()
        """These are dropped only when nothing else is left. A talk spares the moments at which its runs open."""
        self._kept: dict[tuple[bytes, float], Checkpoint] = {}
        self._clock = 0.0
        """The total computing time of all checkpoints that have been added."""
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def find(self, fingerprint: bytes, time: float) -> Checkpoint | None:
        return self._kept.get((fingerprint, time))

    def add(self, checkpoint: Checkpoint) -> None:
        with self._lock:
            if self._kept.setdefault((checkpoint.fingerprint, checkpoint.time), checkpoint) is checkpoint:
                self._clock = checkpoint.used = self._clock + checkpoint.seconds
                self.nbytes += checkpoint.nbytes
                while (before := checkpoint.previous) and self.find(before.fingerprint, before.time) is not before:
                    checkpoint.bridge(before)
            while self._kept and (self.nbytes > self.budget or len(self._kept) > self._most):
                self._drop_one()

    def latest(self, stretches: Mapping[bytes, tuple[int, float]], time: float) -> Checkpoint | None:
        """The latest checkpoint up to `time` that a script passes through.

        `stretches` come from the script's cursor.
        """
        with self._lock:
            on_the_way = (
                each
                for each in self._kept.values()
                if each.fingerprint in stretches and each.time <= min(time, stretches[each.fingerprint][1])
            )
            found = max(on_the_way, key=lambda each: (each.time, stretches[each.fingerprint]), default=None)
            if found:
                found.used = self._clock
            return found

    def _drop_one(self) -> None:
        """Drop the checkpoint whose loss lengthens a replay the least.

        Checkpoints that have long gone unused count for less, by the cube root of their age. That makes the oldest gaps
        1½ times as long as the mean.
        """
        onward: dict[Checkpoint | None, float] = {}
        for each in self._kept.values():
            onward[each.previous] = max(onward.get(each.previous, 0), each.seconds)

        def loss(each: Checkpoint) -> float:
            if (each.root, each.time) in self.spared:
                return math.inf
            gap = each.seconds + onward.get(each, SECONDS_APART)
            return gap / (1 + self._clock - each.used) ** (1 / 3) / (1 if each.root in self.in_use else _NOT_IN_USE)

        dropped = min(self._kept.values(), key=loss)
        del self._kept[dropped.fingerprint, dropped.time]
        self.nbytes -= dropped.nbytes
        # A player may still refer to it as its last checkpoint, so free the memory explicitly.
        dropped.packed, dropped.walls = np.empty(0), None
        for each in self._kept.values():
            if each.previous is dropped:
                each.bridge(dropped)
