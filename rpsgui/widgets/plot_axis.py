"""An axis of a plot. It takes the room that its texts need, in any size of font."""

import math

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QTextOption

from engine.render.charts.chart import Axis
from engine.render.charts.ticks import Ticks, ticks_of
from engine.render.symbols import as_html

_TICK_PIXELS = 4
_GAP_PIXELS = 4


class PlotAxis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side)
        # Call this only once, before there is a label. Called later, it makes pyqtgraph scale the ticks by 1000.
        self.enableAutoSIPrefix(False)
        self.ticks: Ticks = {}
        self._is_x = side == "bottom"
        self._metrics = QFontMetricsF(QFont())
        self._colour = QColor()
        self._laid_out_for: object = None
        self._has_a_new_look = True
        self.label.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignCenter))

    def set_look(self, font: QFont, colour: QColor) -> None:
        self._metrics, self._colour, self._laid_out_for = QFontMetricsF(font), colour, None
        self._has_a_new_look = True
        self.setPen(colour)
        self.setTextPen(colour)
        # The ticks come from the engine, and never overlap. So pyqtgraph's own ways of dropping some are switched off.
        # Labels may stick out by 200 pixels and fill 9 times the axis, which is to say that there is no limit.
        self.setStyle(tickFont=font, tickLength=-_TICK_PIXELS, hideOverlappingLabels=200, textFillLimits=[(0, 9)])
        self.setStyle(tickTextOffset=_GAP_PIXELS)
        self.label.setFont(font)

    def lay_out(self, axis: Axis, length: float, beyond: float) -> float:
        """Set the ticks and the label for an axis of `length` pixels. Gives how many pixels they need across it.

        The label is centred on the axis, and may stick out by `beyond` pixels at each end.
        """
        if (axis, length, beyond) != self._laid_out_for:
            self._laid_out_for = axis, length, beyond
            width_of, line = self._metrics.horizontalAdvance, self._metrics.height()
            self.ticks = ticks_of(axis, length, 0.8 * line, width_of if self._is_x else None)
            self.setTicks([[(float(axis.scaled(value)), text) for value, text in self.ticks.items()]])
            lines = self._lines_of(axis.label, length + 2 * beyond)
            text = "<br>".join(map(as_html, lines))
            if text != self.labelText or self._has_a_new_look:
                self._has_a_new_look = False
                self.label.setTextWidth(-1)
                self.setLabel(text, color=self._colour.name())
                self.label.setTextWidth(self.label.document().idealWidth())  # or its lines would not be centred
                self.resizeEvent()  # which is where pyqtgraph puts the label in its place
            numbers = line if self._is_x else max([width_of("0.00"), *map(width_of, self.ticks.values())])
            self._thickness = math.ceil(numbers + len(lines) * line + 2 * _GAP_PIXELS)
            if self._is_x:
                self.setHeight(self._thickness)
            else:
                self.setWidth(self._thickness)
        return self._thickness

    def overhang(self, axis: Axis, length: float) -> float:
        """How far the text of a tick would stick out beyond an x axis, if the tick stood at the very end."""
        ticks = ticks_of(axis, length, 0.8 * self._metrics.height(), self._metrics.horizontalAdvance)
        return max(map(self._metrics.horizontalAdvance, ticks.values()), default=0) / 2

    def _lines_of(self, label: str, room: float) -> list[str]:
        """A label that is too long is broken in two, before its unit if it has one."""
        if self._metrics.horizontalAdvance(label) <= room:
            return [label]
        spaces = [index for index, letter in enumerate(label) if letter == " "]
        before_unit = [index for index in spaces if label[index + 1 : index + 2] == "("]
        cut = min(before_unit or spaces, key=lambda index: abs(index - len(label) / 2), default=len(label))
        lines = filter(None, (label[:cut], label[cut + 1 :]))
        return [self._metrics.elidedText(line, Qt.TextElideMode.ElideRight, room) for line in lines]
