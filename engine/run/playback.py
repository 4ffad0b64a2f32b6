"""A recording, played in place of a live run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import NoReturn

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.samples import LINE
from engine.analysis.logbook.store import Logbook
from engine.analysis.methods.places import SPACE_TIME_ROWS, has_space_time_picture, with_space_time
from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.recording.reader import Reader
from engine.run.annotations import Annotations, only_moves_the_view
from engine.run.input_files import input_files
from engine.run.loss_news import news_of_a_loss
from engine.run.moments import Moment, PlaceInRecording
from engine.run.recorded_log import Reconstruction
from engine.run.restarting import present_scenarios
from engine.scenario import Scenario
from engine.scenario.camera import ScriptedView
from engine.scenario.comparison import Comparison
from engine.scenario.course import check_script
from engine.scenario.entries import Entry
from engine.scenario.movie import Movie
from engine.scenario.scenario import unscripted
from engine.scenario.sections import CAMERA_KEYS
from engine.scenario.unchecked import with_tables, with_values


class Playback:
    """A `Playable` that shows the frames of a recording. `Playable` describes the methods."""

    _moment: Moment
    _scenario: Scenario
    """The values that hold now, with the camera where the user's keys put it."""

    is_live = False
    players = ()
    captures = ()
    readings = ()
    cautions = ()

    def __init__(self, path: Path, logbook: Logbook | None = None) -> None:
        self.recording = Reader(path.absolute())
        self._history = self.recording.scenario
        self._view: ScriptedView | None = None
        """The camera's course, once the user has changed the keys that the recording came with."""
        try:
            self._run = Reconstruction(self.recording, logbook, 1)
            self._show(0)
        except BaseException:
            self.close()
            raise

    @property
    def recording_path(self) -> Path:
        return self.recording.path

    @property
    def shown(self) -> Comparison:
        return Comparison.of(self._scenario)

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
    def step_origin(self) -> float:
        """Frames are evenly spaced from the first one, which need not be at a round time."""
        return self.span[0]

    @property
    def at_end(self) -> bool:
        return self._index == len(self.recording.times) - 1

    @property
    def annotations(self) -> Annotations:
        return Annotations.of(self._history)

    def annotate(self, annotations: Annotations) -> None:
        """Use these camera keys and movie settings from now on. The file stays as it is."""
        if annotations != self.annotations:
            history = annotations.added_to(self._history)
            check_script(unscripted(history), history.script)
            self._history, self._view = history, ScriptedView(history)
            self._show(self._index)

    def history(self) -> Comparison:
        return Comparison.of(self._history)

    def as_live(self) -> NoReturn:
        raise InputError("This is a recording, so it cannot be changed. Choose Branch or Continue to run from it.")

    def source(self) -> Path:
        return self.recording.path

    def input_files(self) -> frozenset[Path]:
        return input_files([self.recording.scenario], self.recording.path)

    def scenarios_for_restart(self) -> list[Scenario]:
        return present_scenarios([self._moment])

    def has_beginning_of(self, history: Comparison) -> bool:
        return False

    def seek_target(self, time: float) -> float:
        """`set_out` will choose the nearest frame."""
        return max(self.span[0], time)

    def advance_to(self, time: float) -> None:
        if time > self.time:
            self._show(max(self._index + 1, self.recording.index_at(time + self.tick / 2)))

    def advance_until_extinction(self, time: float, palette: str = "rgb") -> str:
        """It stops at the first frame that lacks the species."""
        while time > self.time and not self.at_end:
            began, was_alive = self.time, self._moment.present != 0
            self._show(self._index + 1)
            present = self._moment.present
            if not present[was_alive].all() and (
                notice := news_of_a_loss(self.logs()[0], present, self._scenario, began, palette)
            ):
                return notice
            if time - self.time < self.tick / 2:
                break
        return ""

    def set_out(self, time: float, scripts: Sequence[Sequence[Entry]] | None = None) -> None:
        if scripts is not None:
            self._take_camera_keys_of(scripts[0])
        self._show(self.recording.index_at(time + 0.49 * self.tick))

    def finish_at(self, path: Path) -> None:
        """A recording writes no files as it plays."""

    def watch(self, place: tuple[float, ...] | None) -> None:
        """A recording takes no samples as it plays."""

    def set_movie(self, movie: Movie) -> None:
        self._history = with_tables(self._history, movie=movie)
        self._moment = replace(self._moment, history=self._history)

    def snapshots(self) -> list[Snapshot]:
        return [self._moment.snapshot]

    def logs(self, until: float | None = None) -> list[Log]:
        return [self._run.log(self.time if until is None else until)]

    def moments(self, number: int) -> tuple[Moment, ...]:
        return (replace(self._moment, run=number),)

    def close(self) -> None:
        self.recording.close()

    def _take_camera_keys_of(self, script: Sequence[Entry]) -> None:
        old, new = (list(filterfalse(only_moves_the_view, each)) for each in (self._history.script, script))
        if new != old:
            self.as_live()  # refuses, and tells the user what to do instead
        self.annotate(Annotations.of(with_tables(self._history, script=script)))

    def _show(self, index: int) -> None:
        recording, last = self.recording, len(self.recording.times) - 1
        index = min(index, last) if recording.has_frames else last
        snapshot = recording.snapshot(index) if recording.has_frames else recording.last_snapshot()
        log = self._run.log(snapshot.time)
        if has_space_time_picture(snapshot.scenario) and recording.has_frames:
            earlier = log.rows(LINE, recording.times[max(0, index - SPACE_TIME_ROWS) : index])
            snapshot = with_space_time(snapshot, earlier.values, self.tick)
        self._moment = Moment(
            run=0,
            index=0,
            epoch=recording.edits_before(snapshot.time),
            snapshot=snapshot,
            history=self._history,
            method="recorded",
            present=snapshot.populations(),
            log=log.so_far(),
            tick=self.tick,
            recorded=PlaceInRecording(recording.path, recording.times, index, recording.has_frames),
        )
        self._index = index
        self._scenario = snapshot.scenario
        if self._view:
            view = {name: self._view.value(name, snapshot.time) for name in (*CAMERA_KEYS, "view.speed")}
            self._scenario = with_values(snapshot.scenario, view)
