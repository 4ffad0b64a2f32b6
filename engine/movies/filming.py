"""Makes a whole movie, of a recording or of a history that is run again for the purpose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.store import Logbook
from engine.errors import InputError
from engine.movies.filmer import Filmer, check_settings, empty_survey, schedule_for
from engine.movies.rehearsal import Rehearsal, plots_to_rehearse
from engine.movies.schedule import Schedule
from engine.movies.settings import check_span, movie_size
from engine.recording.capture import Written
from engine.recording.reader import Reader
from engine.render.slide.survey import Survey
from engine.run.checkpoints import Checkpoints
from engine.run.live import LiveRun
from engine.run.playable import Playable, run_until
from engine.run.playback import Playback
from engine.run.recorded_log import Reconstruction
from engine.scenario import Scenario
from engine.scenario.camera import with_camera_of
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

CarryOn = Callable[[float, float, Written], bool]
"""Is told the fraction done, the time reached and what has been written. It cancels by returning False."""
_BEFORE_FILMING = 0.1
"""How much of the progress bar is given to reaching the start, and how much again to the rehearsal."""


@dataclass(frozen=True)
class Source:
    """What is filmed. The camera follows the history's script, even if the states come from a recording."""

    history: Comparison
    recording: Path | None = None
    checkpoints: Checkpoints | None = None
    """The window's checkpoints. With them, the history need not be run from its start."""
    logbook: Logbook | None = None

    @property
    def movie(self) -> Movie:
        return self.history.scenarios[0].movie

    def seen_like(self, other: Scenario) -> "Source":
        """The same runs, with the camera and the [movie] table of another scenario."""
        first, *others = self.history.scenarios
        history = self.history.having((with_camera_of(first, other), *others))
        return replace(self, history=history.with_movie(other.movie))

    def opened(self) -> Playable:
        return Playback(self.recording, self.logbook) if self.recording else self.run()

    def run(self) -> LiveRun:
        return LiveRun.of(self.history, None, self.checkpoints, self.logbook)

    def end(self, movie: Movie) -> float:
        """The time of the last frame, for a movie of a history."""
        end = self.history.scenarios[0].history.time if movie.until is None else movie.until
        if end is None:
            raise InputError("A movie of a scenario needs --until, the time of its last frame.")
        check_span(movie, end)
        return end


def film(
    source: Source, path: Path, movie: Movie, carry_on: CarryOn, begun: Callable[[LiveRun], None] = lambda _: None
) -> Filmer | None:
    """Make the movie, and return its finished filmer, which holds any failure to write.

    Returns None if it was cancelled before the first frame. `begun` is shown a history's run at its start.
    """
    if source.recording:
        with Reader(source.recording) as recording:
            return _film_recording(recording, source.history, path, movie, carry_on)
    return _film_history(source, path, movie, carry_on, begun)


def _progress(
    carry_on: CarryOn, path: Path, times: tuple[float, float], shares: tuple[float, float]
) -> Callable[[float], bool]:
    """For work before the first frame: as the time goes through `times`, the progress goes through `shares`."""
    first, last = times
    low, high = shares
    nothing = Written(path, 0, 0)
    return lambda time: carry_on(low + (high - low) * (time - first) / max(last - first, 1e-9), time, nothing)


def _film_history(
    source: Source, path: Path, movie: Movie, carry_on: CarryOn, begun: Callable[[LiveRun], None]
) -> Filmer | None:
    start, end = movie.start or 0, source.end(movie)
    movie_size(movie, path, source.history.scenarios)  # refuses bad settings before the run starts
    with source.run() as leading:
        begun(leading)
        if not lead_in(leading, start, _progress(carry_on, path, (leading.time, start), (0, _BEFORE_FILMING))):
            return None
        done = _BEFORE_FILMING if start else 0.0
        rehearsing = _progress(carry_on, path, (leading.time, end), (done, 2 * _BEFORE_FILMING))
        filmer = start_filming(leading, path, movie, end, rehearsing)
        if not filmer:
            return None
        if plots_to_rehearse(filmer.schedule):
            done = 2 * _BEFORE_FILMING

        def going_on(time: float) -> bool:
            written = filmer.written()
            share = written.frames / filmer.schedule.frames
            return carry_on(done + (1 - done) * share, time, written) and not filmer.failure

        filmer.carry_on = going_on
        try:
            with leading.from_here() as run:
                run.attach(filmer)
                if run_until(run, end, going_on):
                    run.finish(filmer, "finished")
        finally:
            filmer.finish("stopped")
    return filmer


def lead_in(run: LiveRun, start: float, carry_on: Callable[[float], bool]) -> bool:
    """Take the run to the movie's start. Returns False if that was cancelled."""
    run.set_out(start)
    return run_until(run, start, carry_on)


def start_filming(
    run: LiveRun, path: Path, movie: Movie, end: float, carry_on: Callable[[float], bool]
) -> Filmer | None:
    """Rehearse, and return a filmer that has yet to be attached to the run; None if the rehearsal was cancelled."""
    schedule = schedule_for(run, movie, max(movie.start or 0, run.time), end)
    check_settings(path, schedule)
    for player in run.players:
        player.remember()  # so that the rehearsal sets out from here
    survey = _survey(schedule, run.logs(schedule.end), carry_on)
    return Filmer(path, schedule, survey) if survey else None


def recorded_schedule(history: Comparison, movie: Movie, recording: Reader) -> Schedule:
    """The schedule from the first to the last of the recording's frames within the span that was asked for."""
    first, last = float(recording.times[0]), float(recording.times[-1])
    start = first if movie.start is None else movie.start
    end = last if movie.until is None else movie.until
    if start > min(end, last) or end < first:
        raise InputError(
            f"{recording.path} runs from t = {first:g} to {last:g}, and has no frame from {start:g} to {end:g}."
        )
    recording.snapshot(recording.index_at(start))  # refuses a recording without frames before anything is written
    start, end = (float(recording.times[recording.index_at(time)]) for time in (start, end))
    return Schedule(history, movie, start, end, recording.interval, is_recorded=True)


def _survey(schedule: Schedule, logs: Sequence[Log], carry_on: Callable[[float], bool]) -> Survey | None:
    if not plots_to_rehearse(schedule):
        return empty_survey(schedule)
    rehearsal = Rehearsal(logs, schedule)
    return rehearsal.survey if rehearsal.proceed(carry_on) else None


def _film_recording(
    recording: Reader, history: Comparison, path: Path, movie: Movie, carry_on: CarryOn
) -> Filmer | None:
    schedule = recorded_schedule(history, movie, recording)
    check_settings(path, schedule)
    end = schedule.end or 0
    reconstruction = Reconstruction(recording)
    rehearsing = _progress(carry_on, path, (schedule.start, end), (0, _BEFORE_FILMING))
    survey = _survey(schedule, [reconstruction.log(end)], rehearsing)
    if not survey:
        return None
    filmer = Filmer(path, schedule, survey)
    loaded_index = None
    try:
        for frame in range(schedule.frames):
            time = schedule.time(frame)
            index = recording.index_at(time + 0.49 * min(schedule.interval, recording.interval))
            if index != loaded_index:
                snapshot = recording.snapshot(index)
                loaded_index = index
            filmer.take([snapshot], [reconstruction.log(snapshot.time)])
            if filmer.failure or not carry_on((frame + 1) / schedule.frames, time, filmer.written()):
                break
    finally:
        filmer.finish("stopped")  # with all its frames, it counts as finished
    return filmer
