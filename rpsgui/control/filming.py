"""Work on pictures and movies, for the workers. Importing this loads numba and h5py."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from engine.analysis.logbook.log import Cancelled
from engine.movies.filming import Source, film
from engine.movies.stills import still_of
from engine.recording.capture import Written
from engine.recording.recorder import save_state
from engine.render.pictures.still import save_image
from engine.render.pictures.style import Style
from engine.run.moments import Moment, Moments
from rpsgui.control.messages import Done, Still
from rpsgui.control.tasks import Task


def _picture(
    now: Moments, style: Style, size: tuple[int, int], carry_on: Callable[[], bool] = lambda: True
) -> tuple[Image.Image, list[str]]:
    """The picture, and warnings about it."""
    snapshots, logs = [each.snapshot for each in now.members], now.waiting(carry_on).logs
    return still_of(now.history(), snapshots, logs, replace(style, follows_script=False), size, carry_on)


def preview_still(now: Moments, style: Style, size: tuple[int, int], carry_on: Callable[[], bool]) -> Still | None:
    """Measuring its plots can take long, so it gives up when `carry_on` returns False."""
    try:
        image, cautions = _picture(now, style, size, carry_on)
    except Cancelled:
        return None
    return Still(np.asarray(image), False, tuple(cautions))


def copy_still(now: Moments, style: Style, size: tuple[int, int]) -> Still:
    image, _ = _picture(now, style, size)
    return Still(np.asarray(image), for_clipboard=True)


def save_still(now: Moments, style: Style, size: tuple[int, int], path: Path) -> Done:
    image, _ = _picture(now, style, size)
    save_image(image, path, now.history())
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
