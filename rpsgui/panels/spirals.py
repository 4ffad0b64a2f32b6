"""The spirals as measured, beside what theory predicts."""

from collections.abc import Collection

from engine.analysis.measurements import PATTERN
from engine.analysis.theory.predictions import EMPIRICAL_SHORTENING, predict
from engine.render.charts.chart import Chart
from engine.render.charts.compared import shared_measurement, with_edits
from engine.run.moments import Moments
from engine.scenario.comparison import LETTERS
from rpsgui.control.controller import Controller
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.readings import Readings

_ROWS = {
    "spirals": "Cores",
    "wavelength": "Wavelength λ (box)",
    "empirical": f"    λ/{EMPIRICAL_SHORTENING}, empirical",
    "frequency": "Ω (rad/time)",
    "wave_speed": "Wave speed v (box/time)",
    "invasion_speed": "Invasion speed (box/time)",
    "spiral_density": "Cores in λ²",
    "vacancy": "Empty share",
}


class SpiralsPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Spirals", controller, scrolls=True)
        self.count = plain_label()
        self.box = self.chart_box("the spiral count", self.count)
        self.readings = Readings(_ROWS)
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.readings)
        self.follow_measurements()
        self.follow_logbook()

    def wanted(self) -> Collection[str]:
        return [PATTERN]

    def refresh(self) -> None:
        measured, scenario = self.measurements, self.controller.scenario
        is_measured = measured is not None and PATTERN in measured.parts
        reasons = [each.values["spirals"].note for each in self.results if is_measured]

        def chart_of(now: Moments) -> Chart:
            return with_edits(shared_measurement("spirals", now.logs, now.shown.scenarios, reasons), now.histories)

        if self.controller.now.members:
            self.draw(self.box, chart_of, self.controller.now.so_far())
        if measured is None or not is_measured:
            return
        if len(self.results) > 1:
            self.count.setText("Measured in each panel")
            rows = {
                name: [each.values[name] for each in self.results]
                for name in ("spirals", "wavelength", "frequency", "vacancy")
            }
            self.readings.show_values(rows, LETTERS[: len(self.results)])
            return
        spirals, clockwise = measured.values["spirals"], int((measured.cores[:, 2] > 0).sum())
        if spirals.note:
            self.count.setText("No count" if spirals.value is None else f"Cores: {spirals.value}")
        else:
            cores = f"{spirals.value} core{'s' * (spirals.value != 1)}"
            self.count.setText(f"{cores}: {clockwise} clockwise, {len(measured.cores) - clockwise} anticlockwise")
        theory = predict(scenario)
        predicted = {
            "wavelength": theory.wavelength,
            "empirical": theory.empirical_wavelength.noted(""),
            "frequency": theory.omega0
            if theory.omega0.value
            else theory.hopf_frequency.noted("ω_H, at the Hopf point"),
            "wave_speed": theory.speed,
            "invasion_speed": theory.speed,
        }
        values = {name: [measured.values.get(name), predicted.get(name)] for name in (*predicted, "spiral_density")}
        values["spiral_density"][0] = measured.values["spiral_density"].noted(spirals.note)
        if scenario.start.kind != "kick":
            del values["invasion_speed"]
        self.readings.show_values(values, ("Measured", "Predicted"))
