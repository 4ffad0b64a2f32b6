"""Shows a still or a frame, as large as fits."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QLabel

_LARGEST_PREVIEWED = 1920


def as_image(pixels: np.ndarray) -> QImage:
    height, width, _ = pixels.shape
    return QImage(pixels.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()


class PreviewLabel(QLabel):
    def __init__(self, width: int, height: int) -> None:
        super().__init__("Preparing the preview…", alignment=Qt.AlignmentFlag.AlignCenter)
        self.setFixedSize(width, height)
        self.setStyleSheet("background: #3a3d44; color: #d8dae0")
        self.setAccessibleName("Preview")

    def size_to_draw(self, size: tuple[int, int], scales_evenly: bool) -> tuple[int, int]:
        """A picture that `scales_evenly` looks the same at any size, so it need be no larger than it is shown."""
        fitting = self.devicePixelRatioF() * min(self.width() / size[0], self.height() / size[1])
        scale = min(1, 1.5 * fitting if scales_evenly else _LARGEST_PREVIEWED / max(size))
        return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))

    def withdraw(self) -> None:
        self.setText("There is no preview until the error below is put right.")

    def show_pixels(self, pixels: np.ndarray) -> None:
        ratio = self.devicePixelRatioF()
        room = self.size() * ratio
        smoothly = Qt.TransformationMode.SmoothTransformation
        picture = QPixmap(as_image(pixels).scaled(room, Qt.AspectRatioMode.KeepAspectRatio, smoothly))
        picture.setDevicePixelRatio(ratio)
        self.setPixmap(picture)
