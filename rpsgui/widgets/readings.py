"""A table of quantities. Where one is missing or doubtful, a footnote says why."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.quantity import Quantity
from engine.scenario.numbers import format_number
from rpsgui.widgets.labels import plain_label, sentence, tooltip

_MARKS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿ"
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop


class Readings(QWidget):
    def __init__(self, rows: Mapping[str, str], headings: Sequence[str] = ("",), digits: int = 3) -> None:
        """`rows` gives each row's label by its name."""
        super().__init__()
        self._digits = digits
        self.cells: dict[str, list[QLabel]] = {}
        self._labels: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(0, 1)
        for column, heading in enumerate(headings, 1):
            grid.setColumnMinimumWidth(column, self.fontMetrics().horizontalAdvance("0.000123 ᵃ"))
            if heading:
                grid.addWidget(plain_label(heading, bold=True), 0, column, _RIGHT)
        for row, (name, label) in enumerate(rows.items(), 1):
            self._labels[name] = plain_label(label, wrap=len(label) > 30)
            grid.addWidget(self._labels[name], row, 0)
            self.cells[name] = [plain_label() for _ in headings]
            for column, cell in enumerate(self.cells[name], 1):
                cell.setAlignment(_RIGHT)
                cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                grid.addWidget(cell, row, column)
        self.footnotes = plain_label(wrap=True, muted=True)
        grid.addWidget(self.footnotes, len(rows) + 1, 0, 1, len(headings) + 1)

    def show_values(self, values: Mapping[str, Sequence[Quantity | None]]) -> None:
        """None leaves a cell blank, and a row that is left out is hidden."""
        notes: list[str] = []
        for name, cells in self.cells.items():
            for label in (self._labels[name], *cells):
                label.setVisible(name in values)
            for cell, quantity in zip(cells, values.get(name, ()), strict=False):
                note = quantity.note if quantity else ""
                if note and note not in notes:
                    notes.append(note)
                mark = f" {_MARKS[notes.index(note)]}" if note else ""
                cell.setText(self._text(quantity) + mark)
                cell.setToolTip(tooltip(sentence(note)))
        self.footnotes.setText(
            "  ".join(f"{mark}\u00a0{sentence(note)}" for mark, note in zip(_MARKS, notes, strict=False))
        )
        self.footnotes.setVisible(bool(notes))

    def _text(self, quantity: Quantity | None) -> str:
        if quantity is None or quantity.value is None:
            return "" if quantity is None else "–"
        return str(quantity.value) if isinstance(quantity.value, int) else format_number(quantity.value, self._digits)
