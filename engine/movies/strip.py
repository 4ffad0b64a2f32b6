"""Takes stills at chosen times, and saves them side by side as a figure for a paper."""

import io
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from engine.analysis.logbook.curves import with_space_time_from_log
from engine.analysis.logbook.log import Log
from engine.analysis.methods.places import SPACE_TIME_ROWS
from engine.errors import InputError
from engine.io.files import write_file
from engine.io.remarks import warn
from engine.models.snapshot import Snapshot
from engine.movies.filming import Source
from engine.movies.schedule import Schedule
from engine.movies.settings import STRIP_KINDS
from engine.movies.strip_times import strip_times
from engine.render.pictures.strip import DOTS_PER_INCH, Column, Strip
from engine.run.playable import run_until
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie

_CLOSE_ENOUGH = 0.002
"""A still is labelled with the time that was asked for if it differs from that by less than this share of it."""


def strip_kind(path: Path) -> str:
    if (kind := path.suffix.lower()[1:]) not in STRIP_KINDS:
        raise InputError(f"Cannot save a strip as {path.name}: the name must end in .{', .'.join(STRIP_KINDS)}.")
    return kind


def save_strip(source: Source, path: Path, movie: Movie, carry_on: Callable[[float], bool]) -> bool:
    """`carry_on` is told the fraction done. If it returns False, nothing is written and the result is False."""
    kind = strip_kind(path)
    if (strip := strip_of(source, movie, carry_on)) is None:
        return False
    for caution in strip.cautions:
        warn(caution)
    if kind == "png":
        strip.picture().save(data := io.BytesIO(), "PNG", dpi=(DOTS_PER_INCH, DOTS_PER_INCH), compress_level=3)
        write_file(path, data.getvalue())
    else:
        write_file(path, strip.as_vectors(kind))
    return True


def strip_of(source: Source, movie: Movie, carry_on: Callable[[float], bool]) -> Strip | None:
    """Take the stills, and lay them out. `carry_on` is told the fraction done. If it returns False, this gives None."""
    if any(each.space.cells == 1 for each in source.history.scenarios):
        raise InputError("A well-mixed run has no field to take stills of. Export its populations instead.")
    stills = []
    with closing(source.opened()) as run:
        first, last = run.span
        if not source.recording:
            last = movie.stills[-1] if movie.stills else source.end(movie)
        times = strip_times(movie, first, last)
        if times[0] < first or times[-1] > last:
            raise InputError(f"The run goes from t = {first:g} to {last:g}, so there is no still beyond that.")
        # In one dimension, a still is a space-time diagram. Its rows are spaced so that the last still is full.
        row_interval = max((times[-1] - first) / SPACE_TIME_ROWS, run.tick)
        for time in times:
            run.set_out(time)
            if not (source.recording or run_until(run, time, lambda reached: carry_on(reached / max(last, 1e-9)))):
                return None
            pairs = zip(run.logs(), run.snapshots(), strict=True)
            stills.append([_with_its_past(log, snapshot, row_interval) for log, snapshot in pairs])
        cautions = list(run.cautions)
    strip = Strip(source.history, movie, _columns(source.history, movie, times, stills))
    strip.cautions[:0] = cautions
    return strip


def _with_its_past(log: Log, snapshot: Snapshot, interval: float) -> Snapshot:
    """A one-dimensional run is shown under its past states. A recording's snapshot has them already."""
    return snapshot if snapshot.space_time else with_space_time_from_log(log, snapshot, interval)


def _columns(
    history: Comparison, movie: Movie, times: Sequence[float], stills: Sequence[Sequence[Snapshot]]
) -> list[Column]:
    """A column of the strip for each time.

    Unless the stills follow the movie's camera, all those of a run share the widest view that it has at their times.
    """
    schedule = Schedule(history, movie.model_copy(update={"seconds": None}), times[0], times[-1], 1)
    panels = range(len(history.scenarios))
    looks = [[schedule.look_at(snapshots[0].time, panel) for panel in panels] for snapshots in stills]
    if not movie.stills_follow_camera:
        widest = [min(of_panel, key=lambda look: look.zoom) for of_panel in zip(*looks, strict=True)]
        looks = [widest for _ in stills]
    columns = {}
    for asked, snapshots, own_looks in zip(times, stills, looks, strict=True):
        reached = snapshots[0].time  # two times may come to the same frame of a recording, which is then shown once
        time = asked if abs(reached - asked) <= _CLOSE_ENOUGH * asked else reached
        columns[reached] = Column(time, snapshots, own_looks)
    return list(columns.values())
