"""Opening runs, lessons and workbooks, and saving the run."""

import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.io import resources
from engine.io.figure_record import is_pdf_figure
from engine.run.autosave import Unfinished
from engine.scenario.comparison import Comparison
from engine.teaching.handed_in import REPORT_SUFFIXES
from engine.teaching.lesson import Lesson
from engine.teaching.workbook import SUFFIX, Result
from rpsgui.control.editing import EditingControl
from rpsgui.control.messages import Visited
from rpsgui.control.notices import NoticeControl
from rpsgui.control.runner import Request
from rpsgui.control.teaching import TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox


class FileControl(QObject):
    opening = Signal()
    """Something else is about to be opened."""
    visited = Signal(object)
    """The path of a file that was opened or saved."""
    lesson_opened = Signal(object)
    class_opened = Signal(object)
    """The path of a folder or a zip, which is taken to hold the work of a class."""
    offer_changed = Signal()

    def __init__(
        self,
        parent: QObject,
        mailbox: Mailbox,
        view: ViewControl,
        editing: EditingControl,
        teaching: TeachingControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__(parent)
        self._view, self._editing, self._teaching, self._notices = view, editing, teaching, notices
        self.may_end_run: Callable[[], bool] = lambda: True
        """It is called before another run is opened. The window sets it, to ask the user about unfinished outputs."""
        self.on_offer: Unfinished | None = None
        """The work of an earlier window, for as long as the strip above the field offers it."""
        self._last_work: Unfinished | None = None
        mailbox.arrived.connect(self._receive)
        notices.cleared.connect(self._end_offer)

    def open(self, source: str | Path) -> None:
        """`source` is the name of a preset, or a file of any kind that the window can open."""
        path = Path(os.path.abspath(os.path.expanduser(source)))
        is_a_folder = os.path.isdir(path) and str(source) not in ("", *resources.whole_gallery())
        if is_a_folder or path.suffix.lower() == ".zip":
            self.class_opened.emit(path)
        elif path.suffix.lower() in (f".{SUFFIX}", *REPORT_SUFFIXES) and not is_pdf_figure(path):
            self._notices.clear()
            self._teaching.read_file(path)
        else:
            self.open_with(lambda driver: driver.open(source))

    def begin(self, shown: Comparison) -> None:
        """Open a run that has no file."""
        self.open_with(lambda driver: driver.begin(shown))

    def replay(self, result: Result) -> None:
        """Open the run that a result in a workbook came from."""
        self.open_with(lambda driver: driver.begin(result.to_replay()))

    def go_on(self, work: Unfinished) -> None:
        """Open the run that an earlier window autosaved, and the workbook that it had open."""
        self.stop_offering(work)
        if work.workbook and work.workbook not in self._teaching.book.files and work.workbook.is_file():
            self._teaching.read_file(work.workbook)
        self.open_with(lambda driver: driver.begin(Comparison.load(work.path)))

    def go_on_with_workbook(self, path: Path) -> None:
        """Open a workbook that was used earlier, together with the run that was on show then."""
        last = self._last_work
        if last and last.workbook == path:
            self.go_on(last)
        else:
            self.open(path)

    def stop_offering(self, work: Unfinished) -> None:
        work.mark_as_offered()
        self._last_work = None
        self._end_offer()

    def save(self, path: Path, whole: bool = True) -> None:
        """Save the `whole` history of the run, or only the values that hold now."""
        view = self._view.as_keys()
        self._editing.submit(lambda driver: driver.save(path, view, whole))

    def open_with(self, request: Request) -> bool:
        """Have the runner put another run in place of this one. Returns False if the user would rather keep it."""
        if not self.may_end_run():
            return False
        self.opening.emit()
        self._editing.submit(request, "open")
        return True

    def _end_offer(self) -> None:
        if self.on_offer:
            self.on_offer = None
            self.offer_changed.emit()

    def _receive(self, message: object) -> None:
        if isinstance(message, Visited):
            self.visited.emit(message.path)
        elif isinstance(message, Lesson):
            self.lesson_opened.emit(message)
        elif isinstance(message, Unfinished) and not message.was_offered:
            self.on_offer = self._last_work = message
            self.offer_changed.emit()
