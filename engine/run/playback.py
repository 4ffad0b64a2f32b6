"""A recording, played in place of a live run."""

from dataclasses import replace
from pathlib import Path

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.samples import LINE
from engine.analysis.logbook.store import Logbook
from engine.analysis.methods.places import TRAIL_ROWS, has_trail, with_trail
from engine.models.snapshot import Snapshot
from engine.recording.reader import Reader
from engine.run.moments import Moment, Recorded
from engine.run.recorded_log import RecordedRun
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie


class Playback:
    _moment: Moment

    cautions = ()

    def __init__(self, path: Path, logbook: Logbook | None = None) -> None:
        self.recording = Reader(path.absolute())
        self._history = self.recording.scenario
        try:
            self._run = RecordedRun(self.recording, logbook, 1)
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
        """A recording takes no samples as it plays."""

    def set_movie(self, movie: Movie) -> None:
        self._history = self._history._assigned({"movie": movie})
        self._moment = replace(self._moment, history=self._history)

    def snapshots(self) -> list[Snapshot]:
        return [self._moment.snapshot]

    def logs(self, until: float | None = None) -> list[Log]:
        return [self._run.log(self.time if until is None else until)]

    def moments(self, number: int) -> tuple[Moment, ...]:
        return (replace(self._moment, run=number),)

    def close(self) -> None:
        self.recording.close()

    def _show(self, index: int) -> None:
        recording, last = self.recording, len(self.recording.times) - 1
        index = min(index, last) if recording.has_frames else last
        snapshot = recording.snapshot(index) if recording.has_frames else recording.last_snapshot()
        log = self._run.log(snapshot.time)
        if has_trail(snapshot.scenario) and recording.has_frames:
            earlier = log.rows(LINE, recording.times[max(0, index - TRAIL_ROWS) : index])
            snapshot = with_trail(snapshot, earlier.values, self.tick)
        self._moment = Moment(
            0,
            0,
            recording.edits_before(snapshot.time),
            snapshot,
            self._history,
            "recorded",
            snapshot.populations(),
            log.so_far(),
            self.tick,
            Recorded(recording.path, recording.times, index, recording.has_frames),
        )
        self._index = index
