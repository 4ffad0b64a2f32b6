"""A transparent widget over a movie's preview, on which a drag draws a circle, an arrow or a label."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engine.render.pictures.marks import FieldPlace
from engine.scenario.comparison import LETTERS
from engine.scenario.marks import Mark, Place

_LEAST_DRAG = 5
"""In pixels of the screen. Anything shorter counts as a click."""
_USUAL_RADIUS = 20
"""In pixels of the screen. A click makes a circle of this radius, or an arrow that reaches twice as far."""


class MarkCanvas(QWidget):
    drawn = Signal(object)
    """A Mark, which has yet to be given its times."""
    grabbed = Signal()
    """The user has begun to draw, so the picture should stand still."""

    def __init__(self, preview: QWidget) -> None:
        super().__init__(preview)
        self.resize(preview.size())
        self.setMouseTracking(True)
        self.tool = "circle"
        self._fields: Sequence[FieldPlace] = ()
        self._picture_size = QSize(1, 1)
        self._drag: QLineF | None = None

    def choose(self, tool: str) -> None:
        self.tool = tool

    def show_fields(self, fields: Sequence[FieldPlace], picture_size: QSize) -> None:
        """The preview now shows a picture of this size, centred and as large as fits, with the fields in it."""
        self._fields, self._picture_size = fields, picture_size

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._panel_at(event.position()) is not None:
            self._drag = QLineF(event.position(), event.position())
            self.grabbed.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        can_draw = self._drag is not None or self._panel_at(event.position()) is not None
        self.setCursor(Qt.CursorShape.CrossCursor if can_draw else Qt.CursorShape.ArrowCursor)
        if self._drag is not None:
            self._drag.setP2(event.position())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        self.update()
        if drag is not None and (panel := self._panel_at(drag.p1())) is not None:
            self.drawn.emit(self._mark_of(drag.p1(), event.position(), panel))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._drag is None or self.tool == "label":
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for colour, width in ((Qt.GlobalColor.black, 4), (Qt.GlobalColor.white, 2)):
                painter.setPen(QPen(colour, width))
                if self.tool == "circle":
                    painter.drawEllipse(self._drag.p1(), self._drag.length(), self._drag.length())
                else:
                    painter.drawLine(self._drag)

    def _mark_of(self, start: QPointF, end: QPointF, panel: int) -> Mark:
        field = self._fields[panel]
        letter = LETTERS[panel] if len(self._fields) > 1 else None
        is_click = QLineF(start, end).length() < _LEAST_DRAG
        if self.tool == "arrow":
            if is_click:  # it points at the click, from the side on which the field has more room
                left, top, right, bottom = field.box
                x, y = self._in_picture(start)
                away = QPointF(1 if x < (left + right) / 2 else -1, 1 if y < (top + bottom) / 2 else -1)
                start, end = start + away * 2 * _USUAL_RADIUS, start
            return Mark(0, 0, arrow=(self._place_at(start, field), self._place_at(end, field)), panel=letter)
        if is_click:
            end = start + QPointF(_USUAL_RADIUS, 0)
        diameter = 2 * math.dist(self._in_picture(start), self._in_picture(end)) / field.pixels_per_box
        size = min(1, float(f"{diameter:.3g}")) if self.tool == "circle" else 0
        return Mark(0, 0, circle=self._place_at(start, field), size=size, panel=letter)

    def _place_at(self, point: QPointF, field: FieldPlace) -> Place:
        """A point of this widget as a position in the simulated box, rounded to about one pixel of the preview."""
        digits = math.ceil(math.log10(field.pixels_per_box))
        return tuple(round(share, digits) for share in field.share_at(*self._in_picture(point)))

    def _panel_at(self, point: QPointF) -> int | None:
        return next((index for index, each in enumerate(self._fields) if each.holds(*self._in_picture(point))), None)

    def _in_picture(self, point: QPointF) -> tuple[float, float]:
        """A point of this widget in the pixels of the picture, which is shown centred and scaled to fit."""
        width, height = self._picture_size.width(), self._picture_size.height()
        scale = min(self.width() / width, self.height() / height)
        return width / 2 + (point.x() - self.width() / 2) / scale, height / 2 + (point.y() - self.height() / 2) / scale
