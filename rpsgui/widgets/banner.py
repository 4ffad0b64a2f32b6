"""A strip above the field for problems and warnings. Unlike a dialog, it does not interrupt."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QToolButton, QWidget

from rpsgui.faults import fault_dialog
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label

_LONGEST = 700


class Banner(QWidget):
    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour, self._details = QColor(colour), ""
        self.label = plain_label(wrap=True)
        self.label.setMinimumWidth(50)  # a long path must not widen the window
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._more = QPushButton("Details")
        self._more.clicked.connect(self._show_details)
        dismiss = QToolButton(autoRaise=True)
        dismiss.setIcon(icon("close"))
        dismiss.setAccessibleName("Dismiss this message")
        dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 4, 4, 4)
        layout.addWidget(self.label, 1)
        layout.addWidget(self._more)
        layout.addWidget(dismiss)
        self.hide()

    def say(self, text: str, details: str = "") -> None:
        """Empty text hides the banner."""
        self._details = details
        self.label.setText(text if len(text) < _LONGEST else f"{text[: _LONGEST // 2]} … {text[-_LONGEST // 2 :]}")
        self._more.setVisible(bool(details))
        self.setVisible(bool(text))

    def _show_details(self) -> None:
        fault_dialog(self.window(), self._details).show()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 4, self.height(), self._colour)
            painter.setOpacity(0.16)
            painter.fillRect(self.rect(), self._colour)
