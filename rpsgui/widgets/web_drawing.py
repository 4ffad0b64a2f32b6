"""A food web as species on a circle, with an arrow from each to its prey. It asks for changes, and makes none."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPalette, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from engine.render.drawing.web_geometry import arrow_path, directions, shaft_and_head
from engine.render.field.look import PALETTES, Palette
from engine.scenario.numbers import format_number

Arrow = tuple[int, int]
"""The attacker's index, and its prey's."""
_REACH, _HEAD = 7, 9


class WebDrawing(QWidget):
    chosen = Signal(int, int)
    weighted = Signal(int, int, float)
    """An arrow and its new weight; 0 removes it."""

    def __init__(self, editable: bool = True) -> None:
        super().__init__()
        self.setAccessibleName("The food web. Delete removes the chosen arrow." if editable else "The food web.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if editable else Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, not editable)
        self._least_height = 190 if editable else 100
        """In pixels, at the usual size of text."""
        self._fit_height()
        self.arrow: Arrow | None = None
        """The chosen one."""
        self._web: Sequence[Sequence[float]] = ()
        self._palette = PALETTES["rgb"]
        self._dragged: tuple[int, complex] | None = None

    def show_web(self, web: Sequence[Sequence[float]], palette: Palette, arrow: Arrow | None = None) -> None:
        self._web, self._palette, self.arrow = web, palette, arrow
        self.update()

    def place_of(self, species: int) -> complex:
        """In pixels."""
        return complex(self._places()[species])

    def points_of(self, arrow: Arrow) -> list[complex]:
        """From its tail to its tip."""
        attacker, prey = arrow
        points: list[complex] = arrow_path(
            self._places(), attacker, prey, self._size(), bool(self._web[prey][attacker])
        ).tolist()
        return points

    def _places(self) -> np.ndarray:
        count, scale = len(self._web), self._scale()
        middle = complex(self.width(), self.height()) / 2
        half_width, half_height = self.width() / 2 - 60 * scale, self.height() / 2 - 30 * scale
        if count != 3:
            return middle + min(half_width, half_height) * directions(count)
        # A triangle is less high than its circle. So it can be larger, if its middle moves down.
        radius = min(half_width, 1.45 * half_height)
        return middle + 1j * (0.25 * radius + 7 * scale) + radius * directions(count)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_height()
        super().changeEvent(event)

    def _fit_height(self) -> None:
        self.setMinimumHeight(round(self._least_height * self._scale()))

    def _size(self) -> float:
        return (12 if len(self._web) < 9 else 8) * self._scale()

    def _scale(self) -> float:
        """It grows with its text."""
        return max(1, self.fontMetrics().height() / 16)

    def _outward(self, species: int) -> complex:
        return complex(directions(len(self._web))[species]) or -1j

    def _arrows(self) -> list[Arrow]:
        return [(own, prey) for own, row in enumerate(self._web) for prey, weight in enumerate(row) if weight]

    def _species_at(self, point: complex) -> int | None:
        near = (each for each in range(len(self._web)) if abs(self.place_of(each) - point) <= self._size() + 4)
        return next(near, None)

    def _arrow_at(self, point: complex) -> Arrow | None:
        distances = {arrow: min(abs(each - point) for each in self.points_of(arrow)) for arrow in self._arrows()}
        return min((each for each in distances if distances[each] <= _REACH), key=distances.__getitem__, default=None)

    def paintEvent(self, event: QPaintEvent) -> None:
        ink, accent = (self.palette().color(role) for role in (QPalette.ColorRole.Text, QPalette.ColorRole.Highlight))
        heaviest = max((max(row) for row in self._web), default=0)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for arrow in self._arrows():
                weight, points = self._web[arrow[0]][arrow[1]], self.points_of(arrow)
                width = (0.8 + 1.4 * weight / heaviest) * self._scale()
                if arrow == self.arrow:
                    _draw_arrow(painter, points, QColor(accent.red(), accent.green(), accent.blue(), 70), width + 6)
                _draw_arrow(painter, points, QColor(*self._palette.lines[arrow[0]]), width)
                if weight != 1 and (len(self._web) < 7 or arrow == self.arrow):
                    painter.setPen(ink)
                    painter.drawText(_point(points[8] + 5 - 4j), format_number(weight, 3))
            if self._dragged and abs(self._dragged[1] - (start := self.place_of(self._dragged[0]))) > self._size():
                _draw_arrow(painter, [start, (start + self._dragged[1]) / 2, self._dragged[1]], accent, 2)
            for species in range(len(self._web)):
                self._draw_species(painter, species, ink)

    def _draw_species(self, painter: QPainter, species: int, ink: QColor) -> None:
        place, size, outward, metrics = self.place_of(species), self._size(), self._outward(species), self.fontMetrics()
        painter.setPen(QPen(ink, 0.8))
        painter.setBrush(QColor(*self._palette.field[species]))
        painter.drawEllipse(_point(place), size, size)
        side = 0 if abs(outward.real) < 0.15 else math.copysign(1, outward.real)
        room = self.width() / 2 - abs(place.real - self.width() / 2) - size - 4 if side else self.width() / 2
        name = metrics.elidedText(self._palette.names[species], Qt.TextElideMode.ElideRight, int(room))
        box = QRectF(0, 0, metrics.horizontalAdvance(name) + 2, metrics.height())
        aside = complex(side * (size + 3 + box.width() / 2), outward.imag * size * 0.6)
        box.moveCenter(_point(place + (aside if side else 1j * outward.imag * (size + box.height() / 2))))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = complex(event.position().x(), event.position().y())
        if (species := self._species_at(point)) is not None:
            self._dragged = species, point
        elif (arrow := self._arrow_at(point)) and event.button() == Qt.MouseButton.RightButton:
            self.weighted.emit(*arrow, 0)
        elif arrow:
            self.chosen.emit(*arrow)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged:
            self._dragged = self._dragged[0], complex(event.position().x(), event.position().y())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragged = self._dragged, None
        prey = self._species_at(complex(event.position().x(), event.position().y()))
        if dragged and prey not in (None, dragged[0]):
            self.chosen.emit(dragged[0], prey)
            self.weighted.emit(dragged[0], prey, self._web[dragged[0]][prey or 0] or 1)
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.arrow:
            self.weighted.emit(*self.arrow, 0)
        else:
            event.ignore()


def _point(place: complex) -> QPointF:
    return QPointF(place.real, place.imag)


def _draw_arrow(painter: QPainter, points: list[complex], colour: QColor, width: float) -> None:
    is_highlight = colour.alpha() < 255  # the broad, faint arrow behind the chosen one
    head_length = max(_HEAD + width / 2, 0 if is_highlight else 3 * width)
    shaft, head = shaft_and_head(np.array(points), head_length)
    painter.strokePath(_path_through(shaft), QPen(colour, width))
    painter.fillPath(_path_through(head), colour)


def _path_through(points: np.ndarray) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([_point(each) for each in points.tolist()]))
    return path
