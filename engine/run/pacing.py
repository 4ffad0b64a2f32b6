"""Decides how far to advance for each frame, so that a run keeps its speed and still answers commands promptly.

A *stride* is the simulated time that is advanced in one go, between two chances to show a frame or take a command. A
*tick* is the least time by which a run advances; see `clock`.
"""

import math

FRAME = 1 / 64
"""The seconds between frames. This is a little faster than a 60 Hz screen, which makes up for a few late frames."""
SLOWEST, FASTEST, FLAT_OUT = 0.1, 1000, 1e6
"""In time units a second: the range of speeds that the window offers, and the speed that stands for no limit."""
_LONGEST_WAIT = 0.25


class Pacer:
    def __init__(self) -> None:
        self.due = 0.0
        """When the next frame should begin, in seconds."""
        self._last: float | None = None
        self._owed = 0.0
        """Simulated time that has fallen due, but has not been advanced yet."""
        self._affordable = 0.0
        """Simulated time that can be computed within one frame."""

    def rest(self) -> None:
        """Start counting afresh, so that the run does not try to make up for a pause."""
        self.due, self._last, self._owed = 0.0, None, 0.0

    def forget_cost(self) -> None:
        self._affordable = 0.0

    def stride(self, now: float, speed: float, tick: float) -> float:
        """The time to advance now. It is a whole number of ticks, and in slow motion often zero."""
        elapsed = FRAME if self._last is None else min(now - self._last, _LONGEST_WAIT)
        self._last, self.due = now, max(self.due + FRAME, now + FRAME / 2)
        most = max(tick, self._affordable)
        # The debt is capped, so that a run that cannot keep up does not race later.
        self._owed = min(self._owed + speed * elapsed, 2 * most + tick)
        stride = math.floor(min(self._owed, most) / tick + 1e-9) * tick
        self._owed -= stride
        # The run is behind, so the next stride is due at once.
        if self._owed >= tick:
            self.due = now
        return stride

    def took(self, stride: float, seconds: float) -> None:
        """Note how long a stride took.

        The next stride may be at most twice as long, since early strides say little of the cost.
        """
        self._affordable = min(stride * FRAME / max(seconds, 1e-6), 2 * max(stride, self._affordable))
