"""The part of the controller that runs sweeps, beside the window's own run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Signal

from engine.experiments.plan import Run, Sweep
from engine.experiments.summary import Rows
from engine.io.files import write_file, writing
from rpsgui.control.messages import Done, Problem
from rpsgui.control.workers import Job, Mailbox, Worker

_SECONDS_A_REPORT = 0.25


@dataclass(frozen=True, eq=False)
class SweepProgress:
    sweep: Sweep
    rows: Rows
    path: Path
    running: bool
    seconds_left: float | None = None


class SweepingControl(QObject):
    progressed = Signal(object)
    ended = Signal()

    def __init__(self, parent: QObject, write: Callable[[Path, Job], None], mailbox: Mailbox) -> None:
        super().__init__(parent)
        self._write, self._post = write, mailbox.post
        self._worker = Worker("sweeper", self._post, newest_only=True)
        self._stopping = threading.Event()
        """Of the newest sweep. It is also set once that has ended."""
        self._stopping.set()
        mailbox.arrived.connect(self._receive)

    @property
    def is_running(self) -> bool:
        return not self._stopping.is_set()

    def close(self) -> None:
        self.stop()
        self._worker.close()

    def start(self, sweep: Sweep) -> None:
        """Rows go to the user's data folder as they come, so the same sweep later goes on where it stopped."""
        self.stop()
        stopping = self._stopping = threading.Event()
        folder = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation), "sweeps")
        self._worker.submit(lambda: self._run(sweep, folder, stopping))

    def stop(self) -> None:
        self._stopping.set()

    def save_table(self, progress: SweepProgress, path: Path) -> None:
        def job() -> Done:
            with writing(path):
                write_file(path, progress.path.read_bytes())
            return Done(f"Saved {path}")

        self._write(path, job)

    def _run(self, sweep: Sweep, folder: Path, stopping: threading.Event) -> Problem | None:
        try:
            from engine.experiments.running import run_sweep  # loads numba
            from engine.experiments.table import table_in

            table = table_in(folder, sweep)
            before, began, reported = len(table.rows), time.monotonic(), 0.0

            def carry_on(done: int) -> bool:
                nonlocal reported
                if (now := time.monotonic()) - reported > _SECONDS_A_REPORT:
                    reported, left = (
                        now,
                        (now - began) * (len(sweep.runs) - done) / (done - before) if done > before else None,
                    )
                    self._post(SweepProgress(table.sweep, dict(table.rows), table.path, True, left))
                return not stopping.is_set()

            failures = run_sweep(table, carry_on)
            self._post(SweepProgress(table.sweep, dict(table.rows), table.path, False))
        finally:
            stopping.set()
            self._post(_Ended())
        return _problem(sweep, failures)

    def _receive(self, message: object) -> None:
        if isinstance(message, SweepProgress):
            self.progressed.emit(message)
        elif isinstance(message, _Ended):
            self.ended.emit()


class _Ended:
    pass


def _problem(sweep: Sweep, failures: dict[Run, str]) -> Problem | None:
    for run, why in failures.items():
        return Problem(f"{len(failures)} of {len(sweep.runs)} runs failed. With {sweep.name(run)}: {why}")
    return None
