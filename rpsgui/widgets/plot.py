"""Draws a Chart with pyqtgraph, reusing its items from one update to the next."""

import html
import math
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPalette, QPolygonF, QResizeEvent
from PySide6.QtWidgets import QGraphicsPolygonItem, QLabel, QSizePolicy, QVBoxLayout

from engine.render.charts.chart import Axis, Cell, Chart, Curve, Map, WholeChart
from engine.render.field.look import Colour
from engine.scenario.numbers import format_number, in_print
from rpsgui.widgets.labels import plain_label, sentence
from rpsgui.widgets.plot_marks import MARKER_SIGNS, cells_of, has_marks, marks_of, scaled

SMALLEST = 140, 150
"""Pixels, below which a plot cannot be read."""
_SAMPLES = {"line": "▬", "dashed": "╍", "faint": "┅", "dots": "●", "area": "■"}
_MOST_ENTRIES = 18
_STEPS_OF_A_SCALE = 24
_RIGHT_MARGIN = 10
_BLANK = Chart("", Axis(""), Axis(""), bare=True)


class _UncrowdedAxis(pg.AxisItem):
    """pyqtgraph writes a number at every tick, even where they run into each other."""

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        if (specs := super().generateDrawSpecs(painter)) is None:
            return None
        line, ticks, numbers = specs
        while any(left[0].right() + 4 > right[0].left() for left, right in pairwise(numbers)):
            numbers = numbers[::2]
        return line, ticks, numbers


