"""The densities at one place, and the *trail*: the space-time picture of a one-dimensional run."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.methods.probes import smoothing_width
from engine.models.snapshot import Snapshot, Trail
from engine.models.walls import open_share
from engine.scenario import Scenario
from engine.scenario.segments import cell_at

TRAIL_ROWS = 380
_PRESENT_ROWS = 20
PAST_SHARE = TRAIL_ROWS / (TRAIL_ROWS + _PRESENT_ROWS)
"""The share of the picture's height that shows the past."""
_WIDEST_TRAIL = 2048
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


def has_trail(scenario: Scenario) -> bool:
    return len(scenario.space.shape) == 1 and scenario.space.width > 1


def usual_trail_interval(scenario: Scenario) -> float:
    """The time between a trail's rows. At the scenario's own speed, the trail scrolls by in 10 to 20 seconds."""
    return max(1 / 64, 2.0 ** math.floor(math.log2(scenario.view.speed / 19)))


def trail_row(snapshot: Snapshot) -> np.ndarray:
    """A line's densities (species, places), from 0 to 255."""
    width = snapshot.scenario.space.width
    edges = np.linspace(0, width, min(width, _WIDEST_TRAIL) + 1).astype(int)
    means = np.add.reduceat(snapshot.densities(), edges[:-1], axis=1) / np.diff(edges)
    return np.rint(255 * means.clip(0, 1)).astype(np.uint8)


def with_trail(snapshot: Snapshot, earlier: Sequence[np.ndarray] | np.ndarray, interval: float) -> Snapshot:
    """Time runs downwards, through the `earlier` rows, to a strip that is the present."""
    present, recent = trail_row(snapshot), np.asarray(earlier)[-TRAIL_ROWS:]
    rows = np.zeros((len(present), TRAIL_ROWS + _PRESENT_ROWS, present.shape[1]), np.uint8)
    rows[:, TRAIL_ROWS - len(recent) : TRAIL_ROWS] = recent.reshape(-1, *present.shape).swapaxes(0, 1)
    rows[:, TRAIL_ROWS:] = present[:, None]
    return replace(snapshot, trail=Trail(rows, TRAIL_ROWS * interval))
