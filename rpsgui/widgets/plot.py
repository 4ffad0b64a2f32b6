"""A plot as the user meets it. It zooms, reads out values, offers logarithmic axes, and opens large.

A chart goes through these forms:

- `chart` is what the panel gave. It may lack points that have not been measured yet.
- `view.applied(chart)` has the user's zoom and logarithmic axes.
- `drawn`, which the canvas works out from that, has the ranges that the axes really got on the screen.
- `chart_maker` is a function that makes the chart for an export: with the user's view, and with no points missing.
"""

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
    """Sends the place of a click, in the coordinates of Qt's scene. `values_at` converts those to the chart's."""
    segment_dragged = Signal(object)
    """Sends the Segment that the user is dragging, at every move of the mouse."""
    point_dragged = Signal(object)
    """Sends the values (x, y) under the pointer at every move of a drag, and None when the drag ends."""

    def __init__(self, name: str, can_open_large: bool = True) -> None:
        self.chart: Chart | None = None
        """The chart as it was given, without the user's zoom."""
        self._make_complete: ChartMaker | None = None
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
            "log x": self._command("Logarithmic x axis", lambda: self._toggle_logarithm("x"), is_checkable=True),
            "log y": self._command("Logarithmic y axis", lambda: self._toggle_logarithm("y"), is_checkable=True),
        }
        self.commands["large"].setVisible(can_open_large)
        self.menu = QMenu(self)
        self.menu.addActions(list(self.commands.values()))
        self.menu.insertSeparator(self.commands["log x"])
        self.show_all_button = QToolButton(self)
        self.show_all_button.setText("Show all")
        self.show_all_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.show_all_button.setToolTip(tooltip("Undo the zoom. A double click on the plot does that too."))
        self.show_all_button.clicked.connect(self.show_all)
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
        """A function that makes the chart now on show, as the user views it, but with no points missing."""
        # The function runs later and on another thread, so it must not look at this widget.
        chart, make_complete, view, segment = self.chart, self._make_complete, self.view, self._segment
        if chart is None:
            return None
        return lambda: replace(view.applied(make_complete() if make_complete else chart), segment=segment)

    def cell_at(self, place: QPointF) -> Cell | None:
        """The cell of a map at a place in the scene."""
        return cell_at(self.drawn, *self.values_at(place))

    def show_chart(self, chart: Chart, make_complete: ChartMaker | None = None) -> None:
        """Give `make_complete` if the chart may lack points. The zoom stays while the axes show the same quantities."""
        if self.chart and _quantities_of(chart) != _quantities_of(self.chart):
            self._gestures.view, self._segment = View(), None
        self.chart, self._make_complete = chart, make_complete
        self._redraw()

    def show_nothing(self) -> None:
        self.chart = self._make_complete = self._segment = None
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
        """Show a large copy of the plot in a window of its own. Clicks and drags there count as made on this plot."""
        if self.large is None:
            self._large_plot = plot = Plot(f"{self.accessibleName()}, large", can_open_large=False)
            plot.line_width, plot.font_share = 2, 1.15
            plot.clicked.connect(lambda place: self.clicked.emit(self.place_of(*plot.values_at(place))))
            plot.segment_dragged.connect(self._take_segment)
            plot.point_dragged.connect(self.point_dragged)
            # The large plot has its own commands for zooming. It borrows those that others added, such as "Export…".
            added_by_others = [action for action in self.menu.actions() if action not in self.commands.values()]
            self.large = PlotWindow(self, plot, plot.commands, added_by_others)
        if self._large_plot and not self.large.isVisible():
            self._large_plot.chart = None  # or a chart left from last time could make `show_chart` reset the view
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
        if hasattr(self, "show_all_button"):  # the canvas draws once before this class has made its own parts
            axes = self.box.sceneBoundingRect().toRect()
            if self.view.is_zoomed:
                self.show_all_button.setFont(self.text_font())
                self.show_all_button.adjustSize()
            self.show_all_button.move(axes.right() - self.show_all_button.width(), axes.top())
            self.show_all_button.setVisible(self.view.is_zoomed)
            self._follow_pointer(self._pointer)

    def _command(self, text: str, act: Callable[[], None], is_checkable: bool = False) -> QAction:
        action = QAction(text, self, checkable=is_checkable)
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
                large.show_chart(chart, self._make_complete)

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
        button = self.show_all_button.geometry()
        if self.view.is_zoomed and self.readout.geometry().intersects(button):
            self.readout.move(self.readout.x(), button.bottom() + 1)
        self.readout.show()


def _quantities_of(chart: Chart) -> object:
    """Two charts for which this is equal show the same quantities, so a zoom carries over between them."""
    return chart.title, chart.x.label, chart.y.label, chart.has_axes
