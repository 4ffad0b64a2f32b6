"""The points of the whole class in one plot, large enough to project."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent
from PySide6.QtGui import QFont, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QPushButton, QVBoxLayout, QWidget

from engine.teaching.marking.pooling import Pool
from rpsgui.widgets.chart_box import ChartBox
from rpsgui.widgets.labels import plain_label, tooltip

_LINES_IN_THE_HEIGHT = 32
"""The letters' size is the view's height divided by this, so that they can be read from the back of the room."""


class PoolView(QWidget):
    """It shows no student's name, since the whole class may be looking."""

    def __init__(self) -> None:
        super().__init__()
        self._pools: Sequence[Pool] = ()
        self.choice = QComboBox()
        self.with_fit = QCheckBox("Show the fit")
        self.project = QPushButton("Full screen")
        self.box = ChartBox("The class's runs", self.choice, self.with_fit, self.project, pins=False)
        self.summary = plain_label(wrap=True)
        self.choice.setAccessibleName("Step")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.activated.connect(self._show)
        self.with_fit.setChecked(True)
        self.with_fit.setToolTip(tooltip("Untick this, to let the class guess the law first."))
        self.with_fit.toggled.connect(self._show)
        self.project.setCheckable(True)
        self.project.setToolTip(tooltip("Show only the plot, without any names. Esc goes back."))
        column = QVBoxLayout(self)
        column.addWidget(self.box, 1)
        column.addWidget(self.summary)

    def show_pools(self, pools: Sequence[Pool]) -> None:
        """The step on show stays, if the new pools have it too. Otherwise the one with the most points is shown."""
        self._pools, before = pools, self.choice.currentText()
        self.choice.clear()
        self.choice.addItems([" ".join(pool.title[:80].split()) for pool in pools])
        largest = max(range(len(pools)), key=lambda index: len(pools[index].points), default=-1)
        as_before = self.choice.findText(before)
        self.choice.setCurrentIndex(as_before if as_before >= 0 else largest)
        self._show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_letters()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_letters()
        super().changeEvent(event)

    def _fit_letters(self) -> None:
        font = QFont(self.font())
        pixels = max(self.fontInfo().pixelSize(), self.height() / _LINES_IN_THE_HEIGHT)
        font.setPointSizeF(round(pixels * 72 / self.logicalDpiY()))  # an inch has 72 points
        for part in (self.box.plot, self.summary):
            part.setFont(font)

    def _show(self) -> None:
        self.box.setVisible(bool(self._pools))
        if not self._pools:
            self.summary.setText("Nobody has collected points. A step collects them if its lesson says so.")
            return
        pool, with_fit = self._pools[self.choice.currentIndex()], self.with_fit.isChecked()
        self.box.show_chart(pool.chart(with_fit))
        self.summary.setText(pool.summary(with_fit))
