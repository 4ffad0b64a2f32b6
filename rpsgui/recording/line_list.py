"""A list that the user adds to, in which each item is a few labelled fields with a button that removes it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.scenario import keys
from engine.scenario.keys import parsed
from engine.scenario.numbers import format_number
from rpsgui.recording.preview_dialog import noting, plain_scrolling
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label


class Field(NamedTuple):
    name: str
    label: str
    """The words before the field. Empty for free text, such as a caption, which gets a line to itself."""
    value: float | str


def read_items(name: str, items: Sequence[object], faults: list[InputError] | None) -> Any:
    """Parse `items` as the value of the key `name` of the [movie] table.

    If any item is faulty, the error is added to `faults` and the other items are returned. If `faults` is None, the
    error is raised instead.
    """
    key = keys()[f"movie.{name}"]
    with noting(faults):
        return parsed(key.label, key, items)
    # This is reached only after an error, which has been noted. Now find the items that can be read by themselves.
    readable = []
    for item in items:
        with noting([]):
            parsed(key.label, key, [item])
            readable.append(item)
    return parsed(key.label, key, readable)


class LineList(QWidget):
    changed = Signal()

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.lines: dict[QWidget, tuple[str, dict[str, QLineEdit]]] = {}
        """For each item, its kind and its fields by name."""
        self.buttons = QHBoxLayout()
        content = QWidget()
        self._list = QVBoxLayout(content)
        self._list.setContentsMargins(0, 0, 4, 0)
        self._list.addStretch()
        self._area = plain_scrolling(content)
        column = QVBoxLayout(self)
        column.addLayout(self.buttons)
        column.addWidget(plain_label(hint, muted=True, wrap=True))
        column.addWidget(self._area, 1)

    def typed(self) -> list[tuple[str, Mapping[str, str]]]:
        """What the user has entered: for each item, its kind and the text in each of its fields, not yet parsed."""
        return [(kind, {name: each.text() for name, each in fields.items()}) for kind, fields in self.lines.values()]

    def add_line(self, kind: str, title: str, rows: Sequence[Sequence[Field]]) -> QLineEdit:
        """Add an item whose fields are laid out in these `rows`, and return its last field."""
        line = QWidget()
        column = QVBoxLayout(line)
        column.setContentsMargins(0, 0, 0, 4)
        column.setSpacing(2)
        fields: dict[str, QLineEdit] = {}
        layouts = [QHBoxLayout() for _ in rows]
        layouts[0].addWidget(plain_label(title, bold=True))
        for layout, row in zip(layouts, rows, strict=True):
            layout.setSpacing(6)
            column.addLayout(layout)
            for name, label, value in row:
                text = value if isinstance(value, str) else format_number(value, 15)
                fields[name] = field = QLineEdit(text, cursorPosition=0)
                field.setAccessibleName(f"{title} {label or name}")
                field.textChanged.connect(self.changed)
                if label:
                    layout.addWidget(plain_label(label))
                else:
                    field.setPlaceholderText("Its text")
                layout.addWidget(field)
        remove = QToolButton(autoRaise=True)
        remove.setIcon(icon("close"))
        remove.setAccessibleName(f"Remove this {title.lower()}")
        remove.clicked.connect(partial(self._remove, line))
        layouts[0].addWidget(remove)
        self.lines[line] = kind, fields
        self._list.insertWidget(self._list.count() - 1, line)
        return field

    def begin_typing(self, field: QLineEdit) -> None:
        """The user has added an item. What they type next goes into this field."""
        field.setFocus()
        field.selectAll()
        QTimer.singleShot(0, field, partial(self._area.ensureWidgetVisible, field))  # once it has been laid out
        self.changed.emit()

    def _remove(self, line: QWidget) -> None:
        del self.lines[line]
        line.deleteLater()
        self.changed.emit()
