"""Tells screen readers the value that a slider stands for. Left to itself, Qt tells them the handle's position."""

from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import shiboken6
from PySide6.QtCore import QObject
from PySide6.QtGui import QAccessible, QAccessibleValueInterface
from PySide6.QtWidgets import QAccessibleWidget, QWidget

from engine.scenario.numbers import format_number


@dataclass(frozen=True)
class SpokenValue:
    number: float
    low: float
    high: float
    unit: str = ""

    @property
    def words(self) -> str:
        return f"{format_number(self.number, 4)} {self.unit}".strip()


class SpeaksItsValue:
    """A widget that also inherits from this class is a slider to a screen reader."""

    def spoken_value(self) -> SpokenValue:
        raise NotImplementedError

    def choose_spoken_value(self, number: float) -> None:
        """The user has asked for this value through the screen reader."""
        raise NotImplementedError


@cache
def tell_screen_readers_the_values() -> None:
    """Only the first call has an effect. Qt asks `_interface_for` only while a screen reader is listening."""
    QAccessible.installFactory(_interface_for)


def _interface_for(class_name: str, widget: QObject) -> "_SliderInterface | None":
    if not (isinstance(widget, QWidget) and isinstance(widget, SpeaksItsValue)):
        return None
    _interfaces.append(_SliderInterface(widget))
    return _interfaces[-1]


_interfaces: list["_SliderInterface"] = []
"""Qt deletes each interface with its widget. Without a reference here, Python might delete it first."""


class _SliderInterface(QAccessibleWidget, QAccessibleValueInterface):
    """Screen readers on Linux and macOS ask for the number. Those on Windows ask for the words too."""

    def __init__(self, widget: QWidget) -> None:
        QAccessibleWidget.__init__(self, widget, QAccessible.Role.Slider)
        QAccessibleValueInterface.__init__(self)

    @property
    def _slider(self) -> SpeaksItsValue:
        return cast(SpeaksItsValue, self.object())

    def interface_cast(self, kind: QAccessible.InterfaceType) -> Any:
        if kind != QAccessible.InterfaceType.ValueInterface:
            # PySide would hand Qt the address of None itself, and the first screen reader to ask would crash us.
            inherited = QAccessibleWidget.interface_cast(self, kind)
            return shiboken6.VoidPtr(0) if inherited is None else inherited
        # Qt wants the address of a C++ object. There is one for each of our two base classes, in their order.
        _, value_interface = shiboken6.getCppPointer(self)
        return shiboken6.VoidPtr(value_interface)

    def text(self, kind: QAccessible.Text) -> str:
        if kind == QAccessible.Text.Value:
            return self._slider.spoken_value().words
        return QAccessibleWidget.text(self, kind)

    def currentValue(self) -> float:
        return float(format_number(self._slider.spoken_value().number, 12))  # without the last digits' rounding errors

    def minimumValue(self) -> float:
        return float(self._slider.spoken_value().low)

    def maximumValue(self) -> float:
        return float(self._slider.spoken_value().high)

    def minimumStepSize(self) -> float:
        return 0.0  # the steps are not all of one size

    def setCurrentValue(self, value: Any) -> None:
        self._slider.choose_spoken_value(float(value))
