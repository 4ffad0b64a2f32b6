"""Chooses how a still looks, beside a preview."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QWidget

from engine.render.pictures.style import Style, picture_size
from engine.run.moments import Moment
from engine.scenario.movie import Movie
from rpsgui.control.messages import Still
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.forms.form_dialog import FormDialog
from rpsgui.recording.movie_form import MovieForm, as_in_the_window
from rpsgui.recording.preview_label import PreviewLabel

_KINDS = {"png": "PNG picture", "jpg": "JPEG picture", "tif": "TIFF picture", "bmp": "BMP picture"}


class PictureDialog(FormDialog):
    """A still of the moment at which it was opened. It starts as the window shows the field."""

    def __init__(
        self, parent: QWidget, run: RunControl, view: ViewControl, recording: RecordingControl, moment: Moment
    ) -> None:
        super().__init__(parent, run, moment, "Picture", "Save…")
        self._view, self._recording = view, recording
        first = Movie(layout="field", title=self.shown.title).model_copy(update=as_in_the_window(run, view))
        self.looks = MovieForm(self, first, run.scenario)
        self.preview = PreviewLabel(520, 400)
        self.looks.add(self.form, "size", "layout", "title", "ground", "view", "palette", "contrast", "caption")
        self.looks.add(self.form, "smooth", "overlays")
        self.looks.changed.connect(self.review)
        self.columns.addWidget(self.preview, alignment=Qt.AlignmentFlag.AlignTop)
        self.copy = self.buttons.addButton("&Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(self._copy)
        recording.previewed.connect(self._show_preview)
        self.review()

    def describe(self) -> str:
        self.looks.show_rows(("title", "ground"), self.looks.boxes["layout"].currentData() == "slide")
        style, (width, height) = self._chosen()
        size = self.preview.size_to_draw((width, height), style.layout == "slide")
        self._recording.preview(self.now, style, size)
        return f"{width} × {height} pixels, at t = {self.moment.snapshot.time:g}."

    def carry_out(self) -> bool:
        if path := ask_where_to_save(self, "Save picture", self.shown.title, _KINDS):
            self._recording.save_still(self.now, *self._chosen(), path)
        return bool(path)

    def _chosen(self) -> tuple[Style, tuple[int, int]]:
        looks = self.looks.read()
        style = Style.of(looks)
        style = replace(style, look=style.look.aimed(self._view.look.camera()))
        return style, picture_size(looks.size, self.shown.scenarios, style)

    def _show_preview(self, still: Still) -> None:
        self.preview.show_pixels(still.pixels)
        self.add_cautions(still.cautions)

    def _copy(self) -> None:
        self._recording.copy(self.now, *self._chosen())
        self.accept()
