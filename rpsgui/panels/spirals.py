"""The spirals as measured, beside what theory predicts."""

from collections.abc import Collection

from engine.analysis.measurements import PATTERN, Measurements
from engine.analysis.theory.predictions import EMPIRICAL_SHORTENING, predict
from engine.render.charts.chart import Chart
from engine.render.charts.compared import shared_measurement, with_edits
from engine.run.moments import Moments
from engine.scenario.comparison import LETTERS
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.panels.base import MeasuringPanel, chart_box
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


class SpiralsPanel(MeasuringPanel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
        recording: RecordingControl,
    ) -> None:
        super().__init__("Spirals", run, player, view, measuring, scrolls=True)
        self.count = plain_label()
        self.box = chart_box(run, recording, "the spiral count", self.count)
        self.readings = Readings(_ROWS)
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.readings)
        self.follow_measurements()
        self.follow_logbook()

    def wanted(self) -> Collection[str]:
        return [PATTERN]

    def shows_measurements(self) -> bool:
        return True

    def refresh(self) -> None:
        measured = self.measurements
        is_measured = measured is not None and PATTERN in measured.parts
        reasons = self.reasons_for_no_value("spirals") if is_measured else []

        def chart_of(now: Moments) -> Chart:
            return with_edits(shared_measurement("spirals", now.logs, now.shown.scenarios, reasons), now.histories)

        if self._run.now.members:
            self.draw(self.box, chart_of, self._run.now.so_far())
        if measured is None or not is_measured:
            return
        if len(self.results) > 1:
            self._show_each_run()
        else:
            self._show_count(measured)
            self._show_beside_theory(measured)

    def _show_each_run(self) -> None:
        self.count.setText("Measured in each panel")
        names = "spirals", "wavelength", "frequency", "vacancy"
        rows = {name: [each.values[name] for each in self.results] for name in names}
        self.readings.show_values(rows, LETTERS[: len(self.results)])

    def _show_count(self, measured: Measurements) -> None:
        spirals = measured.values["spirals"]
        clockwise = int((measured.cores[:, 2] > 0).sum())
        if spirals.note:
            self.count.setText("No count" if spirals.value is None else f"Cores: {spirals.value}")
        else:
            cores = "1 core" if spirals.value == 1 else f"{spirals.value} cores"
            self.count.setText(f"{cores}: {clockwise} clockwise, {len(measured.cores) - clockwise} anticlockwise")

    def _show_beside_theory(self, measured: Measurements) -> None:
        scenario = self._run.scenario
        theory = predict(scenario)
        if theory.omega0.value:
            frequency = theory.omega0.noted("this is ω₀. Grown waves turn more slowly")
        else:
            frequency = theory.hopf_frequency.noted("ω_H, at the Hopf point")
        predicted = {
            "wavelength": theory.wavelength,
            "empirical": theory.empirical_wavelength.noted(""),
            "frequency": frequency,
            "wave_speed": theory.speed,
            "invasion_speed": theory.speed,
        }
        values = {name: [measured.values.get(name), predicted.get(name)] for name in (*predicted, "spiral_density")}
        values["spiral_density"][0] = measured.values["spiral_density"].noted(measured.values["spirals"].note)
        if scenario.start.kind != "kick":
            del values["invasion_speed"]
        self.readings.show_values(values, ("Measured", "Predicted"))
