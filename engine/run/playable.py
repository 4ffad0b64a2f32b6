"""What a live run and a recording have in common, and how either is driven.

A *tick* is the least time by which a run advances; see `clock`. A *stride* is the simulated time that is advanced in
one go, between two chances to show a frame or take a command. A *capture* is a recording or a movie that is being
written.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

from engine.analysis.logbook.log import Log
from engine.models.snapshot import Snapshot
from engine.run.annotations import Annotations
from engine.run.moments import Moment
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.entries import Entry
from engine.scenario.movie import Movie

if TYPE_CHECKING:
    from engine.recording.capture import Capture
    from engine.run.live import LiveRun
    from engine.run.player import Player

_SECONDS_A_STRIDE = 0.1


class Clocked(Protocol):
    """Anything that has a time and can be advanced."""

    @property
    def time(self) -> float: ...

    @property
    def tick(self) -> float:
        """The time to the next state."""

    def advance_to(self, time: float) -> None: ...


class Playable(Clocked, Protocol):
    """What a session plays: a `LiveRun`, which computes its states, or a `Playback`, which reads them from a file."""

    @property
    def is_live(self) -> bool:
        """Whether the states are computed as it plays. Only a live run can be changed."""

    @property
    def recording_path(self) -> Path | None:
        """The recording that is being played; None for a live run."""

    @property
    def players(self) -> Sequence["Player"]:
        """The simulations that are running. A recording has none."""

    @property
    def captures(self) -> Sequence["Capture"]:
        """The recordings and movies that are being written. The list is a copy."""

    @property
    def span(self) -> tuple[float, float]:
        """The first time, and the furthest time that has been reached."""

    @property
    def step_origin(self) -> float:
        """The time from which steps of a given length are counted."""

    @property
    def at_end(self) -> bool:
        """Whether it can go no further."""

    @property
    def shown(self) -> Comparison:
        """The scenarios, with the values that hold now."""

    @property
    def readings(self) -> Sequence[str]:
        """For each picture that the run started from, a sentence on how its colours were understood."""

    @property
    def cautions(self) -> tuple[str, ...]:
        """Warnings about where the run differs from what its file says."""

    @property
    def annotations(self) -> Annotations | None:
        """The camera keys and movie settings that are added to a recording. A live run has them in its history."""

    def history(self) -> Comparison:
        """Each simulation as it began, with the script of all that was done to it."""

    def as_live(self) -> "LiveRun":
        """The run, in order to change it. A recording raises an `InputError` that tells the user what to do."""

    def source(self) -> Comparison | Path:
        """What to open in order to come back to this run: its history, or the recording's path."""

    def input_files(self) -> frozenset[Path]:
        """The files that the run has read, and that no output may replace."""

    def scenarios_for_restart(self) -> list[Scenario]:
        """For each panel, the scenario from which a new run would start."""

    def has_beginning_of(self, history: Comparison) -> bool:
        """Whether the run can become `history` merely by a change of its scripts and its movie settings."""

    def seek_target(self, time: float) -> float:
        """The time to go to when the user asks for `time`."""

    def advance_until_extinction(self, time: float, palette: str = "rgb") -> str:
        """Advance, but stop if a species dies out on the way. Returns a notice that names it, or an empty string."""

    def set_out(self, time: float, scripts: Sequence[Sequence[Entry]] | None = None) -> None:
        """Jump to a stored state at or before `time`, from which `advance_to` soon reaches `time`.

        Any `scripts` replace those of the simulations. A recording refuses all changes but those of the camera.
        """

    def finish_at(self, path: Path) -> None:
        """Finish any capture that is writing to `path`, so that the file can be opened."""

    def watch(self, place: tuple[float, ...] | None) -> None:
        """Put the probe at a point, or take it away."""

    def set_movie(self, movie: Movie) -> None:
        """Store the movie settings in the history, from now on."""

    def snapshots(self) -> list[Snapshot]: ...

    def logs(self, until: float | None = None) -> list[Log]:
        """A log for each simulation. It reaches up to now, or up to `until`, which may lie in the future."""

    def moments(self, number: int) -> tuple[Moment, ...]:
        """The present of each simulation. `number` is the session's count of runs, and is stored in each moment."""

    def close(self) -> None: ...


def run_until(run: Clocked, until: float, carry_on: Callable[[float], bool]) -> bool:
    """Run in short strides, and tell `carry_on` the time after each. Returns whether `until` was reached."""
    stride, target = run.tick, run.time
    run.advance_to(target)
    while target < until:
        began = perf_counter()
        target = min(until, (run.time // stride + 1) * stride)
        run.advance_to(target)
        # Double or halve the stride, so that each takes about _SECONDS_A_STRIDE.
        stride = max(run.tick, stride * (2 if perf_counter() - began < _SECONDS_A_STRIDE else 0.5))
        if not carry_on(run.time):
            return False
    return True
