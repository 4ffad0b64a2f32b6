"""Work on pictures and movies, for the workers. Importing this loads numba and h5py."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
from PIL import Image

from engine.movies.filming import Source, film
from engine.movies.preview import Preview
from engine.movies.schedule import Schedule
from engine.recording.capture import Written
from engine.recording.recorder import save_state
from engine.render.pictures.still import about_texts, save_image, still
from engine.render.pictures.style import Style
from engine.run.moments import Moment, Moments
from rpsgui.control.messages import Done, Still
from rpsgui.control.tasks import Task
from rpsgui.control.workers import Post


def _picture(now: Moments, style: Style, size: tuple[int, int]) -> Image.Image:
    is_plotted = style.layout in ("plots", "slide") or any(each.space.cells == 1 for each in now.shown.scenarios)
    return still(
        [each.snapshot for each in now.members],
        replace(style, follows_script=False),
        size,
        [each.path for each in now.waiting().members] if is_plotted else [],
        now.waiting().logs,
    )


def show_still(now: Moments, style: Style, size: tuple[int, int], for_clipboard: bool) -> Still:
    cautions = about_texts(now.shown.scenarios, style)
    return Still(np.asarray(_picture(now, style, size)), for_clipboard, tuple(cautions))


def save_still(now: Moments, style: Style, size: tuple[int, int], path: Path) -> Done:
    save_image(_picture(now, style, size), path, now.history())
    return Done(f"Saved {path}")


def save_moment(moment: Moment, path: Path) -> Done:
    save_state(path, moment.snapshot, moment.history, moment.log.waiting())
    return Done(f"Saved {path}")


def render(task: Task, source: Source) -> Done | None:
    """Make a movie of a recording, or of a history that is run again beside the window's own run."""

    def carry_on(share: float, time: float, written: Written) -> bool:
        task.progress, task.written = share, written
        return not task.stopping

    task.capture = film(source, task.path, source.movie, carry_on)
    return None if task.capture else _cancelled(task)


def render_strip(task: Task, source: Source) -> Done:
    from engine.movies.strip import save_strip  # loads matplotlib

    def carry_on(share: float) -> bool:
        task.progress = share
        return not task.stopping

    return Done(f"Saved {task.path}") if save_strip(source, task.path, source.movie, carry_on) else _cancelled(task)


def _cancelled(task: Task) -> Done:
    return Done(f"Cancelled, so {task.path.name} was not written")


class MoviePreviewer:
    """Draws frames of a movie that is being set up. Only the preview's thread uses it."""

    def __init__(self, post: Post, is_superseded: Callable[[], bool]) -> None:
        self._post, self._is_superseded = post, is_superseded
        self._preview: Preview | None = None

    def show(self, source: Source, schedule: Schedule, size: tuple[int, int], frame: int) -> None:
        """Post the frame at once, and again each time that more of its plots has been measured."""
        if self._preview is None or self._preview.source.history is not source.history:
            self.close()
            self._preview = Preview(source)
        cautions = tuple(about_texts(schedule.history.scenarios, schedule.style))
        while image := self._preview.frame(schedule, size, frame, self._time_limit(0.3, math.inf)):
            self._post(Still(np.asarray(image), False, cautions))
            if not self._preview.rehearse(schedule, self._time_limit(0.02, 0.5)) or self._is_superseded():
                return

    def close(self) -> None:
        if self._preview:
            self._preview.close()
        self._preview = None

    def _time_limit(self, least: float, most: float) -> Callable[[float], bool]:
        """A callback that allows `least` seconds of work, and up to `most` unless a newer frame is asked for."""
        began = perf_counter()

        def carry_on(_: float) -> bool:
            spent = perf_counter() - began
            return spent < least or (spent < most and not self._is_superseded())

        return carry_on
