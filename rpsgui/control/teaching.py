"""The part of the controller that keeps the student's workbook, typesets equations and writes reports."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.io.files import replacing
from engine.render.chart import Chart
from engine.render.equations import typeset
from engine.render.style import Style
from engine.run.moments import Moments
from engine.teaching.lesson import Lesson, Step
from engine.teaching.open_workbook import OpenWorkbook
from engine.teaching.workbook import FREE_WORK, Page, Result, Workbook, key_of
from rpsgui.control.messages import Done, Problem, Visited
from rpsgui.control.sweeping import SweepProgress
from rpsgui.control.workers import Mailbox, Worker

_MILLISECONDS_AFTER_TYPING = 400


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
    book: OpenWorkbook
    failure: str = ""


@dataclass(frozen=True, eq=False)
class _Drawn:
    """A result was added, or could not be."""

    book: OpenWorkbook


class TeachingControl(QObject):
    typeset = Signal(float, object)
    """A size, and the ink of each formula."""
    changed = Signal()
    """The results, or how the workbook is saved."""
    replaced = Signal()
    read = Signal(object)
    """An OpenWorkbook, which `take_up` makes the present one."""

    def __init__(self, parent: QObject, filing: Worker, mailbox: Mailbox, drafts: Path | None) -> None:
        super().__init__(parent)
        self._filing, self._post, self.drafts = filing, mailbox.post, drafts
        self.book, self.has_failed, self.drawing = OpenWorkbook(drafts), False, 0
        """`drawing` counts the results that are on their way into the book."""
        self._timer = QTimer(self, singleShot=True, interval=_MILLISECONDS_AFTER_TYPING)
        self._timer.timeout.connect(self.save)
        mailbox.arrived.connect(self._receive)

    @property
    def is_at_risk(self) -> bool:
        """Whether leaving now would leave work without a file. It tries the file once more."""
        if self.book.path:
            with suppress(InputError):
                self.book.save()
        return self.book.is_unsaved or (self.drawing > 0 and self.book.path is None)

    def read_file(self, path: Path) -> None:
        def job() -> OpenWorkbook:
            book = OpenWorkbook(self.drafts, path)
            if path.parent != self.drafts:
                self._post(Visited(path))
            return book

        self.save()
        self._filing.submit(job)

    def take_up(self, book: OpenWorkbook | None) -> None:
        """None starts clean."""
        self.save()
        self.book, self.has_failed, self.drawing = book or OpenWorkbook(self.drafts), False, 0
        self.replaced.emit()
        self.changed.emit()

    def sign(self, student: str) -> None:
        self._change(lambda work: work.model_copy(update={"student": _encodable(student)}))

    def write(self, place: Place, **changes: object) -> None:
        changes = {name: _encodable(value) if isinstance(value, str) else value for name, value in changes.items()}
        self._change(lambda work: place.written_in(work, **changes))

    def turn_to(self, place: Place) -> None:
        """So that the work reopens there."""
        if self.book.path:
            self._change(lambda work: work.model_copy(update={"place": (key_of(place.lesson), place.number)}))

    def delete(self, place: Place, result: Result) -> None:
        def without(work: Workbook) -> Workbook:
            return place.written_in(
                work, results=tuple(each for each in place.page_in(work).results if each is not result)
            )

        self._change(without)
        self.changed.emit()

    def keep(self, place: Place, now: Moments, style: Style, charts: Sequence[Chart], is_its_run: bool) -> None:
        """Only the step's own run becomes a point of its plot."""

        def draw() -> Result:
            from engine.teaching.results import result_of  # loads numba

            return result_of(now, style, charts, place.step if is_its_run else None)

        self._add(place, draw)

    def keep_sweep(self, place: Place, progress: SweepProgress, quantity: str, palette: str) -> None:
        def draw() -> Result:
            from engine.teaching.results import result_of_sweep

            return result_of_sweep(progress.sweep, progress.rows, quantity, palette)

        self._add(place, draw)

    def save(self) -> None:
        self._timer.stop()
        self._filing.submit(lambda book=self.book: _saved(book))  # type: ignore[misc]

    def save_as(self, path: Path) -> bool:
        """At once, since the user may be about to leave."""
        try:
            self.book.save_as(path)
        except InputError as error:
            self._post(Problem(str(error)))
            return False
        self._post(Visited(path))
        self._receive(_Saved(self.book))
        return True

    def write_report(self, path: Path, now: Moments, style: Style, charts: Sequence[Chart]) -> None:
        """If nothing was kept, it reports what is on show."""
        book, palette = self.book, style.look.palette

        def job() -> Done:
            from engine.teaching.report import report_html
            from engine.teaching.results import result_of
            from rpsgui.control.printing import write_pdf

            work = book.work
            if now.members and not any(page.results for each in work.chapters.values() for page in each.pages.values()):
                work = Place().written_in(work, results=(result_of(now, style, charts),))
            if path.suffix.lower() == ".pdf":
                write_pdf(path, work, palette)
            else:
                with replacing(path) as draft:
                    draft.write_text(report_html(work, palette), encoding="utf-8")
            return Done(f"Saved {path}")

        self._filing.submit(job)

    def ask_to_typeset(self, formulas: Collection[str], size: float) -> None:
        self._filing.submit(lambda: Typeset(size, {formula: typeset(formula, size) for formula in formulas}))

    def _change(self, change: Callable[[Workbook], Workbook]) -> None:
        self.book.change(change)
        if not self._timer.isActive():
            self._timer.start()

    def _add(self, place: Place, draw: Callable[[], Result]) -> None:
        """The result goes into the book that is open now, even if another is by the time that it is drawn."""
        book = self.book

        def job() -> _Saved:
            try:
                result = draw()
                book.change(lambda work: place.written_in(work, results=(*place.page_in(work).results, result)))
            finally:
                self._post(_Drawn(book))
            self._post(Done(f"Kept for the lab report, under “{place.lesson.title}”"))
            return _saved(book)

        self.drawing += 1
        self._filing.submit(job)
        self.changed.emit()

    def _receive(self, message: object) -> None:
        match message:
            case Typeset():
                self.typeset.emit(message.size, message.inks)
            case OpenWorkbook():
                self.read.emit(message)
            case _Drawn(book) if book is self.book:
                self.drawing -= 1
                self.changed.emit()
            case _Saved(book, failure):
                if failure and not (book is self.book and self.has_failed):
                    self._post(Problem(f"Your work is not being saved. {failure} Save it under another name."))
                if book is self.book:
                    self.has_failed = bool(failure)
                    self.changed.emit()


def _saved(book: OpenWorkbook) -> _Saved:
    try:
        book.save()
    except InputError as error:
        return _Saved(book, str(error))
    return _Saved(book)


def _encodable(text: str) -> str:
    """Qt can hand over half of an emoji."""
    return text.encode(errors="replace").decode()
