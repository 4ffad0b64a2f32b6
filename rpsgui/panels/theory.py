"""All that the theory predicts for the present parameters."""

from engine.analysis.quantity import Quantity
from engine.analysis.theory import predictions
from engine.models.scheme.oscillations import mean_rates
from engine.scenario.numbers import format_number
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.readings import Readings

_VARIABLES = {name: f"{name} of the mean densities" for name in ("y_A", "y_B", "y_C", "z_A", "z_B")}


class TheoryPanel(Panel):
    def __init__(self, run: RunControl, player: PlayControl) -> None:
        super().__init__("Theory", player, scrolls=True)
        self._run = run
        self.readings = Readings(predictions.MEANINGS | _VARIABLES, digits=4)
        self.point = plain_label(wrap=True)
        self.column.addWidget(self.point)
        self.column.addWidget(self.readings)
        self.column.addStretch()
        run.moved.connect(self.invalidate)

    def refresh(self) -> None:
        scenario, moment = self._run.scenario, self._run.moment
        predicted = predictions.predict(scenario)
        densities = ", ".join(format_number(each, 4) for each in predicted.balance or ())
        self.point.setText(
            f"Without space, the species balance at {densities}. That point is {predicted.stability}."
            if predicted.balance
            else "Without space, there is no point at which all species balance."
        )
        values = {name: [getattr(predicted, name)] for name in predictions.MEANINGS}
        variables = [predicted.normal_form_factor] * len(_VARIABLES)
        if predicted.normal_form_factor.value and moment:
            state = *mean_rates(scenario.rates)[:2], moment.present
            z = complex(predictions.normal_form_variable(*state))
            variables = [Quantity(float(each)) for each in (*predictions.linear_variables(*state), z.real, z.imag)]
        self.readings.show_values(values | {name: [each] for name, each in zip(_VARIABLES, variables, strict=True)})
