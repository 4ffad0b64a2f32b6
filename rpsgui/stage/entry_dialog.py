"""Edits an entry of the script."""

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from engine.render.field.look import with_names
from engine.scenario import keys
from engine.scenario.entries import TOOLS, Change, Entry, Stroke, species_number
from engine.scenario.numbers import format_number
from engine.scenario.script_tables import entry_table, read_entry
from engine.scenario.sections import CAMERA_KEYS
from rpsgui.control.editing import EditingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.form_dialog import SCALES, FormDialog


class EntryDialog(FormDialog):
    def __init__(
        self, parent: QWidget, run: RunControl, view: ViewControl, editing: EditingControl, index: int, entry: Entry
    ) -> None:
        super().__init__(parent, run, run.now.members[index], "Edit the entry", "Apply")
        self._view, self._editing = view, editing
        self._index, self._entry = index, entry
        texts = {"at": ("&At t", format_number(entry.at, 15))}
        if isinstance(entry, Change):
            texts["until"] = "Ramp &until t", "" if entry.until is None else format_number(entry.until, 15)
            for name, value in entry.values:
                texts[f"set.{name}"] = f"{keys()[name].label} {keys()[name].symbol}", keys()[name].text(value)
        elif isinstance(entry, Stroke):
            texts["size"] = "&Size (box widths)", format_number(entry.size)
        self.fields = {name: self.add_text(*shown) for name, shown in texts.items()}
        self._first_texts = {name: field.text() for name, field in self.fields.items()}
        self.choices = {}
        if isinstance(entry, Change):
            flight = {"flight": "a smooth flight"} if set(entry.names) <= set(CAMERA_KEYS) else {}
            self.choices["scale"] = self.add_choice("&In", SCALES | flight, entry.scale)
        elif isinstance(entry, Stroke):
            count = self.moment.history.species.count
            brushes = {tool: text for tool, text in TOOLS.items() if species_number(tool) <= count}
            self.choices["paint"] = self.add_choice("&Brush", brushes, entry.tool)
        self.setMinimumWidth(360)
        self.fields["at"].setFocus()
        self.review()

    def describe(self) -> str:
        entry = read_entry(self._table(), "The entry")
        words = with_names(entry.words, self._view.species_names())
        return f"{entry.when}: {words}. All that follows is worked out again."

    def carry_out(self) -> bool:
        self._editing.revise(self._index, self._entry, self._table())
        return True

    def _table(self) -> Mapping[str, object]:
        """The entry as a table of the script. A field that was left alone keeps all the digits of its value."""
        typed = {name: field.text() for name, field in self.fields.items() if field.text() != self._first_texts[name]}
        table = entry_table(self._entry) | typed | {name: box.currentData() for name, box in self.choices.items()}
        is_step = not str(table.get("until", "")).strip()
        return {name: value for name, value in table.items() if not (is_step and name in ("until", "scale"))}
