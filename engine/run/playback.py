"""A recording, played in place of a live run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.analysis.places import TRAIL_ROWS, LineLog, densities_around
from engine.models.snapshot import Snapshot
from engine.recording.reader import Reader
from engine.run.moments import Moment, Recorded
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

_NEWEST_POINTS, _OLDER_POINTS = 512, 1536


class Playback:
    _moment: Moment

    cautions = ()

    def __init__(self, path: Path) -> None:
        self.recording = Reader(path.absolute())
        self._history = self.recording.scenario
        self._place: tuple[float, ...] | None = None
        self._at_place: dict[float, np.ndarray] = {}
        self._line: tuple[int, LineLog] | None = None
        try:
            self._populations, self._counts = self.recording.series("populations"), self.recording.series("spirals")
            self._show(0)
        except BaseException:
            self.close()
            raise

    @property
    def shown(self) -> Comparison:
        return Comparison.of(self._moment.snapshot.scenario)

    @property
    def tick(self) -> float:
        return self.recording.interval

    @property
    def time(self) -> float:
        return self._moment.snapshot.time

    @property
    def span(self) -> tuple[float, float]:
        times = self.recording.times
        return (float(times[0]), float(times[-1])) if self.recording.has_frames else (self.time, self.time)

    @property
    def at_end(self) -> bool:
        return self._index == len(self.recording.times) - 1

    def advance_to(self, time: float) -> None:
        if time > self.time:
            self._show(max(self._index + 1, self.recording.index_at(time + self.tick / 2)))

    def set_out(self, time: float) -> None:
        self._show(self.recording.index_at(time + 0.49 * self.tick))

    def watch(self, place: tuple[float, ...] | None) -> None:
        """Its curve fills in as frames are shown."""
        if place != self._place:
            self._place, self._at_place = place, {}
            self._show(self._index)

    def set_movie(self, movie: Movie) -> None:
        self._history = self._history._assigned({"movie": movie})
        self._moment = replace(self._moment, history=self._history)

    def _show(self, index: int) -> None:
        recording, last = self.recording, len(self.recording.times) - 1
        index = min(index, last) if recording.has_frames else last
        snapshot = recording.snapshot(index) if recording.has_frames else recording.last_snapshot()
        counts = None if self._counts is None else self._up_to(index, self._counts)
        self._moment = Moment(
            0,
            0,
            recording.edits_before(snapshot.time),
            self._with_trail(snapshot, index),
            self._history,
            "recorded",
            np.array([[snapshot.time, *snapshot.populations()]])
            if self._populations is None
            else self.populations(index),
            tuple(time if time is not None and time <= snapshot.time else None for time in recording.extinction_times),
            recording.probes(index),
            self.tick,
            self._seen_at_place(snapshot),
            Recorded(recording.path, recording.times, index, recording.has_frames, counts),
        )
        self._index = index

    def populations(self, index: int) -> np.ndarray:
        columns = 1 + self.recording.scenario.species.count
        return np.empty((0, columns)) if self._populations is None else self._up_to(index, self._populations)

    def moments(self, number: int) -> tuple[Moment, ...]:
        return (replace(self._moment, run=number),)

    def close(self) -> None:
        self.recording.close()

    def _with_trail(self, snapshot: Snapshot, index: int) -> Snapshot:
        if not (LineLog.suits(snapshot.scenario) and self.recording.has_frames):
            return snapshot
        if self._line is None or not 0 <= index - self._line[0] < TRAIL_ROWS:
            self._line = max(0, index - TRAIL_ROWS), LineLog(snapshot.scenario, 0, self.tick)
        first, line = self._line
        for row in range(first, index):
            line.add(replace(snapshot, state=self.recording.state(row)))
        self._line = index, line
        return line.attached(snapshot)

    def _seen_at_place(self, snapshot: Snapshot) -> np.ndarray | None:
        if self._place is None:
            return None
        if len(self._at_place) > _NEWEST_POINTS + _OLDER_POINTS:
            self._at_place = dict(sorted(self._at_place.items())[::2])
        self._at_place[snapshot.time] = np.append(snapshot.time, densities_around(snapshot, self._place))
        return np.array([self._at_place[time] for time in sorted(self._at_place)])

    def _up_to(self, index: int, values: np.ndarray) -> np.ndarray:
        recent = max(0, index + 1 - _NEWEST_POINTS)
        rows = np.r_[0 : recent : recent // _OLDER_POINTS + 1, recent : index + 1]
        return np.column_stack([self.recording.times[rows], values[rows]])
