"""A track of time with a playhead, and marks for a script's entries. It asks for changes, and makes none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from engine.render.charts.ticks import round_below
from engine.render.field.look import Colour
from engine.scenario.entries import Change, Entry, Stir, Stroke
from engine.scenario.numbers import format_number
from rpsgui.widgets.labels import tooltip
from rpsgui.widgets.spoken_values import SpeaksItsValue, SpokenValue

_MARGIN = 12
"""Pixels at each end of the track."""
_REACH = 6
"""A click hits a mark that is within this many pixels."""
_LANE = 13
"""The height in pixels of one run's row of marks."""
_HELP = "Drag to go back or forth in time. A mark is something that was done: drag it, or right-click it."
_HELP += " Drag with Shift to mark a stretch for a movie."
_Role = QPalette.ColorRole


@dataclass(frozen=True)
class Mark:
    lane: int
    entry: Entry
    colour: Colour | None
    words: str
    falls: bool = False
    """Whether it is a ramp to a lower value."""


class Timeline(QWidget, SpeaksItsValue):
    sought = Signal(float)
    stepped = Signal(float)
    moved = Signal(object, float)
    """A mark, and its new time."""
    edit_asked = Signal(object)
    delete_asked = Signal(object)
    menu_asked = Signal(object, object)
    """A mark, and the place on the screen."""
    stretch_marked = Signal(float, float)
    track_menu_asked = Signal(float, object)
    """A time, and the place on the screen."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Timeline. Left and Right step, Up and Down choose an entry, Enter edits it.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMouseTracking(True)
        self.marks: Sequence[Mark] = ()
        self.chosen: Mark | None = None
        self._stretch: tuple[float | None, float | None] = None, None
        self._marking_from: float | None = None
        self._lanes = 0
        self._time = 0.0
        self._span = 0.0, 0.0
        """The first and the last time that the run has been through."""
        self._axis = 0.0, 10.0
        """The times at the two ends of the track."""
        self._grip: tuple[Mark | None, float] | None = None
        """While the button is down: the mark that is held, if any, and where it was taken."""
        self._pointer = 0.0
        self.show_marks((), 1)

    def show_marks(self, marks: Sequence[Mark], lanes: int) -> None:
        self.marks, self.chosen = marks, self.chosen if self.chosen in marks else None
        self._last_entry = max((mark.entry.end for mark in marks), default=0.0)
        if lanes != self._lanes:
            self._lanes = lanes
            self._fit_height()
        self.update()

    def _fit_height(self) -> None:
        self.setFixedHeight(self._lanes * _LANE + 12 + self.fontMetrics().height())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_height()
        super().changeEvent(event)

    def spoken_value(self) -> SpokenValue:
        return SpokenValue(self._time, *self._span, unit="time units")

    def choose_spoken_value(self, number: float) -> None:
        self.sought.emit(min(max(number, self._span[0]), self._span[1]))

    def show_time(self, time: float, span: tuple[float, float], growing: bool) -> None:
        """A `growing` span gets room ahead, in steps, so that the marks hold still."""
        before = round(self.x_at(self._time)), self._axis
        self._time, self._span = time, span
        if growing:
            end = max(span[1], self._last_entry, self._stretch[1] or 0)
            length = _round_above(max(end - span[0], 10))
        else:
            length = (span[1] - span[0]) or 1
        if not self._grip and self._marking_from is None:  # the axis must not change during a drag
            self._axis = span[0], span[0] + length
        if before != (round(self.x_at(time)), self._axis):
            self.update()

    def show_stretch(self, start: float | None, until: float | None) -> None:
        """Mark the movie's stretch of time. An end that is None is the run's own end."""
        if (start, until) != self._stretch:
            self._stretch = start, until
            self.update()

    def _marked(self) -> tuple[float, float] | None:
        """The stretch to shade: the one being dragged out, or else the movie's."""
        if self._marking_from is not None:
            first, last = sorted(min(self._time_at(x), self._axis[1]) for x in (self._marking_from, self._pointer))
            return first, last
        start, until = self._stretch
        if start is None and until is None:
            return None
        start = start or 0
        if until is None:
            until = max(self._span[1], start)
        return max(start, self._axis[0]), until

    def x_at(self, time: float) -> float:
        return _MARGIN + (time - self._axis[0]) / (self._axis[1] - self._axis[0]) * (self.width() - 2 * _MARGIN)

    def y_of(self, lane: int) -> float:
        return (lane + 0.5) * _LANE + 1

    def _time_at(self, x: float) -> float:
        """The time at the pixel `x`, rounded to as many digits as a pixel can tell apart."""
        a_pixel = (self._axis[1] - self._axis[0]) / max(1, self.width() - 2 * _MARGIN)
        step = round_below(a_pixel)
        time = self._axis[0] + (x - _MARGIN) * a_pixel
        return float(format_number(max(self._axis[0], round(time / step) * step), 12))

    def _mark_at(self, point: QPointF) -> Mark | None:
        """The shortest mark within reach of the point, so that a step that lies on a ramp can be picked."""
        near = (
            mark
            for mark in self.marks
            if abs(point.y() - self.y_of(mark.lane)) <= _LANE / 2
            and self.x_at(mark.entry.at) - _REACH <= point.x() <= self.x_at(mark.entry.end) + _REACH
        )
        return min(
            near,
            key=lambda mark: (mark.entry.end - mark.entry.at, abs(self.x_at(mark.entry.at) - point.x())),
            default=None,
        )

    def _shift(self) -> float:
        """How many pixels the held mark has been dragged. A tremor of the hand counts as 0."""
        shift = self._pointer - self._grip[1] if self._grip and self._grip[0] else 0
        return shift if abs(shift) > 3 else 0

    def _seek_to(self, x: float) -> None:
        self.sought.emit(min(self._time_at(x), max(self._span[1], self._last_entry)))

    def paintEvent(self, event: QPaintEvent) -> None:
        ink, muted, accent = (
            self.palette().color(role) for role in (_Role.Text, _Role.PlaceholderText, _Role.Highlight)
        )
        y = self._lanes * _LANE + 7
        first, last = self._axis
        small = self.font()
        small.setPointSizeF(0.85 * small.pointSizeF())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(small)
            if marked := self._marked():
                left, right = (self.x_at(min(time, last)) for time in marked)
                painter.setOpacity(0.2)
                painter.fillRect(QRectF(left, 0, right - left, y + 6), accent)
                painter.setOpacity(1)
                for x in (left, right):
                    painter.fillRect(QRectF(x - 1, 0, 2, y + 6), accent)
            for end, colour, opacity in ((last, muted, 0.3), (self._span[1], accent, 0.4), (self._time, accent, 1)):
                painter.setOpacity(opacity)
                painter.setPen(QPen(colour, 4, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(QPointF(self.x_at(first), y), QPointF(self.x_at(min(end, last)), y))
            painter.setPen(muted)
            self._draw_numbers(painter)
            for mark in self.marks:
                self._draw_mark(painter, mark, ink)
            painter.setOpacity(1)
            painter.setPen(QPen(ink if self.hasFocus() else self.palette().color(_Role.Window), 1.5))
            painter.setBrush(accent)
            painter.drawEllipse(QPointF(self.x_at(min(self._time, last)), y), 6, 6)

    def _draw_numbers(self, painter: QPainter) -> None:
        """Round times under the track, at most 150 pixels apart."""
        first, last = self._axis
        step = round_below((last - first) * 150 / max(self.width(), 150))
        for tick in range(math.ceil(first / step), math.floor(last / step + 1e-9) + 1):
            text = format_number(tick * step, 10)
            width = painter.fontMetrics().horizontalAdvance(text)
            left = min(max(0, self.x_at(tick * step) - width / 2), self.width() - width)
            painter.drawText(QPointF(left, self.height() - 3), text)

    def _draw_mark(self, painter: QPainter, mark: Mark, ink: QColor) -> None:
        entry = mark.entry
        y = self.y_of(mark.lane)
        shift = self._shift() if self._grip and self._grip[0] == mark else 0
        left, right = self.x_at(entry.at) + shift, self.x_at(entry.end) + shift
        painter.setOpacity(1 if entry.at <= self._time or mark == self.chosen else 0.55)
        painter.setPen(QPen(ink, 1.5) if mark == self.chosen else QPen(self.palette().color(_Role.Window), 1))
        painter.setBrush(QColor(*mark.colour) if mark.colour else self.palette().color(_Role.PlaceholderText))
        if isinstance(entry, Change) and entry.until is not None:
            right = max(right, left + 8)
            low, high = (right, left) if mark.falls else (left, right)
            corners = (low, y + 5), (low, y + 2), (high, y - 5), (high, y + 5)
        elif isinstance(entry, Stroke | Stir) or right - left > 4:
            painter.drawRoundedRect(QRectF(left - 4.5, y - 4.5, right - left + 9, 9), 4.5, 4.5)
            return
        else:
            corners = (left - 5, y), (left, y - 6), (left + 5, y), (left, y + 6)
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            mark = self._mark_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), tooltip(f"{mark.entry.when}: {mark.words}" if mark else _HELP), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen = self._mark_at(event.position())
        self._pointer = event.position().x()
        if event.button() == Qt.MouseButton.LeftButton and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.chosen = None
            self._marking_from = self._pointer
        elif event.button() == Qt.MouseButton.LeftButton:
            self._grip = self.chosen, self._pointer
            if not self.chosen:
                self._seek_to(self._pointer)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position().x()
        if self._marking_from is not None:
            self.update()
        elif self._grip is None:
            movable = self._mark_at(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if movable else Qt.CursorShape.PointingHandCursor)
        elif mark := self._grip[0]:
            time = self._time_at(self.x_at(mark.entry.at) + self._shift())
            QToolTip.showText(
                event.globalPosition().toPoint(), f"t = {format_number(time)}" if self._shift() else "", self
            )
            self.update()
        else:
            self._seek_to(self._pointer)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        mark = self._grip[0] if self._grip else None
        shift = self._shift()
        if self._marking_from is not None and (marked := self._marked()) and marked[0] < marked[1]:
            self.stretch_marked.emit(*marked)
        self._grip = self._marking_from = None
        if mark and shift:
            self.moved.emit(mark, self._time_at(self.x_at(mark.entry.at) + shift))
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if mark := self._mark_at(event.position()):
            self.edit_asked.emit(mark)
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.chosen:
            self.menu_asked.emit(self.chosen, event.globalPos())
        else:
            self.track_menu_asked.emit(self._time_at(event.pos().x()), event.globalPos())

    def _neighbour(self, later: bool) -> Mark:
        """The mark after or before the chosen one, going round at the ends."""
        order = sorted(self.marks, key=lambda mark: mark.entry.at)
        if self.chosen is None:
            return order[0] if later else order[-1]
        return order[(order.index(self.chosen) + (1 if later else -1)) % len(order)]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        page = (self._axis[1] - self._axis[0]) / 20
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.stepped.emit(1 if key == Qt.Key.Key_Right else -1)
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self._seek_to(self.x_at(self._time + (page if key == Qt.Key.Key_PageDown else -page)))
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self.marks:
            self.chosen = mark = self._neighbour(later=key == Qt.Key.Key_Down)
            place = self.mapToGlobal(QPointF(self.x_at(mark.entry.at), 0)).toPoint()
            QToolTip.showText(place, tooltip(f"{mark.entry.when}: {mark.words}"), self)
            self.update()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.chosen:
            self.edit_asked.emit(self.chosen)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.chosen:
            self.delete_asked.emit(self.chosen)
        else:
            event.ignore()


def _round_above(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return power * next(step for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * power >= value * (1 - 1e-12))
