"""Runs sweeps that update a grid in place on several threads.

A sweep takes microseconds, too short for threads to meet after each. So a band of layers is copied out with a
halo on both sides, goes through many sweeps alone, and is copied back. A sweep across layers spoils one halo layer;
the others come out just as in the neighbouring band, because random numbers depend on the place and not the thread.
"""

from collections.abc import Callable

import numpy as np

from engine.compute.pool import WORTH_A_THREAD, Pool
from engine.compute.simd import aligned_zeros

Sweeper = Callable[[np.ndarray, int, bool, slice], None]
"""Called with a tile, the layer that it starts at, whether it is the whole grid, and the sweeps to apply."""

_CACHE_BYTES = 600_000
_THINNEST = 16
_HALO_SHARE = 6


class BandedGrid:
    def __init__(self, shape: tuple[int, ...], dtype: type) -> None:
        self.array = aligned_zeros(shape, dtype)
        self._spare: np.ndarray | None = None
        self._tiles: dict[int, np.ndarray] = {}

    def sweep(self, sweeper: Sweeper, crosses: np.ndarray, seconds: float, pool: Pool) -> None:
        """Apply sweeps that take about `seconds` in all; `crosses` marks those that join neighbouring layers."""
        layers, crossings = len(self.array), np.flatnonzero(crosses)
        bands = self._band_count(len(crossings), seconds, pool.threads)
        if bands == 1:
            sweeper(self.array, 0, True, slice(None))
            return
        passes = max(1, -(-len(crossings) // (layers // bands // _HALO_SHARE)))
        groups = np.array_split(crossings, passes)
        cuts = [0, *(int(group[0]) for group in groups[1:]), len(crosses)]
        for index, group in enumerate(groups):
            self._pass(sweeper, slice(cuts[index], cuts[index + 1]), len(group), bands, pool)

    def _band_count(self, crossings: int, seconds: float, threads: int) -> int:
        layers = len(self.array)
        for workers in range(min(threads, layers // _THINNEST), 1, -1):
            passes = max(1.0, crossings / (layers // workers // _HALO_SHARE))
            if seconds / passes / workers > WORTH_A_THREAD:
                break
        else:
            workers = 1
        rounds = min(-(-self.array.nbytes // (_CACHE_BYTES * workers)), layers // (4 * _THINNEST * workers))
        return workers * max(1, rounds)

    def _pass(self, sweeper: Sweeper, sweeps: slice, halo: int, bands: int, pool: Pool) -> None:
        source, layers = self.array, len(self.array)
        target = aligned_zeros(source.shape, source.dtype) if self._spare is None else self._spare

        def work(band: int, worker: int) -> None:
            first, end = band * layers // bands, (band + 1) * layers // bands
            size = end - first + 2 * halo
            if len(self._tiles.get(worker, ())) < size:
                self._tiles[worker] = aligned_zeros((size, *source.shape[1:]), source.dtype)
            tile = self._tiles[worker][:size]
            source.take(np.arange(first - halo, end + halo), axis=0, mode="wrap", out=tile)
            sweeper(tile, (first - halo) % layers, False, sweeps)
            target[first:end] = tile[halo : size - halo]

        pool.run(work, bands)
        self.array, self._spare = target, source
