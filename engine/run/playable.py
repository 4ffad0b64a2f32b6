"""What a live run and a recording have in common, and how either is driven."""

from collections.abc import Callable
from time import perf_counter
from typing import Protocol

from engine.analysis.logbook.log import Log
from engine.models.snapshot import Snapshot
from engine.run.moments import Moment
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

_SECONDS_A_STRIDE = 0.1


class Clocked(Protocol):
    @property
    def time(self) -> float: ...

    @property
    def tick(self) -> float:
        """The time to the next state."""

    def advance_to(self, time: float) -> None: ...


class Playable(Clocked, Protocol):
    @property
    def span(self) -> tuple[float, float]:
        """From the first time to the furthest that is known."""

    @property
    def at_end(self) -> bool:
        """Whether it can go no further."""

    @property
    def shown(self) -> Comparison:
        """With the values that hold now."""

    @property
    def cautions(self) -> tuple[str, ...]:
        """Where a run is not quite what its file says."""

    def set_out(self, time: float) -> None:
        """Go to a moment up to `time`, from which `advance_to` soon gets there."""

    def watch(self, place: tuple[float, ...] | None) -> None:
        """Put the probe at a point, or take it away."""

    def set_movie(self, movie: Movie) -> None:
        """The settings go into the history of every moment from now on."""

    def snapshots(self) -> list[Snapshot]: ...

    def logs(self, until: float | None = None) -> list[Log]:
        """One for each simulation: up to now, or up to any other time that it comes to."""

    def moments(self, number: int) -> tuple[Moment, ...]: ...

    def close(self) -> None: ...


def run_until(run: Clocked, until: float, carry_on: Callable[[float], bool]) -> bool:
    """Run in short strides, after each of which `carry_on` is told the time. Says whether `until` was reached."""
    stride, target = run.tick, run.time
    run.advance_to(target)
    while target < until:
        began, target = perf_counter(), min(until, (run.time // stride + 1) * stride)
        run.advance_to(target)
        stride = max(run.tick, stride * (2 if perf_counter() - began < _SECONDS_A_STRIDE else 0.5))
        if not carry_on(run.time):
            return False
    return True
