"""The preview of a movie, which plays and scrubs. It asks for frames, and is given them."""

import time
from decimal import ROUND_FLOOR, Context
from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QVBoxLayout, QWidget

from engine.movies.schedule import Schedule
from engine.render.field.overlays import format_time
from rpsgui.control.messages import Still
from rpsgui.control.previews import Frame
from rpsgui.recording.mark_canvas import MarkCanvas
from rpsgui.recording.preview_label import PreviewLabel
from rpsgui.theme import icon
from rpsgui.widgets.labels import plain_label

_LONGEST_SKIP = 0.25
"""A preview that cannot keep up skips frames, but at most this many seconds' worth. Beyond that it slows down."""
_MOST_FRAMES = 2**31 - 1
"""The largest value that a Qt slider can hold."""
_DIGITS_OF_A_TIME = 7
_FEWEST_SECONDS_LEFT = 1
"""A caption or mark that is added closer than this to the movie's end begins earlier, so that it can be seen."""


class MoviePlayer(QWidget):
    wanted = Signal()
    """The player needs the picture of `frame`, which is then passed to `show_still`."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.picture = PreviewLabel(width, width * 9 // 16)
        self.canvas = MarkCanvas(self.picture)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.play = QToolButton(autoRaise=True)
        self._place = plain_label()
        self._schedule: Schedule | None = None
        self._chosen_time = 0.0
        self._position = 0.0
        """While the preview plays: the number of its frame, with the fraction that the slider cannot hold."""
        self._moved_at = 0.0
        self._is_waiting = False
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._advance)
        self.play.setCheckable(True)
        self.play.setAccessibleName("Play the preview")
        self.play.toggled.connect(self._set_playing)
        self.canvas.grabbed.connect(partial(self.play.setChecked, False))
        self.slider.setAccessibleName("Frame of the preview")
        self.slider.valueChanged.connect(self._choose)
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
        """Go to `time`, or else stay at the simulated time that the user chose. A live movie has only its first frame.

        That time is remembered even if the movie lacks it, as it does while a new end is only half typed.
        """
        self._schedule = schedule
        if time is not None:
            self._chosen_time = time
        is_still_there = schedule.time(self.frame) == self._chosen_time  # in a hold, many frames show one time
        frame = self.frame if is_still_there else round(schedule.frame_at(self._chosen_time))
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

    def stretch(self, seconds: float) -> tuple[float, float]:
        """The simulated times at the present frame, and `seconds` of the movie later.

        If the movie is nearly over, they are those of its last seconds.
        Both have few digits. The first is rounded down, so that the present frame lies within the stretch.
        """
        first, last = self.time(), self.time(seconds)
        if schedule := self._schedule:
            seconds_left = (schedule.frames - 1 - self.frame) / schedule.movie.fps
            if seconds_left < min(seconds, _FEWEST_SECONDS_LEFT):
                first = self.time(seconds_left - seconds)
            if last == first:  # the movie ends or stands still here
                last = first + seconds * schedule.movie.fps * schedule.interval
            elif last == schedule.time(schedule.frames - 1) and schedule.end:
                last = schedule.end  # which may be a little after the last frame
        digits = _DIGITS_OF_A_TIME
        return float(Context(digits, ROUND_FLOOR).create_decimal(str(first))), float(f"{last:.{digits}g}")

    def show_still(self, still: Still) -> None:
        self._is_waiting = False
        self.picture.show_pixels(still.pixels)
        height, width, _ = still.pixels.shape
        self.canvas.show_fields(still.fields if isinstance(still, Frame) else (), QSize(width, height))

    def withdraw(self) -> None:
        """Take away a picture that no longer shows the settings. No mark can be drawn until the next one."""
        self.picture.withdraw()
        self.canvas.show_fields((), self.picture.size())

    def set_scrubbing(self, can_scrub: bool) -> None:
        """Enable or disable the play button and the slider. A strip and a live movie have no frames to go through."""
        self.play.setChecked(self.play.isChecked() and can_scrub)
        for part in (self.play, self.slider, self._place):
            part.setEnabled(can_scrub)

    def _choose(self) -> None:
        self._chosen_time = self.time()
        self._ask()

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
        else:
            self._ask()  # a paused preview shows its captions and marks without their fading

    def _advance(self) -> None:
        if self._is_waiting or self.slider.isSliderDown() or not self._schedule:
            return
        seconds, self._moved_at = time.perf_counter() - self._moved_at, time.perf_counter()
        position = self._position if int(self._position) == self.frame else self.frame
        self._position = min(position + min(seconds, _LONGEST_SKIP) * self._schedule.movie.fps, self.slider.maximum())
        self.slider.setValue(int(self._position))
        self.play.setChecked(self.frame < self.slider.maximum())
