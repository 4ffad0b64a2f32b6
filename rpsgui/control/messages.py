"""What the workers tell the window. Messages are frozen, so no thread changes what another reads."""

import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.measuring.logs import Probes
from engine.measuring.measurements import Measurements
from engine.render.look import Viewport
from engine.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Timeline:
    """Where in a recording a moment lies."""

    path: Path
    times: np.ndarray
    index: int
    has_frames: bool
    spiral_counts: np.ndarray | None
    """Rows of a time and the count, as recorded up to here."""


@dataclass(frozen=True, eq=False)
class Moment:
    run: int
    """Counts runs, so that late results of an earlier one can be dropped."""
    epoch: int
    """Counts changes of the parameters within a run."""
    snapshot: Snapshot
    method: str
    populations: np.ndarray
    """Rows of a time and three densities."""
    extinctions: tuple[float | None, ...]
    probes: Probes
    tick: float
    """The time to the next state that can be shown."""
    timeline: Timeline | None = None


@dataclass(frozen=True, eq=False)
class Picture:
    moment: Moment
    viewport: Viewport
    pixels: np.ndarray


@dataclass(frozen=True, eq=False)
class Measured:
    moment: Moment
    measurements: Measurements


@dataclass(frozen=True, eq=False)
class Still:
    pixels: np.ndarray
    """RGB"""
    for_clipboard: bool


@dataclass(frozen=True)
class Busy:
    text: str
    """What is being waited for; empty once the wait is over."""


@dataclass(frozen=True)
class Pace:
    playing: bool
    speed: float


@dataclass(frozen=True)
class Done:
    text: str


@dataclass(frozen=True)
class Problem:
    text: str
    details: str = ""
    """A traceback, if the fault is ours."""

    @classmethod
    def of(cls, error: BaseException) -> "Problem":
        if isinstance(error, InputError):
            return cls(str(error))
        if isinstance(error, MemoryError):
            return cls("There is not enough memory. Choose a smaller size, or close other programs.")
        return cls(f"Unexpected error: {error!r}", "".join(traceback.format_exception(error)))
