"""The food web and the arena. The panel stays hidden until it is asked for, or a scenario needs it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QWidget

from engine.analysis.theory.conversion import with_web
from engine.render.field.look import palette_for
from engine.scenario import Scenario
from engine.scenario.entries import is_on_walls
from engine.scenario.keys import MAX_SPECIES
from engine.scenario.numbers import format_number
from engine.scenario.sections import ring
from rpsgui.control.editing import EditingControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import PICTURES, ask_what_to_open
from rpsgui.forms.key_form import KeyForm
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.panels.base import Panel
from rpsgui.widgets.fields import USUAL_NUMBER, TextField
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.text_widths import fit_to_text
from rpsgui.widgets.web_drawing import WebDrawing

_HOW = "Drag from one species to another to add an arrow. Click an arrow to weight it, or right-click to remove it."
_SPECIES = "species.names", "species.colours", "rates.death", "mobility.species", "mobility.swaps", "mobility.exclusion"
_ARENA = "space.neighbourhood", "space.mixing", "start.shares"
_WALLS = None, "disc"
"""The values of `space.walls` for the first rows of the list. The row after them asks for a file."""
_READY_MADE = {
    "One species": ring(1),
    "Two rivals": ring(2),
    **{f"Ring of {count}": ring(count) for count in range(3, MAX_SPECIES + 1)},
    **{f"{2 * reach + 1}, each beating {reach}": ring(2 * reach + 1, reach) for reach in (2, 3, 4)},
}


class WebPanel(Panel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        editing: EditingControl,
        notices: NoticeControl,
        ramps: Ramps,
    ) -> None:
        super().__init__("Food web", player, scrolls=True)
        self._run, self._view, self._editing = run, view, editing
        self.ready_made, self.attacker, self.prey, self.walls = map(
            _combo_box, ("Ready-made webs", "Attacker", "Prey", "Walls")
        )
        self.ready_made.setPlaceholderText("Your own web")
        self.ready_made.addItems(list(_READY_MADE))
        self.ready_made.setToolTip(tooltip("Another number of species starts the run anew."))
        self.walls.addItems(["No walls", "Round dish", "From a file…"])
        self.walls.setPlaceholderText("Painted walls")
        self.walls.setToolTip(tooltip("Other walls start the run anew, without any that were painted."))
        self.drawing = WebDrawing()
        self.weight = TextField("The arrow's weight")
        self.drawing.setToolTip(tooltip(_HOW))
        self.weight.setToolTip(tooltip("The weight of this attack, on selection and replacement. 0 is none."))
        fit_to_text(self.weight, USUAL_NUMBER, margin=10)
        self.column.addWidget(self.ready_made)
        self.column.addWidget(self.drawing)
        self._add_row(self.attacker, plain_label("→"), self.prey, self.weight)
        self._walls_row = self._add_row(self.walls)
        self.form = KeyForm(self, self.column, run, editing, ramps)
        self.form.add_group("Species", _SPECIES)
        self.form.add_group("Arena", _ARENA)
        self.column.addStretch()

        self.ready_made.textActivated.connect(lambda name: editing.change(partial(with_web, web=_READY_MADE[name])))
        self.walls.activated.connect(self._choose_walls)
        for box in (self.attacker, self.prey):
            box.activated.connect(self.invalidate)
        self.drawing.chosen.connect(self._choose_arrow)
        self.drawing.weighted.connect(self._weigh)
        self.weight.entered.connect(
            lambda text: self._weigh(self.attacker.currentIndex(), self.prey.currentIndex(), text)
        )
        run.scenario_changed.connect(self.invalidate)
        run.moved.connect(self._follow_walls)
        view.look_changed.connect(self.invalidate)
        notices.failed.connect(self._refuse)
        run.began.connect(self._lock_for_playback)

    def offer(self, tools: dict[str, QAction]) -> None:
        """Add buttons for the tools that draw and erase walls."""
        for text, action in tools.items():
            button = QPushButton(action.icon(), text)
            button.setCheckable(True)
            button.setToolTip(action.toolTip())
            button.clicked.connect(partial(_use, action, button))
            action.toggled.connect(button.setChecked)
            self._walls_row.addWidget(button)

    def refresh(self) -> None:
        scenario = self._run.scenario
        web = scenario.species.weights
        palette = palette_for(scenario, self._view.look.palette)
        for box, usual in ((self.attacker, 0), (self.prey, min(1, len(web) - 1))):
            _fill(box, palette.names, usual)
        attacker = self.attacker.currentIndex()
        prey = self.prey.currentIndex()
        self.drawing.show_web(web, palette, (attacker, prey))
        self.weight.show_value(format_number(web[attacker][prey]))
        self.ready_made.setCurrentIndex(next((row for row, each in enumerate(_READY_MADE.values()) if each == web), -1))
        self.walls.setCurrentIndex(self._row_of_walls())
        self.form.show_scenario()

    def _row_of_walls(self) -> int:
        """The row of the list that describes the run's walls. It is -1, for no row, once walls have been painted."""
        moment = self._run.moment
        if moment and any(is_on_walls(entry) and entry.at <= moment.snapshot.time for entry in moment.history.script):
            return -1
        walls = self._run.scenario.space.walls
        return _WALLS.index(walls) if walls in _WALLS else len(_WALLS)

    def _follow_walls(self) -> None:
        """Painting changes no value of the scenario, so the panel would not hear of it otherwise."""
        if self.watched and self._row_of_walls() != self.walls.currentIndex():
            self.invalidate()

    def _add_row(self, *widgets: QWidget) -> QHBoxLayout:
        row = QHBoxLayout()
        row.setSpacing(3)
        for widget in widgets:
            row.addWidget(widget, int(isinstance(widget, QComboBox)))
        self.column.addLayout(row)
        return row

    def _choose_arrow(self, attacker: int, prey: int) -> None:
        self.attacker.setCurrentIndex(attacker)
        self.prey.setCurrentIndex(prey)
        self.invalidate()

    def _weigh(self, attacker: int, prey: int, weight: object) -> None:
        def changes(scenario: Scenario) -> dict[str, object]:
            rows: list[list[object]] = list(map(list, scenario.species.weights))
            if max(attacker, prey) < len(rows):
                rows[attacker][prey] = weight
            return with_web(scenario, scenario.changed({"species.web": rows}).species.weights)

        self._editing.change(changes)

    def _choose_walls(self, row: int) -> None:
        if row < len(_WALLS):
            self._editing.set_walls(_WALLS[row])
        elif path := ask_what_to_open(self, "Walls from a file, in which dark is wall", f"{PICTURES};;Arrays (*.npy)"):
            self._editing.set_walls(path)
        self.invalidate()

    def _lock_for_playback(self) -> None:
        self.set_editable(not self._run.is_playback)

    def _refuse(self) -> None:
        self.weight.refuse()
        self.form.refuse()


def _combo_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _fill(box: QComboBox, names: Sequence[str], usual: int) -> None:
    if [box.itemText(row) for row in range(box.count())] != list(names):
        chosen = box.currentIndex() if box.count() == len(names) else usual
        box.clear()
        box.addItems(list(names))
        box.setCurrentIndex(chosen)


def _use(action: QAction, button: QPushButton) -> None:
    action.trigger()
    button.setChecked(action.isChecked())
