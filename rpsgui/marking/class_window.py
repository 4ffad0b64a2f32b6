"""The window for marking a class: the table of marks, one student's work on a step, and a plot of everyone's runs."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QMenu,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from engine.errors import InputError
from engine.render.charts.chart import Chart
from engine.teaching.marking.looking import history_of
from engine.teaching.marking.marks import USUAL_MINUTES_A_FILE, Student, name_of_version
from engine.teaching.workbook import Result
from rpsgui.control.files import FileControl
from rpsgui.control.marking import MarkingControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import ask_for_a_folder, ask_what_to_open, ask_where_to_save
from rpsgui.marking.marks_table import MarksTable
from rpsgui.marking.pool_view import PoolView
from rpsgui.marking.step_view import StepView
from rpsgui.theme import ERROR, NOTICE, WARNING
from rpsgui.widgets.banner import Banner
from rpsgui.widgets.labels import plain_label, tooltip

_INVITATION = "Choose the folder or the zip with the students' reports, or drop it here. No file in it is changed."
_STEPS_OF_THE_BAR = 1000


class ClassWindow(QDialog):
    """It is not modal, so that a student's run can be watched in the main window meanwhile."""

    def __init__(
        self,
        main_window: QWidget,
        marking: MarkingControl,
        files: FileControl,
        view: ViewControl,
        recording: RecordingControl,
    ) -> None:
        # It has no parent, or it would always cover the main window.
        super().__init__(None, Qt.WindowType.Window)
        self._main_window, self._marking, self._files, self._view = main_window, marking, files, view
        self._recording = recording
        self.setWindowTitle("Mark a class – RPS Lab")
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setAcceptDrops(True)
        self.resize(main_window.size())
        self.problem, self.caution, self.notice = Banner(ERROR), Banner(WARNING), Banner(NOTICE)
        self.table, self.step, self.pool = MarksTable(), StepView(), PoolView()
        self.lesson = QComboBox()
        self.lesson.setAccessibleName("Lesson")
        self.lesson.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.skipped = QPlainTextEdit(readOnly=True)
        self.skipped.setAccessibleName("Files that were skipped")
        self.tabs = QTabWidget()
        self.tabs.addTab(self._marks_page(), "Marks")
        self.tabs.addTab(self.pool, "The class's result")
        self.tabs.addTab(self.skipped, "Skipped files")
        self._top = self._controls()
        column = QVBoxLayout(self)
        column.addWidget(self._top)
        column.addWidget(self.tabs, 1)
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)  # or Enter in the table would press one

        self.lesson.activated.connect(self._show_table)
        self.table.chosen.connect(self._open_step)
        self.step.replay_asked.connect(self._watch)
        self.pool.project.toggled.connect(self._project)
        self.pool.box.export_asked.connect(self._export_plot)
        marking.changed.connect(self._show_state)
        marking.progressed.connect(self._show_progress)
        marking.marked.connect(self._show_marks)
        marking.step_read.connect(self.step.show_step)
        marking.failed.connect(self.problem.say)
        marking.saved.connect(self.notice.say)
        self._show_state()

    def _controls(self) -> QWidget:
        def button(text: str, purpose: str, act: Callable[[], object] | None) -> QPushButton:
            made = QPushButton(text)
            made.setToolTip(tooltip(purpose))
            if act:
                made.clicked.connect(lambda: act())
            return made

        marking = self._marking
        self.open_folder = button("Open a &folder…", "Its subfolders and zips are read too.", self._ask_for_folder)
        self.open_zip = button("Open a &zip…", "As a course system exports it.", self._ask_for_zip)
        self.mark_by = button("&Mark by", "The version of the lesson that says what is right.", None)
        versions = QMenu(self.mark_by)
        versions.addAction("Your lesson file…", self._ask_for_lesson)
        versions.addAction("The lessons in the students' files", lambda: marking.mark_by(None))
        self.mark_by.setMenu(versions)
        purpose = f"Compute every result again, and compare. One file may take up to {USUAL_MINUTES_A_FILE:g} minutes."
        self.replay_all = button("&Replay all", purpose, marking.replay_all)
        self.save = button("&Save the marks…", "As a table, with the points and the plots beside it.", self._save)
        self.stop = button("S&top", "The marks from before stay.", marking.stop)
        self.progress = QProgressBar(maximum=_STEPS_OF_THE_BAR)
        self.progress.setAccessibleName("Progress")
        self.state = plain_label(wrap=True)
        self.state.setMinimumWidth(50)  # a long path must not widen the window
        row = QHBoxLayout()
        for part in (self.open_folder, self.open_zip, self.mark_by, self.replay_all, self.save):
            row.addWidget(part)
        row.addStretch()
        row.addWidget(self.progress, 1)
        row.addWidget(self.stop)
        top = QWidget()
        column = QVBoxLayout(top)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        for line in (self.state, self.problem, self.caution, self.notice):
            column.addWidget(line)
        return top

    def _marks_page(self) -> QWidget:
        left = QWidget()
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 0, 4, 0)
        column.addWidget(self.lesson)
        column.addWidget(self.table, 1)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.setContentsMargins(8, 8, 8, 8)
        splitter.addWidget(left)
        splitter.addWidget(self.step)
        splitter.setSizes([45 * self.width(), 55 * self.width()])  # only their ratio counts
        return splitter

    def _ask_for_folder(self) -> None:
        if folder := ask_for_a_folder(self, "The folder with the class's files"):
            self._marking.open(folder)

    def _ask_for_zip(self) -> None:
        if path := ask_what_to_open(self, "The zip with the class's files", "Zips (*.zip)"):
            self._marking.open(path)

    def _ask_for_lesson(self) -> None:
        if path := ask_what_to_open(self, "The lesson to mark by", "Lessons (*.toml)"):
            self._marking.mark_by(path)

    def _save(self) -> None:
        if path := ask_where_to_save(self, "Save the marks", "marks", {"csv": "Table"}):
            self._marking.save(path)

    def _export_plot(self, shown: Chart) -> None:
        kinds = {"png": "PNG figure", "pdf": "PDF figure", "svg": "SVG figure", "csv": "CSV table"}
        if path := ask_where_to_save(self, "Export plot", shown.title, kinds):
            self._recording.export(shown, path)

    def _show_state(self) -> None:
        task, marks, is_busy = self._marking.task, self._marking.marks, self._marking.is_busy
        for button in (self.mark_by, self.replay_all, self.save):
            button.setEnabled(marks is not None and not is_busy)
        self.progress.setVisible(is_busy)
        self.stop.setVisible(is_busy)
        self.tabs.setEnabled(marks is not None)
        if is_busy:
            self.problem.hide()
            self.notice.hide()
        if not (task and marks):
            self.state.setText(_INVITATION)
            return
        by = f", marked by {task.lesson_file.name}" if task.lesson_file else ""
        versions = "".join(f" The marks go by {name_of_version(lesson)}." for lesson in marks.lessons if lesson.id)
        self.state.setText(f"{task.source.name}{by}: {marks.summary(task.replays)}{versions}")

    def _show_progress(self, share: float, text: str) -> None:
        self.progress.setValue(round(share * _STEPS_OF_THE_BAR))
        self.progress.setFormat(text)

    def _show_marks(self) -> None:
        marks, before = self._marking.marks, self.lesson.currentText()
        assert marks
        self.lesson.clear()
        self.lesson.addItems([" ".join(lesson.title[:80].split()) for lesson in marks.lessons])
        if marks.lessons:
            most_done = max(range(len(marks.lessons)), key=marks.students_with)
            as_before = self.lesson.findText(before)
            self.lesson.setCurrentIndex(as_before if as_before >= 0 else most_done)
        self._show_table()
        self.pool.show_pools(self._marking.pools)
        self.skipped.setPlainText("\n\n".join(f"{each.name}\n{each.why}" for each in marks.skipped) or "None.")
        self.tabs.setTabText(self.tabs.indexOf(self.skipped), f"Skipped files ({len(marks.skipped)})")
        self.caution.say("\n".join(marks.cautions))

    def _show_table(self) -> None:
        if marks := self._marking.marks:
            self.table.show_marks(marks, self.lesson.currentIndex() if marks.lessons else None)
            self._marking.forget_step()
            self.step.show_student(None)

    def _open_step(self, student: Student, number: int) -> None:
        marks, lesson = self._marking.marks, self.lesson.currentIndex()
        marked = student.file_with(lesson)
        self._marking.forget_step()
        self.step.show_student(student, marked.file.name if marked else "no work on this lesson")
        if marks and marked:
            self._marking.read_step(marked.file, marks.lessons[lesson], number, self._view.look.palette)

    def _watch(self, result: Result) -> None:
        try:
            history = history_of(result)
        except InputError as error:
            self.problem.say(f"This result cannot be replayed. {error}")
            return
        self._main_window.raise_()
        self._main_window.activateWindow()
        self._files.begin(history)

    def _project(self, is_projected: bool) -> None:
        """Show the class's plot alone on the full screen, or go back. The class must not see the names and marks."""
        self._top.setVisible(not is_projected)
        self.tabs.tabBar().setVisible(not is_projected)
        for page in (self.tabs.widget(index) for index in range(self.tabs.count())):
            if page and page is not self.pool:  # so that no key turns to another tab
                self.tabs.setTabEnabled(self.tabs.indexOf(page), not is_projected)
        full_screen = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | full_screen if is_projected else self.windowState() & ~full_screen)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc only leaves the full screen. By default it would close the window, as it does any dialog."""
        if event.key() == Qt.Key.Key_Escape:
            self.pool.project.setChecked(False)
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) > 1:
            self.problem.say("Drop one folder or one zip, which holds all the files.")
        elif paths and paths[0].suffix.lower() == ".toml" and self._marking.task:
            self._marking.mark_by(paths[0])
        elif paths:
            self._marking.open(paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        self.pool.project.setChecked(False)
        self._marking.stop()
        super().closeEvent(event)
