"""A kymograph: the densities along a line, against time."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.instruments.sampling import NO_FRAMES, usual_spacing, why_too_far_apart
from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.samples import transect_sample
from engine.analysis.methods.line import Transect
from engine.scenario.numbers import format_number

_USUAL_TIMES, _MOST_TIMES = 256, 1024
"""How many rows the window's kymograph has by default, and at most. Each row shows one time."""


@dataclass(frozen=True, eq=False)
class Kymograph:
    times: np.ndarray
    distances: np.ndarray
    """How far each point is, in box widths, from the line's start."""
    densities: np.ndarray
    """(species, times, distances). They are NaN at times that a `so_far()` log has yet to measure."""
    note: str = ""
    """Why the kymograph is empty, or why it is shorter than was asked."""


def kymograph_at(log: Log, transect: Transect, slots: np.ndarray) -> Kymograph:
    """The kymograph at the `slots`. Its times are the ticks at which they were sampled, and no tick comes twice."""
    distances = transect.distances(log.way.origin.space)
    rows = log.rows(transect_sample(transect), slots).distinct()
    densities = rows.values.reshape(len(rows.times), log.species, len(distances))
    return Kymograph(rows.times, distances, densities.swapaxes(0, 1))


def kymograph_spacing(log: Log, time: float, duration: float | None) -> float:
    """The time between the rows of the window's kymograph, when the run is at `time`.

    A long kymograph has its rows further apart, but never so far that its stripes would be false.
    """
    widest = usual_spacing(log, time, time)
    spacing = max(widest / 4, log.way.at(time).population_spacing)
    while duration is not None and duration > _USUAL_TIMES * spacing and spacing < widest:
        spacing *= 2
    return spacing


def recent_kymograph(log: Log, transect: Transect, duration: float | None = None) -> Kymograph:
    """The last `duration` of the run, at evenly spaced times. By default, the duration is a few periods."""
    spacing = kymograph_spacing(log, log.end, duration)
    wanted = duration or _USUAL_TIMES * spacing
    first = max(log.reach, log.end - min(wanted, _MOST_TIMES * spacing))
    slots = log.grid(grids.multiples(first, log.end, spacing))
    distances = transect.distances(log.way.origin.space)
    nothing = np.empty(0), distances, np.empty((log.species, 0, len(distances)))
    if why := why_too_far_apart(log, slots, "to show the waves"):
        return Kymograph(*nothing, why)
    if len(slots) < 2:
        return Kymograph(*nothing, "it needs more of the run's past")
    rows = log.rows(transect_sample(transect), slots)
    if not len(rows.slots) and not log.gaps:
        return Kymograph(*nothing, NO_FRAMES)
    densities = np.full((len(slots), log.species * len(distances)), np.nan, np.float32)
    if len(rows.slots):
        densities[np.searchsorted(slots, rows.slots)] = rows.values
    is_cut_short = wanted > _MOST_TIMES * spacing and first > log.reach
    note = f"it shows at most {format_number(_MOST_TIMES * spacing)} time units of these waves" if is_cut_short else ""
    return Kymograph(slots, distances, densities.reshape(len(slots), log.species, -1).swapaxes(0, 1), note)


@dataclass(frozen=True)
class Stripe:
    """A segment that the user has drawn along a stripe of a kymograph. Each end is a distance and a time."""

    start: tuple[float, float]
    end: tuple[float, float]

    @property
    def velocity(self) -> float | None:
        """In box widths a time unit; positive away from the line's start. None if both ends have the same time."""
        distance, duration = self.end[0] - self.start[0], self.end[1] - self.start[1]
        return distance / duration if duration else None
