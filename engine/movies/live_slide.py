"""The slide of a run that is being played, as an audience sees it in a talk."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

from PIL import Image

from engine.analysis.instruments.tracks import Trails
from engine.analysis.logbook.curves import measurement_curve, place_curve
from engine.analysis.logbook.log import Log
from engine.analysis.measurements import Measurements
from engine.analysis.measures import MEASURES
from engine.errors import InputError
from engine.render.field.look import Look
from engine.render.pictures.marks import FieldPlace
from engine.render.pictures.shot import shot_at
from engine.render.pictures.style import Style, asides_for
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.run.moments import Moments
from engine.scenario.movie import Movie

_SECONDS_BETWEEN_CURVES = 0.1
"""While the run plays, the plots are brought up to date only this often, which leaves more time for the field."""
_SHORTEST_AXIS = 20
"""In time units."""
_ROUND_LENGTHS = 1.5, 2, 3, 5, 7.5, 10, 15
"""Times a power of ten, the lengths through which the time axis grows."""


@dataclass(frozen=True, eq=False)
class Drawn:
    image: Image.Image
    fields: tuple[FieldPlace, ...]
    """Where each run's field lies in the image. A title card has none."""
    logs: Sequence[Log]
    """Their gaps are the points that the plots lack. It is empty if the plots were not brought up to date."""
    cautions: tuple[str, ...]
    """What the slide leaves out, and why."""


class LiveSlide:
    """Draws one moment after another. The run may be edited, wound back or replaced between them."""

    _slide: Slide
    _survey: Survey

    def __init__(self) -> None:
        self._made_for: object = None
        self._surveyed_at = -math.inf
        self._refusal: tuple[str, ...] = ()

    def draw(
        self,
        now: Moments,
        look: Look,
        overlays: Collection[str],
        size: tuple[int, int],
        measured: Sequence[Measurements] = (),
        is_playing: bool = False,
        title_alone: bool = False,
        trails: Sequence[Trails | None] = (),
    ) -> Drawn:
        """`look` and `overlays` are the window's. `measured` has each run's newest measurements, if there are any."""
        style = _style_of(now.histories[0].movie, look, overlays)
        span = _time_axis(style.slide, now)
        # The camera changes from frame to frame, and needs no new slide.
        settings = replace(style, look=style.look.aimed(Look().camera()))
        made_for = now.members[0].run, [each.script for each in now.histories], settings, span, size
        if made_for == self._made_for:
            return self._drawn(now, style, measured, is_playing, title_alone, trails)
        self._made_for = None
        self._refusal = ()
        try:
            self._begin(now, style, span, size)
            drawn = self._drawn(now, style, measured, is_playing, title_alone, trails)
        except InputError as error:
            # A talk must go on, so a slide that has no room for all its texts is shown without them.
            self._refusal = (str(error),)
            plain = style.slide.model_copy(update={"beside": (), "title": "", "caption": "", "captions": ()})
            style = replace(style, caption="", slide=plain)
            self._begin(now, style, span, size)
            drawn = self._drawn(now, style, measured, is_playing, title_alone, trails)
        self._made_for = made_for
        return drawn

    def _begin(self, now: Moments, style: Style, span: tuple[float, float], size: tuple[int, int]) -> None:
        history = now.history()
        self._movie = style.slide
        self._surveyed_at = -math.inf
        self._asides = asides_for(history.scenarios, style.slide)
        self._survey = Survey(history.scenarios, *span)
        self._slide = Slide(history, style, size, self._survey)

    def _drawn(
        self,
        now: Moments,
        style: Style,
        measured: Sequence[Measurements],
        is_playing: bool,
        title_alone: bool,
        trails: Sequence[Trails | None],
    ) -> Drawn:
        shot = shot_at(self._movie, style.look, now.time)
        snapshots = [each.snapshot for each in now.members]
        if title_alone:
            return Drawn(self._slide.compose(snapshots, replace(shot, title_opacity=1)), (), (), ())
        logs: Sequence[Log] = ()
        if not is_playing or perf_counter() - self._surveyed_at > _SECONDS_BETWEEN_CURVES:
            self._surveyed_at = perf_counter()
            self._copy_curves(now, measured)
            logs = now.logs
        if trails:
            self._survey.core_trails = list(trails)
        for tile in self._slide.tiles:
            tile.is_hasty = is_playing
        image = self._slide.compose(snapshots, shot)
        return Drawn(image, tuple(self._slide.places), logs, (*self._refusal, *self._slide.cautions))

    def _copy_curves(self, now: Moments, measured: Sequence[Measurements]) -> None:
        survey = self._survey
        has_path = "simplex" in self._asides or any(each.space.cells == 1 for each in now.histories)
        populations = [each.path if has_path else each.populations for each in now.members]
        survey.set_tables("populations", [table[table[:, 0] >= survey.start] for table in populations])
        if "probe" in self._asides:
            survey.set_tables("probe", [place_curve(log, self._movie.probe, survey.start) for log in now.logs])
        for name in MEASURES.keys() & set(self._asides):
            survey.set_tables(name, [measurement_curve(log, name, survey.start) for log in now.logs])
        if len(measured) == len(now.members):
            survey.measured.clear()  # a plot of a single moment shows only the newest
            survey.add_measured(tuple(measured))


def _style_of(movie: Movie, look: Look, overlays: Collection[str]) -> Style:
    """The run's own slide. Where that leaves a choice open, it looks like the window, whose camera it always has."""
    own = {name: getattr(movie, name) for name in ("view", "palette", "smooth", "contrast")}
    chosen = {name: value for name, value in own.items() if value != getattr(Movie(), name)}
    shown = {*movie.overlays, *overlays}
    return Style(replace(look, **chosen), shown, movie.caption, "slide", follows_script=False, slide=movie)


def _time_axis(movie: Movie, now: Moments) -> tuple[float, float]:
    """The movie's stretch, while the run is within it. Otherwise the axis grows in steps, so that it seldom moves."""
    first, furthest = now.span
    start = movie.start if movie.start is not None and first <= movie.start <= now.time else first
    if movie.until is not None and movie.until >= now.time and movie.until > start:
        return start, movie.until
    if now.members[0].recorded:
        return start, furthest
    needed = max(furthest - start, _SHORTEST_AXIS)
    power = 10 ** math.floor(math.log10(needed))
    return start, start + next(factor * power for factor in _ROUND_LENGTHS if factor * power > needed)
