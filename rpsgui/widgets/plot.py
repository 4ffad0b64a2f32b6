"""A plot as the user meets it. It zooms, reads out values, offers logarithmic axes, and opens large."""

from collections.abc import Callable
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QAction, QContextMenuEvent, QPalette
from PySide6.QtWidgets import QMenu, QToolButton

from engine.render.charts.chart import Cell, Chart, ChartMaker, Segment
from engine.render.charts.readout import cell_at, readout
from engine.render.charts.spans import AxisView, View, can_be_logarithmic
from rpsgui.widgets.labels import plain_label, tooltip
from rpsgui.widgets.plot_canvas import BLANK, SMALLEST, PlotCanvas
from rpsgui.widgets.plot_gestures import PlotGestures
from rpsgui.widgets.plot_window import PlotWindow

__all__ = ["SMALLEST", "Plot"]

_ZOOM_STEP = 2


class Plot(PlotCanvas):
    clicked = Signal(object)
    """A place in the scene."""
    segment_dragged = Signal(object)
    """A Segment. It is sent all along the drag."""
    point_dragged = Signal(object)
    """The values (x, y) under the pointer, all along the drag, and None at its end."""

    def __init__(self, name: str, can_open_large: bool = True) -> None:
        self.chart: Chart | None = None
        """As it was given, whatever the user's view of it."""
        self._whole: ChartMaker | None = None
        self._segment: Segment | None = None
        self._pointer: QPointF | None = None
        super().__init__(name)
        self.large: PlotWindow | None = None
        self._large_plot: Plot | None = None
        self._gestures = PlotGestures(self)
        self._gestures.view_chosen.connect(self.set_view)
        self._gestures.reset_asked.connect(self.show_all)
        self._gestures.hovered.connect(self._follow_pointer)
        self._gestures.clicked.connect(self.clicked)
        self._gestures.segment_dragged.connect(self._take_segment)
        self._gestures.point_dragged.connect(self.point_dragged)

        self.readout = plain_label(wrap=True)
        self.readout.setParent(self)
        self.readout.setMargin(2)
        self.readout.setAutoFillBackground(True)
        self.readout.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self._ring = pg.ScatterPlotItem(size=12, brush=None)
        self._ring.setZValue(20)
        self.box.addItem(self._ring, ignoreBounds=True)

        self.commands = {
            "large": self._command("Open large", self.open_large),
            "in": self._command("Zoom in", lambda: self._zoom(_ZOOM_STEP)),
            "out": self._command("Zoom out", lambda: self._zoom(1 / _ZOOM_STEP)),
            "all": self._command("Show all", self.show_all),
            "log x": self._command("Logarithmic x axis", lambda: self._toggle_logarithm("x"), is_a_tick=True),
            "log y": self._command("Logarithmic y axis", lambda: self._toggle_logarithm("y"), is_a_tick=True),
        }
        self.commands["large"].setVisible(can_open_large)
        self.menu = QMenu(self)
        self.menu.addActions(list(self.commands.values()))
        self.menu.insertSeparator(self.commands["log x"])
        self.way_back = QToolButton(self)
        self.way_back.setText("Show all")
        self.way_back.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.way_back.setToolTip(tooltip("Undo the zoom. A double click on the plot does that too."))
        self.way_back.clicked.connect(self.show_all)
        self._redraw()

    @property
    def left_drag(self) -> str:
        """What a drag with the left button does: "zoom" to a box, or drag a "segment" or a "point"."""
        return self._gestures.left_drag

    @left_drag.setter
    def left_drag(self, purpose: str) -> None:
        self._gestures.left_drag = purpose

    @property
    def view(self) -> View:
        return self._gestures.view

    @property
    def chart_maker(self) -> ChartMaker | None:
        """Gives what is shown now, as the user views it, but with nothing missing."""
        chart, whole, view, segment = self.chart, self._whole, self.view, self._segment
        if chart is None:
            return None
        return lambda: replace(view.applied(whole() if whole else chart), segment=segment)

    def cell_at(self, place: QPointF) -> Cell | None:
        """The cell of a map at a place in the scene."""
        return cell_at(self.drawn, *self.values_at(place))

    def show_chart(self, chart: Chart, whole: ChartMaker | None = None) -> None:
        """The user's zoom stays for as long as the axes show the same quantities."""
        if self.chart and _kind_of(chart) != _kind_of(self.chart):
            self._gestures.view, self._segment = View(), None
        self.chart, self._whole = chart, whole
        self._redraw()

    def show_nothing(self) -> None:
        self.chart = self._whole = self._segment = None
        self.set_view(View())

    def show_segment(self, segment: Segment | None) -> None:
        self._segment = segment
        self._redraw()

    def set_view(self, view: View) -> None:
        self._gestures.view = view
        self._redraw()

    def show_all(self) -> None:
        self.set_view(self.view.unzoomed())

    def open_large(self) -> None:
        """Show the plot in a window of its own, which follows this one, and is viewed and dragged on like it."""
        if self.large is None:
            self._large_plot = plot = Plot(f"{self.accessibleName()}, large", can_open_large=False)
            plot.line_width, plot.font_share = 2, 1.15
            plot.clicked.connect(lambda place: self.clicked.emit(self.place_of(*plot.values_at(place))))
            plot.segment_dragged.connect(self._take_segment)
            plot.point_dragged.connect(self.point_dragged)
            own_commands = [action for action in self.menu.actions() if action not in self.commands.values()]
            self.large = PlotWindow(self, plot, plot.commands, own_commands)
        if self._large_plot and not self.large.isVisible():
            self._large_plot.chart = None  # or it would take the change of chart as a reason to forget the view
            self._large_plot.set_view(self.view)
        self.large.show()
        self.large.raise_()
        self.large.activateWindow()
        self._redraw()

    @property
    def in_front(self) -> "Plot":
        """The large plot while that is open, and otherwise this one."""
        return self._large_plot if self._large_plot and self._large_plot.isVisible() else self

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def draw_chart(self, chart: Chart) -> None:
        super().draw_chart(chart)
        if hasattr(self, "way_back"):  # the canvas draws once before this class has made its own parts
            axes = self.box.sceneBoundingRect().toRect()
            if self.view.is_zoomed:
                self.way_back.setFont(self.text_font())
                self.way_back.adjustSize()
            self.way_back.move(axes.right() - self.way_back.width(), axes.top())
            self.way_back.setVisible(self.view.is_zoomed)
            self._follow_pointer(self._pointer)

    def _command(self, text: str, act: Callable[[], None], is_a_tick: bool = False) -> QAction:
        action = QAction(text, self, checkable=is_a_tick)
        action.triggered.connect(lambda: act())
        return action

    def _redraw(self) -> None:
        chart = self.chart
        viewed = BLANK if chart is None else self.view.applied(chart)
        self.draw_chart(replace(viewed, segment=self._segment) if self._segment else viewed)
        self.commands["all"].setEnabled(self.view.is_zoomed)
        for letter, axis in (("x", viewed.x), ("y", viewed.y)):
            self.commands[f"log {letter}"].setEnabled(can_be_logarithmic(viewed, axis))
            self.commands[f"log {letter}"].setChecked(axis.log)
        if self.large and (large := self.in_front) is not self:
            self.large.setWindowTitle(viewed.title or self.accessibleName())
            large.left_drag, large._segment = self.left_drag, self._segment
            if chart is None:
                large.show_nothing()
            else:
                large.show_chart(chart, self._whole)

    def _zoom(self, factor: float) -> None:
        self.set_view(View(self.view.x.zoomed(self.drawn.x, factor), self.view.y.zoomed(self.drawn.y, factor)))

    def _toggle_logarithm(self, letter: str) -> None:
        """The axis is no longer zoomed afterwards, since its span may hold values that have no logarithm."""
        self.set_view(replace(self.view, **{letter: AxisView(log=not getattr(self.drawn, letter).log)}))

    def _take_segment(self, segment: Segment) -> None:
        self.show_segment(segment)
        self.segment_dragged.emit(segment)

    def _follow_pointer(self, place: QPointF | None) -> None:
        """Read out what lies under the pointer, at the top or the bottom of the axes, whichever is further from it."""
        was_shown, self._pointer = self._pointer is not None, place
        if place is None or self.drawn.is_empty:
            if was_shown:
                self.readout.hide()
                self._ring.setData([], [])
            return
        axes = self.box.sceneBoundingRect().toRect()
        found = readout(self.drawn, *self.values_at(place), (axes.width(), axes.height()))
        points = [found.point] if found.point else []
        x, y = self.drawn.x.scaled([x for x, _ in points]), self.drawn.y.scaled([y for _, y in points])
        self._ring.setData(x, y, pen=pg.mkPen(self.palette().color(QPalette.ColorRole.Text)))
        self.readout.setFont(self.text_font())
        self.readout.setText(found.text)
        width = min(self.readout.fontMetrics().horizontalAdvance(found.text) + 8, self.width())
        height = self.readout.heightForWidth(width)
        top = axes.top() if place.y() > axes.center().y() else axes.bottom() - height
        self.readout.setGeometry(min(axes.left() + 1, self.width() - width), top, width, height)
        self.readout.show()


def _kind_of(chart: Chart) -> object:
    return chart.title, chart.x.label, chart.y.label, chart.has_axes
