"""Decides what has become of each spiral core between two moments.

A core cannot vanish alone. It moves on, or it annihilates with a core of the opposite charge, and new cores are born in
such pairs. Of all the ways to account for the cores like this, we take the one with the least sum of squared steps.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from engine.analysis.methods.pattern import Pattern
from engine.scenario.sections import Space

MOST_CORES = 2000
"""More cores than this are not followed, since every core is compared with every other."""
_LONGEST_STEP = 1 / 3
"""In wavelengths. A core is never linked to one further away. It counts as lost instead."""
_STEP_LIKE_AN_EVENT = 1 / 20
"""In wavelengths. A birth or an annihilation costs as much extra as a step of this length.

Otherwise two cores that have almost met could as well be taken to annihilate, and a new pair to be born between them.
"""


@dataclass(frozen=True, eq=False)
class Cores:
    """The spiral cores at one moment."""

    places: np.ndarray
    """Rows of (x, y), in cell widths from the corner."""
    charges: np.ndarray
    wavelength: float
    """In cell widths. Where none can be measured, the width of the box stands in."""
    are_known: bool = True
    """False if the cores cannot be told from noise, or are too many to follow. No core is listed then."""

    @classmethod
    def of(cls, pattern: Pattern, space: Space) -> "Cores":
        cores = pattern.cores_to_follow
        if cores is None or len(cores) > MOST_CORES:
            return cls(np.empty((0, 2)), np.empty(0, int), 0, are_known=False)
        places = cores[:, :2] % space.shape
        wavelength = (pattern.wavelength.value or 1) * space.width
        return cls(places[:, ::-1], cores[:, 2].astype(int), wavelength)

    def as_row(self) -> np.ndarray:
        """For the logbook: the number of cores or NaN, the wavelength, and then x, y and the charge of each core."""
        count = len(self.charges) if self.are_known else math.nan
        table = np.column_stack([self.places, self.charges])
        return np.concatenate([[count, self.wavelength], table.ravel()]).astype(np.float32)

    @classmethod
    def from_row(cls, row: np.ndarray) -> "Cores":
        are_known = not math.isnan(row[0])
        count = int(row[0]) if are_known else 0
        table = row[2 : 2 + 3 * count].reshape(count, 3).astype(float)
        return cls(table[:, :2], table[:, 2].astype(int), float(row[1]), are_known)


@dataclass(frozen=True, eq=False)
class Links:
    """Three arrays, each with rows of two cores' indices. A core that is in none was lost, or has appeared alone.

    That happens at a wall or an open edge, under a brush, and where the waves are too faint to show their cores.
    """

    moved: np.ndarray
    """An earlier core, and the later core that it has become."""
    annihilated: np.ndarray
    """Two earlier cores."""
    born: np.ndarray
    """Two later cores."""


def shortest_way(steps: np.ndarray, space: Space) -> np.ndarray:
    """Differences (..., xy) between places, in cell widths. In a periodic box they may lead across an edge."""
    sides = np.array(space.shape[::-1])
    return steps - sides * np.rint(steps / sides) if space.periodic else steps


def link(earlier: Cores, later: Cores, space: Space) -> Links:
    places = np.vstack([earlier.places, later.places])
    is_later = np.arange(len(places)) >= len(earlier.places)
    is_positive = np.concatenate([earlier.charges, later.charges]) > 0
    # Each allowed link joins a core of the first group (earlier and positive, or later and negative) to one of the
    # second (earlier and negative, or later and positive). So finding the links is an assignment problem.
    first_group = np.flatnonzero(is_positive != is_later)
    second_group = np.flatnonzero(is_positive == is_later)
    costs = (shortest_way(places[first_group, None] - places[second_group], space) ** 2).sum(axis=2)
    # The two cores of a birth or an annihilation each go half of the way between them: 2 (d/2)² = d²/2.
    wavelength = min(earlier.wavelength, later.wavelength)
    is_event = is_later[first_group, None] == is_later[second_group]
    costs[is_event] = costs[is_event] / 2 + (_STEP_LIKE_AN_EVENT * wavelength) ** 2
    highest_cost = (_LONGEST_STEP * wavelength) ** 2
    # All links that are too long cost the same, so they do not affect the choice of the others. They are then dropped.
    in_first, in_second = scipy.optimize.linear_sum_assignment(np.minimum(costs, highest_cost))
    is_near = costs[in_first, in_second] < highest_cost
    pairs = np.sort(np.column_stack([first_group[in_first], second_group[in_second]])[is_near], axis=1)
    later_cores_in_pair = is_later[pairs].sum(axis=1)
    pairs[is_later[pairs]] -= len(earlier.places)  # from indices into `places` to indices into `later.places`
    return Links(
        moved=pairs[later_cores_in_pair == 1],
        annihilated=pairs[later_cores_in_pair == 0],
        born=pairs[later_cores_in_pair == 2],
    )
