"""What recorders and filmers share: a thread of their own that the run waits for."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from queue import Queue

from engine.io.awake import staying_awake

_WAITING = 2
"""Frames held in memory before the run has to wait."""


@dataclass(frozen=True)
class Written:
    path: Path
    frames: int
    size: int


class Capture(ABC):
    """Writes a run to a file. A failure ends the capture and is kept in `failure`; the run is never disturbed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.last_time = -math.inf
        """Of the last frame taken. The run must not change before it."""
        self.failure: Exception | None = None
        self._jobs: Queue[Callable[[], None] | None] = Queue(_WAITING)
        self._thread = threading.Thread(target=self._work, name="rps-capture")
        self._thread.start()

    @abstractmethod
    def written(self) -> Written: ...

    def finish(self, status: str = "finished") -> None:
        """Wait for all to be written, and close the file. `status` says why the run ended, or is empty if it broke."""
        if not self._thread.is_alive():
            return
        try:
            if status and not self.failure:
                self._end(status)
        finally:
            self._jobs.put(None)
            self._thread.join()

    def _end(self, status: str) -> None:  # noqa: B027
        """Write what follows the last frame."""

    @abstractmethod
    def _close(self) -> None: ...

    def _later(self, job: Callable[[], None]) -> None:
        self._jobs.put(job)

    def _work(self) -> None:
        with staying_awake():
            while job := self._jobs.get():
                if not self.failure:
                    self._attempt(job)
            self._attempt(self._close)

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            self.failure = self.failure or error
