"""The scenario's title and description."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser

from rpsgui.control.controller import Controller
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label

_LONGEST = 20_000
"""Characters. Laying out a megabyte would stall the window."""


class _ClosedDocument(QTextDocument):
    """A scenario may come from anyone, so its text can load no picture or file."""

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        # Given no picture at all, Qt would go and read the file itself.
        blank = QImage(1, 1, QImage.Format.Format_ARGB32)
        blank.fill(0)
        return blank


class NotesPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Notes", controller)
        self.heading = plain_label(wrap=True, bold=True)
        self.heading.setMinimumWidth(50)
        self.text = QTextBrowser(openLinks=False)
        self.text.setAccessibleName("Notes")
        self.text.setAcceptDrops(False)
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setDocument(_ClosedDocument(self.text, documentMargin=8))
        self.text.anchorClicked.connect(self._follow)
        self._shown: str | None = None
        self.column.addWidget(self.heading)
        self.column.addWidget(self.text)
        controller.scenario_changed.connect(self.invalidate)

    def refresh(self) -> None:
        scenario = self.controller.scenario
        self.heading.setText(" ".join(scenario.title[:200].split()))
        if scenario.description != self._shown:
            self._shown = scenario.description
            markdown = self._shown[:_LONGEST] + " …" * (len(self._shown) > _LONGEST)
            features = QTextDocument.MarkdownFeature
            self.text.document().setMarkdown(markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)

    def _follow(self, address: QUrl) -> None:
        if address.scheme() in ("http", "https"):
            QDesktopServices.openUrl(address)
