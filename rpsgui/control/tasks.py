"""A file that is being written. Its worker sets these fields, and the window reads them."""

from dataclasses import dataclass
from pathlib import Path

from engine.recording.capture import Capture, Written
from engine.scenario.numbers import format_bytes
from rpsgui.control.messages import Done, Problem
from rpsgui.control.workers import Post


@dataclass(eq=False)
class Task:
    path: Path
    capture: Capture | None = None
    progress: float | None = None
    """From 0 to 1 for a movie being rendered. A live capture has no end."""
    written: Written | None = None
    """For a task whose capture is not at hand."""
    stopping: bool = False
    ended: bool = False

    def so_far(self) -> Written:
        return self.capture.written() if self.capture else self.written or Written(self.path, 0, 0)

    def conclude(self, post: Post) -> None:
        self.ended, written = True, self.so_far()
        if self.capture and self.capture.failure:
            problem = Problem.of(self.capture.failure)
            post(Problem(f"{problem.text} The recording has stopped; what was written is kept.", problem.details))
        elif self.capture:
            post(Done(f"Saved {self.path}: {written.frames} frames, {format_bytes(written.size)}"))
