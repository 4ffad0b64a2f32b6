"""Cut, Copy, Paste and Select all.

On macOS these keys work in the system's file dialogs only if the menu bar has the four commands. Qt recognises them by
their English names, so those must not change.
"""

from functools import partial

from PySide6.QtCore import QEvent
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication

from rpsgui.widgets.actions import Command, Menu

_TEXTS_AND_KEYS = {
    "cut": ("&Cut", "Ctrl+X"),
    "copy selection": ("Cop&y", "Ctrl+C"),
    "paste": ("&Paste", "Ctrl+V"),
    "select all": ("Select &all", "Ctrl+A"),
}


def clipboard_commands() -> list[Command]:
    return [
        Command(name, Menu.EDIT, text, partial(_pass_on, keys), (keys,), separator=name == "cut")
        for name, (text, keys) in _TEXTS_AND_KEYS.items()
    ]


def _pass_on(keys: str) -> None:
    """Press the keys in the widget that has the focus. Text fields, tables and lists each know what to do."""
    if widget := QApplication.focusWidget():
        combination = QKeySequence(keys)[0]  # type: ignore[index]
        # Sent through the application, the keys would trigger this command again.
        widget.event(QKeyEvent(QEvent.Type.KeyPress, combination.key(), combination.keyboardModifiers()))
