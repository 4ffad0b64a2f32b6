"""A dialog that says, as the user types, what its settings come to or what is wrong with them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from engine.errors import InputError
from engine.run.moments import Moment
from rpsgui.control.run import RunControl
from rpsgui.theme import ERROR
from rpsgui.widgets.labels import plain_label

SCALES = {"linear": "equal steps", "log": "equal ratios"}
"""Of a ramp."""


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, run: RunControl, moment: Moment, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.moment = moment
        self.now = run.now
        self.shown = self.now.shown
        self.form, self.columns = QFormLayout(), QHBoxLayout()
        self.form.setVerticalSpacing(4)
        self.summary = plain_label(wrap=True)
        self.summary.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setIcon(QIcon())
        self.buttons.accepted.connect(self._go)
        self.buttons.rejected.connect(self.reject)
        self.columns.addLayout(self.form)
        whole = QVBoxLayout(self)
        whole.addLayout(self.columns, 1)
        whole.addWidget(self.summary)
        whole.addWidget(self.buttons)
        self.go.setDefault(True)
        self.go.setFocus()

    def describe(self) -> str:
        """What the settings come to. Raises InputError if they cannot be used."""
        raise NotImplementedError

    def carry_out(self) -> bool:
        """Whether it was done; the user may back out when asked for a file."""
        raise NotImplementedError

    def review(self) -> None:
        try:
            text, sound = self.describe(), True
        except InputError as error:
            text, sound = str(error), False
        self.summary.setText(text)
        self.summary.setStyleSheet("" if sound else f"color: {ERROR}")
        for button in self.buttons.buttons():
            button.setEnabled(sound or self.buttons.buttonRole(button) == QDialogButtonBox.ButtonRole.RejectRole)

    def add_cautions(self, cautions: Sequence[str]) -> None:
        """Those that only a worker could find. They last until the next change."""
        if self.go.isEnabled() and (new := [each for each in cautions if each not in self.summary.text()]):
            self.summary.setText("\n".join([self.summary.text(), *new]))

    def add_choice(self, label: str, choices: Mapping[str, str], current: str | None = None) -> QComboBox:
        box = QComboBox()
        for name, text in choices.items():
            box.addItem(text, name)
        box.setCurrentIndex(max(0, box.findData(current)))
        box.currentIndexChanged.connect(self.review)
        self.form.addRow(label, box)
        return box

    def add_text(self, label: str, text: str) -> QLineEdit:
        field = QLineEdit(text)
        field.textChanged.connect(self.review)
        self.form.addRow(label, field)
        return field

    def _go(self) -> None:
        try:
            if self.carry_out():
                self.accept()
        except InputError as error:
            self.summary.setText(str(error))
            self.summary.setStyleSheet(f"color: {ERROR}")
