"""The preview of a movie, which plays and scrubs. It asks for frames, and is given them."""

import time

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QVBoxLayout, QWidget

from engine.movies.schedule import Schedule
from engine.render.field.overlays import format_time
from rpsgui.recording.preview_label import PreviewLabel
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label

_LONGEST_SKIP = 0.25
"""A preview that cannot keep up skips frames, but at most this many seconds' worth. Beyond that it slows down."""
_MOST_FRAMES = 2**31 - 1


class MoviePlayer(QWidget):
    wanted = Signal()
    """The player needs the picture of `frame`, which is then passed to `show_pixels`."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.picture = PreviewLabel(width, width * 9 // 16)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.play = QToolButton(autoRaise=True)
        self._place = plain_label()
        self._schedule: Schedule | None = None
        self._position = 0.0
        self._moved_at = 0.0
        self._is_waiting = False
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._advance)
        self.play.setCheckable(True)
        self.play.setAccessibleName("Play the preview")
        self.play.toggled.connect(self._set_playing)
        self.slider.setAccessibleName("Frame of the preview")
        self.slider.valueChanged.connect(self._ask)
        self._place.setMinimumWidth(self.fontMetrics().horizontalAdvance("000.0 s,  t = 0000.0"))
        column = QVBoxLayout(self)
        row = QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.picture)
        column.addLayout(row)
        for widget in (self.play, self.slider, self._place):
            row.addWidget(widget, int(widget is self.slider))
        self._set_playing(False)

    @property
    def frame(self) -> int:
        return self.slider.value()

    def load(self, schedule: Schedule, time: float | None = None) -> None:
        """Go to `time`, or else stay at the simulated time on show. A live movie has only its first frame."""
        before, self._schedule = self._schedule, schedule
        if time is None and before and before.time(self.frame) != schedule.time(self.frame):
            time = before.time(self.frame)
        frame = self.frame if time is None else round(schedule.frame_at(time))
        for part in (self.play, self.slider):
            part.setEnabled(schedule.end is not None)
        self.slider.blockSignals(True)
        self.slider.setRange(0, 0 if schedule.end is None else min(schedule.frames - 1, _MOST_FRAMES))
        self.slider.setPageStep(round(schedule.movie.fps))
        self.slider.setValue(min(frame, self.slider.maximum()))
        self.slider.blockSignals(False)
        self._ask()

    def time(self, seconds_on: float = 0) -> float:
        """The simulated time that the movie shows `seconds_on` seconds after the present frame."""
        if (schedule := self._schedule) is None:
            return 0
        return schedule.time(max(0, min(self.frame + round(seconds_on * schedule.movie.fps), schedule.frames - 1)))

    def show_pixels(self, pixels: np.ndarray) -> None:
        self._is_waiting = False
        self.picture.show_pixels(pixels)

    def _ask(self) -> None:
        if self._schedule:
            self._is_waiting = True
            self._place.setText(f"{self.frame / self._schedule.movie.fps:.1f} s,  t = {format_time(self.time())}")
            self.wanted.emit()

    def _set_playing(self, playing: bool) -> None:
        self.play.setIcon(icon("pause" if playing else "play"))
        self._timer.stop()
        if playing:
            if self.frame == self.slider.maximum():
                self.slider.setValue(0)
            self._moved_at = time.perf_counter()
            self._timer.start()

    def _advance(self) -> None:
        if self._is_waiting or self.slider.isSliderDown() or not self._schedule:
            return
        seconds, self._moved_at = time.perf_counter() - self._moved_at, time.perf_counter()
        position = self._position if int(self._position) == self.frame else self.frame
        self._position = min(position + min(seconds, _LONGEST_SKIP) * self._schedule.movie.fps, self.slider.maximum())
        self.slider.setValue(int(self._position))
        self.play.setChecked(self.frame < self.slider.maximum())
