"""The densities at one place, and the space-time picture of a one-dimensional run."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.methods.probes import smoothing_width
from engine.models.snapshot import Snapshot, SpaceTimePicture
from engine.models.walls import open_share
from engine.scenario import Scenario
from engine.scenario.segments import cell_at

SPACE_TIME_ROWS = 380
"""How many past states the space-time picture shows, one in each row."""
_PRESENT_ROWS = 20
"""The height of the strip below them, which shows the present state."""
PAST_SHARE = SPACE_TIME_ROWS / (SPACE_TIME_ROWS + _PRESENT_ROWS)
"""The share of the picture's height that shows the past."""
_MOST_COLUMNS = 2048
"""In a run with more cells than this, each column of the picture is a mean over several."""
_LARGEST_RADIUS = 12


def averaging_radius(scenario: Scenario) -> int:
    """How many cells to each side of a place are averaged, to hide the noise of individuals. It is 0 without noise."""
    return int(min(smoothing_width(scenario), _LARGEST_RADIUS) + 0.49)


def densities_around(snapshot: Snapshot, place: tuple[float, ...]) -> np.ndarray:
    """The densities in one cell. In a noisy model, they are the mean over the open cells around it."""
    space, radius = snapshot.scenario.space, averaging_radius(snapshot.scenario)
    around = [np.arange(index - radius, index + radius + 1) for index in cell_at(place, space.shape)]
    inside = [
        np.unique(each % side if space.periodic else each.clip(0, side - 1))
        for each, side in zip(around, space.shape, strict=True)
    ]
    share = open_share(None if snapshot.walls is None else snapshot.walls[np.ix_(*inside)])
    return snapshot.densities(np.ix_(*inside)).reshape(snapshot.encoding.species, -1).mean(axis=1) / share


def has_space_time_picture(scenario: Scenario) -> bool:
    return len(scenario.space.shape) == 1 and scenario.space.width > 1


def usual_row_interval(scenario: Scenario) -> float:
    """The time between rows of the space-time picture, so that it scrolls by in 10 to 20 seconds of playing."""
    rows_a_second = SPACE_TIME_ROWS / 20  # rounding the interval down to a power of two may double this
    return max(1 / 64, 2.0 ** math.floor(math.log2(scenario.view.speed / rows_a_second)))


def space_time_row(snapshot: Snapshot) -> np.ndarray:
    """A line's densities (species, places), from 0 to 255."""
    width = snapshot.scenario.space.width
    edges = np.linspace(0, width, min(width, _MOST_COLUMNS) + 1).astype(int)
    means = np.add.reduceat(snapshot.densities(), edges[:-1], axis=1) / np.diff(edges)
    return np.rint(255 * means.clip(0, 1)).astype(np.uint8)


def with_space_time(snapshot: Snapshot, earlier: Sequence[np.ndarray] | np.ndarray, interval: float) -> Snapshot:
    """The snapshot with its space-time picture. Time runs down through the `earlier` rows, to the present."""
    present, recent = space_time_row(snapshot), np.asarray(earlier)[-SPACE_TIME_ROWS:]
    rows = np.zeros((len(present), SPACE_TIME_ROWS + _PRESENT_ROWS, present.shape[1]), np.uint8)
    rows[:, SPACE_TIME_ROWS - len(recent) : SPACE_TIME_ROWS] = recent.reshape(-1, *present.shape).swapaxes(0, 1)
    rows[:, SPACE_TIME_ROWS:] = present[:, None]
    return replace(snapshot, space_time=SpaceTimePicture(rows, SPACE_TIME_ROWS * interval))
