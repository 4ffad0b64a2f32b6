"""During a talk, redraws the run's slide on a worker's thread whenever the run or the view has changed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.logbook.log import Log
from engine.analysis.measurements import CORRELATION, Measurements
from engine.errors import InputError
from engine.render.pictures.marks import FieldPlace
from engine.run.moments import Moments
from rpsgui.control.lining_up import LineUpControl
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox, Worker

if TYPE_CHECKING:
    from engine.movies.live_slide import LiveSlide

_PLOTS_OF_A_MOMENT = {"correlation", "pairs", "structure", "autocorrelation"}
"""The plots that are drawn from the newest measurement of correlations, which is made only if it is asked for."""


@dataclass(frozen=True, eq=False)
class SlidePicture:
    now: Moments
    pixels: bytes
    """For each pixel its red, green and blue, and a fourth byte that is not used."""
    size: tuple[int, int]
    fields: tuple[FieldPlace, ...]
    logs: Sequence[Log]
    cautions: tuple[str, ...]


class SlideControl(QObject):
    drawn = Signal(object)
    """A SlidePicture."""

    def __init__(
        self,
        parent: QObject,
        mailbox: Mailbox,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
        line_up: LineUpControl,
    ) -> None:
        super().__init__(parent)
        self._run, self._player, self._view = run, player, view
        self._measuring, self._line_up = measuring, line_up
        self._size: tuple[int, int] | None = None
        self._measured: tuple[Measurements, ...] = ()
        self._slide: LiveSlide | None = None
        """Only the worker uses it."""
        self._worker = Worker("slide", mailbox.post, newest_only=True)
        # One change, such as a step of the line-up, sends several signals. The slide is drawn after the last of them.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._draw)
        mailbox.arrived.connect(self._receive)
        run.began.connect(self._forget_measurements)
        measuring.measured.connect(self._keep_measurements)
        for signal in (run.moved, view.look_changed, view.trails_changed, player.paused, measuring.logbook.filled):
            signal.connect(self._draw_soon)

    def show_at(self, size: tuple[int, int] | None) -> None:
        """From now on, draw slides of this width and height in pixels. With None, stop drawing them."""
        self._size = size
        self._draw_soon()
        if size is None:
            self._measuring.want(self, ())
            self._measuring.logbook.fill(self, ())

    def close(self) -> None:
        self._size = None
        self._worker.close()

    def _draw_soon(self) -> None:
        if self._size:
            self._soon.start()

    def _draw(self) -> None:
        size, now = self._size, self._run.now.so_far()
        if not (size and now.members):
            return
        look, overlays, measured = self._view.look, self._view.overlays, self._measured
        is_playing, is_catching_up = self._player.pace.playing, self._line_up.is_catching_up
        trails = [self._view.trails_at(moment) for moment in now.members]
        self._measuring.want(self, self._wanted())

        def job() -> SlidePicture | None:
            from engine.movies.live_slide import InTheWindow, LiveSlide  # loads numba

            self._slide = self._slide or LiveSlide()
            window = InTheWindow(look, overlays, is_playing, is_catching_up, measured, trails)
            try:
                drawn = self._slide.draw(now, size, window)
            except InputError:
                if all(log.is_open for log in now.logs):
                    raise
                return None  # the recording was closed meanwhile
            pixels = drawn.image.tobytes("raw", "RGBX")
            return SlidePicture(now, pixels, size, drawn.fields, drawn.logs, drawn.cautions)

        self._worker.submit(job)

    def _wanted(self) -> Collection[str]:
        return [CORRELATION] if _PLOTS_OF_A_MOMENT.intersection(self._run.movie.beside or ()) else ()

    def _keep_measurements(self, measured: tuple[Measurements, ...]) -> None:
        if self._size and self._wanted():
            self._measured = measured
            self._draw_soon()

    def _forget_measurements(self) -> None:
        self._measured = ()

    def _receive(self, message: object) -> None:
        if isinstance(message, SlidePicture) and self._size:
            moment = self._run.moment
            if message.logs and moment and moment.run == message.now.members[0].run:
                self._measuring.logbook.fill(self, message.logs)
            self.drawn.emit(message)
