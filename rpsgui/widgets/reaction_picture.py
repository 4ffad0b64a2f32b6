"""A reaction as a little picture: sites before, an arrow as bold as its rate, and sites after."""

import math

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.render.field.look import Colour

Sites = tuple[Colour | None, ...]
"""The colour of each site, or None for an empty site."""
_SIDE = 1.15
"""The side of a site, in heights of a line of text."""


class ReactionPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.before: Sites = ()
        self.after: Sites = ()
        self.rate = 0.0

    def show_reaction(self, before: Sites, after: Sites, rate: float) -> None:
        self.before, self.after, self.rate = before, after, rate
        self.update()

    def sizeHint(self) -> QSize:
        side = _SIDE * self.fontMetrics().height()
        return QSize(math.ceil(5.7 * side) + 1, math.ceil(side) + 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        side = _SIDE * self.fontMetrics().height()
        ink = self.palette().color(QPalette.ColorRole.WindowText)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.rate else 0.3)
            painter.scale(side, side)
            painter.setPen(QPen(QColor(128, 132, 140), 1 / side))
            for left, sites in ((2 - len(self.before), self.before), (3.7, self.after)):
                for place, colour in enumerate(sites):
                    painter.setBrush(QColor(*(colour or (0, 0, 0))))
                    painter.drawRoundedRect(QRectF(left + place + 0.05, 0.05, 0.9, 0.9), 0.15, 0.15)
            # Half the arrow's thickness. It is a hairline at a rate of 0.01, and boldest at a rate of 10.
            half = 0.02 + 0.17 * min(max((math.log10(self.rate or 1e-9) + 2) / 3, 0), 1) ** 2
            top = (2.2, 0.5 - half), (3.05, 0.5 - half), (3.05, 0.33 - half * 1.4)
            outline = *top, (3.55, 0.5), *((x, 1 - y) for x, y in reversed(top))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ink)
            painter.drawPolygon(QPolygonF([QPointF(*point) for point in outline]))
