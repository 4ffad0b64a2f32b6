"""A still of a run with all that a movie of it would show: the same things beside the field, and the same words."""

from collections.abc import Callable, Sequence

from PIL import Image

from engine.analysis.logbook.curves import recent_populations
from engine.analysis.logbook.log import Cancelled, Log
from engine.models.snapshot import Snapshot
from engine.movies.rehearsal import Rehearsal
from engine.movies.schedule import Schedule
from engine.render.pictures.still import about_texts, still, still_shot
from engine.render.pictures.style import Style
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.scenario.comparison import Comparison


def check_still(history: Comparison, style: Style, size: tuple[int, int], time: float) -> None:
    """Refuse a slide that is too full, before the run is taken to its `time`."""
    if style.layout == "slide":
        Slide(history, style, size, Survey(history.scenarios, 0, time))


def still_of(
    history: Comparison,
    snapshots: Sequence[Snapshot],
    logs: Sequence[Log],
    style: Style,
    size: tuple[int, int],
    carry_on: Callable[[], bool] = lambda: True,
) -> tuple[Image.Image, list[str]]:
    """The picture, and warnings about it. The `logs` end at the time of the snapshots, and measure what they lack.

    A slide's plots go from the start of `style.slide`, or else of the run, up to that time. Measuring them raises
    `Cancelled` once `carry_on` returns False.
    """
    cautions = about_texts(history.scenarios, style)
    if style.layout != "slide":
        is_plotted = style.layout == "plots" or any(each.space.cells == 1 for each in history.scenarios)
        populations = list(map(recent_populations, logs)) if is_plotted else []
        return still(snapshots, style, size, populations, logs), cautions
    movie = style.slide.model_copy(update={"layout": "slide", "seconds": None})
    now, first = snapshots[0].time, max(log.first for log in logs)
    start = movie.start if movie.start is not None and first < movie.start < now else min(first, now)
    rehearsal = Rehearsal(logs, Schedule(history, movie, start, now, unit=1))
    if not rehearsal.proceed(lambda _: carry_on()):
        raise Cancelled
    if "trails" in style.overlays:
        rehearsal.survey.follow_cores(logs)
    slide = Slide(history, style, size, rehearsal.survey)
    return slide.compose(snapshots, still_shot(style, snapshots[0])), cautions + slide.cautions
