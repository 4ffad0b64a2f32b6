"""Makes a whole movie, of a recording or of a history that is run again for the purpose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.store import Logbook
from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.movies.filmer import Filmer, empty_survey, schedule_for
from engine.movies.plan import Plan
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
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

CarryOn = Callable[[float, float, Written], bool]
"""Is told the share done, the time reached and what is written, and can cancel."""
_BEFORE_FILMING = 0.1
"""The share of the progress that getting to the start and rehearsing stand for, each."""


@dataclass(frozen=True)
class Source:
    """What is filmed. The camera is the history's, also where the states come from a recording."""

    history: Comparison
    recording: Path | None = None
    checkpoints: Checkpoints | None = None
    """A window's, which spare running the history from its start."""
    logbook: Logbook | None = None

    @property
    def movie(self) -> Movie:
        return self.history.scenarios[0].movie

    def opened(self) -> Playable:
        return Playback(self.recording, self.logbook) if self.recording else self.run()

    def run(self) -> LiveRun:
        return LiveRun.of(self.history, None, self.checkpoints, self.logbook)

    def end(self, movie: Movie) -> float:
        """Of a history's movie."""
        end = self.history.scenarios[0].history.time if movie.until is None else movie.until
        if end is None:
            raise InputError("A movie of a scenario needs --until, the time of its last frame.")
        check_span(movie, end)
        return end


def film(
    source: Source, path: Path, movie: Movie, carry_on: CarryOn, begun: Callable[[LiveRun], None] = lambda _: None
) -> Filmer | None:
    """The filmer comes back finished, and holds any failure to write; there is none if it was cancelled beforehand.

    `begun` sees a history's run at its start.
    """

    def progress(first: float, last: float, low: float, high: float) -> Callable[[float], bool]:
        nothing = Written(path, 0, 0)
        return lambda time: carry_on(low + (high - low) * (time - first) / max(last - first, 1e-9), time, nothing)

    if source.recording:
        with Reader(source.recording) as recording:
            schedule = recorded_schedule(source.history, movie, recording)
            Plan.of(path, schedule)
            rehearsing = progress(schedule.start, schedule.end or 0, 0, _BEFORE_FILMING)
            recorded = Reconstruction(recording)
            survey = _survey(schedule, [recorded.log(schedule.end or 0)], rehearsing)
            return _film_recording(recorded, Filmer(path, schedule, survey), carry_on) if survey else None
    end = source.end(movie)
    movie_size(movie, path, source.history.scenarios)
    with source.run() as leading:
        begun(leading)
        if not lead_in(leading, movie.start or 0, progress(leading.time, movie.start or 0, 0, _BEFORE_FILMING)):
            return None
        rehearsing = progress(leading.time, end, _BEFORE_FILMING * bool(movie.start), 2 * _BEFORE_FILMING)
        if not (filmer := start_filming(leading, path, movie, end, rehearsing)):
            return None
        done = 2 * _BEFORE_FILMING if plots_to_rehearse(filmer.schedule) else _BEFORE_FILMING * bool(movie.start)

        def going_on(time: float) -> bool:
            share = (written := filmer.written()).frames / filmer.schedule.frames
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
    run.set_out(start)
    return run_until(run, start, carry_on)


def start_filming(
    run: LiveRun, path: Path, movie: Movie, end: float, carry_on: Callable[[float], bool]
) -> Filmer | None:
    """A filmer that is yet to be attached to the run, unless the rehearsal was cancelled."""
    schedule = schedule_for(run, movie, max(movie.start or 0, run.time), end)
    Plan.of(path, schedule)
    for player in run.players:
        player.remember()  # so that the rehearsal sets out from here
    survey = _survey(schedule, run.logs(schedule.end), carry_on)
    return Filmer(path, schedule, survey) if survey else None


def recorded_schedule(history: Comparison, movie: Movie, recording: Reader) -> Schedule:
    """From the first to the last of its frames within the span asked for."""
    first, last = float(recording.times[0]), float(recording.times[-1])
    start, end = first if movie.start is None else movie.start, last if movie.until is None else movie.until
    if start > min(end, last) or end < first:
        raise InputError(
            f"{recording.path} runs from t = {first:g} to {last:g}, and has no frame from {start:g} to {end:g}."
        )
    recording.snapshot(recording.index_at(start))  # refuses one without frames before anything is written
    start, end = (float(recording.times[recording.index_at(time)]) for time in (start, end))
    return Schedule(history, movie, start, end, recording.interval, is_recorded=True)


def _survey(schedule: Schedule, logs: Sequence[Log], carry_on: Callable[[float], bool]) -> Survey | None:
    if not plots_to_rehearse(schedule):
        return empty_survey(schedule)
    rehearsal = Rehearsal(logs, schedule)
    return rehearsal.survey if rehearsal.proceed(carry_on) else None


def _film_recording(recorded: Reconstruction, filmer: Filmer, carry_on: CarryOn) -> Filmer:
    recording, schedule, shown = recorded.recording, filmer.schedule, dict[int, Snapshot]()
    try:
        for frame in range(schedule.frames):
            time = schedule.time(frame)
            index = recording.index_at(time + 0.49 * min(schedule.interval, recording.interval))
            shown = shown if index in shown else {index: recording.snapshot(index)}
            filmer.take([shown[index]], [recorded.log(shown[index].time)])
            if filmer.failure or not carry_on((frame + 1) / schedule.frames, time, filmer.written()):
                break
    finally:
        filmer.finish("stopped")  # with all its frames, it counts as finished
    return filmer
