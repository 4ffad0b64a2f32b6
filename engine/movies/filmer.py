"""Takes a movie's frames as its schedule says: of a live run, or of a recording."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PIL import Image

from engine.analysis.logbook.log import Log
from engine.errors import InputError
from engine.io.long_output import LongOutput
from engine.io.remarks import warn
from engine.models.snapshot import Snapshot
from engine.movies.encoders import Encoder
from engine.movies.numbered import NumberedOutput, PictureSequence
from engine.movies.plan import Plan
from engine.movies.rehearsal import follows_populations
from engine.movies.schedule import Schedule
from engine.movies.settings import movie_kind, poster_path
from engine.recording.capture import Capture
from engine.render.pictures.composer import Composer
from engine.render.pictures.still import about_texts, save_image
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.run.live import LiveRun
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_bytes


def schedule_for(run: LiveRun, movie: Movie, start: float, end: float | None = None) -> Schedule:
    """The schedule for filming a live run. The frames must fall on the run's ticks."""
    start = run.time + round((start - run.time) / run.tick) * run.tick
    needs_history = any(player.script or player.origin.space.walls for player in run.players)
    history = run.history() if needs_history else run.shown
    return Schedule(history, movie, start, None if end is None else max(start, end), run.tick)


def composer_for(schedule: Schedule, size: tuple[int, int], survey: Survey, interval: float | None) -> Composer | Slide:
    if schedule.movie.is_slide:
        return Slide(schedule.history, schedule.style, size, survey, interval)
    return Composer(schedule.history.scenarios, schedule.style, size, survey, interval)


def empty_survey(schedule: Schedule) -> Survey:
    return Survey(schedule.history.scenarios, schedule.start, schedule.end)


def check_settings(path: Path, schedule: Schedule) -> None:
    """Refuse bad settings, and a slide that is too full, before any time is spent on a rehearsal."""
    composer_for(schedule, Plan.of(path, schedule).size, empty_survey(schedule), None)


class Filmer(Capture):
    """Composes frames and hands them to an encoder.

    If the run has no new state by the next frame, the last state is shown again. A slide's plots are drawn from the
    `survey`.
    """

    def __init__(self, path: Path, schedule: Schedule, survey: Survey | None = None) -> None:
        plan, movie = Plan.of(path, schedule), schedule.movie
        self.schedule = schedule
        self._taken = 0
        self.carry_on: Callable[[float], bool] = lambda _: True
        """Lets the user cancel during a hold, when the run stands still and so does not ask."""
        self._survey = survey or empty_survey(schedule)
        self.follows_populations = follows_populations(schedule)
        self._composer = composer_for(schedule, plan.size, self._survey, schedule.interval)
        for caution in (
            plan.cautions + about_texts(schedule.history.scenarios, schedule.style) + self._composer.cautions
        ):
            warn(caution)
        self._comment: Comparison = plan.comment
        self._poster: int | None = None
        """The number of the frame that is also saved as the poster."""
        if movie.poster is not None:
            self._poster = min(math.ceil(schedule.frame_at(movie.poster) - 1e-7), schedule.frames - 1)
        self._poster_image: Image.Image | None = None
        self._was_cancelled = False
        is_numbered = movie_kind(path) == "png"
        output = NumberedOutput(path) if is_numbered else LongOutput(path)
        with output.starting():
            self._sink = (
                PictureSequence(output.working, plan.comment)
                if is_numbered
                else Encoder(output.working, plan.comment, plan.size, movie.fps, movie.quality, plan.bits)
            )
        super().__init__(path, output)

    @property
    def due(self) -> float:
        """The time of the next frame."""
        return math.inf if self.failure or self._taken >= self.schedule.frames else self.schedule.time(self._taken)

    @property
    def is_finished(self) -> bool:
        """A movie that has all its frames is finished, even if its run was stopped afterwards."""
        if self._sink.frames == self.schedule.frames:
            return not self.failure
        return super().is_finished and not self._was_cancelled

    def take_due(self, snapshots: Sequence[Snapshot], logs: Sequence[Log], tick: float) -> None:
        """Take every frame for which these snapshots are the nearest state."""
        self.last_time = snapshots[0].time
        self.take(snapshots, logs)
        while self.due <= self.last_time + tick * (0.5 - 1e-6):
            if self.carry_on(self.last_time):
                self.take(snapshots, logs)
            else:
                self._taken, self._was_cancelled = self.schedule.frames, True

    def take(self, snapshots: Sequence[Snapshot], logs: Sequence[Log] = ()) -> None:
        """Take the snapshots as the next frame. The `logs` end at the time of these snapshots."""
        if self.due < math.inf:
            self._later(partial(self._write, snapshots, logs, self._taken))
            self._taken += 1

    def _write(self, snapshots: Sequence[Snapshot], logs: Sequence[Log], frame: int) -> None:
        if self.follows_populations and logs:
            self._survey.follow(logs, snapshots)
        if logs and "trails" in self.schedule.style.overlays:
            self._survey.follow_cores(logs, self.schedule.start)
        shot = self.schedule.shot(frame)
        self._sink.add(self._composer.compose(snapshots, shot))
        if frame == self._poster:
            marks = tuple(mark._replace(opacity=1) for mark in shot.marks)
            poster = self._composer.compose(snapshots, replace(shot, caption_opacity=1, title_opacity=0, marks=marks))
            self._poster_image = poster.convert("RGB")

    def _frames_and_size(self) -> tuple[int, int]:
        return self._sink.frames, self._sink.size

    def _settle(self) -> None:
        """Also save the poster. An earlier poster belongs to the earlier movie, and stays unless that is replaced."""
        super()._settle()
        path = poster_path(self.path)
        if self._poster_image and (self.is_finished or not path.exists()):
            save_image(self._poster_image, path, self._comment)

    def _close(self) -> None:
        self._sink.close()
        most = self.schedule.movie.megabytes
        if not (most and self.is_finished and isinstance(self._sink, Encoder)):
            return
        self._sink.fit_into(most)
        if self._sink.size > 1e6 * most:
            size = format_bytes(self._sink.size)
            raise InputError(
                f"The movie took {size}: its grain does not fit into {most:g} MB. Smooth it, or make it smaller."
            )
