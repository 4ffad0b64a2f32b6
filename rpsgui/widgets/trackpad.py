"""Tells a trackpad's gestures from a mouse wheel. As in other Mac programs, two fingers pan and a pinch zooms."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QNativeGestureEvent, QWheelEvent


def is_two_finger_pan(event: QWheelEvent) -> bool:
    """Only a touch surface reports when scrolling begins and ends. With Ctrl (⌘ on a Mac), it zooms like a wheel.

    On Windows a touchpad poses as a wheel, and its pinch as a wheel with Ctrl. So both zoom there.
    """
    has_control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
    return event.phase() != Qt.ScrollPhase.NoScrollPhase and not has_control


def pinch_factor(event: QNativeGestureEvent) -> float | None:
    """By how much a pinch has magnified since its last event. None for any other gesture."""
    if event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
        return max(1 + event.value(), 0.1)
    return None
