"""The part of the controller that records, films and takes pictures."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.recording.capture import Capture
from engine.recording.settings import MovieSettings
from engine.render.style import Style
from engine.scenario import Scenario
from rpsgui.control.messages import Done, Moment, Problem, Still
from rpsgui.control.runner import Runner
from rpsgui.control.tasks import Task
from rpsgui.control.workers import Mailbox, Worker

if TYPE_CHECKING:
    from engine.simulation import Simulation

_MILLISECONDS_A_LOOK = 250


class RecordingControl(QObject):
    """Paths come with the user's consent to replace what is there. Heavy modules are imported by the workers."""

    asked = Signal()
    tasks_changed = Signal()
    """Also sent a few times a second while there are any."""
    previewed = Signal(object)
    copied = Signal(object)

    def __init__(self, parent: QObject, runner: Runner, filing: Worker, mailbox: Mailbox) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []
        self._runner, self._filing, self._post = runner, filing, mailbox.post
        self._rendering = Worker("renderer", self._post, newest_only=False)
        self._previewing = Worker("preview", self._post, newest_only=True)
        self._watch = QTimer(self, interval=_MILLISECONDS_A_LOOK)
        self._watch.timeout.connect(self._look)
        mailbox.arrived.connect(self._receive)

    def close(self) -> None:
        """Movies being rendered end where they are. The runner finishes the live captures."""
        for task in self.tasks:
            task.stopping = True
        self._rendering.close()
        self._previewing.close()

    def record(self, path: Path, interval: float, frames: bool, from_start: bool) -> None:
        def begin(simulation: "Simulation") -> Capture:
            from engine.recording.recorder import Recorder

            return Recorder.starting(path, simulation, interval, frames)

        self._capture(path, begin, from_start)

    def film(self, path: Path, settings: MovieSettings, interval: float, from_start: bool) -> None:
        def begin(simulation: "Simulation") -> Capture:
            from engine.recording.movie import Filmer

            return Filmer.watching(path, simulation, settings, interval, simulation.time)

        self._capture(path, begin, from_start)

    def render(
        self, path: Path, source: Scenario | Path, settings: MovieSettings, span: tuple[float, float], interval: float
    ) -> None:
        def job() -> None:
            try:
                if not task.stopping:
                    _filming().render(task, source, settings, span, interval)
            finally:
                task.conclude(self._post)

        if self._is_free(path):
            task = Task(path, progress=0)
            self._receive(task)
            self._rendering.submit(job)

    def stop(self, task: Task) -> None:
        def finish() -> None:
            if self._runner.run:
                self._runner.run.stop_capturing(task.path)

        if not task.stopping and task.progress is None:
            self._runner.submit(finish)
        task.stopping = True

    def continue_recording(self) -> None:
        """Go on live from the end of the recording that is shown, in the same file."""
        self.asked.emit()
        self._runner.submit(partial(_continue, self._runner))

    def save_state(self, moment: Moment, path: Path) -> None:
        def job() -> Done:
            from engine.recording.recorder import save_state

            save_state(path, moment.snapshot)
            return Done(f"Saved {path}")

        if self._is_free(path):
            self._filing.submit(job)

    def preview(self, moment: Moment, style: Style, size: tuple[int, int]) -> None:
        self._previewing.submit(lambda: _filming().show_still(moment, style, size, False))

    def copy(self, moment: Moment, style: Style, size: tuple[int, int]) -> None:
        self._filing.submit(lambda: _filming().show_still(moment, style, size, True))

    def save_still(self, moment: Moment, style: Style, size: tuple[int, int], path: Path) -> None:
        self._filing.submit(lambda: _filming().save_still(moment, style, size, path))

    def _capture(self, path: Path, begin: Callable[["Simulation"], Capture], from_start: bool) -> None:
        if self._is_free(path):
            self._runner.submit(partial(_capture, self._runner, begin, from_start))

    def _is_free(self, path: Path) -> bool:
        self.asked.emit()
        taken = any(task.path.resolve() == path.resolve() and not task.ended for task in self.tasks)
        if taken:
            self._post(Problem(f"{path} is being written already. Stop that first, or choose another name."))
        return not taken

    def _receive(self, message: object) -> None:
        if isinstance(message, Task):
            self.tasks.append(message)
            self._watch.start()
            self.tasks_changed.emit()
        elif isinstance(message, Still):
            (self.copied if message.for_clipboard else self.previewed).emit(message.pixels)

    def _look(self) -> None:
        self.tasks = [task for task in self.tasks if not task.ended]
        for task in self.tasks:
            if task.capture and task.capture.failure:
                self.stop(task)
        if not self.tasks:
            self._watch.stop()
        self.tasks_changed.emit()


def _filming() -> Any:
    return import_module("rpsgui.control.filming")


def _capture(runner: Runner, begin: Callable[["Simulation"], Capture], from_start: bool) -> None:
    from rpsgui.control.live import LiveRun

    present = runner.run
    if not isinstance(present, LiveRun):
        raise InputError("There is no live run to record.")
    run = runner.prepare(present.scenario) if from_start and present.time else present
    run.capture(begin(run.simulation))
    if run is not present:
        runner.adopt(run)
    runner.play(True)


def _continue(runner: Runner) -> None:
    from engine.recording.recorder import Recorder
    from rpsgui.control.playback import Playback

    if not isinstance(playback := runner.run, Playback):
        return
    recording = playback.recording
    run = runner.prepare(recording.last_snapshot(), playback.history(len(recording.times) - 1))
    playback.close()  # our own lock would be in the way
    try:
        run.capture(Recorder.continuing(recording.path, {}))
    except InputError:
        runner.view(recording.path)
        raise
    runner.adopt(run)
    runner.set_speed(run.scenario.view.speed)
    runner.play(True)
