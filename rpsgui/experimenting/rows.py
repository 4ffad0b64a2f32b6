"""Controls that fit side by side in a narrow panel."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QWidget

from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.text_widths import fit_to_text


def row_of(*parts: QWidget | str, stretched: QWidget | None = None) -> QWidget:
    """Text becomes a label."""
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part in parts:
        layout.addWidget(plain_label(part) if isinstance(part, str) else part, int(part is stretched))
    return row


def narrow_list(name: str, letters: int = 0) -> QComboBox:
    """It asks for room for so many letters, however long its entries are."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(letters)
    box.setMaxVisibleItems(24)
    return box


def offer(box: QComboBox, entries: Mapping[str, str]) -> None:
    """Fill a list with names and their words, without a signal. The choice stays if it can."""
    if list(entries.items()) == [(box.itemData(row), box.itemText(row)) for row in range(box.count())]:
        return
    chosen = box.currentData()
    with QSignalBlocker(box):
        box.clear()
        for name, text in entries.items():
            box.addItem(text, name)
        box.setCurrentIndex(max(0, box.findData(chosen)))
    fit_popup(box)


def fit_popup(box: QComboBox) -> None:
    """Let its entries be read in full while it is open."""
    box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 24, 600))


def text_field(name: str, help: str = "", as_wide_as: str = "") -> QLineEdit:
    field = QLineEdit()
    field.setAccessibleName(name)
    field.setToolTip(tooltip(help))
    field.setAcceptDrops(False)  # a dropped file is for the window
    if as_wide_as:
        fit_to_text(field, as_wide_as, margin=10)
    return field


def show_text(field: QLineEdit, text: str) -> None:
    """From its beginning, if it does not fit."""
    field.setText(text)
    field.setCursorPosition(0)
