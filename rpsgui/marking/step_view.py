"""One step of one student, as it stands in their report. It can only be read."""

import re

from PySide6.QtCore import QByteArray, Qt, QUrl, Signal
from PySide6.QtGui import QImage, QPalette, QTextDocument
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from engine.teaching.marking.looking import StudentsStep
from engine.teaching.marking.marks import Student
from engine.teaching.workbook import Result
from rpsgui.theme import chosen_text_size
from rpsgui.widgets.labels import plain_label, tooltip

_LONGEST_REMARKS = 500


class _PicturesFromTheTextOnly(QTextDocument):
    """A report has its pictures in its own text. Nothing else is ever loaded."""

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        address = QUrl(name)
        encoded = address.path().partition(",")[2] if address.scheme() == "data" else ""
        picture = QImage.fromData(QByteArray.fromBase64(encoded.encode()))
        if picture.isNull():  # given no picture at all, Qt would look for a file
            picture = QImage(1, 1, QImage.Format.Format_ARGB32)
            picture.fill(0)
        self.addResource(kind, address, picture)
        return picture


class StepView(QWidget):
    replay_asked = Signal(object)
    """A Result."""

    def __init__(self) -> None:
        super().__init__()
        self._results: tuple[Result, ...] = ()
        self.heading = plain_label(bold=True, wrap=True)
        self.remarks = plain_label(wrap=True)
        self.text = QTextBrowser(openLinks=False)
        self.choice = QComboBox()
        self.replay = QPushButton("Watch it")
        for label in (self.heading, self.remarks):
            label.setMinimumWidth(50)  # a long file name must not widen the window
        self.text.setAccessibleName("The student's step")
        self.text.setDocument(_PicturesFromTheTextOnly(self.text))
        paper = self.text.palette()  # the report's figures are drawn for white paper, whatever the theme
        paper.setColor(QPalette.ColorRole.Base, Qt.GlobalColor.white)
        paper.setColor(QPalette.ColorRole.Text, Qt.GlobalColor.black)
        self.text.setPalette(paper)
        self.choice.setAccessibleName("Result")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.replay.setToolTip(tooltip("Run the chosen result again in the main window, up to where it was kept."))
        self.replay.clicked.connect(lambda: self.replay_asked.emit(self._results[self.choice.currentIndex()]))
        row = QHBoxLayout()
        row.addWidget(self.choice, 1)
        row.addWidget(self.replay)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 0, 0, 0)
        column.addWidget(self.heading)
        column.addWidget(self.remarks)
        column.addWidget(self.text, 1)
        column.addLayout(row)
        self.show_student(None)

    def show_student(self, student: Student | None, file_name: str = "") -> None:
        """The step itself follows through `show_step`, once the file is read."""
        remarks = " ".join(student.remarks) if student else ""
        self.heading.setText(
            " · ".join(filter(None, [student.name, file_name])) if student else "Click a cell to see that step."
        )
        self.remarks.setText(remarks if len(remarks) < _LONGEST_REMARKS else f"{remarks[:_LONGEST_REMARKS]} …")
        self.remarks.setVisible(bool(remarks))
        self.show_step(StudentsStep("", ()))

    def show_step(self, step: StudentsStep) -> None:
        factor = int(chosen_text_size()) / 100
        head, end_of_head, body = step.html.partition("</head>")
        head = re.sub(r"font-size: (\d+)px", lambda size: f"font-size: {round(factor * int(size[1]))}px", head)
        self.text.document().clear()  # which also drops the last step's pictures
        self.text.setHtml(head + end_of_head + body)
        self._results = step.results
        self.choice.clear()
        for number, result in enumerate(step.results, 1):
            self.choice.addItem(f"Result {number}: {' '.join(result.title[:100].split())}")
        for part in (self.choice, self.replay):
            part.setEnabled(bool(step.results))
