"""What the commands of the Record menu do."""

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from engine.render.pictures.style import Style, picture_size
from rpsgui.control.controller import Controller
from rpsgui.control.messages import Problem, Still
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.recording.data_dialog import RECORDING, DataDialog
from rpsgui.recording.movie_dialog import MovieDialog
from rpsgui.recording.picture_dialog import PictureDialog
from rpsgui.recording.preview_label import as_image


def ask_for_movie(window: QWidget, controller: Controller) -> None:
    if moment := controller.moment:
        MovieDialog(window, controller, moment).open()


def ask_for_data(window: QWidget, controller: Controller) -> None:
    moment = controller.moment
    if moment and moment.recorded:
        controller.failed.emit(Problem("This is a recording already. Choose Continue or Branch to run from it."))
    elif moment:
        DataDialog(window, controller, moment).open()


def ask_for_picture(window: QWidget, controller: Controller) -> None:
    if moment := controller.moment:
        PictureDialog(window, controller, moment).open()


def save_state(window: QWidget, controller: Controller) -> None:
    moment = controller.moment
    if moment and (path := ask_where_to_save(window, "Save state", controller.scenario.title, RECORDING)):
        controller.recording.save_state(moment, path)


def copy_picture(controller: Controller) -> None:
    """A worker draws the picture, which then arrives at `put_on_clipboard`."""
    if controller.moment:
        style = Style(controller.look, controller.overlays)
        controller.recording.copy(controller.now, style, picture_size("fit", controller.scenarios, style))


def put_on_clipboard(controller: Controller, still: Still) -> None:
    QGuiApplication.clipboard().setImage(as_image(still.pixels))
    controller.done.emit("Copied the picture")
