"""What the commands of the Record menu do."""

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from engine.render.pictures.style import Style, picture_size
from rpsgui.control.editing import EditingControl
from rpsgui.control.messages import Still
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.recording.data_dialog import RECORDING, DataDialog
from rpsgui.recording.movie_dialog import MovieDialog
from rpsgui.recording.picture_dialog import PictureDialog
from rpsgui.recording.preview_label import as_image


def ask_for_movie(
    window: QWidget,
    run: RunControl,
    player: PlayControl,
    view: ViewControl,
    editing: EditingControl,
    recording: RecordingControl,
) -> None:
    if moment := run.moment:
        MovieDialog(window, run, player, view, editing, recording, moment).open()


def ask_for_data(
    window: QWidget, run: RunControl, player: PlayControl, recording: RecordingControl, notices: NoticeControl
) -> None:
    """If the selected run is being recorded already, the same button stops that."""
    moment = run.moment
    under_way = [task for task in recording.unfinished if task.is_live and not task.movie]
    if own := [task for task in under_way if task.panel == run.selected]:
        for task in own:
            recording.stop(task)
    elif moment and moment.recorded:
        notices.refuse("This is a recording already. Choose Continue or Branch to run from it.")
    elif moment:
        DataDialog(window, run, player, recording, moment).open()


def ask_for_picture(window: QWidget, run: RunControl, view: ViewControl, recording: RecordingControl) -> None:
    if moment := run.moment:
        PictureDialog(window, run, view, recording, moment).open()


def add_camera_key(view: ViewControl, editing: EditingControl) -> None:
    editing.add_camera_key(view.look.camera())


def save_state(window: QWidget, run: RunControl, recording: RecordingControl) -> None:
    moment = run.moment
    if moment and (path := ask_where_to_save(window, "Save state", run.scenario.title, RECORDING)):
        recording.save_state(moment, path)


def copy_picture(run: RunControl, view: ViewControl, recording: RecordingControl) -> None:
    """A worker draws the picture, which then arrives at `put_on_clipboard`."""
    if run.moment:
        style = Style(view.look, view.overlays)
        recording.copy(run.now, style, picture_size("fit", run.scenarios, style))


def put_on_clipboard(notices: NoticeControl, still: Still) -> None:
    QGuiApplication.clipboard().setImage(as_image(still.pixels))
    notices.announce("Copied the picture")
