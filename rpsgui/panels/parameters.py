"""The model, its rates and its set-up."""

from PySide6.QtWidgets import QComboBox

from engine.render.charts.compared import run_name
from rpsgui.control.editing import EditingControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.forms.key_form import KeyForm
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.panels.base import Panel
from rpsgui.widgets.mobility import MobilityForm

_MODEL = "model.kind", "model.capacity", "model.individuals"
_RATES = "rates.reproduction", "rates.selection", "rates.replacement", "rates.mutation"
_SET_UP = "space.shape", "space.boundary", "start.kind", "start.radius", "start.path", "start.time", "seed"
_NUMERICS = "model.method", "model.refine"


class ParametersPanel(Panel):
    def __init__(
        self, run: RunControl, player: PlayControl, editing: EditingControl, notices: NoticeControl, ramps: Ramps
    ) -> None:
        super().__init__("Parameters", player, scrolls=True)
        self._run = run
        self._form = form = KeyForm(self, self.column, run, editing, ramps)
        self.fields, self.choices, self.sliders = form.fields, form.choices, form.sliders
        self.mobility = MobilityForm(form.label_width)
        self.mobility.changed.connect(editing.change)
        for move, slider in self.mobility.sliders.items():
            ramps.offer(slider, f"mobility.{move}")

        self.target = QComboBox()
        self.target.setAccessibleName("Which panel to edit")
        self.target.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.target.activated.connect(self._select)
        self.column.addWidget(self.target)
        form.add_group("", _MODEL)
        form.add_group("Rates", _RATES)
        self.column.addWidget(self.mobility)
        form.add_group("Set-up (a change starts anew)", _SET_UP)
        form.add_group("Numerics", _NUMERICS)
        self.column.addStretch()
        run.scenario_changed.connect(self._show)
        notices.failed.connect(self._refuse)
        run.began.connect(self._lock_for_playback)
        self._show()

    def _select(self, row: int) -> None:
        every = row == len(self._run.scenarios)
        self._run.select(self._run.selected if every else row, every)

    def _show_target(self) -> None:
        self.target.setVisible(len(self._run.scenarios) > 1)
        self.target.clear()
        self.target.addItems(
            [*(f"Edit {run_name(*each)}" for each in enumerate(self._run.scenarios)), "Edit all panels"]
        )
        self.target.setCurrentIndex(len(self._run.scenarios) if self._run.edits_all else self._run.selected)

    def _show(self) -> None:
        self._form.show_scenario()
        self.mobility.show_scenario(self._run.scenario)
        self._show_target()

    def _lock_for_playback(self) -> None:
        self.set_editable(not self._run.is_playback)

    def _refuse(self) -> None:
        for field in self.mobility.fields.values():
            field.refuse()
        self._form.refuse()
