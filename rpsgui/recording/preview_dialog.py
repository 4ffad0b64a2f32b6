"""What the dialogs for movies and pictures share: settings beside a preview, which a worker draws."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.run.moments import Moment
from rpsgui.control.previews import Refusal
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.forms.form_dialog import FormDialog

# Room that the preview must leave, in heights of a line of text: for the summary, for the settings beside the preview,
# and for all that stands above and under it.
_LINES_OF_SUMMARY = 3
_LINES_BESIDE = 32
_LINES_UNDER = 13
# The preview's width, in pixels.
_NARROWEST, _WIDEST = 320, 800


@contextmanager
def noting(faults: list[InputError] | None) -> Iterator[None]:
    """Add an InputError to `faults`, so that the other fields can still be read. Without a list, it is raised."""
    try:
        yield
    except InputError as error:
        if faults is None:
            raise
        faults.append(error)


def plain_scrolling(content: QWidget) -> QScrollArea:
    """A scrolling area without a frame or a background of its own."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    return area


class PreviewDialog(FormDialog):
    """A form with a column, `beside`, for the preview. The summary is under the preview, and scrolls if it is long.

    That way, a long message never moves the rows in which the user is typing.
    """

    def __init__(
        self, parent: QWidget, run: RunControl, recording: RecordingControl, moment: Moment, title: str, verb: str
    ) -> None:
        super().__init__(parent, run, moment, title, verb)
        self._recording = recording
        self.subject: object = None
        """The settings of the newest request for a preview. A refusal that is not of this very object is outdated."""
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.summary)
        column.addStretch()
        area = plain_scrolling(content)
        area.setMinimumHeight(_LINES_OF_SUMMARY * self.fontMetrics().lineSpacing())
        area.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.beside = QVBoxLayout()
        self.beside.addWidget(area, 1)
        self.columns.addLayout(self.beside)
        recording.refused.connect(self._show_refusal)

    def preview_width(self) -> int:
        """As wide as the screen allows for a picture of 16 : 9, beside settings that grow with the size of text."""
        room, line = self.screen().availableGeometry(), self.fontMetrics().lineSpacing()
        beside_the_settings = room.width() - _LINES_BESIDE * line
        above_the_summary = (room.height() - _LINES_UNDER * line) * 16 // 9
        return max(_NARROWEST, min(beside_the_settings, above_the_summary, _WIDEST))

    def _show_refusal(self, refusal: Refusal) -> None:
        if refusal.subject is self.subject:
            self.show_summary(refusal.reason, is_valid=False)
            self.withdraw_preview()

    def withdraw_preview(self) -> None:
        """The settings cannot be drawn, so any picture on show is out of date."""
