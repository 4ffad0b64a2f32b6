"""A plot whose curves can be pinned for comparison, and which can be exported."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from engine.render.charts.chart import Chart, Curve, WholeChart
from engine.render.charts.export import FORMATS
from engine.scenario import Scenario
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.theme import icon
from rpsgui.widgets.plot import Plot

_MOST_PINNED = 24


class ChartBox(QWidget):
    export_asked = Signal(object, object)
    """A WholeChart with its pinned curves, and a path."""

    def __init__(self, name: str, *controls: QWidget, pins: bool = True) -> None:
        super().__init__()
        self._run_name = ""
        self.plot = Plot(f"{name} plot")
        self._chart: Chart | None = None
        self._whole: WholeChart | None = None
        self._pinned: dict[str, tuple[Curve, ...]] = {}
        self._pins_made = 0

        self.header = QWidget()
        header = QHBoxLayout(self.header)
        header.setContentsMargins(0, 0, 0, 0)
        header.setSpacing(2)
        for control in controls:
            header.addWidget(control)
        header.addStretch()
        self.pin_button = self._button("pin-outline", f"Pin the curves of {name}, to compare with the next run")
        self.pin_menu = QMenu(self)
        self.pin_menu.aboutToShow.connect(self._list_curves)
        self.pin_button.clicked.connect(self._open_pin_menu)
        self.export_button = self._button("tray-arrow-down", f"Export {name} as CSV, PNG, SVG or PDF")
        self.export_button.clicked.connect(self._export)
        header.addWidget(self.pin_button)
        header.addWidget(self.export_button)
        self.pin_button.setVisible(pins)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(2)
        self._column.addWidget(self.header)
        self._column.addWidget(self.plot, 1)

    def add_below_header(self, controls: QWidget) -> None:
        self._column.insertWidget(1, controls)

    def name_run(self, scenario: Scenario) -> None:
        """Curves that are pinned from now on are named after this scenario."""
        self._run_name = f"{' '.join(scenario.title[:40].split())}, {scenario.model.kind}"

    def show_chart(self, chart: Chart, whole: WholeChart | None = None) -> None:
        self._chart = chart
        self._whole = whole
        pinned = self._pinned.get(chart.title, ())
        self.plot.show_chart(chart.over(pinned), None if whole is None else lambda: whole().over(pinned))

    def show_nothing(self) -> None:
        self._chart = self._whole = None
        self.plot.show_nothing()

    def pin(self, name: str | None = None) -> None:
        """Keep a faint copy of the named curve on the plot. Without a name, of all curves."""
        if self._chart:
            self._pins_made += 1
            curves = [curve for curve in self._chart.curves if curve.name and name in (None, curve.name)]
            suffix = f" (pin {self._pins_made}: {self._run_name})"
            copies = (replace(curve, name=curve.name + suffix, style="faint") for curve in curves)
            self._pinned[self._chart.title] = (*self._pinned.get(self._chart.title, ()), *copies)[-_MOST_PINNED:]
            self.show_chart(self._chart, self._whole)

    def unpin(self) -> None:
        if self._chart:
            self._pinned.pop(self._chart.title, None)
            self.show_chart(self._chart, self._whole)

    def _button(self, picture: str, purpose: str) -> QToolButton:
        button = QToolButton(self, autoRaise=True)
        button.setIconSize(QSize(16, 16))
        button.setIcon(icon(picture))
        button.setToolTip(purpose)
        button.setAccessibleName(purpose)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return button

    def _open_pin_menu(self) -> None:
        self.pin_menu.popup(self.pin_button.mapToGlobal(QPoint(0, self.pin_button.height())))

    def _list_curves(self) -> None:
        self.pin_menu.clear()
        names = [curve.name for curve in self._chart.curves if curve.name] if self._chart else []
        if len(names) > 1:
            self.pin_menu.addAction("Pin all curves", lambda: self.pin())
        for name in names:
            self.pin_menu.addAction(f"Pin {name}", partial(self.pin, name))
        self.pin_menu.addSeparator()
        pinned = self._pinned.get(self._chart.title, ()) if self._chart else ()
        for curve in pinned:
            self.pin_menu.addAction(curve.name[:100].replace("&", "&&")).setEnabled(False)
        self.pin_menu.addAction("Remove pinned curves", self.unpin).setEnabled(bool(pinned))

    def _export(self) -> None:
        chart, whole = self.plot.chart, self.plot.whole_chart  # as it is now; the run goes on while the dialog is open
        kinds = {kind: f"{kind.upper()} {'table' if kind == 'csv' else 'figure'}" for kind in FORMATS}
        if chart and (path := ask_where_to_save(self, "Export plot", chart.title, kinds)):
            self.export_asked.emit(whole, path)
