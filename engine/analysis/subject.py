"""One moment of a run, as the measurements see it. Each expensive part is worked out once, and only if it is used."""

import math
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from engine.analysis.methods.correlation import Spectra
from engine.analysis.methods.pattern import Pattern, find_pattern
from engine.analysis.methods.probes import Probes, smoothing_width
from engine.analysis.methods.temporal import frequency
from engine.analysis.quantity import Quantity, missing
from engine.analysis.returning import lacks_a_species_for_good
from engine.models.encodings import Sites
from engine.models.scheme.oscillations import linear_rates
from engine.models.snapshot import Snapshot
from engine.models.walls import Walls

MAX_MEASURED_CELLS = 2**24
TOO_LARGE = missing(f"patterns are measured on at most {MAX_MEASURED_CELLS:,} cells")
NOT_MEASURED = missing("not measured")
NO_RING = missing("waves are measured only for a ring of three or more species, each with one prey")
_BROKEN_RING = missing("a species of the ring has died out, or was never there")
_BLOCKS_IN_SMOOTHING = 1.5
"""Cells are merged into blocks before measuring. At least this many blocks fit into the width of the smoothing."""
_COARSE_BLOCKS_IN_SMOOTHING = 0.9
"""The same for tracks on a large grid, where speed matters more."""
_MOST_CELLS_TRACKED_FINELY = 512**2


class Subject:
    """`past` holds the samples since the parameters last changed, for the measurements that look back."""

    is_a_region = False

    def __init__(self, snapshot: Snapshot, past: Probes | None = None) -> None:
        self.snapshot, self.past = snapshot, past
        self.scenario, self.space = snapshot.scenario, snapshot.scenario.space
        self.is_too_large = self.space.cells > MAX_MEASURED_CELLS

    @cached_property
    def populations(self) -> np.ndarray:
        return self.snapshot.populations()

    @cached_property
    def densities(self) -> np.ndarray:
        return self.snapshot.densities()

    @cached_property
    def _compact_densities(self) -> np.ndarray:
        """The same numbers as `densities`. A lattice's are 0 or 1, and as bytes they are faster to make and to add."""
        if not isinstance(self.snapshot.encoding, Sites):
            return self.densities
        species = np.arange(1, self.scenario.species.count + 1, dtype=np.uint8)
        return np.equal.outer(species, self.snapshot.state).view(np.uint8)

    @cached_property
    def pattern(self) -> Pattern:
        return self._pattern_in_blocks(_BLOCKS_IN_SMOOTHING)

    @cached_property
    def pattern_for_tracks(self) -> Pattern:
        """Tracks need the cores several times a second. So on a large grid they are found in coarser blocks."""
        is_small = self.space.cells <= _MOST_CELLS_TRACKED_FINELY
        blocks = _BLOCKS_IN_SMOOTHING if is_small else _COARSE_BLOCKS_IN_SMOOTHING
        return self._pattern_in_blocks(blocks, checks_evenness=False)

    def _pattern_in_blocks(self, blocks_in_smoothing: float, checks_evenness: bool = True) -> Pattern:
        if not self.scenario.ring_order:
            return Pattern(NO_RING, NO_RING)
        if self.is_too_large:
            return Pattern(TOO_LARGE, TOO_LARGE)
        densities = self.in_ring_order(self._compact_densities)
        smoothing = smoothing_width(self.scenario)
        widest_block = smoothing / blocks_in_smoothing
        return _pattern(densities, self.snapshot.walls, self.space.periodic, smoothing, widest_block, checks_evenness)

    @cached_property
    def spectra(self) -> Spectra | None:
        if self.is_too_large:
            return None
        return Spectra(self._compact_densities, self.populations, self.space.periodic, self.snapshot.walls)

    @cached_property
    def frequency(self) -> Quantity:
        if not self.scenario.ring_order:
            return NO_RING
        if self.past is None:
            return NOT_MEASURED
        if not self.is_a_region and lacks_a_species_for_good(self.scenario, self.populations):
            return _BROKEN_RING  # the samples still hold the turns from before the loss
        return frequency(self.past.times, self.in_ring_order(self.past.samples), linear_rates(self.scenario)[1])

    def in_ring_order(self, by_species: np.ndarray) -> np.ndarray:
        """The species in the order of their ring. Nothing is copied if they are in that order already."""
        order = self.scenario.ring_order or ()
        return by_species if order == tuple(range(len(by_species))) else by_species[list(order)]


def _block_means(field: np.ndarray, block: int) -> np.ndarray:
    if block > np.iinfo(np.uint8).max:  # bytes could not hold the sums
        field = field.astype(np.float32, copy=False)
    for axis, side in enumerate(field.shape):
        if side > 1:
            before = (slice(None),) * axis
            parts = (field[(*before, slice(at, None, block))] for at in range(block))
            field = reduce(np.add, parts).astype(np.float32, copy=False)
            field /= np.float32(block)
    return field


def _pattern(
    densities: np.ndarray, walls: Walls, periodic: bool, smoothing: float, widest_block: float, checks_evenness: bool
) -> Pattern:
    """Cells are first merged into blocks, which the smoothing would blur anyway. That is much faster."""
    sides = [side for side in densities.shape[1:] if side > 1]
    block = max((k for k in range(1, int(widest_block) + 1) if all(side % k == 0 for side in sides)), default=1)
    densities = np.stack([_block_means(each, block) for each in densities]) if block > 1 else densities
    if walls is not None and block > 1:
        for axis, side in enumerate(walls.shape):
            walls = np.logical_or.reduceat(walls, np.arange(0, side, block), axis)
    # Averaging over a block has already smoothed with a variance of (block² − 1)/12.
    smoothing_left = math.sqrt(smoothing**2 - (block**2 - 1) / 12) / block
    pattern = find_pattern(densities.astype(np.float32, copy=False), periodic, smoothing_left, walls, checks_evenness)
    filaments = None if pattern.filaments is None else pattern.filaments * block
    in_cells = block, block, 1
    to_follow = None if pattern.cores_to_follow is None else pattern.cores_to_follow * in_cells
    return replace(pattern, cores=pattern.cores * in_cells, cores_to_follow=to_follow, filaments=filaments)
