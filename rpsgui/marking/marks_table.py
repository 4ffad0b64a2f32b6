"""The marks of one lesson: a row for each student, and a column for each step."""

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from engine.teaching.lesson import Step
from engine.teaching.marking.marks import ClassMarks, StepMark, Student, count_of
from engine.teaching.questions import RIGHT
from engine.teaching.verdicts import FOR_ANOTHER_REVISION
from rpsgui.theme import ERROR, WARNING
from rpsgui.widgets.labels import tooltip

_HEADINGS = "Student", "Right", "Replay", "Same runs as"
FIRST_STEP_COLUMN = len(_HEADINGS)
_WIDEST_COLUMN = 22
"""In letters. What is cut off is in the cell's tooltip."""
_RIGHT_COLOUR = "#2e9e5b"
_TINT = 60
"""How opaque a cell's colour is, out of 255. It is faint enough for text to be read on it, in either theme."""
_STUDENT = Qt.ItemDataRole.UserRole
"""Under this role each cell stores its student's index, since sorting the table changes the rows."""


class MarksTable(QTableWidget):
    chosen = Signal(object, int)
    """A Student, and the number of a step from 0."""

    def __init__(self) -> None:
        super().__init__()
        self._students: tuple[Student, ...] = ()
        self.setAccessibleName("Marks. Choose a cell to see that student's step.")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setHighlightSections(False)
        self.currentCellChanged.connect(self._choose)

    def show_marks(self, marks: ClassMarks, lesson: int | None) -> None:
        """`lesson` is an index in the marks' lessons, or None if nobody has done any."""
        steps = () if lesson is None else marks.lessons[lesson].steps
        self.setSortingEnabled(False)  # or the rows would move while they are being filled
        self.setRowCount(0)
        self._students = marks.students
        self.setColumnCount(FIRST_STEP_COLUMN + len(steps))
        self.setRowCount(len(marks.students))
        self.setHorizontalHeaderLabels([*_HEADINGS, *(f"Step {number}" for number in range(1, len(steps) + 1))])
        for column, step in enumerate(steps, FIRST_STEP_COLUMN):
            if heading := self.horizontalHeaderItem(column):
                heading.setToolTip(tooltip(step.title))
        for row, student in enumerate(marks.students):
            step_marks = [student.step_mark(lesson or 0, number) for number in range(len(steps))]
            cells = [*_about(student, step_marks), *map(_step_cell, steps, step_marks)]
            for column, cell in enumerate(cells):
                cell.setData(_STUDENT, row)
                self.setItem(row, column, cell)
        self.setSortingEnabled(True)
        self.setColumnHidden(_HEADINGS.index("Replay"), not any(each.replay for each in marks.students))
        self.setColumnHidden(_HEADINGS.index("Same runs as"), not any(each.same_runs_as for each in marks.students))
        self._fit_cells()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            QTimer.singleShot(0, self, self._fit_cells)  # by then, the headings have the new font too

    def _fit_cells(self) -> None:
        self.resizeColumnsToContents()
        self.resizeRowsToContents()
        for column in range(self.columnCount()):
            widest = _WIDEST_COLUMN * self.fontMetrics().averageCharWidth()
            self.setColumnWidth(column, min(self.columnWidth(column), widest))

    def _choose(self, row: int, column: int) -> None:
        if cell := self.item(row, column):
            self.chosen.emit(self._students[cell.data(_STUDENT)], max(0, column - FIRST_STEP_COLUMN))


def _about(student: Student, step_marks: list[StepMark | None]) -> list[QTableWidgetItem]:
    right = QTableWidgetItem()
    right.setData(Qt.ItemDataRole.DisplayRole, sum(mark.is_right for mark in step_marks if mark))  # sorts as a number
    right.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    copies = ", ".join(student.same_runs_as)
    return [
        _cell(student.label, "", *(each.file.name for each in student.marked_files), *student.remarks),
        right,
        _cell(student.replay, ERROR if student.replay == "differs" else "", *student.remarks),
        _cell(copies, WARNING if copies else "", copies),
    ]


def _step_cell(step: Step, mark: StepMark | None) -> QTableWidgetItem:
    """The cell for one student's step. Its word or two say all that its colour does, and its tooltip has details."""
    if mark is None:
        return _cell("", "")
    results = count_of(mark.results, "result")
    details = [f"{label}: {text}" for label, text in (("Prediction", mark.prediction), ("Answer", mark.answer)) if text]
    details += [mark.verdict, results]
    if not (step.check and mark.tries):
        if not (mark.results or mark.prediction or mark.notes):
            return _cell("–", "", *details)
        return _cell("no answer" if step.check else results, "", *details)
    if mark.is_right:
        return _cell(RIGHT if mark.tries == 1 else f"{RIGHT}, try {mark.tries}", _RIGHT_COLOUR, *details)
    if mark.verdict.startswith(FOR_ANOTHER_REVISION):
        return _cell("other revision", WARNING, *details)
    was_shown = mark.verdict.startswith(RIGHT)  # a right answer earns no mark if the lesson's was shown first
    return _cell("was shown" if was_shown else "wrong", WARNING if was_shown else ERROR, *details)


def _cell(text: str, colour: str, *details: str) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    cell.setToolTip(tooltip(*details))
    if colour:
        tint = QColor(colour)
        tint.setAlpha(_TINT)
        cell.setBackground(tint)
    return cell
