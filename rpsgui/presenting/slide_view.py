"""Shows the newest picture of the slide, as large as fits."""

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QImage, QPainter, QPaintEvent, QRegion, QResizeEvent
from PySide6.QtWidgets import QWidget

from rpsgui.control.slide_showing import SlidePicture

_LARGEST = QSize(1920, 1200)
"""A slide for a larger screen is drawn within this size and then enlarged, so that it still plays smoothly."""


def size_to_fill(widget: QWidget) -> tuple[int, int]:
    """The size in pixels at which to draw a slide that fills the widget."""
    size = widget.size() * widget.devicePixelRatioF()
    if size.boundedTo(_LARGEST) != size:
        size.scale(_LARGEST, Qt.AspectRatioMode.KeepAspectRatio)
    return size.width(), size.height()


class SlideView(QWidget):
    resized = Signal()
    closed = Signal()
    """It was a window of its own, and the user has closed it."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("The slide")
        self.picture: SlidePicture | None = None
        self.is_blank = False

    def show_picture(self, picture: SlidePicture) -> None:
        self.picture = picture
        self.update()

    def set_blank(self, is_blank: bool) -> None:
        self.is_blank = is_blank
        self.update()

    def covered(self) -> QRect:
        """The part of the widget that the picture covers."""
        if self.picture is None:
            return QRect()
        size = QSize(*self.picture.size).scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        return QRect((self.width() - size.width()) // 2, (self.height() - size.height()) // 2, *size.toTuple())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.picture and not self.is_blank:
                width, height = self.picture.size
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                image = QImage(self.picture.pixels, width, height, 4 * width, QImage.Format.Format_RGBX8888)
                painter.drawImage(self.covered(), image)
                painter.setClipRegion(QRegion(self.rect()).subtracted(self.covered()))
            painter.fillRect(self.rect(), Qt.GlobalColor.black)
            if not (self.picture or self.is_blank):  # the first slide has to wait for its fonts
                painter.setPen(Qt.GlobalColor.gray)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Preparing the slide…")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous():
            self.closed.emit()
        super().closeEvent(event)
