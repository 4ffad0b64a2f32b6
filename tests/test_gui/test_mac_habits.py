"""What a Mac user expects of the Edit menu and the trackpad. The events are made here as Qt makes them on macOS."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QListWidget

from engine.render.charts.chart import Axis, Chart, Curve
from rpsgui.widgets.field_view import FieldView
from rpsgui.widgets.plot import Plot

AT = QPointF(150, 120)
CONTROL = Qt.KeyboardModifier.ControlModifier


def pinch(view, growth):
    kind, device = Qt.NativeGestureType.ZoomNativeGesture, QPointingDevice.primaryPointingDevice()
    QApplication.sendEvent(view.viewport(), QNativeGestureEvent(kind, device, 2, AT, AT, AT, growth, QPointF()))


def scroll(view, right, down, keys=Qt.KeyboardModifier.NoModifier, phase=Qt.ScrollPhase.ScrollUpdate):
    pixels = QPoint(right, down)
    event = QWheelEvent(AT, AT, pixels, 2 * pixels, Qt.MouseButton.NoButton, keys, phase, False)
    QApplication.sendEvent(view.viewport(), event)


def test_on_the_field_a_pinch_zooms_and_two_fingers_pan(prepared, qtbot):
    qtbot.addWidget(field := FieldView())
    field.resize(400, 400)
    field.show()
    field.set_grid((100, 100))
    scroll(field, 0, 60)
    assert field.camera == (1, (0.5, 0.5))
    pinch(field, 1.0)
    zoom, centre = field.camera
    assert (zoom, centre) == (2, pytest.approx((0.4375, 0.4)))  # the cell under the fingers stays there
    scroll(field, -80, 40)
    assert field.camera == (2, pytest.approx((centre[0] + 0.1, centre[1] - 0.05)))
    scroll(field, 0, 60, keys=CONTROL)
    scroll(field, 0, 60, phase=Qt.ScrollPhase.NoScrollPhase)  # a mouse wheel
    assert field.camera[0] == pytest.approx(2 * 1.25**2)


def test_on_a_plot_too(prepared, qtbot):
    qtbot.addWidget(plot := Plot("test"))
    plot.resize(500, 400)
    plot.show()
    plot.show_chart(Chart("", Axis("x"), Axis("y"), (Curve("line", np.arange(101.0), np.arange(101.0)),)))
    scroll(plot, 0, 60)
    assert not plot.view.is_zoomed
    pinch(plot, 1.0)
    first, last = plot.drawn.x.span
    assert last - first == pytest.approx(50)
    scroll(plot, -40, 0)
    assert plot.drawn.x.span[0] > first + 1
    assert np.ptp(plot.drawn.x.span) == pytest.approx(50)


def test_the_edit_menu_works_on_whatever_has_the_focus(lab, qtbot):
    def focus(widget):
        widget.show()
        lab.window.activateWindow()
        widget.setFocus()
        qtbot.waitUntil(widget.hasFocus, timeout=60_000)

    commands = lab.window.commands
    focus(field := QLineEdit("spiral", lab.window))
    for name in ("select all", "cut", "paste", "paste"):
        commands[name].trigger()
    assert field.text() == "spiralspiral"
    qtbot.keyClick(field, Qt.Key.Key_V, CONTROL)
    assert field.text() == "spiralspiralspiral"

    # A list does not claim Ctrl+C as a text field does, so there the key goes by way of the menu.
    focus(names := QListWidget(lab.window))
    names.addItem("rock")
    names.setCurrentRow(0)
    qtbot.keyClick(names, Qt.Key.Key_C, CONTROL)
    assert QApplication.clipboard().text() == "rock"
