"""Sets up an HDF5 recording."""

from PySide6.QtWidgets import QWidget

from engine.recording.spacing import bytes_a_row, recorded_interval
from engine.render.charts.ticks import round_below
from engine.run.moments import Moment
from engine.run.pacing import FASTEST
from engine.scenario.comparison import LETTERS
from engine.scenario.keys import number_from
from engine.scenario.numbers import format_bytes, format_number
from engine.scenario.sections import MAX_TIME
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.dialogs.standard import ask_where_to_save
from rpsgui.forms.form_dialog import FormDialog

RECORDING = {"h5": "HDF5 recording"}
_FRAMES_A_SECOND = 5


class DataDialog(FormDialog):
    def __init__(
        self, parent: QWidget, run: RunControl, player: PlayControl, recording: RecordingControl, moment: Moment
    ) -> None:
        super().__init__(
            parent,
            run,
            moment,
            f"Record data of panel {LETTERS[moment.index]}" if len(run.scenarios) > 1 else "Record data",
            "Record…",
        )
        self._recording = recording
        self._speed = min(player.pace.speed, FASTEST)
        usual = recorded_interval(round_below(min(self._speed, 50) / _FRAMES_A_SECOND), moment.tick)
        self.source = self.add_choice("&When", {"now": "From now", "start": "From the start"})
        self.interval = self.add_text("&Every (time units)", format_number(usual))
        self.content = self.add_choice("&Keep", {"frames": "Frames and measurements", "": "Measurements only"})
        self.setMinimumWidth(400)
        self.review()

    def describe(self) -> str:
        interval = self._interval()
        size = bytes_a_row(self.moment.snapshot, bool(self.content.currentData()))
        return (
            f"About {format_bytes(size)} every {format_number(interval)} time units, which is "
            f"{format_bytes(60 * size * self._speed / interval)} a minute at {self._speed:g} time units a second."
        )

    def carry_out(self) -> bool:
        if path := ask_where_to_save(self, "Record data", self.shown.title, RECORDING):
            frames = bool(self.content.currentData())
            from_start = self.source.currentData() == "start"
            self._recording.record(path, self._interval(), frames, from_start, self.moment.index)
        return bool(path)

    def _interval(self) -> float:
        return recorded_interval(number_from("Every", self.interval.text(), 1e-6, MAX_TIME), self.moment.tick)
