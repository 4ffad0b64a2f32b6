"""What the commands of the File menu do."""

from PySide6.QtWidgets import QWidget

from rpsgui.control.controller import Controller
from rpsgui.dialogs.standard import PICTURES, ask_what_to_open, ask_where_to_save

_OPENABLE = "Runs, lessons, workbooks and reports (*.toml *.h5 *.hdf5 *.rpswork *.pdf *.html)"


def open_file(window: QWidget, controller: Controller) -> None:
    if path := ask_what_to_open(window, "Open", _OPENABLE):
        controller.open(path)


def start_from_picture(window: QWidget, controller: Controller) -> None:
    if path := ask_what_to_open(window, "Start from a picture", PICTURES):
        controller.editing.start_from(path)


def save(window: QWidget, controller: Controller, whole: bool) -> None:
    """Save the `whole` history of the run, or only the values that hold now."""
    caption = "Save" if whole else "Save the present values"
    if path := ask_where_to_save(window, caption, controller.now.shown.title, {"toml": "Scenario"}):
        controller.save(path, whole)


def go_on_with_last_work(controller: Controller) -> None:
    if work := controller.autosave.last_found:
        controller.go_on(work)
    else:
        controller.noticed.emit("No work is left from an earlier window.")
