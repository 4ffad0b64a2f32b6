"""What a plot draws besides its lines: markers, error bars, the arrows of lower bounds, and the cells of a map."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainterPath

from engine.render.charts.chart import MARKERS, Axis, Chart, Curve, Map

_SYMBOLS = dict(zip(MARKERS, ("o", "s", "t1", "d", "+", "x", "star"), strict=True))
MARKER_SIGNS = dict(zip(MARKERS, "●■▲◆✚✖★", strict=True))
"""For a legend, which is text."""
_MARKER_PIXELS, _ARROW_PIXELS = 8, 32


def scaled(values: Any, axis: Axis) -> np.ndarray:
    """In the plot's own coordinates."""
    return np.log10(np.maximum(values, 1e-300)) if axis.log else np.asarray(values, float)


def has_marks(curve: Curve) -> bool:
    return bool(curve.marker) or any(each is not None for each in (curve.bars, curve.x_interval, curve.is_lower_bound))


def marks_of(curve: Curve, chart: Chart, ink: QColor, paper: QColor) -> list[Any]:
    x, y, items = scaled(curve.x, chart.x), scaled(curve.y, chart.y), []
    if curve.bars is not None:
        items.append(_bars(np.repeat(x, 2), _ends(curve.bars, chart.y, y), ink, 1))
    if curve.x_interval is not None:
        clear = QColor(ink)
        clear.setAlphaF(0.55 * ink.alphaF())  # all lie at the same height, and an overlap must show
        items.append(_bars(_ends(curve.x_interval, chart.x, x), np.repeat(y, 2), clear, 5))
        items.append(pg.ScatterPlotItem(x, y, size=_MARKER_PIXELS, pen=pg.mkPen(ink, width=1.5), brush=paper))
    if curve.marker:
        items.append(pg.ScatterPlotItem(x, y, symbol=_SYMBOLS[curve.marker], size=_MARKER_PIXELS, pen=None, brush=ink))
    if curve.is_lower_bound is not None:
        items.append(_arrows(x[curve.is_lower_bound], y[curve.is_lower_bound], ink, tail=0))
    return items


def cells_of(drawn: Map, chart: Chart) -> list[Any]:
    if not drawn.cells:
        return []
    left, right = scaled([cell.across for cell in drawn.cells], chart.x).T
    bottom, top = scaled([cell.up for cell in drawn.cells], chart.y).T
    brushes = [pg.mkBrush(*cell.colour) for cell in drawn.cells]
    items = [pg.BarGraphItem(x0=left, x1=right, y0=bottom, y1=top, brushes=brushes, pen=pg.mkPen(None))]
    for ink, is_on_light in (("black", True), ("white", False)):
        cells = [cell for cell in drawn.cells if cell.is_lower_bound and (cell.colour[1] > 150) == is_on_light]
        x, y = scaled([cell.x for cell in cells], chart.x), scaled([cell.y for cell in cells], chart.y)
        items.append(_arrows(x, y, QColor(ink), tail=0.22))
    return items


def _ends(interval: np.ndarray, axis: Axis, values: np.ndarray) -> np.ndarray:
    """Of all bars, one after the other. Where an end is not known, the bar stops at the value."""
    return np.where(np.isfinite(interval), scaled(interval, axis), values[:, None]).ravel()


def _bars(x: np.ndarray, y: np.ndarray, ink: QColor, width: int) -> Any:
    known = np.repeat(np.isfinite(x + y).reshape(-1, 2).all(axis=1), 2)
    pen = pg.mkPen(ink, width=width)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    return pg.PlotCurveItem(x[known], y[known], connect="pairs", pen=pen)


def _arrows(x: np.ndarray, y: np.ndarray, ink: QColor, tail: float) -> Any:
    """They point up. `tail` is how far below its point each begins, as a share of the symbol's size."""
    tip, shape = tail - 0.45, QPainterPath()
    for across, down in ((0, tail), (-0.11, tip + 0.14), (0.11, tip + 0.14)):
        shape.moveTo(across, down)
        shape.lineTo(0, tip)
    return pg.ScatterPlotItem(x, y, symbol=shape, size=_ARROW_PIXELS, pen=pg.mkPen(ink, width=1.3), brush=None)
