"""One key that a sweep varies, as a form. It stands for the text that `rps sweep --vary` takes."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.experiments.sweeps.summary import key_in_words
from engine.experiments.sweeps.varied import MAX_POINTS
from engine.scenario import Scenario, keys
from engine.scenario.elements import Target, target_of
from engine.scenario.entries import Change, Entry
from engine.scenario.keys import Number, PerSpecies
from engine.scenario.settings import affects_result
from rpsgui.experimenting.rows import narrow_list, offer, row_of, show_text, text_field
from rpsgui.experimenting.typed_values import (
    SIZE,
    exact,
    is_a_number,
    listed_numbers,
    listed_sizes,
    one_number,
    sizes_as_typed,
)
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.text_widths import fit_to_text

_KEYS = (
    *("mobility.exchange", SIZE, "rates.reproduction", "rates.selection", "rates.replacement", "rates.mutation"),
    *("rates.death", "mobility.hopping", "mobility.species", "space.mixing", "model.capacity", "model.individuals"),
)
_LONGEST_NAME = 14
_NOTHING, _TYPED = "nothing", "typed"
_SPACINGS = {"lin": "equal steps", "log": "equal ratios", "list": "a list"}
_COUNT = Number(label="", help="", low=2, high=MAX_POINTS, whole=True)
_HOW_TO_TYPE = (
    "KEY=A,B,C lists values; KEY=FIRST:LAST:COUNT spaces them evenly, or with :log in equal ratios. Join keys with &."
)


class VaryForm(QWidget):
    changed = Signal()

    def __init__(self, opening: str, nothing: str, which: str) -> None:
        """`opening` is its first word, `nothing` the choice of no key, and `which` tells screen readers two apart."""
        super().__init__()
        self._nothing, self._scenario = nothing, Scenario()
        self._script: Sequence[Entry] = ()
        self.key, self.species, self.spacing = narrow_list(f"{which} to vary"), QComboBox(), QComboBox()
        self.species.setAccessibleName(f"{which}: of which species")
        self.species.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.spacing.setAccessibleName(f"{which}: how its values are spaced")
        for name, text in _SPACINGS.items():
            self.spacing.addItem(text, name)
        self.first, self.last = text_field(f"{which}: first value"), text_field(f"{which}: last value")
        self.count = text_field(f"{which}: number of values", as_wide_as="00")
        self.listed, self.typed = text_field(f"{which}: values"), text_field(f"{which}: typed", _HOW_TO_TYPE)
        self.first.setPlaceholderText("from")
        self.count.setText("5")
        self.typed.setPlaceholderText("rates.selection=1,2 & rates.mutation=0:0.02:3")

        label = plain_label(opening)
        fit_to_text(label, "Vary", margin=2)
        self._range = row_of(self.first, "to", self.last, self.count, "values")
        self._values = row_of(self.spacing, self._range, self.listed, self.typed)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(row_of(label, self.key, self.species, stretched=self.key))
        column.addWidget(self._values)
        self._list_keys()
        for box in (self.key, self.species, self.spacing):
            box.currentIndexChanged.connect(self._show_parts)
            box.currentIndexChanged.connect(self.changed)
        for field in (self.first, self.last, self.count, self.listed, self.typed):
            field.textChanged.connect(self.changed)

    @property
    def target(self) -> Target | None:
        """None for no key, and for typed ones."""
        if (name := self.key.currentData()) in (_NOTHING, _TYPED):
            return None
        target, species = target_of(name), self.species.currentIndex()
        return replace(target, place=(species,)) if isinstance(target.whole, PerSpecies) and species > 0 else target

    @property
    def words(self) -> str:
        target = self.target
        return key_in_words(target.name, self._scenario.mobility.unit) if target else ""

    def offer_keys_of(self, scenario: Scenario, script: Sequence[Entry]) -> None:
        """And the targets of the ramps in `script`."""
        self._scenario, self._script = scenario, script
        self._list_keys()

    def show_text(self, text: str) -> None:
        """What the form has no fields for is shown as it was typed."""
        for field in (self.first, self.last, self.listed):
            field.clear()
        show_text(self.typed, text)
        if not text.strip():
            self.key.setCurrentIndex(self.key.findData(_NOTHING))
        elif not self._fill_in(text):
            self.key.setCurrentIndex(self.key.findData(_TYPED))

    def varied(self) -> list[str]:
        target, spacing = self.target, self.spacing.currentData()
        if self.key.currentData() == _TYPED:
            return [text.strip() for text in self.typed.text().split("&") if text.strip()]
        if target is None:
            return []
        words = f"Vary {self.words}"
        if target.key == SIZE:
            values = ",".join(listed_sizes(words, self.listed.text(), self._scenario.space.shape))
        elif spacing == "list":
            values = ",".join(listed_numbers(words, target.declared, self.listed.text()))
        else:
            values = self._range_text(words, target, spacing)
        return [f"{target.name}={values}"]

    def _range_text(self, words: str, target: Target, spacing: str) -> str:
        first = one_number(f"{words}, first value", target.declared, self.first.text())
        last = one_number(f"{words}, last value", target.declared, self.last.text())
        count = one_number(f"{words}, number of values", _COUNT, self.count.text())
        if first == last:
            raise InputError(f"{words}: the first and the last value are the same. For one value, choose a list.")
        if spacing == "log" and min(first, last) <= 0:
            raise InputError(f"{words}: values in equal ratios cannot reach 0. Choose equal steps, or a list.")
        return f"{exact(first)}:{exact(last)}:{count}:{spacing}"

    def _fill_in(self, text: str) -> bool:
        """Whether the text fits the fields."""
        name, _, values = text.partition("=")
        try:
            target = target_of(name)
        except InputError:
            return False
        row, species = self.key.findData(replace(target, place=()).name), max(target.place, default=0)
        if row < 0 or species >= self.species.count() or (species and not isinstance(target.whole, PerSpecies)):
            return False
        parts, items = values.split(":"), [item.strip() for item in values.split(",")]
        if target.key == SIZE:
            if (sizes := sizes_as_typed(items, self._scenario.space.shape)) is None:
                return False
            spacing = "list"
            show_text(self.listed, "; ".join(sizes))
        elif len(parts) > 2 and all(map(is_a_number, parts[:3])) and parts[3:] in ([], ["lin"], ["log"]):
            spacing = parts[3] if parts[3:] else "lin"
            for field, part in zip((self.first, self.last, self.count), parts, strict=False):
                show_text(field, part.strip())
        elif all(map(is_a_number, items)):
            spacing = "list"
            show_text(self.listed, "; ".join(items))
        else:
            return False
        self.key.setCurrentIndex(row)
        self.species.setCurrentIndex(species)
        self.spacing.setCurrentIndex(self.spacing.findData(spacing))
        return True

    def _list_keys(self) -> None:
        """The chosen key stays, even if this scenario has no use for it, so that no other takes its values."""
        scenario, chosen = self._scenario, self.key.currentData()
        unit = scenario.mobility.unit
        offered = {_NOTHING: self._nothing}
        offered |= {name: key_in_words(name, unit) for name in _KEYS if scenario.uses(name)}
        offered |= _ramp_targets(self._script, unit)
        if chosen not in (None, _TYPED, *offered):
            offered[chosen] = self.key.currentText()
        offer(self.key, offered | {_TYPED: "any keys, typed"})
        names = scenario.species.names or [f"species {index + 1}" for index in range(scenario.species.count)]
        offer(
            self.species,
            {str(number): f"of {name[:_LONGEST_NAME]}" for number, name in enumerate(["all species", *names])},
        )
        self._show_parts()

    def _show_parts(self) -> None:
        name, target = self.key.currentData(), self.target
        is_size = name == SIZE
        is_list = is_size or self.spacing.currentData() == "list"
        self.species.setVisible(target is not None and isinstance(target.whole, PerSpecies))
        self.spacing.setVisible(target is not None and not is_size)
        self._range.setVisible(target is not None and not is_list)
        self.listed.setVisible(target is not None and is_list)
        self.listed.setPlaceholderText("Widths in cells, such as 32; 64" if is_size else "Values, such as 0.5; 1; 2")
        self.typed.setVisible(name == _TYPED)
        self._values.setVisible(name != _NOTHING)


def _ramp_targets(script: Sequence[Entry], unit: str) -> dict[str, str]:
    """Their names, with the words for them."""
    targets = {}
    for number, entry in enumerate(script, 1):
        if isinstance(entry, Change) and entry.until is not None:
            for name in entry.names:
                if type(keys()[name]) in (Number, PerSpecies) and affects_result(name):
                    words = key_in_words(name, unit)
                    targets[Target(name, entry=number).name] = f"ramp's target: {words}, {entry.when}"
    return targets
