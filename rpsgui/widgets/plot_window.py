"""The window in which a plot opens large."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QCheckBox, QDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from rpsgui.widgets.labels import plain_label

_SHARE_OF_THE_SCREEN = 0.8
_SHORTCUTS = {"in": ("+", "="), "out": ("-",), "all": ("0",)}
_HOW_TO_ZOOM = "The wheel zooms, and so does a box that you drag. Drag with Shift to move the view."


class PlotWindow(QDialog):
    def __init__(
        self, parent: QWidget, plot: QWidget, commands: Mapping[str, QAction], other_commands: Sequence[QAction]
    ) -> None:
        """`commands` zoom the plot and switch its axes; see `Plot.commands`. The `other_commands` get buttons too."""
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.resize(parent.screen().availableSize() * _SHARE_OF_THE_SCREEN)
        row = QHBoxLayout()
        for name, keys in _SHORTCUTS.items():
            commands[name].setShortcuts([QKeySequence(key) for key in keys])
            self.addAction(commands[name])
            row.addWidget(_button_for(commands[name]))
        for name in ("log x", "log y"):
            row.addWidget(_button_for(commands[name]))
        row.addStretch()
        for action in other_commands:
            if not action.isSeparator():
                row.addWidget(_button_for(action))
        close = QPushButton("Close", autoDefault=False)
        close.clicked.connect(self.reject)
        row.addWidget(close)
        column = QVBoxLayout(self)
        column.addWidget(plot, 1)
        column.addWidget(plain_label(_HOW_TO_ZOOM, wrap=True, muted=True))
        column.addLayout(row)


def _button_for(action: QAction) -> QWidget:
    button = QCheckBox(action.text()) if action.isCheckable() else QPushButton(action.text(), autoDefault=False)

    def follow() -> None:
        button.setEnabled(action.isEnabled())
        button.setChecked(action.isChecked())

    button.clicked.connect(action.trigger)
    action.changed.connect(follow)
    follow()
    return button
