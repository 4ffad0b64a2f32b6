"""A table of quantities. Where one is missing or doubtful, a footnote says why."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from engine.analysis.quantity import Quantity
from engine.scenario.numbers import format_number
from rpsgui.widgets.labels import plain_label, sentence, tooltip

_MARKS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_MOST_COLUMNS = 4
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop


class Readings(QWidget):
    def __init__(self, rows: Mapping[str, str], digits: int = 3) -> None:
        """`rows` gives each row's label by its name."""
        super().__init__()
        self._digits = digits
        self._labels = {name: plain_label(label, wrap=len(label) > 30) for name, label in rows.items()}
        self._headings = [plain_label(bold=True) for _ in range(_MOST_COLUMNS)]
        self.cells = {name: [plain_label() for _ in range(_MOST_COLUMNS)] for name in rows}
        self.footnotes = plain_label(wrap=True, muted=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(0, 1)
        for row, label in enumerate(self._labels.values(), 1):
            grid.addWidget(label, row, 0)
        for row, cells in enumerate((self._headings, *self.cells.values())):
            for column, cell in enumerate(cells, 1):
                cell.setAlignment(_RIGHT)
                cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                cell.setMinimumWidth(self.fontMetrics().horizontalAdvance("0.00012") if row else 0)
                grid.addWidget(cell, row, column)
                cell.hide()
        grid.addWidget(self.footnotes, len(rows) + 1, 0, 1, _MOST_COLUMNS + 1)

    def show_values(self, values: Mapping[str, Sequence[Quantity | None]], headings: Sequence[str] = ()) -> None:
        """None leaves a cell blank, and a row that is left out is hidden."""
        notes: list[str] = []
        for cell, heading in zip_longest(self._headings, headings):
            cell.setVisible(bool(heading))
            cell.setText(heading or "")
        for name, cells in self.cells.items():
            self._labels[name].setVisible(name in values)
            for cell, quantity in zip_longest(cells, values.get(name, ())):
                note = quantity.note if quantity else ""
                if note and note not in notes:
                    notes.append(note)
                cell.setVisible(quantity is not None)
                cell.setText(self._text(quantity) + (f" {_MARKS[notes.index(note)]}" if note else ""))
                cell.setToolTip(tooltip(sentence(note)))
        self.footnotes.setText(
            "  ".join(f"{mark}\u00a0{sentence(note)}" for mark, note in zip(_MARKS, notes, strict=False))
        )
        self.footnotes.setVisible(bool(notes))

    def _text(self, quantity: Quantity | None) -> str:
        if quantity is None:
            return ""
        if quantity.value is None:
            return "–"
        return str(quantity.value) if isinstance(quantity.value, int) else format_number(quantity.value, self._digits)
