"""Shows one student's work on one step of a lesson, as it appears in their report. It cannot be edited."""

import re
from html import unescape

from PySide6.QtCore import QByteArray, QSize, Qt, QUrl, Signal
from PySide6.QtGui import QImage, QPalette, QTextDocument
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from engine.teaching.marking.looking import StudentsStep
from engine.teaching.marking.marks import Student
from engine.teaching.workbook import Result
from rpsgui.theme import chosen_text_size
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.markdown import ClosedDocument, for_screen_readers

_LONGEST_REMARKS = 500
_TALLEST_FORMULA, _ROOM_FOR_MARGINS = 40, 40
"""In the pixels of the HTML. A picture that is less tall than `_TALLEST_FORMULA` is taken to be a formula."""
_IN_PLACE_OF_A_PICTURE = "\N{OBJECT REPLACEMENT CHARACTER}"
_PICTURE = re.compile(r'<img alt="([^"]*)" width="(\d+)" height="(\d+)"([^>]*) src="data:[\w/]+;base64,([^"]*)">')
"""A picture as `report_parts.image` writes it."""


class StepView(QWidget):
    replay_asked = Signal(object)
    """A Result."""

    def __init__(self) -> None:
        super().__init__()
        self._results: tuple[Result, ...] = ()
        self._descriptions: dict[str, str] = {}
        """The description of each picture on show, for screen readers. The key is its name in the document."""
        self.heading = plain_label(bold=True, wrap=True)
        self.remarks = plain_label(wrap=True)
        self.text = QTextBrowser(openLinks=False)
        self.choice = QComboBox()
        self.replay = QPushButton("Watch it")
        for label in (self.heading, self.remarks):
            label.setMinimumWidth(50)  # a long file name must not widen the window
        self.text.setAccessibleName("The student's step")
        self.text.setDocument(ClosedDocument(self.text))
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
        """Show a student's name and remarks, or with None a hint. `show_step` adds the step once the file is read."""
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
        self._descriptions.clear()
        shrinking = min(1, (self.text.viewport().width() - _ROOM_FOR_MARGINS) / step.page_width)
        body = _PICTURE.sub(lambda match: self._picture(match, factor, shrinking), body)
        self.text.setHtml(f"{head}<style>td {{ white-space: nowrap }}</style>{end_of_head}{body}")
        self._describe_pictures()
        self._results = step.results
        self.choice.clear()
        for number, result in enumerate(step.results, 1):
            self.choice.addItem(f"Result {number}: {' '.join(result.title[:100].split())}")
        for part in (self.choice, self.replay):
            part.setEnabled(bool(step.results))

    def _picture(self, match: re.Match[str], text_factor: float, figure_factor: float) -> str:
        """Give the document a picture at the size at which it is shown, since Qt would scale it without smoothing."""
        description, width, height, style, data = match.groups()
        size = QSize(int(width), int(height))
        is_formula = size.height() < _TALLEST_FORMULA
        size *= text_factor if is_formula else figure_factor
        picture = QImage.fromData(QByteArray.fromBase64(data.encode())).scaled(
            size * self.devicePixelRatioF(), mode=Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        name = f"picture:{len(self._descriptions)}"
        self._descriptions[name] = unescape(description)
        self.text.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
        return f'<img width="{size.width()}" height="{size.height()}"{style} src="{name}">'

    def _describe_pictures(self) -> None:
        """Insert each picture's description after it, as text for screen readers."""
        document = self.text.document()
        found = document.find(_IN_PLACE_OF_A_PICTURE)
        while not found.isNull():
            name = found.charFormat().toImageFormat().name()
            found.clearSelection()
            found.insertText(self._descriptions.get(name, ""), for_screen_readers())
            found = document.find(_IN_PLACE_OF_A_PICTURE, found)
