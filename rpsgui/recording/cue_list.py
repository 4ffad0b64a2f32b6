"""The captions, slow stretches and holds of a movie, a line each."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.scenario import keys
from engine.scenario.keys import parsed
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label

_WORDS = {
    "captions": ("Caption", "from", "to", ""),
    "slow": ("Slow motion", "from", "to", "times slower:"),
    "holds": ("Hold", "at", "seconds:"),
}
"""For each key of [movie] that lists cues: the cue's title, and the label before each of its fields."""


class CueList(QWidget):
    changed = Signal()

    def __init__(self, movie: Movie, time_at: Callable[[float], float]) -> None:
        """`time_at(seconds)` is the simulated time that the movie shows that many seconds after the preview's frame."""
        super().__init__()
        self.lines: dict[QWidget, tuple[str, list[QLineEdit]]] = {}
        self.adders = {
            name: QPushButton(f"Add {words[0].lower()}", autoDefault=False) for name, words in _WORDS.items()
        }
        self._time_at = time_at
        content = QWidget()
        self._list = QVBoxLayout(content)
        self._list.setContentsMargins(0, 0, 4, 0)
        self._list.addWidget(
            plain_label("Each begins where the preview stands. $x^2$ is typeset.", muted=True, wrap=True)
        )
        self._list.addStretch()
        self._area = QScrollArea(widgetResizable=True)
        column = QVBoxLayout(self)
        buttons = QHBoxLayout()
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setWidget(content)
        content.setAutoFillBackground(False)
        self._area.viewport().setAutoFillBackground(False)
        for name, button in self.adders.items():
            button.clicked.connect(partial(self._add_now, name))
            buttons.addWidget(button)
        column.addLayout(buttons)
        column.addWidget(self._area)
        cues = [(name, row) for name in _WORDS for row in getattr(movie, name)]
        for name, row in sorted(cues, key=lambda cue: cue[1][0]):
            self._add(name, row)

    def read(self) -> dict[str, Any]:
        """The cues as keys of the [movie] table. Raises InputError if a field cannot be read."""
        rows = {
            name: [[field.text() for field in fields] for kind, fields in self.lines.values() if kind == name]
            for name in _WORDS
        }
        return {name: parsed(keys()[f"movie.{name}"].label, keys()[f"movie.{name}"], rows[name]) for name in _WORDS}

    def _add_now(self, name: str) -> None:
        at = self._time_at
        row = {
            "captions": (at(-0.5), at(4), "Your words"),  # so that it has faded in where the preview stands
            "slow": (at(0), at(1), 4.0),
            "holds": (at(0), 2.0),
        }
        last = self._add(name, tuple(each if isinstance(each, str) else float(f"{each:.7g}") for each in row[name]))
        last.setFocus()
        last.selectAll()
        self.changed.emit()

    def _add(self, name: str, row: tuple[Any, ...]) -> QLineEdit:
        title, *labels = _WORDS[name]
        line = QWidget()
        remove = QToolButton(autoRaise=True)
        fields = [
            QLineEdit(each if isinstance(each, str) else format_number(each, 15), cursorPosition=0) for each in row
        ]
        column = QVBoxLayout(line)
        numbers = QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(numbers)
        numbers.setSpacing(6)
        numbers.addWidget(plain_label(title.split()[0], bold=True))
        for label, field in zip(labels, fields, strict=True):
            field.setAccessibleName(f"{title} {label}")
            field.textChanged.connect(self.changed)
            if label:
                numbers.addWidget(plain_label(label))
                numbers.addWidget(field)
            else:  # a caption's text has a line to itself
                column.addWidget(field)
        remove.setIcon(icon("close"))
        remove.setAccessibleName(f"Remove this {title.lower()}")
        remove.clicked.connect(partial(self._remove, line))
        numbers.addWidget(remove)
        self.lines[line] = name, fields
        self._list.insertWidget(self._list.count() - 2, line)
        return fields[-1]

    def _remove(self, line: QWidget) -> None:
        del self.lines[line]
        line.deleteLater()
        self.changed.emit()
