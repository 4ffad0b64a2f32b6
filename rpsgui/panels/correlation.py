"""Correlations in space and in time, and the structure factor."""

from collections.abc import Collection

from PySide6.QtWidgets import QCheckBox, QComboBox

from engine.measuring.measurements import CORRELATION
from engine.render import charts
from engine.render.look import PALETTES
from rpsgui.control.controller import Controller
from rpsgui.panels.base import Panel
from rpsgui.widgets.labels import tooltip
from rpsgui.widgets.readings import Readings

_KINDS = "In space, g(r)", "In space, by species", "Structure factor", "In time, g(τ)"
_ROWS = {"correlation_length": "Correlation length ℓ (box)", "frequency": "Frequency Ω (rad/time)"}


class CorrelationPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Correlation", controller, scrolls=True)
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of correlation")
        self.kind.addItems(_KINDS)
        self.kind.currentIndexChanged.connect(self.invalidate)
        self.average = QCheckBox("Average")
        self.average.setToolTip(tooltip("Average over time from now on. It starts afresh when a parameter changes."))
        self.average.toggled.connect(controller.set_averaging)
        self.box = self.chart_box("the correlation", self.kind, self.average)
        self.readings = Readings(_ROWS)
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.readings)
        self.follow_measurements()

    def wanted(self) -> Collection[str]:
        return [CORRELATION]

    def refresh(self) -> None:
        measured, kind = self.measurements, self.kind.currentIndex()
        if measured is None or CORRELATION not in measured.parts:
            return
        if kind < 2:
            palette, noisy = PALETTES[self.controller.look.palette], self.controller.scenario.model.noisy
            self.box.show_chart(charts.correlation_chart(measured, palette, noisy, by_species=kind == 1))
        else:
            self.box.show_chart((charts.structure_chart if kind == 2 else charts.autocorrelation_chart)(measured))
        self.average.setText(f"Average of {measured.averaged}" if self.average.isChecked() else "Average")
        self.average.setVisible(kind < 3)
        self.readings.show_values({name: [measured.values[name]] for name in _ROWS})
