"""The Record menu."""

import sys
from collections.abc import Callable

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QWidget

from engine.render.pictures.style import Style, picture_size
from engine.run.moments import Moment
from rpsgui.control.controller import Controller
from rpsgui.control.messages import Problem, Still
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.recording.data_dialog import RECORDING, DataDialog
from rpsgui.recording.movie_dialog import MovieDialog
from rpsgui.recording.picture_dialog import PictureDialog
from rpsgui.recording.preview_label import as_image
from rpsgui.widgets.actions import Command

RECORD = "&Record"
_MOVIE_KEY = "Ctrl+Shift+M" if sys.platform == "darwin" else "Ctrl+M"  # there, ⌘M minimises


def record_commands(window: QWidget, controller: Controller) -> list[Command]:
    def opening(dialog: Callable[[QWidget, Controller, Moment], QDialog]) -> Callable[[], None]:
        def open_dialog() -> None:
            if controller.moment and controller.moment.recorded and dialog is DataDialog:
                controller.failed.emit(
                    Problem("This is a recording already. Choose Continue or Branch to run from it.")
                )
            elif controller.moment:
                dialog(window, controller, controller.moment).open()

        return open_dialog

    def save_state() -> None:
        moment = controller.moment
        if moment and (path := ask_where_to_save(window, "Save state", controller.scenario.title, RECORDING)):
            controller.recording.save_state(moment, path)

    def copy() -> None:
        if controller.moment:
            style = Style(controller.look, controller.overlays)
            controller.recording.copy(controller.now, style, picture_size("fit", controller.scenarios, style))

    def put_on_clipboard(still: Still) -> None:
        QGuiApplication.clipboard().setImage(as_image(still.pixels))
        controller.done.emit("Copied the picture")

    def stop_all() -> None:
        for task in controller.recording.tasks:
            controller.recording.stop(task)

    controller.recording.copied.connect(put_on_clipboard)
    return [
        Command("movie", RECORD, "&Movie…", opening(MovieDialog), (_MOVIE_KEY,), "video-outline"),
        Command(
            "mark start", RECORD, "The movie st&arts here", lambda: controller.mark_start(controller.now.time), ("I",)
        ),
        Command("mark end", RECORD, "The movie &ends here", lambda: controller.mark_end(controller.now.time), ("O",)),
        Command("unmark", RECORD, "&Unmark the stretch", lambda: controller.editing.mark_stretch(None, None)),
        Command(
            "camera key", RECORD, "Add a camera &key here", controller.add_camera_key, ("K",), "camera-marker-outline"
        ),
        Command("data", RECORD, "Record &data…", opening(DataDialog), ("Ctrl+D",), "record-circle-outline", apart=True),
        Command("stop", RECORD, "S&top all recording", stop_all, ("Ctrl+.",), "stop"),
        Command("still", RECORD, "&Picture…", opening(PictureDialog), ("Ctrl+P",), "camera-outline", apart=True),
        Command("copy", RECORD, "&Copy picture", copy, ("Ctrl+Shift+C",), "content-copy"),
        Command("save state", RECORD, "Save this &state…", save_state, ("Ctrl+Shift+S",)),
    ]
