"""Runs substeps that update a grid in place, on several threads and within the processor's cache (trapezoidal tiling).

A substep takes microseconds, which is too short for the threads to synchronise after each one. So the grid's layers
(its first axis) are cut into bands, and the work alternates between two kinds of round:

1. Each band goes through many substeps alone. Whenever a substep has bonds between neighbouring layers, the band
   shrinks by one layer at both ends, because its end layers would need the neighbouring band.
2. The wedges that are left between the bands go through the same substeps. They grow just as the bands shrank.

Every bond is visited once and in the right order, and random numbers depend only on place and time. So the result is
the same as that of applying each substep to the whole grid.

For two bands of six layers, and two substeps with bonds between layers (a and b are bands, w is a wedge):

    layer                  0 1 2 3 4 5 6 7 8 9 10 11
    at the start           a a a a a a b b b b b  b
    after one substep      w a a a a w w b b b b  w
    after two substeps     w w a a w w w w b b w  w

A *substep* is one sweep over the grid, in which each cell changes by itself or together with one neighbour. A *bond* is
such a pair of neighbours. A *crossing* is a substep whose bonds join neighbouring layers. A *round* is a set of tasks
that threads can do at the same time; see `relay`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.pool import Pool
from engine.compute.relay import relay, relayed

WHOLE, SHRINKING, GROWING = range(3)
Region = tuple[int, int, int]
"""A range of layers: the first, the one past the last, and whether the range is WHOLE, SHRINKING or GROWING.

Layers past the grid's end wrap round.
"""

_CACHE_BYTES = 600_000
"""The size that a band should not exceed, so that it stays in one core's cache."""
_THINNEST_BAND = 16
"""In layers."""


@inline
def cross(region: Region) -> tuple[int, int, Region]:
    """Shrink or grow a region for one crossing, a substep with bonds between layers.

    Gives (first, end, the region afterwards). The substep must update the bonds from layer i to layer i + 1, for i from
    `first` up to `end`.
    """
    first, end, change = region
    # A band takes only the bonds that have both ends inside it.
    if change == SHRINKING:
        return first, end - 1, (first + 1, end - 1, change)
    # A wedge also takes the bond at either edge, which the bands left out.
    if change == GROWING:
        return first - 1, end, (first - 1, end + 1, change)
    return first, end, region


def banded(substep: Any) -> Any:
    """Build the kernel for `run_in_bands` from an inlined `substep(grid, region, plan, keys, *rules)`.

    That function must apply all substeps of the plan to the region, and call `cross` at each crossing.
    """

    @inline
    def run_a_band(
        round_: int, band: int, grid: np.ndarray, edges: np.ndarray, cuts: np.ndarray, plan: Any, keys: Any, rules: Any
    ) -> None:
        """Do one task: a band in an even round, or the wedge after that band in an odd round.

        Band b has the layers from `edges[b]` up to `edges[b + 1]`. Rounds 2p and 2p + 1 both apply the substeps from
        `cuts[p]` up to `cuts[p + 1]`.
        """
        first, end = edges[band], edges[band + 1]
        if len(edges) == 2:
            change = WHOLE  # there is only one band
        elif round_ % 2:
            first, change = end, GROWING  # a wedge begins empty, at the band's end
        else:
            change = SHRINKING
        own = slice(cuts[round_ // 2], cuts[round_ // 2 + 1])
        substep(grid, (first, end, change), plan[own], keys[own], *rules)

    return relayed(run_a_band)


def run_in_bands(
    kernel: Any,
    grid: np.ndarray,
    substeps: tuple[np.ndarray, np.ndarray],
    rules: Callable[[], tuple[Any, ...]],
    crosses: np.ndarray | None,
    seconds: float,
    pool: Pool,
) -> None:
    """Apply `substeps` to the grid, with a kernel from `banded`. They take about `seconds` in all.

    `substeps` are a plan, with a row for each substep, and their random keys. Each thread calls `rules` once for the
    kernel's further arguments, which may hold scratch space.

    `crosses` marks the substeps that have bonds between neighbouring layers. It is None if a substep may join any two
    layers, and then there is only one band.
    """
    layers, count = len(grid), len(substeps[1])
    workers = max(1, min(pool.workers_for(seconds), layers // _THINNEST_BAND))
    # Each worker gets the same number of bands: enough that a band fits in the cache, unless it would be too thin.
    bands_to_fit_the_cache = math.ceil(grid.nbytes / (_CACHE_BYTES * workers))
    most_bands_each = layers // (_THINNEST_BAND * workers)
    bands = workers * max(1, min(bands_to_fit_the_cache, most_bands_each))
    if crosses is None or bands == 1:
        edges = np.array([0, layers])
        cuts = np.array([0, count])
        rounds = 1
    else:
        edges = np.arange(bands + 1) * layers // bands
        crossings = np.flatnonzero(crosses)
        # A band loses two layers at each crossing, which limits how many crossings fit in one pair of rounds.
        most_crossings = layers // bands // 2
        pairs_of_rounds = max(1, math.ceil(len(crossings) / most_crossings))
        # The crossings are shared out evenly. Each later pair of rounds begins at the first crossing of its share.
        first_crossings = np.arange(1, pairs_of_rounds) * len(crossings) // pairs_of_rounds
        cuts = np.array([0, *crossings[first_crossings], count])
        rounds = 2 * pairs_of_rounds
    relay(pool, kernel, lambda _: (grid, edges, cuts, *substeps, rules()), rounds, len(edges) - 1, workers)
