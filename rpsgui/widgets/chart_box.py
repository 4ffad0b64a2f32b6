"""A plot with buttons to export it and to *pin* its curves, which leaves a copy of them to compare later runs with."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from engine.render.charts.chart import Chart, ChartMaker
from engine.render.charts.pins import Pin, newest_that_fit, pin_of, with_pins
from rpsgui.theme import icon
from rpsgui.widgets.plot import Plot

Stamp = Callable[[Chart], Chart]
"""A function that adds to a chart the record of which run made it. Any thread may call it."""


class ChartBox(QWidget):
    export_asked = Signal(object, object)
    """Sends the Chart on show and its ChartMaker, both with the pinned curves and as the user views them."""

    def __init__(self, name: str, *controls: QWidget, pins: bool = True) -> None:
        super().__init__()
        self.plot = Plot(f"{name} plot")
        self.stamp_of_now: Callable[[], Stamp] = lambda: lambda chart: chart
        """Gives the stamp of the run as it is at the time of the call."""
        self._shown: tuple[Chart, ChartMaker | None, Stamp] | None = None
        self._pins: dict[str, tuple[Pin, ...]] = {}
        """The pins, by the title of their chart. A box may show several kinds of chart, and each kind has its own."""
        self._pins_made = 0

        self.header = QWidget()
        header = QHBoxLayout(self.header)
        header.setContentsMargins(0, 0, 0, 0)
        header.setSpacing(2)
        for control in controls:
            header.addWidget(control)
        header.addStretch()
        self.view_button = self._button("magnify-plus-outline", f"Open {name} large, zoom, or use logarithmic axes")
        self.view_button.clicked.connect(lambda: _open_below(self.view_button, self.plot.menu))
        self.pin_button = self._button("pin-outline", f"Pin the curves of {name}, to compare with the next run")
        self.pin_menu = QMenu(self)
        self.pin_menu.aboutToShow.connect(self._list_curves)
        self.pin_button.clicked.connect(lambda: _open_below(self.pin_button, self.pin_menu))
        self.export_button = self._button("tray-arrow-down", f"Export {name} as a figure or a table")
        self.export_button.clicked.connect(self._export)
        self.plot.menu.addSeparator()
        self.plot.menu.addAction("Export…", self._export)
        for button in (self.view_button, self.pin_button, self.export_button):
            header.addWidget(button)
        self.pin_button.setVisible(pins)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(2)
        self._column.addWidget(self.header)
        self._column.addWidget(self.plot, 1)

    def add_below_header(self, controls: QWidget) -> None:
        self._column.insertWidget(1, controls)

    def show_chart(self, chart: Chart, make_complete: ChartMaker | None = None) -> None:
        self._shown = chart, make_complete, self.stamp_of_now()
        self._draw()

    def show_nothing(self) -> None:
        self._shown = None
        self.plot.show_nothing()

    def pin(self, name: str | None = None) -> None:
        """Leave a copy of the named curve on the plot. Without a name, all curves are pinned."""
        if self._shown:
            chart, _, stamp = self._shown
            self._pins_made += 1
            pin = pin_of(stamp(chart), self._pins_made, name)
            self._pins[chart.title] = newest_that_fit((*self._pins.get(chart.title, ()), pin))
            self._draw()

    def unpin(self) -> None:
        if self._shown:
            self._pins.pop(self._shown[0].title, None)
            self._draw()

    def _draw(self) -> None:
        if self._shown:
            chart, make_complete, stamp = self._shown
            pins = self._pins.get(chart.title, ())
            # Only pins need to know the live run, to say how they differ from it.
            drawn = with_pins(stamp(chart), pins) if pins else chart
            self.plot.show_chart(drawn, lambda: with_pins(stamp(make_complete() if make_complete else chart), pins))

    def _button(self, picture: str, purpose: str) -> QToolButton:
        button = QToolButton(self, autoRaise=True)
        button.setIconSize(QSize(16, 16))
        button.setIcon(icon(picture))
        button.setToolTip(purpose)
        button.setAccessibleName(purpose)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return button

    def _list_curves(self) -> None:
        self.pin_menu.clear()
        names = dict.fromkeys(curve.name for curve in self._shown[0].curves if curve.name) if self._shown else {}
        if len(names) > 1:
            self.pin_menu.addAction("Pin all curves", lambda: self.pin())
        for name in names:
            self.pin_menu.addAction(f"Pin {_for_a_menu(name)}", partial(self.pin, name))
        self.pin_menu.addSeparator()
        pinned = [curve for curve in self.plot.chart.curves if curve.is_pinned] if self.plot.chart else []
        for curve in pinned:
            self.pin_menu.addAction(_for_a_menu(curve.name)).setEnabled(False)
        self.pin_menu.addAction("Remove pinned curves", self.unpin).setEnabled(bool(pinned))

    def _export(self) -> None:
        """The plot is taken as it is now, since the run goes on while the dialog is open."""
        plot = self.plot.in_front
        if self._shown and plot.chart:
            chart, _, stamp = self._shown
            shown = with_pins(stamp(chart), self._pins.get(chart.title, ()))
            self.export_asked.emit(plot.view.applied(shown), plot.chart_maker)


def _open_below(button: QWidget, menu: QMenu) -> None:
    menu.popup(button.mapToGlobal(QPoint(0, button.height())))


def _for_a_menu(name: str) -> str:
    """A single ampersand would mark a shortcut."""
    return name[:100].replace("&", "&&")