class Plot(pg.PlotWidget):
    def __init__(self, name: str) -> None:
        self.chart: Chart | None = None
        self._whole: WholeChart | None = None
        super().__init__(enableMenu=False, axisItems={"bottom": _UncrowdedAxis("bottom")})
        self.setAccessibleName(name)
        self.setMinimumSize(*SMALLEST)
        # Its own wish for a size follows its scene, and would make a panel scroll.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAcceptDrops(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.box = self.plotItem.getViewBox()
        self.box.setMouseEnabled(False, False)
        self.box.disableAutoRange()
        self.plotItem.hideButtons()
        for side in ("bottom", "left"):
            # Only once, and before there is a label: later, this very call scales the ticks by a thousand.
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)
        self.plotItem.getAxis("bottom").setStyle(hideOverlappingLabels=_RIGHT_MARGIN)  # the last number may use it
        self.legend = QLabel(self, wordWrap=True, textFormat=Qt.TextFormat.RichText, indent=6)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.footnote = plain_label(wrap=True, muted=True)
        self.footnote.setParent(self)
        self.footnote.setIndent(6)
        self.line_width = 1
        self._note = plain_label(wrap=True, muted=True)
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        around_note = QVBoxLayout(self)
        around_note.setContentsMargins(60, 4, 16, 36)
        around_note.addWidget(self._note)
        self.progress = plain_label(muted=True)
        self.progress.setParent(self)
        self.progress.setAutoFillBackground(True)
        self.progress.setBackgroundRole(QPalette.ColorRole.Base)
        self.progress.hide()
        self._frame: object = None
        self._curves: list[Any] = []
        self._labels: list[Any] = []
        self._marks: list[Any] = []
        self._drawn: tuple[Curve, ...] = ()
        self._build(_BLANK)

    @property
    def whole_chart(self) -> WholeChart | None:
        """Of what is shown now."""
        chart = self.chart
        return self._whole or (None if chart is None else lambda: chart)

    def show_progress(self, share: float) -> None:
        """Of measuring what the chart lacks. At 1, nothing is shown."""
        self.progress.setText(f" Measuring: {math.floor(100 * share)} % ")
        self.progress.adjustSize()
        self.progress.move(self.width() - self.progress.width() - 12, self.height() - self.progress.height() - 2)
        self.progress.setVisible(share < 1)

    def place_of(self, x: float, y: float) -> QPointF:
        """Where a point of the chart lies in the scene."""
        chart = self.chart or _BLANK
        return self.box.mapViewToScene(QPointF(float(scaled(x, chart.x)), float(scaled(y, chart.y))))

    def cell_at(self, place: QPointF) -> Cell | None:
        """Of a map, at a place in the scene."""
        chart, point = self.chart or _BLANK, self.box.mapSceneToView(place)
        for cell in chart.map.cells if chart.map else ():
            (left, right), (bottom, top) = scaled(cell.across, chart.x), scaled(cell.up, chart.y)
            if left <= point.x() <= right and bottom <= point.y() <= top:
                return cell
        return None

    def show_nothing(self) -> None:
        self.show_chart(_BLANK)
        self.chart = None

    def show_chart(self, chart: Chart, whole: WholeChart | None = None) -> None:
        self.chart, self._whole = chart, whole
        frame = (
            (chart.x.label, chart.y.label, chart.x.log, chart.y.log, chart.bare, chart.footnote, chart.map),
            [(curve.name, curve.meaning, curve.colour, curve.style, curve.marker) for curve in chart.curves],
            [(label.text, label.colour) for label in chart.labels],
        )
        if frame != self._frame:
            self._frame, self._drawn = frame, ()
            self._build(chart)
        points = [(scaled(curve.x, chart.x), scaled(curve.y, chart.y)) for curve in map(Curve.thinned, chart.curves)]
        for index, (item, curve, (x, y)) in enumerate(zip(self._curves, chart.curves, points, strict=True)):
            if self._drawn and self._drawn[index] is curve:
                continue
            if curve.style == "area":
                item.setPolygon(QPolygonF([QPointF(*point) for point in zip(x.tolist(), y.tolist(), strict=True)]))
            else:
                item.setData(x, y)
        self._drawn = chart.curves
        self._draw_marks(chart)
        for item, label in zip(self._labels, chart.labels, strict=True):
            item.setPos(label.x, label.y)
        heights = [y for _, y in points]
        heights += [scaled(bars, chart.y).ravel() for curve in chart.curves if (bars := curve.bars) is not None]
        has_arrows = any(curve.is_lower_bound is not None for curve in chart.curves)
        spans = _span(chart.x, [x for x, _ in points], 0), _span(chart.y, heights, 0.14 if has_arrows else 0.05)
        self.box.setRange(xRange=spans[0], yRange=spans[1], padding=0)
        for side, axis, span in zip(("bottom", "left"), (chart.x, chart.y), spans, strict=True):
            self.plotItem.getAxis(side).setTicks(_ticks(axis, span))
        self._note.setText(sentence(chart.note))
        self._note.setVisible(bool(chart.note))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and hasattr(self, "_drawn"):
            self._frame = None
            if self.chart:
                self.show_chart(self.chart, self._whole)
            else:
                self._build(_BLANK)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.chart:
            self._place_legend()

    def _place_legend(self) -> None:
        """Above the plot, where it hides no curve; and the footnote below it."""
        above, below = (
            min(label.heightForWidth(self.width()), self.height() // 3) if label.text() else 0
            for label in (self.legend, self.footnote)
        )
        self.legend.setGeometry(0, 2, self.width(), above)
        self.footnote.setGeometry(0, self.height() - below - 2, self.width(), below)
        self.plotItem.layout.setContentsMargins(2, 8 + above, _RIGHT_MARGIN, 2 + below)

    def _draw_marks(self, chart: Chart) -> None:
        """Anew each time, since the charts that have them change seldom."""
        for item in self._marks:
            self.box.removeItem(item)
        paper = self.palette().color(QPalette.ColorRole.Base)
        self._marks = cells_of(chart.map, chart) if chart.map else []
        for curve in filter(has_marks, chart.curves):
            self._marks += marks_of(curve, chart, self._ink_of(curve), paper)
        for item in self._marks:
            self.box.addItem(item, ignoreBounds=True)

    def _ink_of(self, curve: Curve) -> QColor:
        ink = self._ink(curve.colour)
        if curve.style == "faint":
            ink.setAlpha(120)
        return ink

    def _ink(self, colour: Colour | None) -> QColor:
        return QColor(*colour) if colour else self.palette().color(QPalette.ColorRole.Text)

    def _build(self, chart: Chart) -> None:
        self.setBackground(self.palette().color(QPalette.ColorRole.Base))
        muted, small = self.palette().color(QPalette.ColorRole.PlaceholderText), self.font()
        small.setPointSizeF(0.88 * small.pointSizeF())
        for side, described in (("bottom", chart.x), ("left", chart.y)):
            axis = self.plotItem.getAxis(side)
            axis.setPen(muted)
            axis.setTextPen(muted)
            axis.setStyle(tickFont=small, maxTickLevel=0, tickLength=-4)
            axis.setTickDensity(1.4)
            axis.label.setFont(small)
            axis.setLabel(html.escape(described.label), color=muted.name())
            self.plotItem.showAxis(side, not chart.bare)
        self.box.setAspectLocked(chart.bare)
        for item in (*self._curves, *self._labels):
            self.box.removeItem(item)
        self._curves = [self._item(curve) for curve in chart.curves]
        self._labels = [pg.TextItem(each.text, self._ink(each.colour), anchor=each.anchor) for each in chart.labels]
        for item in (*self._curves, *self._labels):
            self.box.addItem(item, ignoreBounds=True)
        entries = _map_entries(chart.map) if chart.map else []
        entries += [_entry(_sign(curve), self._ink(curve.colour), text) for text, curve in chart.explained().items()]
        for label, text in ((self.legend, "&nbsp; ".join(entries[:_MOST_ENTRIES])), (self.footnote, chart.footnote)):
            label.setFont(small)
            label.setText(text)
        self._place_legend()

    def _item(self, curve: Curve) -> Any:
        ink = self._ink_of(curve)
        if curve.style == "area":
            area = QGraphicsPolygonItem()
            area.setPen(Qt.PenStyle.NoPen)
            area.setBrush(ink)
            return area
        if curve.style == "dots":
            return pg.ScatterPlotItem(size=7, pen=None, brush=None if curve.marker else ink)
        dashes = Qt.PenStyle.SolidLine if curve.style == "line" else Qt.PenStyle.DashLine
        # A pen wider than one of the screen's pixels is fast only without antialiasing.
        width = round(self.line_width * self.devicePixelRatioF())
        return pg.PlotCurveItem(pen=pg.mkPen(ink, width=width, style=dashes), connect="finite", antialias=width == 1)


def _entry(sign: str, ink: QColor, text: str) -> str:
    """Of a legend. A short one is not broken across lines."""
    words = html.escape(text[:60]).replace(" ", "&nbsp;" if len(text) < 24 else " ")
    return f'<span style="color: {ink.name()}">{sign}</span>&nbsp;{words}'


def _sign(curve: Curve) -> str:
    if curve.x_interval is not None:
        return "○"
    return MARKER_SIGNS[curve.marker] if curve.marker else _SAMPLES[curve.style]


def _map_entries(drawn: Map) -> list[str]:
    """The colours of a phase diagram, or the scale of a heat map."""
    entries = [f"{html.escape(drawn.label)}:"]
    if drawn.scale is None:
        return entries + [_entry("■", QColor(*colour), name) for name, colour in drawn.phases().items()]
    inks = (QColor(*drawn.scale.colour_of(value)) for value in np.linspace(*drawn.scale.span, _STEPS_OF_A_SCALE))
    strip = "".join(f'<span style="background-color: {ink.name()}">&nbsp;</span>' for ink in inks)
    low, high = (in_print(end, 3) for end in drawn.scale.span)
    return [*entries, f"<nobr>{low}&nbsp;{strip}&nbsp;{high}</nobr>"]


def _ticks(axis: Axis, span: tuple[float, float]) -> list[list[tuple[float, str]]] | None:
    """None leaves them to pyqtgraph."""
    if axis.ticks:
        return [list(axis.ticks)]
    return [_log_ticks(*span)] if axis.log else None


def _log_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """A handful at round numbers. pyqtgraph's own overlap when the span is about a decade."""
    steps = (1, 2, 5) if high - low < 1.7 else (1, 3) if high - low < 2.6 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, max(1, math.ceil((high - low) / 5)))
    values = (step * 10.0**power for power in powers for step in steps)
    return [(math.log10(value), format_number(value, 4)) for value in values if low <= math.log10(value) <= high]


def _span(axis: Axis, values: list[np.ndarray], margin: float) -> tuple[float, float]:
    low, high = scaled(np.array(axis.span), axis).tolist() if axis.span else axis.reach(values)
    spare = 0 if axis.span else margin * (high - low)
    return low - spare, high + spare
