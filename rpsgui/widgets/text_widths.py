"""Keeps a widget as wide as a piece of text, also when the user changes the size of text."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget


class _WidthOfText(QObject):
    def __init__(self, widget: QWidget, sample: str, margin: int, may_grow: bool) -> None:
        super().__init__(widget)
        self._sample, self._margin, self._may_grow = sample, margin, may_grow

    def apply(self, widget: QWidget) -> None:
        width = widget.fontMetrics().horizontalAdvance(self._sample) + self._margin
        if self._may_grow:
            widget.setMinimumWidth(width)
        else:
            widget.setFixedWidth(width)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FontChange and isinstance(watched, QWidget):
            self.apply(watched)
        return False


def fit_to_text(widget: QWidget, sample: str, margin: int = 0, may_grow: bool = False) -> None:
    """Make the widget as wide as `sample` and `margin` pixels. If it `may_grow`, that is only its least width."""
    rule = _WidthOfText(widget, sample, margin, may_grow)
    rule.apply(widget)
    widget.installEventFilter(rule)
