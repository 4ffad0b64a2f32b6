"""A strip above the field for problems and warnings. Unlike a dialog, it does not interrupt."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent, QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QPushButton, QToolButton, QWidget

from rpsgui.dialogs.faults import fault_dialog
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label

_LONGEST = 700
_LETTERS_FOR_ONE_ROW = 55


class Banner(QWidget):
    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = QColor(colour)
        self._text = ""
        self._act: Callable[[], object] = self.hide
        self._declined: Callable[[], object] = self.hide
        self.label = plain_label(wrap=True)
        self.label.setMinimumWidth(50)  # a long path must not widen the window
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = QPushButton("Details")
        self.button.clicked.connect(lambda: self._act())
        dismiss = QToolButton(autoRaise=True)
        dismiss.setIcon(icon("close"))
        dismiss.setAccessibleName("Dismiss this message")
        dismiss.clicked.connect(self._dismiss)
        self._text_and_button = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self._text_and_button.addWidget(self.label, 1)
        self._text_and_button.addWidget(self.button)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 4, 4, 4)
        layout.addLayout(self._text_and_button, 1)
        layout.addWidget(dismiss)
        self.hide()

    def say(self, text: str, details: str = "") -> None:
        """Empty text hides the banner."""
        self.propose(text, "Details" if details else "", lambda: fault_dialog(self.window(), details).show(), self.hide)

    def add(self, text: str) -> None:
        """Add a line below what the banner says already."""
        said = [] if self.isHidden() else self.label.text().split("\n")
        self.say("\n".join(dict.fromkeys([*said, text])))

    def withdraw(self, text: str) -> None:
        """Hide the banner if it still says `text`."""
        if text == self._text:
            self.hide()

    def propose(self, text: str, button: str, act: Callable[[], object], declined: Callable[[], object]) -> None:
        """Show `text` with a button that calls `act`. If the user dismisses the banner, `declined` is called."""
        is_new = self.isHidden()
        self._text, self._act, self._declined = text, act, declined
        self.label.setText(text if len(text) < _LONGEST else f"{text[: _LONGEST // 2]} … {text[-_LONGEST // 2 :]}")
        self.button.setText(button or self.button.text())
        self.button.setVisible(bool(button))
        self.setVisible(bool(text))
        if is_new and text:  # a banner never takes the focus, so a screen reader would not come across it
            QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self, self.label.text()))

    def _dismiss(self) -> None:
        self.hide()
        self._declined()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow banner, the button goes below the text, which would otherwise be only a word or two wide."""
        is_narrow = self.width() < _LETTERS_FOR_ONE_ROW * self.fontMetrics().averageCharWidth()
        directions = QBoxLayout.Direction
        self._text_and_button.setDirection(directions.TopToBottom if is_narrow else directions.LeftToRight)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 4, self.height(), self._colour)
            painter.setOpacity(0.16)
            painter.fillRect(self.rect(), self._colour)
