"""Controls for numbers. Qt's spin boxes misread `3e-6`, and `0.5` in some locales, so text goes to our own parser."""

import math

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QSlider, QWidget

from engine.scenario.numbers import format_number
from rpsgui.theme import ERROR
from rpsgui.widgets.spoken_values import SpeaksItsValue, SpokenValue
from rpsgui.widgets.text_widths import fit_to_text

USUAL_NUMBER = "0.00025"
"""A field for a number has room for this one."""
_STEPS_A_DECADE = 50
_ENDS = Qt.Key.Key_Home, Qt.Key.Key_End
_KEYS_THAT_END_TYPING = Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape


def _is_space(event: QEvent) -> bool:
    return isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space


class TextField(QLineEdit):
    """Shows the run's value, except while the user is typing another."""

    entered = Signal(str)
    done = Signal()
    """The user has pressed Esc or Enter, and the box is not marked as refused."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        fit_to_text(self, USUAL_NUMBER, margin=10, may_grow=True)
        self.setAcceptDrops(False)  # a dropped file is for the window
        self._actual = ""
        self._pending = False
        self.editingFinished.connect(self._finish)

    def show_value(self, text: str) -> None:
        self._actual = text
        self._pending = False
        if not self.isModified():
            self._revert()

    def refuse(self) -> None:
        """An edit was refused. If it came from this field, mark it in red, or revert it if the focus has left."""
        if self._pending and self.hasFocus():
            self.setStyleSheet(f"border: 2px solid {ERROR}; border-radius: 3px;")
        elif self._pending:
            self._revert()
        self._pending = False

    def _revert(self) -> None:
        if self.styleSheet():
            self.setStyleSheet("")
        if self.text() != self._actual:
            self.setText(self._actual)
            self.setCursorPosition(0)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.setStyleSheet("")
            self._pending = True
            self.entered.emit(self.text())

    def event(self, event: QEvent) -> bool:
        # Until something is typed, Space still plays and pauses.
        if event.type() == QEvent.Type.ShortcutOverride and _is_space(event) and not self.isModified():
            return False
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if not self._pending and not self.isModified():
            self._revert()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._revert()
        else:
            super().keyPressEvent(event)
        if event.key() in _KEYS_THAT_END_TYPING and not self.styleSheet():
            self.done.emit()


class LogSlider(QSlider, SpeaksItsValue):
    """From `low` to `high` in equal ratios. `below` and `above` are the values of an extra notch at each end."""

    chosen = Signal(float)
    used = Signal()
    """The user has moved the slider, or given it the focus."""

    def __init__(self, name: str, low: float, high: float, below: float | None = 0, above: float | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(f"{name} slider")
        self._low, self._below, self._above = low, below, above
        self._top = round(_STEPS_A_DECADE * math.log10(high / low))
        self._exact: dict[int, float] = {}
        """The run's own value, under the notch that is nearest to it."""
        self._spoken_unit, self._spoken_factor = "", 1.0
        self.setRange(0 if below is None else -1, self._top if above is None else self._top + 1)
        self.setPageStep(round(_STEPS_A_DECADE * math.log10(2)))
        self.valueChanged.connect(lambda notch: self.chosen.emit(self._value_at(notch)))
        self.chosen.connect(self.used)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.used.emit()

    def show_value(self, value: float) -> None:
        if not self.isSliderDown():
            notch = self._notch_for(value)
            self._exact = {notch: value}
            with QSignalBlocker(self):
                self.setValue(notch)

    def cover(self, value: float) -> None:
        """If a positive value is at an end or beyond it, move the ends by whole decades to either side of it."""
        decades = self._top / _STEPS_A_DECADE
        if not 1.001 * self._low < value < 0.999 * self._low * 10**decades:
            self._low = 10.0 ** round(math.log10(value) - 2 * decades / 3)

    def speak_in(self, unit: str, factor: float = 1) -> None:
        """A screen reader is given the slider's value times `factor`, followed by `unit`."""
        self._spoken_unit, self._spoken_factor = unit, factor

    def spoken_value(self) -> SpokenValue:
        number = self._exact.get(self.value(), self._value_at(self.value()))
        low, high = min(number, self._value_at(self.minimum())), max(number, self._value_at(self.maximum()))
        factor = self._spoken_factor
        low, high = sorted((low * factor, high * factor))
        return SpokenValue(number * factor, low, high, self._spoken_unit)

    def choose_spoken_value(self, number: float) -> None:
        self.setValue(self._notch_for(number / self._spoken_factor))

    def _notch_for(self, value: float) -> int:
        notch = _STEPS_A_DECADE * math.log10(value / self._low) if value > 0 else -1
        return round(min(max(notch, self.minimum()), self.maximum()))

    def _value_at(self, notch: int) -> float:
        if notch < 0 and self._below is not None:
            return self._below
        if notch > self._top and self._above is not None:
            return self._above
        return float(format_number(self._low * 10 ** (notch / _STEPS_A_DECADE), 3))


class _InputFilter(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Wheel:
            event.ignore()
            return True
        if kind != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        is_its_own = isinstance(watched, QComboBox) if event.key() in _ENDS else _is_space(event)
        if is_its_own and not isinstance(watched, QSlider):
            event.accept()
            return True
        return False


def reserve_window_keys(root: QWidget) -> None:
    """Keep the buttons, lists and sliders under `root` from taking input that is meant for the window.

    The wheel scrolls the panel, and changes no value. Space plays or pauses, and Home and End go to the ends of the
    run. A button or a list has the focus only if the user tabbed to it. Then Space is its own, and a list also
    keeps Home and End.
    """
    input_filter = _InputFilter(root)
    for kind in (QAbstractButton, QComboBox, QSlider):
        for control in root.findChildren(kind):
            control.installEventFilter(input_filter)
            if kind is not QSlider and control.focusPolicy() != Qt.FocusPolicy.NoFocus:
                control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
