"""The functions `kymograph` for the densities along a line, and `tracks` for the paths of spiral cores."""

import math
from collections.abc import Iterable

import numpy as np

from engine.analysis.instruments.kymograph import kymograph_at, kymograph_spacing
from engine.analysis.instruments.sampling import NO_FRAMES, usual_spacing
from engine.analysis.instruments.tracking import Tracker, core_slots
from engine.analysis.instruments.tracks import COLUMNS
from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.samples import CORES
from engine.analysis.methods.line import Transect
from engine.errors import InputError
from engine.library.measuring import whole_log
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.scenario.keys import number_from
from engine.scenario.sections import MAX_TIME

_MOST_TIMES = 100_000
_MOST_DENSITIES = 100_000_000


def kymograph(
    source: Simulation | Recording,
    line: Iterable[Iterable[float]],
    *,
    start: float | None = None,
    until: float | None = None,
    every: float | None = None,
    smooth: bool = False,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The densities along a line, against time: the `times`, the `distances` and the `densities`.

    `densities` has the shape (species, times, distances), with points about one cell apart. Distances are in box widths
    from the line's first point. Earlier times are measured in a second run, so the source is not changed.

    Args:
        source: A simulation or a recording.
        line: The line's two ends, each as `(x, y)` in fractions of the box. Use `(x,)` in 1D, and `(x, y, z)` in 3D.
        start: The first time. By default, the beginning of the run.
        until: The last time. By default, as far as the run has got.
        every: Time units from one sample to the next. By default, an interval short enough to resolve the waves.
        smooth: Whether a noisy model's densities are averaged over the cells around each point.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(10)
    >>> times, distances, densities = kymograph(simulation, line=[(0.1, 0.5), (0.9, 0.5)], start=5, every=1)
    >>> densities.shape
    (3, 6, 161)
    """
    log = whole_log(source, "kymograph")
    space = log.way.origin.space
    if space.cells == 1:
        raise InputError("A well-mixed run has no space to draw a line through.")
    transect = Transect(*_ends_of(line), smooth=bool(smooth))
    if not transect.length(space):
        raise InputError("line: both ends are at the same place.")
    first, last = _first_and_last_time(log, start, until)
    slots = _slots(log, first, last, every, kymograph_spacing(log, first, None))
    if len(slots) * log.species * len(transect.distances(space)) > _MOST_DENSITIES:
        raise InputError(f"That would be more than {_MOST_DENSITIES:,} densities. Choose a longer interval for every.")
    found = kymograph_at(log, transect, slots)
    if not len(found.times):
        raise InputError(f"There is no kymograph to give: {NO_FRAMES}.")
    return found.times, found.distances, np.ascontiguousarray(found.densities)


def tracks(
    source: Simulation | Recording,
    *,
    start: float | None = None,
    until: float | None = None,
    every: float | None = None,
) -> list[dict[str, float]]:
    """The paths of the spiral cores: a dict of `track`, `time`, `x`, `y` and `charge` for each core at each time.

    Tracks are numbered from 1, and the rows are sorted by track and time. x and y are fractions of the box. They do not
    wrap round at a periodic edge, so they may lie outside 0 to 1. Even if `every` is long, the cores are followed
    closely between samples. Earlier times are measured in a second run, so the source is not changed.

    Args:
        source: A simulation or a recording, in two dimensions.
        start: The first time. By default, the beginning of the run.
        until: The last time. By default, as far as the run has got.
        every: Time units from one sample to the next. By default, an interval short enough to resolve the waves.

    Raises:
        InputError: The run has no cores that could be followed. Or the source is a recording that cannot be run again,
            and its frames are too far apart.

    >>> simulation = Simulation(Scenario.load("bound-states"))
    >>> simulation.advance(120)
    >>> rows = tracks(simulation, start=100, every=10)
    >>> list(rows[0]), rows[0]["time"]
    (['track', 'time', 'x', 'y', 'charge'], 100.0)
    """
    log = whole_log(source, "tracks")
    first, last = _first_and_last_time(log, start, until)
    spacing = usual_spacing(log, first, last)
    reported = _slots(log, first, last, every, spacing)
    if (last - first) / spacing > _MOST_TIMES:
        raise InputError(f"The cores would be looked for at more than {_MOST_TIMES:,} times. Choose a shorter stretch.")
    # Cores can be linked only over short times. If the reported times are further apart, look in between them too.
    followed = reported
    if len(reported) > 1 and np.diff(reported).max() > spacing:
        between = core_slots(log, reported[0], reported[-1])
        followed = grids.union([reported, log.grid(between)])
    found = Tracker().tracks(log, followed)
    if not len(found) and not found.is_free_of_cores:
        raise InputError(f"There are no tracks to give: {found.note or NO_FRAMES}.")
    times = set(log.rows(CORES, reported).times.tolist())
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in found.table() if row[1] in times]
    # A core that lived only between two of the reported times would leave a gap in the numbers.
    numbers = {track: number for number, track in enumerate(dict.fromkeys(row["track"] for row in rows), 1)}
    return [row | {"track": numbers[row["track"]]} for row in rows]


def _ends_of(line: object) -> tuple[tuple[float, ...], tuple[float, ...]]:
    ends = list(line) if isinstance(line, Iterable) else []
    places = [list(end) if isinstance(end, Iterable) and not isinstance(end, str) else [end] for end in ends]
    if len(places) != 2 or not all(1 <= len(place) <= 3 for place in places):
        raise InputError("line: give its two ends in fractions of the box, as in [(0.1, 0.5), (0.9, 0.5)].")
    start, end = (tuple(number_from("line", share, 0, 1) for share in place) for place in places)
    return start, end


def _first_and_last_time(log: Log, start: float | None, until: float | None) -> tuple[float, float]:
    first = log.reach if start is None else number_from("start", start, 0, MAX_TIME)
    last = log.end if until is None else number_from("until", until, 0, MAX_TIME)
    for name, time in (("start", first), ("until", last)):
        if not log.reach <= time <= log.end:
            raise InputError(f"{name}: the run goes from t = {log.reach:g} to {log.end:g}, so it has no t = {time:g}.")
    if last < first:
        raise InputError(f"until: t = {last:g} is before the start, t = {first:g}.")
    return first, last


def _slots(log: Log, first: float, last: float, every: float | None, usual: float) -> np.ndarray:
    """Evenly spaced times from `first` on. A recording that cannot be run again gives its frames instead."""
    spacing = usual if every is None else number_from("every", every, 1e-6, MAX_TIME)
    count = math.floor((last - first) / spacing + 1e-9) + 1
    if count > _MOST_TIMES:
        raise InputError(f"every: that would be more than {_MOST_TIMES:,} times. Choose a longer interval.")
    # Without the rounding, 30 × 0.1 would lie just after 3, and be sampled one tick late.
    offsets = (spacing * np.arange(count)).round(9)
    slots = log.grid(np.minimum(first + offsets, last))
    return slots[slots <= last]
