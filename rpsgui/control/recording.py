"""Recordings, movies, pictures and exported charts.

`filming` loads numba and h5py, which takes seconds. So each job imports it for itself, on a worker's thread.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.movies.schedule import Schedule
from engine.movies.settings import check_movie_destination
from engine.render.charts.chart import Chart, WholeChart
from engine.render.charts.export import export_chart
from engine.render.pictures.style import Style
from engine.run.moments import Moment, Moments
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from rpsgui.control.messages import Done, Problem, Still
from rpsgui.control.notices import NoticeControl
from rpsgui.control.runner import Runner
from rpsgui.control.tasks import Task, check_output
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Job, Mailbox, Worker

if TYPE_CHECKING:
    from engine.movies.filming import Source
    from rpsgui.control.filming import Projectionist

_MILLISECONDS_A_LOOK = 250


class RecordingControl(QObject):
    """Whoever passes a path here has already asked the user whether a file of that name may be replaced."""

    tasks_changed = Signal()
    """Also sent a few times a second while there are any."""
    previewed = Signal(object)
    copied = Signal(object)

    def __init__(
        self,
        parent: QObject,
        runner: Runner,
        file_worker: Worker,
        mailbox: Mailbox,
        view: ViewControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__(parent)
        self._view, self._notices = view, notices
        self._projectionist: Projectionist | None = None
        self.tasks: list[Task] = []
        self._runner, self._file_worker, self._post = runner, file_worker, mailbox.post
        self._rendering = Worker("renderer", self._post, newest_only=False)
        self._previewing = Worker("preview", self._post, newest_only=True)
        self._watch = QTimer(self, interval=_MILLISECONDS_A_LOOK)
        self._watch.timeout.connect(self._look)
        mailbox.arrived.connect(self._receive)

    @property
    def unfinished(self) -> list[Task]:
        """Those that the user has not stopped."""
        return [task for task in self.tasks if not (task.ended or task.stopping)]

    def close(self) -> None:
        """Movies being rendered end where they are. The runner finishes the live captures."""
        for task in self.tasks:
            task.stopping = True
        self._rendering.close()
        self._previewing.close()
        self._close_projectionist()

    def record(self, path: Path, interval: float, frames: bool, from_start: bool, index: int = 0) -> None:
        if self._is_free(Task(path)):
            self._runner.submit(lambda driver: driver.record(path, interval, frames, from_start, index), None, True)

    def film(self, path: Path, movie: Movie, from_start: bool) -> None:
        """Live, through the window's own camera."""
        if self._is_free(Task(path, movie)):
            self._runner.submit(
                lambda driver: driver.film(path, movie, lambda: self._view.look, from_start), None, True
            )

    def render(self, path: Path, history: Comparison, recording: Path | None, as_strip: bool = False) -> None:
        """As its [movie] table says."""
        task, inputs = Task(path, None if as_strip else history.scenarios[0].movie, progress=0), self._runner.inputs

        def job() -> object:
            try:
                from rpsgui.control import filming

                if task.movie:
                    check_movie_destination(path, task.movie, True, inputs)
                else:
                    check_output(path, inputs)
                work = filming.render_strip if as_strip else filming.render
                return None if task.stopping else work(task, self._source(history, recording))
            finally:
                task.conclude(self._post)

        if self._is_free(task):
            self._receive(task)
            self._rendering.submit(job)

    def preview_frame(
        self, history: Comparison, recording: Path | None, schedule: Schedule, size: tuple[int, int], frame: int
    ) -> None:
        def job() -> None:
            from rpsgui.control import filming

            if self._projectionist is None:
                self._projectionist = filming.Projectionist(self._post, lambda: self._previewing.has_other_plans)
            self._projectionist.show(self._source(history, recording), schedule, size, frame)

        self._previewing.submit(job)

    def end_preview(self) -> None:
        self._previewing.submit(self._close_projectionist)

    def stop(self, task: Task) -> None:
        if not task.stopping and task.is_live:
            self._runner.submit(lambda driver: driver.finish(task.path))
        task.stopping = True

    def stop_all(self) -> None:
        for task in self.tasks:
            self.stop(task)

    def continue_recording(self) -> None:
        """Go on live from the end of the recording that is shown, in the same file."""
        self._notices.clear()
        self._runner.submit(lambda driver: driver.continue_recording(), may_be_slow=True)

    def write(self, path: Path, job: Job) -> None:
        """Have `job` write a file in one go, unless the run reads that file or something else is writing it."""
        inputs = self._runner.inputs

        def checked_job() -> object:
            check_output(path, inputs)
            return job()

        if self._is_free(Task(path)):
            self._file_worker.submit(checked_job)

    def export(self, chart: Chart | WholeChart, path: Path) -> None:
        """Write a chart to a file. The worker first measures whatever the chart still lacks."""

        def job() -> Done:
            whole = chart if isinstance(chart, Chart) else chart()
            if whole.note and not any(curve.name for curve in whole.curves):
                raise InputError(f"{path.name} was not written, because the plot is empty: {whole.note}.")
            export_chart(whole, path)
            return Done(f"Saved {path}")

        self.write(path, job)

    def save_state(self, moment: Moment, path: Path) -> None:
        def job() -> Done:
            from rpsgui.control import filming

            return filming.save_moment(moment, path)

        self.write(path, job)

    def preview(self, now: Moments, style: Style, size: tuple[int, int]) -> None:
        self._previewing.submit(lambda: _draw_still(now, style, size, for_clipboard=False))

    def copy(self, now: Moments, style: Style, size: tuple[int, int]) -> None:
        self._file_worker.submit(lambda: _draw_still(now, style, size, for_clipboard=True))

    def save_still(self, now: Moments, style: Style, size: tuple[int, int], path: Path) -> None:
        def job() -> Done:
            from rpsgui.control import filming

            return filming.save_still(now, style, size, path)

        self.write(path, job)

    def _close_projectionist(self) -> None:
        if self._projectionist:
            self._projectionist.close()

    def _source(self, history: Comparison, recording: Path | None) -> "Source":
        from engine.movies.filming import Source

        return Source(history, recording, self._runner.checkpoints, self._runner.logbook)

    def _is_free(self, new: Task) -> bool:
        self._notices.clear()
        taken = any(task.writes_to(new.path) or new.writes_to(task.path) for task in self.tasks if not task.ended)
        if taken:
            self._post(Problem(f"{new.path} is being written already. Stop that first, or choose another name."))
        return not taken

    def _receive(self, message: object) -> None:
        if isinstance(message, Task):
            self.tasks.append(message)
            self._watch.start()
            self.tasks_changed.emit()
        elif isinstance(message, Still):
            (self.copied if message.for_clipboard else self.previewed).emit(message)

    def _look(self) -> None:
        self.tasks = [task for task in self.tasks if not task.ended]
        for task in self.tasks:
            if task.capture and task.capture.failure:
                self.stop(task)
        if not self.tasks:
            self._watch.stop()
        self.tasks_changed.emit()


def _draw_still(now: Moments, style: Style, size: tuple[int, int], for_clipboard: bool) -> Still:
    from rpsgui.control import filming

    return filming.show_still(now, style, size, for_clipboard)
