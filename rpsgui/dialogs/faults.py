"""Unexpected errors: each goes to the log, and opens a dialog whose details can be copied."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication, QShowEvent, QTextCursor
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QPlainTextEdit, QVBoxLayout, QWidget

from engine.io.folders import log_path
from engine.io.log import log_error, read_log, with_versions

_APOLOGY = "Something went wrong inside RPS Lab. Please pass these details on to whoever looks after it."


class DetailsDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, text: str, details: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.details = QPlainTextEdit(details, readOnly=True)
        self.details.setAccessibleName("Details")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy = buttons.addButton("Copy details", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(details))
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for part in (label, self.details, buttons):
            column.addWidget(part)
        self.resize(760, 420)

    def showEvent(self, event: QShowEvent) -> None:
        """Scroll to the end, where a traceback has its cause and a log its newest entry."""
        super().showEvent(event)
        self.details.moveCursor(QTextCursor.MoveOperation.End)
        self.details.centerCursor()


def fault_dialog(parent: QWidget | None, details: str) -> DetailsDialog:
    return DetailsDialog(
        parent, "Unexpected error", f"{_APOLOGY} They are also in {log_path()}", with_versions(details)
    )


def show_log(parent: QWidget) -> None:
    DetailsDialog(parent, "Error log", str(log_path()), read_log() or "No unexpected error has been logged.").show()


class Faults(QObject):
    """Logs and shows unexpected errors. Each is reported only once, and only one dialog is open at a time."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen = set[str]()

    def report(self, details: str) -> None:
        if details and details not in self._seen:
            self._seen.add(details)
            log_error(details)
            if not any(dialog.isVisible() for dialog in self._window.findChildren(DetailsDialog)):
                fault_dialog(self._window, details).show()
