"""What recorders and filmers share. Each writes on a thread of its own, and the run waits if that falls behind."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from queue import Queue

from engine.errors import InputError
from engine.io.awake import staying_awake
from engine.io.long_output import LongOutput

_WAITING = 2
"""How many frames are held in memory before the run has to wait."""


@dataclass(frozen=True)
class Written:
    path: Path
    """Where the frames are. While an earlier file at the capture's path is being spared, this is a file beside it."""
    frames: int
    size: int

    @property
    def is_empty(self) -> bool:
        return not (self.frames and self.size)


class Capture(ABC):
    """Writes a run to a file. A failure ends the capture and is kept in `failure`; the run is never disturbed."""

    def __init__(self, path: Path, output: LongOutput | None) -> None:
        """Without an `output`, the capture appends to the existing file at `path`."""
        self.path, self._output = path, output
        self._status = ""
        self.last_time = -math.inf
        """The time of the last frame taken. The run must not be changed before this time."""
        self.failure: Exception | None = None
        self._jobs: Queue[Callable[[], None] | None] = Queue(_WAITING)
        self._thread = threading.Thread(target=self._work, name="rps-capture")
        self._thread.start()

    @property
    def is_finished(self) -> bool:
        """Whether the capture reached its end. Only then does it replace an earlier file."""
        return self._status == "finished" and not self.failure

    def written(self) -> Written:
        return Written(self._output.working if self._output else self.path, *self._frames_and_size())

    def finish(self, status: str = "finished") -> None:
        """Wait until everything is written, and close the file.

        `status` says why the run ended. It is empty if the run broke.
        """
        if not self._thread.is_alive():
            return
        self._status = status
        try:
            if status and not self.failure:
                self._end(status)
        finally:
            self._jobs.put(None)
            self._thread.join()

    def _end(self, status: str) -> None:  # noqa: B027
        """Write what follows the last frame."""

    @abstractmethod
    def _frames_and_size(self) -> tuple[int, int]: ...

    @abstractmethod
    def _close(self) -> None: ...

    def _settle(self) -> None:
        """Give the closed file its final name, or discard it if it is empty."""
        if self._output is None:
            return
        if self.written().is_empty:
            self._output.discard()
            raise InputError(f"{self.path} was not written, because it would have no frames.")
        try:
            if self.is_finished:
                self._output.finish()
        finally:
            self._output.leave_unfinished()

    def _later(self, job: Callable[[], None]) -> None:
        """Hand a job to the capture's thread. This blocks while the queue is full."""
        self._jobs.put(job)

    def _work(self) -> None:
        with staying_awake():
            while job := self._jobs.get():
                if not self.failure:
                    self._attempt(job)
            self._attempt(self._close)
            self._attempt(self._settle)

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except InputError as error:
            self.failure = self.failure or (self._output.reworded(error) if self._output else error)
        except Exception as error:
            self.failure = self.failure or error
