"""Exchange and hopping, each in all three units.

The units are the diffusion constant D in a box of width 1, the rate ε = d·D·L² at which a site starts a swap, and the
rate δ = D·L² at which one bond swaps. L is the width in cells, and d the number of dimensions.
"""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from engine.scenario import Scenario, keys
from engine.scenario.numbers import format_number
from rpsgui.widgets.fields import LogSlider, TextField
from rpsgui.widgets.labels import plain_label, set_bold, tooltip

_UNITS = {"box": "D (box)", "site": "ε (site)", "bond": "δ (bond)"}
_MOVES = "exchange", "hopping"
SLIDER_RANGE = 1e-3, 100
"""The sliders' range is in bond units, because only those mean the same on every grid."""


def at_bond_rate(scenario: Scenario, move: str, bond_rate: float) -> dict[str, object]:
    """The change that gives exchange or hopping this `bond_rate`, written in the scenario's own unit."""
    return {f"mobility.{move}": format_number(bond_rate / scenario.space.bond_rate_per(scenario.mobility.unit), 3)}


def speak_as_mobility(slider: LogSlider, scenario: Scenario, unit: str) -> None:
    """Have a screen reader give the value of a slider for exchange or hopping in this `unit`."""
    slider.speak_in(f"in {unit} units", 1 / scenario.space.bond_rate_per(unit))


class MobilityForm(QWidget):
    changed = Signal(object, object)
    """The first argument is a function that gives the changes for a scenario, since each run may have another unit.

    The second is "exchange" or "hopping" if that slider was dragged, and otherwise None.
    """

    def __init__(self, label_width: int) -> None:
        super().__init__()
        self.fields = {(move, unit): TextField(f"{move} in {unit} units") for move in _MOVES for unit in _UNITS}
        self.sliders = {move: LogSlider(move.capitalize(), *SLIDER_RANGE) for move in _MOVES}
        self._headings = {unit: plain_label(heading, muted=True) for unit, heading in _UNITS.items()}
        self.apart = QCheckBox("Hopping")
        self.apart.setToolTip(tooltip("Tick to set hopping apart from exchange.", keys()["mobility.hopping"].help))
        self.apart.clicked.connect(self._set_apart)
        exchange = plain_label("Exchange")
        exchange.setToolTip(tooltip(keys()["mobility.exchange"].help))

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnMinimumWidth(0, label_width)
        grid.addWidget(plain_label("Mobility", bold=True), 0, 0)
        grid.addWidget(exchange, 1, 0)
        grid.addWidget(self.apart, 3, 0)
        units = keys()["mobility.unit"].help, "When the size changes, the value in the bold unit stays the same."
        for column, (unit, heading) in enumerate(self._headings.items(), 1):
            heading.setToolTip(tooltip(*units))
            grid.addWidget(heading, 0, column)
            grid.setColumnStretch(column, 1)
            for row, move in zip((1, 3), _MOVES, strict=True):
                field = self.fields[move, unit]
                field.setToolTip(tooltip(keys()[f"mobility.{move}"].help, *units))
                field.entered.connect(partial(self._enter, move, unit))
                grid.addWidget(field, row, column)
        for row, (move, slider) in zip((2, 4), self.sliders.items(), strict=True):
            slider.setToolTip(tooltip(keys()[f"mobility.{move}"].help))
            slider.chosen.connect(partial(self._slide, move))
            grid.addWidget(slider, row, 1, 1, 3)

    def show_scenario(self, scenario: Scenario) -> None:
        apart = scenario.mobility.hopping is not None
        self.apart.setChecked(apart)
        self.sliders["hopping"].setVisible(apart)
        for unit, heading in self._headings.items():
            set_bold(heading, unit == scenario.mobility.unit)
            for move, value in zip(_MOVES, scenario.mobility_in(unit), strict=True):
                self.fields[move, unit].show_value(format_number(value, 4))
            self.fields["hopping", unit].setEnabled(apart)
        for move, value in zip(_MOVES, scenario.mobility_in("bond"), strict=True):
            speak_as_mobility(self.sliders[move], scenario, scenario.mobility.unit)
            self.sliders[move].show_value(value)

    def _enter(self, move: str, unit: str, value: object) -> None:
        def changes(scenario: Scenario) -> dict[str, object]:
            # The other move is converted too, since the two share one unit. 15 digits hide the conversion's rounding.
            exchange, hopping = (float(format_number(each, 15)) for each in scenario.mobility_in(unit))
            kept = {
                "mobility.exchange": exchange,
                "mobility.hopping": None if scenario.mobility.hopping is None else hopping,
            }
            return {**kept, "mobility.unit": unit, f"mobility.{move}": value}

        self.changed.emit(changes, None)

    def _slide(self, move: str, bond_rate: float) -> None:
        self.changed.emit(lambda scenario: at_bond_rate(scenario, move, bond_rate), move)

    def _set_apart(self, apart: bool) -> None:
        self.changed.emit(
            lambda scenario: {"mobility.hopping": scenario.mobility_in(scenario.mobility.unit)[1] if apart else None},
            None,
        )
