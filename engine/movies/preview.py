"""Any frame of a movie that is not yet made, in any order."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from PIL import Image

from engine.movies.filmer import composer_for, empty_survey
from engine.movies.filming import Source
from engine.movies.rehearsal import Rehearsal, follows_populations, plots_to_rehearse
from engine.movies.schedule import Schedule
from engine.render.pictures.composer import Composer
from engine.render.pictures.marks import FieldPlace, ShownMark
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.run.playable import Playable, run_until


class Preview:
    """Long work stops when `carry_on`, which is told the time, returns False. The next call goes on from there."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.places: tuple[FieldPlace, ...] = ()
        """Where each run's field lies in the last frame that was drawn."""
        self.cautions: tuple[str, ...] = ()
        """What that frame had to leave out, and why."""
        self._rehearsal: tuple[object, Rehearsal] | None = None
        self._composer: tuple[object, Survey, Composer | Slide] | None = None

    @cached_property
    def _run(self) -> Playable:
        return self.source.opened()

    def frame(
        self,
        schedule: Schedule,
        size: tuple[int, int],
        frame: int,
        carry_on: Callable[[float], bool],
        fades: bool = True,
    ) -> Image.Image | None:
        """Without `fades`, a caption or a mark is shown in full from its first frame to its last."""
        run, time = self._run, schedule.time(frame)
        if not self.source.recording:
            time = round(time / run.tick) * run.tick
        run.set_out(time)
        if not (self.source.recording or run_until(run, time, lambda reached: reached >= time or carry_on(reached))):
            return None
        if self._composer is None or self._composer[0] != (schedule, size):
            rehearsal = self._rehearsal_for(schedule)
            survey = rehearsal.survey if rehearsal else empty_survey(schedule)
            self._composer = (schedule, size), survey, composer_for(schedule, size, survey, None)
        _, survey, composer = self._composer
        snapshots = run.snapshots()
        if follows_populations(schedule):
            survey.follow(run.logs(), snapshots)
        if "trails" in schedule.style.overlays:
            survey.follow_cores(run.logs(), schedule.start)
        shot = schedule.shot(frame)
        if not fades:
            shot = replace(shot, caption_opacity=1, marks=tuple(ShownMark(each.mark) for each in shot.marks))
        image = composer.compose(snapshots, shot).convert("RGB")
        self.places, self.cautions = tuple(composer.places), tuple(composer.cautions)
        return image

    def rehearse(self, schedule: Schedule, carry_on: Callable[[float], bool]) -> bool:
        """Go on with the rehearsal. Returns whether there was anything left to do."""
        rehearsal = self._rehearsal_for(schedule)
        if rehearsal is None or rehearsal.share == 1:
            return False
        rehearsal.proceed(carry_on)
        return True

    def close(self) -> None:
        if "_run" in vars(self):  # only if the cached property has been used
            self._run.close()

    def _rehearsal_for(self, schedule: Schedule) -> Rehearsal | None:
        if not (plots := plots_to_rehearse(schedule)):
            return None
        subject = plots, schedule.start, schedule.end, schedule.movie.probe
        if self._rehearsal is None or self._rehearsal[0] != subject:
            self._rehearsal = subject, Rehearsal(self._run.logs(schedule.end), schedule)
        return self._rehearsal[1]
