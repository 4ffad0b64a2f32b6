"""The model, its rates and its set-up."""

from PySide6.QtWidgets import QComboBox

from engine.render.charts.compared import run_name
from rpsgui.control.controller import Controller
from rpsgui.forms.key_form import KeyForm
from rpsgui.forms.ramp_dialog import offer_ramp
from rpsgui.panels.base import Panel
from rpsgui.widgets.mobility import MobilityForm

_MODEL = "model.kind", "model.capacity", "model.individuals"
_RATES = "rates.reproduction", "rates.selection", "rates.replacement", "rates.mutation"
_SET_UP = "space.shape", "space.boundary", "start.kind", "start.radius", "start.path", "start.time", "seed"
_NUMERICS = "model.method", "model.refine"


class ParametersPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Parameters", controller, scrolls=True)
        self._form = form = KeyForm(self, self.column, controller)
        self.fields, self.choices, self.sliders = form.fields, form.choices, form.sliders
        self.mobility = MobilityForm(form.label_width)
        self.mobility.changed.connect(controller.editing.change)
        for move, slider in self.mobility.sliders.items():
            offer_ramp(slider, controller, f"mobility.{move}")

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
        controller.scenario_changed.connect(self._show)
        controller.failed.connect(self._refuse)
        controller.run_began.connect(self.lock_for_playback)
        self._show()

    def _select(self, row: int) -> None:
        every = row == len(self.controller.scenarios)
        self.controller.select(self.controller.selected if every else row, every)

    def _show_target(self) -> None:
        controller = self.controller
        self.target.setVisible(len(controller.scenarios) > 1)
        self.target.clear()
        self.target.addItems(
            [*(f"Edit {run_name(*each)}" for each in enumerate(controller.scenarios)), "Edit all panels"]
        )
        self.target.setCurrentIndex(len(controller.scenarios) if controller.edits_all else controller.selected)

    def _show(self) -> None:
        self._form.show_scenario()
        self.mobility.show_scenario(self.controller.scenario)
        self._show_target()

    def _refuse(self) -> None:
        for field in self.mobility.fields.values():
            field.refuse()
        self._form.refuse()
