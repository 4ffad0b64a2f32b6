"""What the mouse does on a plot: it zooms, moves the view, drags a segment or a point, and asks for a read-out."""

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QMouseEvent, QNativeGestureEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QRubberBand

from engine.render.charts.chart import Chart
from engine.render.charts.spans import View, span_of
from rpsgui.widgets.plot_canvas import PlotCanvas
from rpsgui.widgets.trackpad import is_two_finger_pan, pinch_factor

_LEAST_DRAG = 6
"""Pixels. Anything shorter is a click."""
_THINNEST_BOX = 14
"""A dragged box that is thinner than so many pixels zooms only along its length."""
_ZOOM_FOR_A_NOTCH = 1.25
_ANGLE_OF_A_NOTCH = 120


class PlotGestures(QObject):
    view_chosen = Signal(object)
    """Sends the View to which the user has zoomed or moved."""
    reset_asked = Signal()
    hovered = Signal(object)
    """Sends the pointer's place in the scene, or None once it has left the axes."""
    clicked = Signal(object)
    segment_dragged = Signal(object)
    point_dragged = Signal(object)

    def __init__(self, canvas: PlotCanvas) -> None:
        super().__init__(canvas)
        self.left_drag = "zoom"
        self.view = View()
        """The present view, which the owner keeps up to date."""
        self._canvas = canvas
        self._rubber_band = QRubberBand(QRubberBand.Shape.Rectangle, canvas)
        self._drag = ""
        """What the present drag does: zoom, pan, segment or point. It is empty between drags."""
        self._has_moved = False
        self._start = QPoint()
        self._start_values = 0.0, 0.0
        self._chart_at_start: Chart = canvas.drawn
        canvas.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QWheelEvent):
            self._turn_wheel(event)
            return True
        if isinstance(event, QNativeGestureEvent) and (factor := pinch_factor(event)):
            self._zoom_about(event.position().toPoint(), factor)
            return True
        if kind == QEvent.Type.Leave:
            self.hovered.emit(None)
        if not isinstance(event, QMouseEvent):
            return False
        at = event.position().toPoint()
        if kind == QEvent.Type.MouseMove:
            self._move(at)
        elif kind == QEvent.Type.MouseButtonRelease:
            self._release(at)
        elif kind == QEvent.Type.MouseButtonDblClick and self.left_drag != "point":
            self.reset_asked.emit()
        elif self._is_inside(at):
            self._press(at, event)
        return True

    def _is_inside(self, at: QPoint) -> bool:
        return bool(self._canvas.box.sceneBoundingRect().contains(self._canvas.mapToScene(at)))

    def _nearest_inside(self, at: QPoint) -> QPointF:
        """The place of a pixel in the scene. For a pixel outside the axes, the nearest place inside them."""
        place, axes = self._canvas.mapToScene(at), self._canvas.box.sceneBoundingRect()
        return QPointF(min(max(place.x(), axes.left()), axes.right()), min(max(place.y(), axes.top()), axes.bottom()))

    def _press(self, at: QPoint, event: QMouseEvent) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        has_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if event.button() == Qt.MouseButton.MiddleButton or (is_left and has_shift):
            self._drag = "pan"
        elif is_left:
            self._drag = self.left_drag
        self._start, self._has_moved, self._chart_at_start = at, False, self._canvas.drawn
        self._start_values = self._canvas.values_at(self._nearest_inside(at))
        if self._drag == "point":
            self.point_dragged.emit(self._start_values)

    def _move(self, at: QPoint) -> None:
        self._has_moved = self._has_moved or (at - self._start).manhattanLength() >= _LEAST_DRAG
        values = self._canvas.values_at(self._nearest_inside(at))
        if self._drag == "point":
            self.point_dragged.emit(values)
        elif self._drag == "segment" and self._has_moved:
            self.segment_dragged.emit((self._start_values, values))
        elif self._drag == "pan":
            self._pan(at - self._start)
        elif self._drag == "zoom" and self._has_moved:
            self._rubber_band.setGeometry(self._dragged_box(at))
            self._rubber_band.show()
        self.hovered.emit(self._canvas.mapToScene(at) if self._is_inside(at) else None)

    def _release(self, at: QPoint) -> None:
        drag, self._drag = self._drag, ""
        self._rubber_band.hide()
        if drag == "point":
            self.point_dragged.emit(None)
        elif drag == "zoom" and self._has_moved:
            self._zoom_to(at)
        elif drag and not self._has_moved:
            self.clicked.emit(self._canvas.mapToScene(at))

    def _dragged_box(self, at: QPoint) -> QRect:
        """A thin box is stretched across the plot, to show that it leaves that axis alone."""
        axes = self._canvas.box.sceneBoundingRect().toRect()
        box = QRect(self._start, self._nearest_inside(at).toPoint()).normalized()
        if box.height() < _THINNEST_BOX:
            return QRect(box.left(), axes.top(), box.width(), axes.height())
        if box.width() < _THINNEST_BOX:
            return QRect(axes.left(), box.top(), axes.width(), box.height())
        return box

    def _zoom_to(self, at: QPoint) -> None:
        chart, view, box = self._canvas.drawn, self.view, self._dragged_box(at)
        axes = self._canvas.box.sceneBoundingRect().toRect()
        if max(abs(at.x() - self._start.x()), abs(at.y() - self._start.y())) < _THINNEST_BOX:
            return
        one, other = (self._canvas.box.mapSceneToView(QPointF(corner)) for corner in (box.topLeft(), box.bottomRight()))
        x = view.x if box.width() == axes.width() else view.x.between(chart.x, one.x(), other.x())
        y = view.y if box.height() == axes.height() else view.y.between(chart.y, one.y(), other.y())
        self.view_chosen.emit(View(x, y))

    def _pan(self, pixels: QPoint) -> None:
        chart, axes = self._chart_at_start, self._canvas.box.sceneBoundingRect()
        shares = -pixels.x() / axes.width(), pixels.y() / axes.height()
        moved = []
        for view, axis, share in zip((self.view.x, self.view.y), (chart.x, chart.y), shares, strict=True):
            first, last = axis.scaled(span_of(axis))
            shift = (last - first) * (-share if axis.is_reversed else share)
            moved.append(view.between(axis, first + shift, last + shift))
        self.view_chosen.emit(View(*moved))

    def _turn_wheel(self, event: QWheelEvent) -> None:
        """In a panel that scrolls, the wheel zooms only with Ctrl. Elsewhere, two fingers move a zoomed view."""
        has_control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if self._lies_in_a_scrolling_panel() and not has_control:
            event.ignore()
        elif is_two_finger_pan(event):
            if self.view.is_zoomed:
                self._chart_at_start = self._canvas.drawn
                self._pan(event.pixelDelta())
        elif angle := event.angleDelta().y():
            self._zoom_about(event.position().toPoint(), _ZOOM_FOR_A_NOTCH ** (angle / _ANGLE_OF_A_NOTCH))
        else:
            event.ignore()

    def _zoom_about(self, at: QPoint, factor: float) -> None:
        """Over an axis, zoom that axis alone."""
        axes, chart = self._canvas.box.sceneBoundingRect(), self._canvas.drawn
        centre = self._canvas.box.mapSceneToView(self._nearest_inside(at))
        x = self.view.x if at.x() < axes.left() else self.view.x.zoomed(chart.x, factor, centre.x())
        y = self.view.y if at.y() > axes.bottom() else self.view.y.zoomed(chart.y, factor, centre.y())
        self.view_chosen.emit(View(x, y))

    def _lies_in_a_scrolling_panel(self) -> bool:
        widget = self._canvas
        while not widget.isWindow():
            widget = widget.parentWidget()
            if isinstance(widget, QAbstractScrollArea) and widget.verticalScrollBar().maximum() > 0:
                return True
        return False
