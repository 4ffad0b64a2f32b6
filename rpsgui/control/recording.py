"""Recordings, movies, pictures and exported charts.

`filming` loads numba and h5py, which takes seconds. So each job imports it for itself, on a worker's thread.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.movies.settings import check_movie_destination
from engine.render.charts.chart import Chart, ChartMaker
from engine.render.charts.choices import Choices
from engine.render.charts.export import FigurePreview, export_chart
from engine.render.pictures.style import Style
from engine.run.moments import Moment, Moments
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from rpsgui.control.messages import Done, Problem, Still
from rpsgui.control.notices import NoticeControl
from rpsgui.control.previews import LikelySize, Refusal, WantedFrame
from rpsgui.control.runner import Runner
from rpsgui.control.tasks import Task, check_output
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Job, Mailbox, Worker

if TYPE_CHECKING:
    from engine.movies.filming import Source
    from rpsgui.control.previewing import Previewer

_MILLISECONDS_A_POLL = 250


class RecordingControl(QObject):
    """Whoever passes a path here has already asked the user whether a file of that name may be replaced."""

    tasks_changed = Signal()
    """It is also sent a few times a second while there are tasks, so that their progress can be shown."""
    previewed = Signal(object)
    """A Still for a dialog's preview."""
    figure_previewed = Signal(object)
    """A FigurePreview."""
    estimated = Signal(object)
    """The LikelySize of the movie that is previewed."""
    refused = Signal(object)
    """A Refusal to draw a preview."""
    copied = Signal(object)
    """A Still for the clipboard."""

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
        self._previewer: Previewer | None = None
        self.tasks: list[Task] = []
        self._runner = runner
        self._file_worker = file_worker
        self._post = mailbox.post
        self._rendering = Worker("renderer", self._post, newest_only=False)
        self._previewing = Worker("preview", self._post, newest_only=True)
        self._polling = QTimer(self, interval=_MILLISECONDS_A_POLL)
        self._polling.timeout.connect(self._poll_tasks)
        mailbox.arrived.connect(self._receive)

    @property
    def unfinished(self) -> list[Task]:
        """The tasks that have not ended, and that the user has not stopped."""
        return [task for task in self.tasks if not (task.ended or task.stopping)]

    def close(self) -> None:
        """Movies being rendered end where they are. The runner finishes the live captures."""
        for task in self.tasks:
            task.stopping = True
        self._rendering.close()
        self._previewing.close()
        self._close_previewer()

    def record(self, path: Path, interval: float, frames: bool, from_start: bool, index: int = 0) -> None:
        if self._is_free(Task(path)):
            self._runner.submit(
                lambda driver: driver.record(path, interval, frames, from_start, index), may_be_slow=True
            )

    def film(self, path: Path, movie: Movie, from_start: bool) -> None:
        """Film the run as it plays, through the window's own camera."""
        if self._is_free(Task(path, movie)):
            self._runner.submit(
                lambda driver: driver.film(path, movie, lambda: self._view.look, from_start), may_be_slow=True
            )

    def render(self, path: Path, history: Comparison, recording: Path | None, as_strip: bool = False) -> None:
        """Make a movie, or a strip of stills, as the [movie] table of `history` says."""
        task = Task(path, None if as_strip else history.scenarios[0].movie, progress=0)
        task.is_waiting = any(not (each.is_live or each.ended) for each in self.tasks)
        inputs = self._runner.inputs

        def job() -> object:
            task.is_waiting = False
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

    def preview_frame(self, history: Comparison, recording: Path | None, wanted: WantedFrame) -> None:
        self._preview(wanted.schedule, lambda previewer: previewer.show_frame(self._source(history, recording), wanted))

    def preview_strip(self, history: Comparison, recording: Path | None) -> None:
        """The strip of stills that the [movie] table of `history` describes."""
        self._preview(history, lambda previewer: previewer.show_strip(self._source(history, recording)))

    def end_preview(self) -> None:
        self._previewing.submit(self._close_previewer)

    def stop(self, task: Task) -> None:
        if not task.stopping and task.is_live:
            self._runner.submit(lambda driver: driver.finish(task.path))
        task.stopping = True
        if task.is_waiting:  # it will never begin, so nobody need wait for its turn
            task.ended = True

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

    def export(self, chart: Chart | ChartMaker, path: Path, choices: Choices | None = None) -> None:
        """Write a chart to a file. The worker first measures whatever the chart still lacks."""

        def job() -> Done:
            whole = chart if isinstance(chart, Chart) else chart()
            if whole.note and whole.is_empty:
                raise InputError(f"{path.name} was not written, because the plot is empty: {whole.note}.")
            beside = " and ".join(each.name for each in export_chart(whole, path, choices))
            return Done(f"Saved {path}, with {beside} beside it" if beside else f"Saved {path}")

        self.write(path, job)

    def preview_figure(self, whole: ChartMaker, choices: Choices, width: int) -> None:
        """`figure_previewed` then brings a picture of `width` pixels."""
        self._previewing.submit(lambda: FigurePreview.of(whole, choices, width))

    def save_state(self, moment: Moment, path: Path) -> None:
        def job() -> Done:
            from rpsgui.control import filming

            return filming.save_moment(moment, path)

        self.write(path, job)

    def preview(self, now: Moments, style: Style, size: tuple[int, int]) -> None:
        self._preview(style, lambda previewer: previewer.show_still(now, style, size))

    def copy(self, now: Moments, style: Style, size: tuple[int, int]) -> None:
        def job() -> Still:
            from rpsgui.control import filming

            return filming.copy_still(now, style, size)

        self._file_worker.submit(job)

    def save_still(self, now: Moments, style: Style, size: tuple[int, int], path: Path) -> None:
        def job() -> Done:
            from rpsgui.control import filming

            return filming.save_still(now, style, size, path)

        self.write(path, job)

    def _preview(self, subject: object, show: Callable[["Previewer"], None]) -> None:
        """Have the preview's thread call `show`. If that refuses the settings, only their dialog is told."""

        def job() -> Refusal | None:
            from rpsgui.control.previewing import Previewer

            if self._previewer is None:
                self._previewer = Previewer(self._post, lambda: self._previewing.is_wanted_elsewhere)
            try:
                show(self._previewer)
            except InputError as error:
                return Refusal(subject, str(error))
            return None

        self._previewing.submit(job)

    def _close_previewer(self) -> None:
        if self._previewer:
            self._previewer.close()

    def _source(self, history: Comparison, recording: Path | None) -> "Source":
        from engine.movies.filming import Source

        return Source(history, recording, self._runner.checkpoints, self._runner.logbook)

    def _is_free(self, new: Task) -> bool:
        """Whether no other task writes to the same file. If one does, the user is told."""
        self._notices.clear()
        taken = any(task.writes_to(new.path) or new.writes_to(task.path) for task in self.tasks if not task.ended)
        if taken:
            self._post(Problem(f"{new.path} is being written already. Stop that first, or choose another name."))
        return not taken

    def _receive(self, message: object) -> None:
        if isinstance(message, Task):
            self.tasks.append(message)
            self._polling.start()
            self.tasks_changed.emit()
        elif isinstance(message, Still) and message.for_clipboard:
            self.copied.emit(message)
        elif isinstance(message, Still):
            self.previewed.emit(message)
        elif isinstance(message, FigurePreview):
            self.figure_previewed.emit(message)
        elif isinstance(message, LikelySize):
            self.estimated.emit(message)
        elif isinstance(message, Refusal):
            self.refused.emit(message)

    def _poll_tasks(self) -> None:
        self.tasks = [task for task in self.tasks if not task.ended]
        for task in self.tasks:
            if task.capture and task.capture.failure:
                self.stop(task)
        if not self.tasks:
            self._polling.stop()
        self.tasks_changed.emit()
