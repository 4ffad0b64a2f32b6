"""What a session tells of itself. All of it is frozen, so any thread may read it. Quick to import."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.analysis.logs import Probes
from engine.models.snapshot import Snapshot
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.entries import Change, Drag


@dataclass(frozen=True, eq=False)
class Recorded:
    """Where in a recording a moment lies."""

    path: Path
    times: np.ndarray
    index: int
    has_frames: bool
    spiral_counts: np.ndarray | None
    """Rows of a time and the count, as recorded up to here."""


@dataclass(frozen=True, eq=False)
class Moment:
    """One simulation, now."""

    run: int
    """Counts runs, so that late results of an earlier one can be dropped."""
    index: int
    """Which of the simulations side by side."""
    epoch: object
    """Stays the same from one edit to the next."""
    snapshot: Snapshot
    history: Scenario
    method: str
    populations: np.ndarray
    """Rows of a time and each species' density."""
    extinctions: tuple[float | None, ...]
    probes: Probes
    tick: float
    """The time to the next state that can be shown."""
    at_place: np.ndarray | None
    """Like `populations`, at the probe."""
    recorded: Recorded | None = None


@dataclass(frozen=True, eq=False)
class Moments:
    members: tuple[Moment, ...]
    shown: Comparison
    """With the values that hold now."""
    span: tuple[float, float] = (0, 0)
    """From the run's first time to the furthest that it has reached."""
    heading: float | None = None
    """The time that a replay is on its way to."""
    undoable: tuple[str, str] = ("", "")
    """The names of what would be undone and redone."""
    place: tuple[float, ...] | None = None
    """Of the probe."""
    is_work: bool = False
    """Whether the user has opened or changed anything."""
    cautions: tuple[str, ...] = ()
    """Where the run is not quite what its file says."""

    @property
    def time(self) -> float:
        return self.members[0].snapshot.time if self.members else 0.0

    def history(self, view: Mapping[str, object] | None = None) -> Comparison:
        """What leads back to this moment. Keys of `view` are set too, unless the script moves them."""

        def saved(history: Scenario) -> Scenario:
            scripted = {name for entry in history.script if isinstance(entry, Change | Drag) for name in entry.names}
            values = {name: value for name, value in (view or {}).items() if name not in scripted}
            return history._assigned(values | {"history.time": self.time if self.heading is None else self.heading})

        return self.shown.having(tuple(saved(member.history) for member in self.members))


@dataclass(frozen=True)
class Pace:
    playing: bool
    speed: float


@dataclass(frozen=True)
class Stops:
    at: float | None = None
    at_extinction: bool = False


@dataclass(frozen=True)
class Notice:
    text: str


class Stopped(Notice):
    """The run has reached one of its stops."""
