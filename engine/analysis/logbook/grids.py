"""The slots at which a run is sampled. Every spacing is a power of two, so a coarse grid is part of a finer one."""

import math
from collections.abc import Iterable

import numpy as np

from engine.analysis.logbook.way import Way
from engine.analysis.methods.probes import PROBE_SAMPLES

_STEADY_POPULATIONS, _STEADY_LOOKS, _STEADY_FRONTS = 1024, 512, 2048
"""How many slots come before the spacing first doubles."""
_LOOK_SPACING = 0.5
_COARSE_POINTS = 64


def multiples(first: float, last: float, spacing: float) -> np.ndarray:
    return np.arange(math.ceil(first / spacing), math.floor(last / spacing) + 1) * spacing


def union(grids: Iterable[np.ndarray | list[float]]) -> np.ndarray:
    return np.unique(np.concatenate([np.empty(0), *grids]))


def even_grid(first: float, last: float, finest: float, most: int) -> np.ndarray:
    """The finest even grid with no more than about `most` slots. If it would be empty, it is `first` alone."""
    spacing = finest * 2 ** math.ceil(math.log2(max(1, (last - first) / finest / most)))
    grid = multiples(first, last, spacing)
    return grid if len(grid) else np.array([first], float)


def population_grid(way: Way, first: float, last: float) -> np.ndarray:
    """Its spacing doubles whenever the time has grown fourfold, so even a very long run has few slots."""
    pieces = way.spacings(lambda stretch: stretch.population_spacing, first, last)
    return union(_widening(*piece, _STEADY_POPULATIONS, 4) for piece in pieces)


def fine_population_grid(way: Way, first: float, last: float) -> np.ndarray:
    return union(multiples(*piece) for piece in way.spacings(lambda stretch: stretch.population_spacing, first, last))


def population_spacing_at(way: Way, time: float) -> float:
    return _spacing_at(time, way.at(time).population_spacing, _STEADY_POPULATIONS, 4)


def looks_for_losses(way: Way, first: float, last: float) -> np.ndarray:
    """The times at which to look for extinctions.

    There is a look after each stroke, and every half time unit. Later in a run the looks lie further apart, but never
    by more than a 256th of the time.
    """
    return union([_widening(first, last, _LOOK_SPACING, _STEADY_LOOKS, 2), way.paint_times(first, last)])


def look_spacing_at(time: float) -> float:
    return _spacing_at(time, _LOOK_SPACING, _STEADY_LOOKS, 2)


def probe_grid(way: Way, first: float, last: float) -> np.ndarray:
    return union(multiples(*piece) for piece in way.spacings(lambda stretch: stretch.probe_spacing, first, last))


def probes_before(way: Way, time: float) -> np.ndarray:
    """The slots of the probes' last few samples before a time. None is earlier than the last change."""
    stretch = way.at(time)
    first = max(stretch.begin, time - PROBE_SAMPLES * stretch.probe_spacing)
    return multiples(first, time, stretch.probe_spacing)[-PROBE_SAMPLES:]


def front_grid(way: Way, first: float, last: float) -> np.ndarray:
    """The slots at which to measure how far a kick has spread. Other starts have none."""
    if way.origin.start.kind != "kick":
        return np.empty(0)
    pieces = way.spacings(lambda stretch: stretch.probe_spacing, first, last)
    return union(_widening(*piece, _STEADY_FRONTS, 2) for piece in pieces)


def coarse_first(slots: np.ndarray, first: float, last: float) -> list[np.ndarray]:
    """Batches in which to measure the slots of a span, so that a coarse curve soon covers all of it.

    The coarse slots come first, one to a batch: those at the span's ends, and then the roundest. A slot's *roundness*
    is the largest power of two that divides it. Then come the slots between those, the newest first.
    """
    spacing = 2.0 ** math.ceil(math.log2(max((last - first) / _COARSE_POINTS, 2**-20)))
    quanta = np.rint(slots * 2**20).astype(np.int64)
    roundness = np.where(slots > first, (quanta & -quanta) / 2**20, np.inf)
    if len(slots) and slots[-1] > last - spacing:
        roundness[-1] = np.inf
    is_coarse = roundness >= spacing
    roundest_first = np.lexsort((-slots[is_coarse], -roundness[is_coarse]))
    coarse = slots[is_coarse][roundest_first]
    fine = slots[~is_coarse]
    between = np.split(fine, np.flatnonzero(np.diff(fine // spacing)) + 1) if len(fine) else []
    return [*coarse[:, None], *reversed(between)]


def _widening(first: float, last: float, spacing: float, steady: int, growth: int) -> np.ndarray:
    """The part from `first` to `last` of a grid that widens with time.

    The grid has `steady` slots at `spacing`, from t = 0. After that, the spacing doubles whenever the time has grown by
    the factor `growth`.
    """
    pieces, begin, end = [], 0.0, steady * spacing
    while begin <= last:
        pieces.append(multiples(max(first, begin), min(last, end - spacing), spacing))
        begin, end, spacing = end, end * growth, 2 * spacing
    return np.concatenate([np.empty(0), *pieces])


def _spacing_at(time: float, spacing: float, steady: int, growth: int) -> float:
    """The spacing at a time, in the grid that `_widening` describes."""
    end = steady * spacing
    while end <= time:
        end, spacing = end * growth, 2 * spacing
    return spacing
