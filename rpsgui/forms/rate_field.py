"""A box for a rate. It takes a number or a formula, and shows what a formula means while it is being typed."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.render.field.map_names import labels_of_maps, name_among
from engine.run.model_edits import with_parameters
from engine.scenario import Scenario
from engine.scenario.formulas.typed import item_at
from engine.scenario.keys import Number
from engine.scenario.rates import holds_formula
from rpsgui.control.editing import EditingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.widgets.fields import TextField
from rpsgui.widgets.tab_order import adopt_new_controls

if TYPE_CHECKING:
    from engine.models.walls import Walls
    from engine.run.typed_rate import TypedRate
    from rpsgui.widgets.formula_note import FormulaNote

FORMULA_HELP = "It may be a formula in x, y and t, such as 0.5 + x. A new name in it becomes a parameter."
_NOT_PART_OF_A_NUMBER = re.compile(r"[^\W\deE]|[()<>]")

ChangesFor = Callable[[Scenario, str], Mapping[str, object]]
"""The changes that put a typed text into a scenario."""


class RateField(TextField):
    """A formula stays in the box until the run has taken it, or the user presses Esc.

    The owner puts `under` into its layout, below the box. It is hidden unless the box holds a formula.
    """

    formula_shown = Signal(bool)
    """Whether the box now holds a formula, for which its owner may make room."""
    reviewed = Signal()
    """The text, or the value of a new parameter in it, has changed."""

    def __init__(self, name: str, key: Number, run: RunControl, view: ViewControl) -> None:
        super().__init__(name)
        self._key, self._run, self._view = key, run, view
        self._editing: EditingControl | None = None
        self._sent: tuple[object, str] = None, ""
        """The receipt of the last formula that was sent to the run, and its text."""
        self._refusal = ""
        self._previewed_walls: Walls = None
        self.has_formula = False
        self.target = ""
        """The name by which the rate can be shown over the field."""
        self.symbol = ""
        """It starts the words about the formula's values, where nothing else would tell their unit."""
        self.under = QWidget(visible=False)
        QVBoxLayout(self.under).setContentsMargins(0, 0, 0, 0)
        self.note: FormulaNote | None = None
        self.textChanged.connect(self._follow_text)
        self.returnPressed.connect(self._ask_for_values)

    def apply_through(self, editing: EditingControl, changes_for: ChangesFor) -> None:
        """Have what is entered change the run. Without this, the owner reads the box, as a dialog does."""
        self._editing, self.changes_for = editing, changes_for
        self.entered.connect(self._send)
        editing.answered.connect(self._take_answer)

    def show_value(self, text: str) -> None:
        super().show_value(text)
        self._review()  # a parameter may have changed

    @property
    def shows_a_fault(self) -> bool:
        return self.has_formula and self.note is not None and bool(self.note.fault.text())

    def typed(self) -> "TypedRate":
        from engine.run.typed_rate import read_typed_rate  # most users never type a formula

        values = {name: box.text() for name, box in self.note.new_values.items()} if self.note else {}
        return read_typed_rate(self._run.scenario, self._key, self.text(), values)

    def _finish(self) -> None:
        if self._editing is None:
            return
        if not self.has_formula:
            super()._finish()
        elif self.isModified() and not self.typed().new_names:
            self.entered.emit(self.text())

    def _ask_for_values(self) -> None:
        """Enter does not add parameters at once, since a new name may be a slip of the finger."""
        if self._editing and self.has_formula and self.note and self.note.new_values:
            first = next(iter(self.note.new_values.values()))
            first.setFocus()
            first.selectAll()

    def _confirm(self) -> None:
        self.setFocus()
        self._send(self.text(), self.typed().parameters)

    def _abandon(self) -> None:
        self.setFocus()
        self._revert()

    def _send(self, text: str, parameters: Mapping[str, object] | None = None) -> None:
        assert self._editing is not None
        changes_for = self.changes_for

        def changes(scenario: Scenario) -> dict[str, object]:
            return {**with_parameters(scenario, parameters or {}), **changes_for(scenario, text)}

        self._sent = object(), text
        self._editing.change(changes, receipt=self._sent[0] if self.has_formula else None)

    def _take_answer(self, receipt: object, refusal: str) -> None:
        if (receipt, self.text()) == self._sent:
            self._refusal = refusal
            self.setModified(bool(refusal))
            self._review()

    def _revert(self) -> None:
        was_modified = self.isModified()
        self.setModified(False)
        super()._revert()
        if was_modified:
            self._review()

    def _follow_text(self) -> None:
        self._refusal = ""
        text = self.text()
        try:
            has_formula = holds_formula(self._key.parse(text))
        except ValueError:
            # Half a number, such as 1e-, is no formula. Half a formula stays one, so that nothing jumps.
            has_formula = bool(text.strip()) and (self.has_formula or bool(_NOT_PART_OF_A_NUMBER.search(text)))
        if has_formula != self.has_formula:
            self.has_formula = has_formula
            self.formula_shown.emit(has_formula)
            self.under.setVisible(has_formula)
            if not has_formula:
                self.setAccessibleDescription("")
        self._review()
        self.reviewed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._review()

    def _review(self) -> None:
        if not self.has_formula:
            return
        note = self.note or self._make_note()
        is_draft = self.isModified() and self._editing is not None
        note.offer_parameters(self.typed().proposals, has_button=self._editing is not None)
        typed = self.typed()
        self._previewed_walls = walls = self._walls()
        preview = typed.preview(
            self._run.now.time, self._item_at_cursor(), self._view.species_names(), self.symbol, walls
        )
        preview = replace(preview, fault=preview.fault or self._refusal)
        hint = typed.advice
        if is_draft:
            hint = f"{hint} Not applied yet. Esc puts {self._actual or 'the old value'} back.".strip()
        is_too_long = self.fontMetrics().horizontalAdvance(self.text()) > self.width() - 8
        note.show_preview(preview, self.text() if is_too_long else "", hint)
        note.over_field.setVisible(bool(self.target) and preview.space is not None and not is_draft)
        self._show_look()
        self.setAccessibleDescription(f"{preview.words} {preview.fault} {hint}".strip())

    def _walls(self) -> "Walls":
        return self._run.moment.snapshot.walls if self._run.moment else None

    def _follow_walls(self) -> None:
        """Painting walls changes no value of the scenario, so the owner does not show the value again."""
        if self._walls() is not self._previewed_walls:
            self._refusal = ""  # the run may take the formula now
            self._review()

    def _item_at_cursor(self) -> int:
        """Of a list with a value for each species, the index of the one that the cursor is in."""
        return item_at(self.text(), self.cursorPosition())

    def _make_note(self) -> "FormulaNote":
        from rpsgui.widgets.formula_note import FormulaNote  # most users never type a formula

        self.note = note = FormulaNote(self.accessibleName())
        layout = self.under.layout()
        assert layout is not None
        layout.addWidget(note)
        note.value_edited.connect(self._follow_text)
        note.confirmed.connect(self._confirm)
        note.abandoned.connect(self._abandon)
        note.over_field.clicked.connect(self._show_over_field)
        self._view.look_changed.connect(self._show_look)
        self._run.moved.connect(self._follow_walls)
        self.cursorPositionChanged.connect(self._follow_cursor)
        adopt_new_controls(note)
        return note

    def _follow_cursor(self) -> None:
        if ";" in self.text():
            self._review()

    def _name_over_field(self) -> str:
        typed = self.typed()
        return f"{self.target}[{typed.shown_item(self._item_at_cursor()) + 1}]" if typed.is_a_list else self.target

    def _show_over_field(self, is_shown: bool) -> None:
        self._view.show_map(self._name_over_field() if is_shown else "")

    def _show_look(self) -> None:
        if self.note and self.has_formula:
            offered = labels_of_maps([self._run.scenario], self._view.look.palette) if self._view.look.map else {}
            self.note.over_field.setChecked(name_among(offered, self._view.look.map) == self._name_over_field())
