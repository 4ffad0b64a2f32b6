"""Writes lab reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.io.files import check_destination
from engine.render.charts.chart import ChartMaker
from engine.render.pictures.style import Style
from engine.run.moments import Moments
from engine.teaching.handed_in import save_report
from engine.teaching.open_workbook import OpenWorkbook
from engine.teaching.workbook import FREE_WORK, key_of
from rpsgui.control.messages import Done, Problem, Remark
from rpsgui.control.waiting import wait_for
from rpsgui.control.workers import Mailbox, Worker


@dataclass(frozen=True)
class _Reached:
    percent: int


@dataclass(frozen=True)
class _Ended:
    pass


class ReportingControl(QObject):
    progressed = Signal()

    def __init__(self, parent: QObject, file_worker: Worker, drawing: Worker, mailbox: Mailbox) -> None:
        """`drawing` is the worker that draws results."""
        super().__init__(parent)
        self._file_worker = file_worker
        self._drawing = drawing
        self._post = mailbox.post
        self.under_way = 0
        """How many reports are not written yet."""
        self.percent = 0
        """How far the first of those reports has come."""
        self._failures = 0
        mailbox.arrived.connect(self._receive)

    def write(self, book: OpenWorkbook, path: Path, now: Moments, style: Style, charts: Sequence[ChartMaker]) -> None:
        """Write the report of `book`. If the book has no results, the report shows `now` and `charts` instead."""

        def job() -> _Ended:
            try:
                self._write(book, path, now, style, charts)
            except Exception as error:
                self._failures += 1
                self._post(Problem.of(error))
            return _Ended()

        self.under_way += 1
        self._drawing.submit(lambda: self._file_worker.submit(job))  # after any result that is still being drawn
        self.progressed.emit()

    def finish(self) -> bool:
        """Waits for the reports that are under way, and says whether all of them were written."""
        failures = self._failures
        if self.under_way:
            for worker in (self._drawing, self._file_worker):
                wait_for(worker, lambda: None)
        return self._failures == failures

    def _write(self, book: OpenWorkbook, path: Path, now: Moments, style: Style, charts: Sequence[ChartMaker]) -> None:
        from engine.teaching.report import report_html  # these load numba
        from engine.teaching.results import result_of
        from rpsgui.control.printing import report_pdf

        def progress(share: float) -> None:
            self._post(_Reached(round(90 * share)))  # the rest is for saving it

        check_destination(path, overwrite=True)
        work = book.work
        palette = style.look.palette
        if now.members and not work.results():
            work = work.with_page(
                key_of(FREE_WORK), FREE_WORK, 0, results=(result_of(now, style, [chart() for chart in charts]),)
            )
        if path.suffix.lower() == ".pdf":
            report = report_pdf(work, palette, progress)
        else:
            report = report_html(work, palette, progress).encode()
        if earlier := save_report(path, report, work, book.deleted):
            self._post(Remark(f"The file that this report replaced is kept as {earlier}. It may hold other work."))
        self._post(Done(f"Saved {path}"))

    def _receive(self, message: object) -> None:
        match message:
            case _Reached(percent) if percent != self.percent:
                self.percent = percent
                self.progressed.emit()
            case _Ended():
                self.under_way, self.percent = self.under_way - 1, 0
                self.progressed.emit()
