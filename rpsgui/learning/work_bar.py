"""Whose work this is, where it is saved, and handing it in."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QProgressBar, QPushButton, QSizePolicy, QWidget

from engine.render.charts.chart import ChartMaker
from engine.teaching.open_workbook import OpenWorkbook
from rpsgui.control.files import FileControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.run import RunControl
from rpsgui.control.teaching import TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import WORKBOOKS, ask_what_to_open, ask_where_to_save, ask_whether_to_save
from rpsgui.learning.saving import choose_file_and_save
from rpsgui.widgets.labels import plain_label, set_bold, tooltip

_MOST_DRAFTS = 10
_MILLISECONDS_TO_RETRY = 100


class WorkBar(QWidget):
    def __init__(
        self,
        run: RunControl,
        view: ViewControl,
        files: FileControl,
        teaching: TeachingControl,
        notices: NoticeControl,
        charts_on_show: Callable[[], Sequence[ChartMaker]],
    ) -> None:
        super().__init__()
        self._run, self._view, self._files = run, view, files
        self._teaching, self._notices = teaching, notices
        self._charts_on_show = charts_on_show
        self._is_deciding = False
        """Whether a question or a wait about the present work is under way. Qt delivers signals meanwhile."""
        self.student = QLineEdit(maxLength=200)
        self.state = plain_label(muted=True)
        self.student.setAccessibleName("Your name")
        self.student.setPlaceholderText("Your name")
        self.student.setAcceptDrops(False)
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.more = QPushButton("Work")
        self.hand_in = QPushButton("Hand in…")
        self.next_thing = QPushButton()
        self.hand_in.setToolTip(tooltip("Write the lab report, as a PDF or a web page (Ctrl+E)."))
        self.progress = QProgressBar(format="Writing the report: %p %")
        self.progress.hide()
        self.progress.setAccessibleName("Progress of the report")
        menu = QMenu(self)
        self.more.setMenu(menu)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for column, widget in enumerate((self.student, self.more, self.hand_in)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.state, 1, 0, 1, 2)
        grid.addWidget(self.next_thing, 1, 2)
        grid.addWidget(self.progress, 2, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        grid.setRowMinimumHeight(1, self.next_thing.sizeHint().height())

        menu.aboutToShow.connect(partial(self._fill, menu))
        self.student.textEdited.connect(teaching.sign)
        self.hand_in.clicked.connect(self.export_report)
        self.next_thing.clicked.connect(self._do_next_thing)
        teaching.changed.connect(self._show)
        files.offer_changed.connect(self._show)
        teaching.replaced.connect(self._show_student)
        teaching.read.connect(self._take_up_later)
        teaching.reporting.progressed.connect(self._show_progress)
        cast(QGuiApplication, QGuiApplication.instance()).applicationStateChanged.connect(self._look_at_the_file)
        self._show()

    def may_leave(self) -> bool:
        """Whether the workbook may be closed. This waits for results and reports, and asks if work would be lost."""
        with self._deciding():
            if not self._teaching.reporting.finish():
                return False
            if not self._teaching.is_at_risk:
                return True
            question = "Your notes and results are not saved in a file of yours. Save them now?"
            answer = ask_whether_to_save(self, f"{self._teaching.book.failure}\n\n{question}".strip())
            if answer == "discard":
                self._teaching.discard()
            return self.save_as() if answer == "save" else answer == "discard"

    def new_student(self) -> None:
        if self.may_leave():
            QSettings().remove("workbook")
            self._teaching.take_up(None)

    def save(self) -> None:
        """Ask for a file only if the work has none, or cannot be saved there."""
        teaching = self._teaching
        if teaching.book.path and not teaching.is_at_risk:
            self._notices.announce(f"Your work is saved in {teaching.book.path}")
        else:
            self.save_as()

    def save_as(self) -> bool:
        with self._deciding():
            return choose_file_and_save(self, self._teaching)

    def export_report(self) -> None:
        book = self._teaching.book
        kinds = {"pdf": "PDF", "html": "Web page"}
        shown = self._run.now, self._view.style(), self._charts_on_show()
        if path := ask_where_to_save(self, "Export lab report", f"{book.work.student} lab report", kinds):
            self._catch_up()
            self._teaching.reporting.write(book, path, *shown)

    @contextmanager
    def _deciding(self) -> Iterator[None]:
        was_deciding, self._is_deciding = self._is_deciding, True
        try:
            yield
        finally:
            self._is_deciding = was_deciding

    def _catch_up(self) -> None:
        """Show what another window has added to the file."""
        book = self._teaching.book
        if book.path and book.is_behind:
            with self._deciding():
                self._teaching.go_on_with(book.path)

    def _open(self) -> None:
        if path := ask_what_to_open(self, "Open work", WORKBOOKS):
            self._files.open(path)

    def _take_up_later(self, book: OpenWorkbook, milliseconds: int = 0) -> None:
        """Wait until the mailbox has delivered its batch. During a dialog, newer messages would overtake the rest."""
        QTimer.singleShot(milliseconds, self, partial(self._take_up, book))

    def _take_up(self, book: OpenWorkbook) -> None:
        if self._is_deciding:
            self._take_up_later(book, _MILLISECONDS_TO_RETRY)
            return
        with self._deciding():
            if self.may_leave():
                self._teaching.take_up(book)
            else:
                self._teaching.leave_unread(book)

    def _look_at_the_file(self, state: Qt.ApplicationState) -> None:
        """While the user was in another window, the file may have been moved, or a draft left or taken."""
        if state == Qt.ApplicationState.ApplicationActive:
            self._teaching.save_now()

    def _fill(self, menu: QMenu) -> None:
        menu.clear()
        menu.addAction("&New student", self.new_student)
        menu.addAction("&Open work or a report…", self._open)
        menu.addAction("&Save as…", self.save_as)
        for saved, draft in self._teaching.book.other_drafts()[:_MOST_DRAFTS]:
            menu.addAction(f"Recover unsaved work of {saved:%d %B, %H:%M}", partial(self._files.open, draft))

    def _earlier(self) -> Path | None:
        """The draft or the last workbook, which is offered while the present workbook is still empty."""
        book = self._teaching.book
        last = Path(str(QSettings().value("workbook", "")))
        if book.path or book.work.student or not all(page.is_blank for page in book.work.pages().values()):
            return None
        if drafts := book.other_drafts():
            return drafts[0][1]
        return last if last.suffix and last.is_file() else None

    def _do_next_thing(self) -> None:
        """Do what the button beside the state says: go on with earlier work, catch up with another window, or save."""
        if earlier := self._earlier():
            self._files.go_on_with_workbook(earlier)
        elif self._teaching.book.is_behind:
            self._catch_up()
        else:
            self.save_as()

    def _show_student(self) -> None:
        self.student.setText(self._teaching.book.work.student)

    def _show_progress(self) -> None:
        reporting = self._teaching.reporting
        self.progress.setValue(reporting.percent)
        self.progress.setVisible(reporting.under_way > 0)
        if reporting.under_way and not self.isVisible():
            self._notices.announce(self.progress.text())

    def _show(self) -> None:
        teaching = self._teaching
        earlier = self._earlier()
        is_behind = self._teaching.book.is_behind
        path = teaching.book.path
        is_safe = bool(teaching.book.path) and not teaching.has_failed
        if path and not teaching.book.is_only_looked_at and QSettings().value("workbook") != str(path):
            QSettings().setValue("workbook", str(path))
        if earlier:
            text = "Unsaved work was found." if earlier.parent == teaching.drafts else f"Last used: {earlier.name}"
        elif is_behind:
            text = "Another window has saved newer work."
        elif path and is_safe and (teaching.book.is_unsaved or teaching.drawing):
            text = f"Saving in {path.name}…"
        elif path and is_safe:
            text = f"Saved as you go, in {path.name}"
        elif teaching.book.is_unsaved:
            text = "Your work is not saved yet."
        else:
            text = "Save once, and all is kept as you go."
        self.state.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 300))
        self.state.setToolTip(tooltip(str(path or ""), teaching.book.failure))
        set_bold(self.state, is_behind or (teaching.book.is_unsaved and not is_safe))
        self.next_thing.setText("Go on" if earlier or is_behind else "Save…")
        # The strip above the field has a Go on button that does the same, and one such button is enough.
        is_offered = earlier and self._files.on_offer and self._files.on_offer.workbook == earlier
        self.next_thing.setVisible((is_behind or not is_safe) and not is_offered)
