"""A recording, played in place of a live run."""

from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

import numpy as np

from engine.errors import InputError
from engine.recording.reader import Recording
from engine.scenario import Scenario
from rpsgui.control.messages import Moment, Timeline

_NEWEST_POINTS, _OLDER_POINTS = 512, 1536


class Playback:
    is_live, method = False, "recorded"

    def __init__(self, number: int, path: Path) -> None:
        self._number, self.recording = number, Recording(path.absolute())
        try:
            self._populations, self._counts = self.recording.series("populations"), self.recording.series("spirals")
            self.seek(0)
        except BaseException:
            self.close()
            raise

    @property
    def scenario(self) -> Scenario:
        return self._moment.snapshot.scenario

    @property
    def tick(self) -> float:
        return self.recording.interval

    @property
    def time(self) -> float:
        """For pacing only: it counts from the first frame."""
        return self._index * self.tick

    @property
    def at_end(self) -> bool:
        return self._index == len(self.recording.times) - 1

    def advance(self, duration: float) -> None:
        self.seek(self._index + max(1, round(duration / self.tick)))

    def seek(self, index: int) -> None:
        recording, last = self.recording, len(self.recording.times) - 1
        index = min(max(index, 0), last) if recording.has_frames else last
        snapshot = recording.snapshot(index) if recording.has_frames else recording.last_snapshot()
        counts = None if self._counts is None else self._up_to(index, self._counts)
        self._moment = Moment(
            self._number,
            recording.edits_before(snapshot.time),
            snapshot,
            self.method,
            np.array([[snapshot.time, *snapshot.populations()]]) if self._populations is None else self.history(index),
            tuple(time if time is not None and time <= snapshot.time else None for time in recording.extinction_times),
            recording.probes(index),
            self.tick,
            Timeline(recording.path, recording.times, index, recording.has_frames, counts),
        )
        self._index = index

    def history(self, index: int) -> np.ndarray:
        return np.empty((0, 4)) if self._populations is None else self._up_to(index, self._populations)

    def editable(self) -> NoReturn:
        raise InputError("This is a recording, so its parameters are fixed. Choose Branch or Continue to run from it.")

    def edit(self, changes: Mapping[str, object]) -> None:
        self.editable()

    def moment(self) -> Moment:
        return self._moment

    def stop_capturing(self, path: Path | None = None) -> None:
        """Nothing is ever captured from a recording."""

    def close(self) -> None:
        self.recording.close()

    def _up_to(self, index: int, values: np.ndarray) -> np.ndarray:
        recent = max(0, index + 1 - _NEWEST_POINTS)
        rows = np.r_[0 : recent : recent // _OLDER_POINTS + 1, recent : index + 1]
        return np.column_stack([self.recording.times[rows], values[rows]])
