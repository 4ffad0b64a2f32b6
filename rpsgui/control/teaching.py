"""Keeps the student's workbook and saves it, and typesets equations."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar
from weakref import WeakSet

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.experiments.sweeps.display import Display
from engine.render.charts.chart import ChartMaker
from engine.render.pictures.style import Style
from engine.render.text.equations import typeset
from engine.run.moments import Moments, Notice
from engine.teaching.collecting import reasons_not_to_count
from engine.teaching.lesson import Lesson, Step
from engine.teaching.open_workbook import OpenWorkbook
from engine.teaching.revisions import revised
from engine.teaching.workbook import FREE_WORK, Page, Result, Workbook, key_of
from rpsgui.control.messages import Done, Problem, Remark, Visited
from rpsgui.control.reporting import ReportingControl
from rpsgui.control.waiting import wait_for
from rpsgui.control.workers import Mailbox, Worker

Answer = TypeVar("Answer")
_MILLISECONDS_AFTER_TYPING = 400
_MILLISECONDS_AFTER_A_FAILURE = 3000


@dataclass(frozen=True, eq=False)
class Typeset:
    size: float
    inks: dict[str, np.ndarray | None]


@dataclass(frozen=True)
class Place:
    """A step of a lesson."""

    lesson: Lesson = FREE_WORK
    number: int = 0

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.number]

    def page_in(self, work: Workbook) -> Page:
        return work.page(key_of(self.lesson), self.number)

    def written_in(self, work: Workbook, **changes: object) -> Workbook:
        return work.with_page(key_of(self.lesson), self.lesson, self.number, **changes)


@dataclass(frozen=True, eq=False)
class _Saved:
    """A save has ended. `book.failure` says whether it failed."""

    book: OpenWorkbook


@dataclass(frozen=True, eq=False)
class _Drawn:
    """A result was added, or could not be."""

    book: OpenWorkbook


@dataclass(frozen=True)
class _Recovered:
    message: str


class TeachingControl(QObject):
    typeset = Signal(float, object)
    """A font size, and for each formula its ink: an array of how opaque each pixel is."""
    changed = Signal()
    """The workbook's contents have changed, or the state of its saving."""
    replaced = Signal()
    """Another workbook has taken the place of the present one."""
    read = Signal(object)
    """An OpenWorkbook that was read from a file. It becomes the present workbook only through `take_up`."""
    recovered = Signal(str)
    """Saving works again. It gives the error message that no longer holds."""

    def __init__(self, parent: QObject, file_worker: Worker, mailbox: Mailbox, drafts: Path | None) -> None:
        super().__init__(parent)
        self._file_worker = file_worker
        self._post = mailbox.post
        self.drafts = drafts
        # Saving has a thread to itself, so that no report, export or slow drawing can hold it up.
        self._saver = Worker("saver", mailbox.post, newest_only=False)
        self._drawer = Worker("drawer", mailbox.post, newest_only=False)
        self.reporting = ReportingControl(self, file_worker, self._drawer, mailbox)
        self.book = OpenWorkbook(drafts)
        self.drawing = 0
        """How many results are still being drawn, on their way into the book."""
        self._books = WeakSet([self.book])
        """Every workbook that may hold a draft, and so must be closed, whether or not it was taken up."""
        self._told_failure = ""
        self._complaints: set[str] = set()
        """The error messages about saving that were shown since saving last worked."""
        self._is_closed = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save_now)
        mailbox.arrived.connect(self._receive)

    @property
    def has_failed(self) -> bool:
        return bool(self._told_failure)

    @property
    def is_at_risk(self) -> bool:
        """Whether leaving now would leave work without a file. It waits for results, and tries the file once more."""
        self._settle()
        return self.book.is_unsaved

    def read_file(self, path: Path) -> None:
        def job() -> OpenWorkbook:
            book = OpenWorkbook(self.drafts, path)
            self._books.add(book)
            if path.parent != self.drafts:
                self._post(Visited(path))
            return book

        self._drawer.submit(job)

    def take_up(self, book: OpenWorkbook | None) -> None:
        """Make `book` the present workbook. None starts an empty one."""
        if book:
            self._wait_for(self._saver, book.catch_up)  # a dialog may have been open for minutes since the read
        self._put_away(self.book)
        self.book = book or OpenWorkbook(self.drafts)
        self.drawing = 0
        self._books.add(self.book)
        self.replaced.emit()
        self._follow_saving()

    def leave_unread(self, book: OpenWorkbook) -> None:
        """The user has decided against a book that was read."""
        self._saver.submit(book.close)

    def discard(self) -> None:
        self._wait_for(self._saver, self.book.discard)

    def sign(self, student: str) -> None:
        self._change(lambda work: work.model_copy(update={"student": _encodable(student)}))

    def write(self, place: Place, **changes: object) -> None:
        changes = {name: _encodable(value) if isinstance(value, str) else value for name, value in changes.items()}
        self._change(lambda work: place.written_in(work, **changes))

    def note(self, place: Place, **changes: object) -> None:
        """Like `write`, for what the student has only looked at, such as a step's experiment or its answer."""
        if any(getattr(place.page_in(self.book.work), name) != value for name, value in changes.items()):
            self._change(lambda work: place.written_in(work, **changes), is_only_a_look=True)

    def turn_to(self, place: Place) -> None:
        """Note the step on show in the workbook, so that it reopens at that step."""
        if self.book.path or self.book.work.chapters:
            at = key_of(place.lesson), place.number
            self._change(lambda work: work.model_copy(update={"place": at}), is_only_a_look=True)

    def revise(self, lesson: Lesson, is_only_a_look: bool = False) -> None:
        """Put `lesson` in place of the revision of it that the workbook holds."""
        if self.drawing:
            self._wait_for(self._drawer, lambda: None)  # those results are on their way to the old revision
        if revised(self.book.work, lesson) is not self.book.work:
            self._change(lambda work: revised(work, lesson), is_only_a_look)
        self.book.lessons = self.book.work.lessons()

    def delete(self, place: Place, result: Result) -> None:
        self.book.delete(key_of(place.lesson), place.lesson, place.number, result)
        self.save_now()
        self.changed.emit()

    def keep(self, place: Place, now: Moments, style: Style, charts: Sequence[ChartMaker], remark: str = "") -> None:
        """Keep a result. A `remark` says why it does not go where the student may expect."""

        def draw() -> Result:
            from engine.teaching.results import result_of  # loads numba

            return result_of(now, style, [chart() for chart in charts], place.step)

        self._add(place, draw, remark)

    def keep_sweep(self, place: Place, display: Display, name: str, palette: str) -> None:
        def draw() -> Result:
            from engine.teaching.results import result_of_sweep

            return result_of_sweep(display, name, palette)

        self._add(place, draw)

    def save_now(self) -> None:
        """Even with nothing to save, this notices if the file has gone or was changed."""
        self._timer.stop()
        self._saver.submit(partial(self._save, self.book))

    def other_work_in(self, path: Path) -> Workbook | None:
        """The work in the file at `path`, if saving over that file would lose any of it."""
        self._settle()
        return self._wait_for(self._saver, partial(self.book.other_work_in, path))

    def save_as(self, path: Path) -> bool:
        """Save in another file, and wait until that is done, since the user may be about to leave."""
        book = self.book

        def job() -> None:
            if earlier := book.save_as(path):
                self._post(Remark(f"The earlier version of {path.name} is kept as {earlier}."))

        return self._move_to(path, job)

    def go_on_with(self, path: Path) -> bool:
        """Add the present work to that in a file, and show both."""
        has_moved = self._move_to(path, partial(self.book.go_on_with, path))
        if has_moved:
            self.replaced.emit()
        return has_moved

    def close(self) -> None:
        """Finish the results that are being drawn, save, and join both threads."""
        self._timer.stop()
        self._is_closed = True
        self._put_away(self.book)
        self._drawer.close()
        self._saver.close()
        for book in self._books:
            book.close()

    def ask_to_typeset(self, formulas: Collection[str], size: float) -> None:
        self._file_worker.submit(lambda: Typeset(size, {formula: typeset(formula, size) for formula in formulas}))

    def _change(self, change: Callable[[Workbook], Workbook], is_only_a_look: bool = False) -> None:
        self.book.change(change, is_only_a_look)
        if not 0 <= self._timer.remainingTime() <= _MILLISECONDS_AFTER_TYPING:
            self._timer.start(_MILLISECONDS_AFTER_TYPING)
        self.changed.emit()

    def _add(self, place: Place, draw: Callable[[], Result], remark: str = "") -> None:
        """The result goes into the book that is open now, even if another is by the time that it is drawn."""
        book = self.book

        def save() -> _Saved:
            saved = self._save(book, thorough=True)
            if not book.failure:
                self._post(Done(f"Kept for the lab report, under “{place.lesson.title}”"))
            return saved

        def job() -> None:
            try:
                book.keep(key_of(place.lesson), place.lesson, place.number, draw())
            finally:
                self._post(_Drawn(book))
            self._saver.submit(save)
            if remark:
                self._post(Notice(f"{remark} It is kept under “{place.lesson.title}”."))
            elif place.step.collect:
                reasons = reasons_not_to_count(place.step, place.page_in(book.work))
                if reasons and reasons[-1]:
                    self._post(Notice(f"This result is kept, but does not count as a point: {reasons[-1]}."))

        self.drawing += 1
        self._drawer.submit(job)
        self.changed.emit()

    def _save(self, book: OpenWorkbook, thorough: bool = False) -> _Saved:
        try:
            book.save(thorough)
        except InputError:
            pass  # the book remembers why
        except Exception as error:
            self._post(Problem.of(error))
        return _Saved(book)

    def _settle(self) -> None:
        """Wait until every result is drawn, and all is saved as far as it can be."""
        book = self.book
        if self.drawing:
            self._wait_for(self._drawer, lambda: None)
        self._receive(self._wait_for(self._saver, partial(self._save, book, thorough=True)))

    def _move_to(self, path: Path, job: Callable[[], None]) -> bool:
        try:
            self._wait_for(self._saver, job)
        except InputError as error:
            self._complain(str(error))
            return False
        self._post(Visited(path))
        self._withdraw_complaints()
        self._follow_saving()
        return True

    def _put_away(self, book: OpenWorkbook) -> None:
        def save_and_close() -> _Saved:
            saved = self._save(book)
            book.close()
            return saved

        self._drawer.submit(lambda: self._saver.submit(save_and_close))  # after any result that is being drawn

    def _wait_for(self, worker: Worker, job: Callable[[], Answer]) -> Answer:
        return job() if self._is_closed else wait_for(worker, job)

    def _follow_saving(self) -> None:
        """Tell the user of each failure to save once, and keep trying until saving works."""
        failure = self.book.failure
        if failure and failure != self._told_failure:
            self._complain(f"Your work is not being saved. {failure} Press Save… in the Lessons panel.")
        elif self._told_failure and not failure:
            self._withdraw_complaints()
        self._told_failure = failure
        if failure and not self._timer.isActive() and not self._is_closed:
            self._timer.start(_MILLISECONDS_AFTER_A_FAILURE)
        self.changed.emit()

    def _complain(self, text: str) -> None:
        self._complaints.add(text)
        self._post(Problem(text))

    def _withdraw_complaints(self) -> None:
        while self._complaints:
            self._post(_Recovered(self._complaints.pop()))  # posted, so that it cannot overtake the Problem

    def _receive(self, message: object) -> None:
        match message:
            case Typeset():
                self.typeset.emit(message.size, message.inks)
            case OpenWorkbook():
                self.read.emit(message)
            case _Drawn(book) if book is self.book:
                self.drawing -= 1
                self.changed.emit()
            case _Saved(book) if book is self.book:
                self._follow_saving()
            case _Recovered(text):
                self.recovered.emit(text)


def _encodable(text: str) -> str:
    """Replace what UTF-8 cannot encode. Qt can hand over half of an emoji, which is a lone surrogate."""
    return text.encode(errors="replace").decode()
