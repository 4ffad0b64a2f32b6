"""Runs sweeps that update a grid in place, on several threads and within the cache.

A sweep takes microseconds, too short for threads to meet after each. So each band of layers goes through many sweeps
alone, and gives up a layer at both ends whenever a sweep joins neighbouring layers. Then the wedges left between the
bands go through the same sweeps, growing as the bands shrank. Every bond is visited once and in the right order, and
random numbers depend on the place, so the result is that of sweeping the whole grid.
"""

from collections.abc import Callable

import numpy as np

from engine.compute.jit import inline
from engine.compute.pool import WORTH_A_THREAD, Pool

WHOLE, SHRINKING, GROWING = range(3)
Region = tuple[int, int, int]
"""The first layer, the one past the last, and how these change. Layers past the grid's end wrap round."""
Sweeper = Callable[[Region, slice], None]
"""Applies some of the sweeps to a region."""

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


def sweep_in_bands(grid: np.ndarray, sweeper: Sweeper, crosses: np.ndarray, seconds: float, pool: Pool) -> None:
    """Apply sweeps that take about `seconds` in all; `crosses` marks those that join neighbouring layers."""
    layers, crossings = len(grid), np.flatnonzero(crosses)
    bands = _band_count(grid, len(crossings), seconds, pool.threads)
    if bands == 1:
        sweeper((0, layers, WHOLE), slice(None))
        return
    edges = [band * layers // bands for band in range(bands + 1)]
    passes = max(1, -(-len(crossings) // (layers // bands // 2)))
    cuts = [0, *(int(group[0]) for group in np.array_split(crossings, passes)[1:]), len(crosses)]
    for index in range(passes):
        _pass(sweeper, slice(cuts[index], cuts[index + 1]), edges, pool)


def _pass(sweeper: Sweeper, sweeps: slice, edges: list[int], pool: Pool) -> None:
    pool.run(lambda band, _: sweeper((edges[band], edges[band + 1], SHRINKING), sweeps), len(edges) - 1)
    pool.run(lambda band, _: sweeper((edges[band + 1], edges[band + 1], GROWING), sweeps), len(edges) - 1)


def _band_count(grid: np.ndarray, crossings: int, seconds: float, threads: int) -> int:
    layers = len(grid)
    for workers in range(min(threads, layers // _THINNEST), 1, -1):
        meetings = 2 * max(1.0, crossings / (layers // workers // 2))
        if seconds / meetings / workers > WORTH_A_THREAD:
            break
    else:
        workers = 1
    rounds = min(-(-grid.nbytes // (_CACHE_BYTES * workers)), layers // (_THINNEST * workers))
    return workers * max(1, rounds)
