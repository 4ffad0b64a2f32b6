"""The saved runs that a lecturer steps through."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QListWidget, QPushButton, QWidget

from rpsgui.control.lining_up import LineUpControl, Step
from rpsgui.dialogs.standard import ask_for_files
from rpsgui.widgets.labels import plain_label, tooltip

_HOW = (
    "Save each run with File → Save, and add it here. In the talk, each plays on from its saved moment, or from an "
    "earlier marked stretch, mark or caption. One that is ready appears at once."
)


def lined_up() -> list[Path]:
    with suppress(ValueError, TypeError):
        return list(map(Path, json.loads(str(QSettings().value("line-up", "[]")))))
    return []


class LineUpDialog(QDialog):
    def __init__(self, parent: QWidget, line_up: LineUpControl) -> None:
        super().__init__(parent)
        self._line_up = line_up
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Line up runs")
        self.runs = QListWidget()
        self.buttons = dict[str, QPushButton]()
        self.runs.setAccessibleName("The runs, in order")
        grid = QGridLayout(self)
        grid.addWidget(plain_label(_HOW, wrap=True), 0, 0, 1, 2)
        grid.addWidget(self.runs, 1, 0, 7, 1)
        grid.setRowStretch(5, 1)
        buttons: dict[str, tuple[int, Callable[[], object]]] = {
            "&Add…": (1, self._add),
            "&Earlier": (2, partial(self._move, -1)),
            "&Later": (3, partial(self._move, 1)),
            "&Remove": (4, self._remove),
            "&Close": (6, self.reject),
            "&Present": (7, self.accept),
        }
        for text, (row, on_click) in buttons.items():
            self.buttons[text.strip("&…")] = button = QPushButton(text)
            button.clicked.connect(on_click)
            grid.addWidget(button, row, 1)
        self.buttons["Present"].setDefault(True)
        line_up.changed.connect(self._show_steps)
        self.runs.setWordWrap(True)
        self.runs.setSpacing(3)
        self.runs.setAlternatingRowColors(True)
        self.resize(640, 380)
        self._keep(lined_up(), 0)

    def _keep(self, paths: list[Path], row: int) -> None:
        QSettings().setValue("line-up", json.dumps(list(map(str, paths))))
        self._line_up.line_up(paths)
        self.runs.setCurrentRow(min(row, len(paths) - 1))
        for name in ("Earlier", "Later", "Remove", "Present"):
            self.buttons[name].setEnabled(bool(paths))

    def _show_steps(self) -> None:
        steps = self._line_up.steps
        if self.runs.count() != len(steps):
            self.runs.clear()
            self.runs.addItems(["" for _ in steps])
        for index, step in enumerate(steps):
            self.runs.item(index).setText(f"{index + 1}. {step.path.name}:  {_state_of(step)}")
            self.runs.item(index).setToolTip(tooltip(str(step.path)))

    def _add(self) -> None:
        paths = lined_up() + ask_for_files(self, "Add runs", "Runs and recordings (*.toml *.h5 *.hdf5)")
        self._keep(paths, len(paths))

    def _move(self, by: int) -> None:
        paths = lined_up()
        row = self.runs.currentRow()
        if min(row, row + by) >= 0 and max(row, row + by) < len(paths):
            paths.insert(row + by, paths.pop(row))
            self._keep(paths, row + by)

    def _remove(self) -> None:
        row = self.runs.currentRow()
        self._keep([path for index, path in enumerate(lined_up()) if index != row], row)


def _state_of(step: Step) -> str:
    if step.problem:
        return f"will be skipped\n{step.problem}"
    if step.is_ready:
        return "\n".join(["ready", *step.cautions])
    return f"preparing, {step.progress:.0%}" if step.progress else "waiting to be prepared"
