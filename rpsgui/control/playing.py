"""Playing, pausing and moving in time: the speed, and the conditions on which the run pauses itself."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from engine.run.moments import Pace, Stops
from rpsgui.control.runner import Runner
from rpsgui.control.workers import Mailbox


class PlayControl(QObject):
    pace_changed = Signal(object)
    """The new Pace."""
    paused = Signal()
    """The run was playing, and no longer is. It follows `pace_changed`."""
    stops_changed = Signal()

    def __init__(self, parent: QObject, runner: Runner, mailbox: Mailbox, speed: float) -> None:
        super().__init__(parent)
        self._runner = runner
        self.pace = Pace(False, speed)
        self.stops = Stops()
        mailbox.arrived.connect(self._receive)

    def play(self, playing: bool) -> None:
        self._set_pace(replace(self.pace, playing=playing))
        self._runner.submit(lambda driver: driver.session.play(playing))

    def step(self, duration: float) -> None:
        """A duration of 0 is one tick, and a negative duration steps back."""
        self._runner.submit(lambda driver: driver.session.step(duration))

    def seek(self, time: float) -> None:
        self._runner.submit(lambda driver: driver.session.seek(time), "seek")

    def halt(self) -> None:
        """Stop replaying towards the time that was sought, and stay where the run is now."""
        self._runner.submit(lambda driver: driver.session.halt())

    def set_speed(self, speed: float) -> None:
        self._set_pace(replace(self.pace, speed=speed))
        self._runner.submit(lambda driver: driver.session.set_speed(speed), "speed")

    def set_stops(self, stops: Stops) -> None:
        self.stops = stops
        self._runner.submit(lambda driver: driver.session.set_stops(stops))
        self.stops_changed.emit()

    def _set_pace(self, pace: Pace) -> None:
        has_paused = self.pace.playing and not pace.playing
        self.pace = pace
        self.pace_changed.emit(pace)
        if has_paused:
            self.paused.emit()

    def _receive(self, message: object) -> None:
        if isinstance(message, Pace):
            self._set_pace(message)
