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
"""The ways in which a ramp can go from one value to another."""


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, run: RunControl, moment: Moment, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.moment = moment
        self.now = run.now
        self.shown = self.now.shown
        self.form = QFormLayout()
        self.columns = QHBoxLayout()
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
        """A summary of what the settings will do. Raises InputError if they cannot be used."""
        raise NotImplementedError

    def carry_out(self) -> bool:
        """Do what the dialog is for. Returns False if the user backed out, for example when asked for a file."""
        raise NotImplementedError

    def review(self) -> None:
        """Show the summary or the error, and enable the buttons to match."""
        try:
            self.show_summary(self.describe(), is_valid=True)
        except InputError as error:
            self.show_summary(str(error), is_valid=False)

    def show_summary(self, text: str, is_valid: bool) -> None:
        self.summary.setText(text)
        self.summary.setStyleSheet("" if is_valid else f"color: {ERROR}")
        for button in self.buttons.buttons():
            button.setEnabled(is_valid or self.buttons.buttonRole(button) == QDialogButtonBox.ButtonRole.RejectRole)

    def add_cautions(self, cautions: Sequence[str]) -> None:
        """Add warnings that a worker has found to the summary. They stay until the next change of a setting."""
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
