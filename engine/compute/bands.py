"""Runs sweeps that update a grid in place, on several threads and within the cache.

A sweep takes microseconds, too short for threads to meet after each. So each band of layers goes through many sweeps
alone, and gives up a layer at both ends whenever a sweep joins neighbouring layers. Then the wedges left between the
bands go through the same sweeps, growing as the bands shrank. Every bond is visited once and in the right order, and
random numbers depend on the place, so the result is that of sweeping the whole grid.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.pool import Pool
from engine.compute.relay import relay, relayed

WHOLE, SHRINKING, GROWING = range(3)
Region = tuple[int, int, int]
"""The first layer, the one past the last, and how these change. Layers past the grid's end wrap round."""

_CACHE_BYTES = 600_000
_THINNEST = 16


@inline
def cross(region: Region) -> tuple[int, int, Region]:
    """For a sweep across layers: the range of the lower layers of its bonds, and the region afterwards."""
    first, end, change = region
    if change == SHRINKING:
        return first, end - 1, (first + 1, end - 1, change)
    if change == GROWING:
        return first - 1, end, (first - 1, end + 1, change)
    return first, end, region


def banded(sweep: Any) -> Any:
    """The kernel for `sweep_in_bands` that calls an inlined `sweep(grid, region, plan, keys, *rules)`."""

    @inline
    def sweep_a_band(
        round_: int, band: int, grid: np.ndarray, edges: np.ndarray, cuts: np.ndarray, plan: Any, keys: Any, rules: Any
    ) -> None:
        change = WHOLE if len(edges) == 2 else GROWING if round_ % 2 else SHRINKING
        own, end = slice(cuts[round_ // 2], cuts[round_ // 2 + 1]), edges[band + 1]
        sweep(grid, (end if change == GROWING else edges[band], end, change), plan[own], keys[own], *rules)

    return relayed(sweep_a_band)


def sweep_in_bands(
    kernel: Any,
    grid: np.ndarray,
    sweeps: tuple[np.ndarray, np.ndarray],
    rules: Callable[[], tuple[Any, ...]],
    crosses: np.ndarray | None,
    seconds: float,
    pool: Pool,
) -> None:
    """Apply sweeps, given as a plan and keys, that take about `seconds` in all. Each thread asks for its own `rules`.

    `crosses` marks the sweeps that join neighbouring layers. Without it, they may join any, and there is one band.
    """
    layers, count = len(grid), len(sweeps[1])
    workers = max(1, min(pool.workers_for(seconds), layers // _THINNEST))
    bands = workers * max(1, min(-(-grid.nbytes // (_CACHE_BYTES * workers)), layers // (_THINNEST * workers)))
    if crosses is None or bands == 1:
        edges, cuts, rounds = np.array([0, layers]), np.array([0, count]), 1
    else:
        edges, crossings = np.arange(bands + 1) * layers // bands, np.flatnonzero(crosses)
        passes = max(1, -(-len(crossings) // (layers // bands // 2)))
        cuts, rounds = np.array([0, *crossings[np.arange(1, passes) * len(crossings) // passes], count]), 2 * passes
    relay(pool, kernel, lambda _: (grid, edges, cuts, *sweeps, rules()), rounds, len(edges) - 1, workers)
