"""Random sequential updating for the three-species cycle, shared by the exact lattice and metapopulation.

Attempts arrive as a Poisson process at a constant rate. Each picks a cell, perhaps its next neighbour along some
axis, and a class. Class and contents then decide the outcome through a table. This samples the master equation
itself, in continuous time, with no step error.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.pool import Pool
from engine.compute.randomness import STREAM, derive, fractions, random_words, subkey
from engine.compute.relay import relay, relayed
from engine.compute.simd import LANES, Vector, aligned_zeros, high_product, prefetch, store, where, words
from engine.models.base import Steps, as_layers, step_for
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.reactions import Reaction

CONTENTS = range(4)
BATCH = 512
CELL, NEIGHBOUR, CLASS, CELL_PLACE, NEIGHBOUR_PLACE = range(5)
_MOST_IN_A_STEP = 1 << 15
_BATCHES_AHEAD = 8
_ATTEMPTS_AHEAD = 24
_FEWEST_TO_SHARE = 3000
"""Attempts in a step. With fewer, a second thread would spend its time on meeting the first."""


class Draws(NamedTuple):
    """What a kernel needs to draw the attempts of some steps."""

    keys: Any
    counts: Any
    rows: Any
    """With the two above, one for each step."""
    layout: Any
    boundaries: Any


@dataclass(frozen=True)
class _Classes:
    rate: float
    ends: np.ndarray
    """(rows, class)"""
    outcomes: np.ndarray
    """(rows, class, 4·first + second) → the two contents afterwards."""


def _classify(table: list[Reaction], rows: int) -> _Classes:
    """Stack up the rates open to each pair of contents, and cut wherever any pair's outcome changes.

    Along a ramp, attempts keep the rate of the busiest row. In the others, the last class does nothing.
    """
    tops: dict[tuple[int, ...], list[np.ndarray]] = defaultdict(list)
    afters: dict[tuple[int, ...], list[tuple[int, ...]]] = defaultdict(list)
    for reaction in table:
        for rest in product(CONTENTS, repeat=2 - len(reaction.before)):
            pair = reaction.before + rest
            tops[pair].append(reaction.rate + (tops[pair][-1] if tops[pair] else 0))
            afters[pair].append(reaction.after + rest)
    cuts = [top for stack in tops.values() for top in stack]
    rate = float(np.max(cuts, initial=0))
    distinct = {cut.tobytes(): cut for cut in [*cuts, np.full(rows, rate)] if cut.any()}
    ends = np.sort(np.reshape(list(distinct.values()), (-1, rows)).T, axis=1)
    outcomes = np.empty((*ends.shape, 16, 2), np.uint8)
    for index, pair in enumerate(product(CONTENTS, repeat=2)):
        passed = sum((ends > top[:, None] for top in tops[pair]), np.zeros(ends.shape, np.intp))
        outcomes[:, :, index] = np.array([*afters[pair], pair], np.uint8).take(passed, axis=0)
    return _Classes(rate, ends, outcomes)


class Attempts:
    """Rates are for one place. Those `across` bonds are summed over the axes, each of which is equally likely."""

    def __init__(self, conditions: Conditions, places: int, within: list[Reaction], across: list[Reaction]) -> None:
        space, rows = conditions.scenario.space, len(conditions)
        inner, outer = _classify(within, rows), _classify(across if space.cells > 1 else [], rows)
        total = inner.rate + outer.rate
        self._conditions = conditions
        self.rate = total * places * space.cells
        self.longest_step = longest_step_at(self.rate)
        self.outcomes = np.concatenate([inner.outcomes, outer.outcomes], axis=1).reshape(rows, -1, 2)
        self._boundaries = np.ascontiguousarray(np.hstack([inner.ends, inner.rate + outer.ends])[:, :-1] / (total or 1))
        self._layout = (*as_layers(space.shape), len(space.shape), int(space.periodic), inner.ends.shape[1], places)
        self._batches = aligned_zeros((2, _BATCHES_AHEAD, 5, BATCH), np.uint32)

    def during(self, steps: Steps) -> Draws:
        return Draws(
            steps.keys,
            attempt_counts(self.rate, steps),
            self._conditions.rows(steps.edges),
            self._layout,
            self._boundaries,
        )

    def make(self, kernel: Any, state: np.ndarray, outcomes: np.ndarray, steps: Steps, pool: Pool) -> None:
        """Those of some steps, by a kernel from `drawn_ahead`. `outcomes` are by row of the conditions."""
        draws = self.during(steps)
        parts = max(1, -(-int(draws.counts.max()) // (_BATCHES_AHEAD * BATCH)))
        workers = pool.workers_for(1e-9 * draws.counts.sum()) if draws.counts[0] >= _FEWEST_TO_SHARE else 1
        relay(
            pool,
            kernel,
            lambda _: (state, outcomes, draws, parts, self._batches),
            len(draws.keys) * parts + 1,
            2,
            workers,
        )


def drawn_ahead(apply: Any) -> Any:
    """The kernel that calls an inlined `apply(state, batch, count, outcomes)`, while another thread draws the next."""

    @inline
    def apply_or_draw(
        round_: int, is_drawing: int, state: np.ndarray, outcomes: np.ndarray, draws: Draws, parts: int, batches: Any
    ) -> None:
        turn = round_ - 1 + is_drawing
        step, part = divmod(turn, parts)
        if 0 <= step < len(draws.keys):
            first = part * _BATCHES_AHEAD * BATCH
            for index in range(min(_BATCHES_AHEAD, (draws.counts[step] - first + BATCH - 1) // BATCH)):
                batch, done = batches[turn % 2, index], first + index * BATCH
                if is_drawing:
                    draw_batch(draws, step, done, batch)
                else:
                    apply(state, batch, min(BATCH, draws.counts[step] - done), outcomes[draws.rows[step]])

    return relayed(apply_or_draw)


@inline
def fetch_ahead(state: np.ndarray, batch: np.ndarray, index: int, items: int, cells: int) -> None:
    """The cells of a later attempt, since a large grid is not in the cache. So many `items` hold so many `cells`."""
    soon = (index + np.uint64(_ATTEMPTS_AHEAD)) % np.uint64(BATCH)
    prefetch(state, np.int64(batch[CELL, soon]) * items // cells)
    prefetch(state, np.int64(batch[NEIGHBOUR, soon]) * items // cells)


def longest_step_at(rate: float) -> float:
    return step_for(rate / _MOST_IN_A_STEP)


def attempt_counts(rate: float, steps: Steps) -> np.ndarray:
    """How many attempts fall in each step."""
    lowest, cumulative = _poisson_table(rate * steps.length)
    return lowest + np.searchsorted(cumulative, fractions(derive(steps.keys, np.array([STREAM]))), side="right")


@lru_cache(maxsize=16)
def _poisson_table(mean: float) -> tuple[int, np.ndarray]:
    if mean == 0:
        return 0, np.ones(1)
    reach = 9 * math.sqrt(mean) + 20
    lowest = max(0, int(mean - reach))
    logarithms = np.concatenate([[0], (math.log(mean) - np.log(np.arange(lowest + 1, mean + reach))).cumsum()])
    cumulative = np.exp(logarithms - logarithms.max()).cumsum()
    return lowest, cumulative / cumulative[-1]


@inline
def below(limit: int, key: np.uint64, counter: int, jitter: np.uint64) -> Vector:
    """Whole numbers below `limit`. The batch's jitter evens out what 32 bits alone would leave uneven."""
    return high_product(random_words(key, counter), limit, (jitter * np.uint64(limit)) >> np.uint64(32))


@inline
def _onward(position: Vector, side: int, stride: int, periodic: int) -> Vector:
    """The offset to the next cell along an axis. At a wall it is 0, and a cell paired with itself does nothing."""
    return where(position == side - 1, words((1 - side) * stride * periodic), stride)


@inline
def draw_batch(draws: Draws, step: int, done: int, batch: np.ndarray) -> None:
    """Fill the batch with the next attempts of a step, of which `done` are made."""
    layers, rows, width, dimensions, periodic, inner_classes, places = draws.layout
    boundaries = draws.boundaries[draws.rows[step]]
    count, key = min(BATCH, draws.counts[step] - done), subkey(draws.keys[step], done)
    jitter = subkey(key, 0) >> np.uint64(32)
    for start in range(0, count, LANES):
        cell = below(width, key, start, jitter)
        offset = _onward(cell, width, 1, periodic)
        if dimensions > 1:
            axis = below(dimensions, key, start + STREAM, jitter)
            layer = below(layers, key, start + 2 * STREAM, jitter)
            cell += layer * (rows * width)
            offset = where(axis == 1, _onward(layer, layers, rows * width, periodic), offset)
            if dimensions > 2:
                row = below(rows, key, start + 3 * STREAM, jitter)
                cell += row * width
                offset = where(axis == 2, _onward(row, rows, width, periodic), offset)
        chance = random_words(key, start + 4 * STREAM)
        kind = words(0)
        for index in range(len(boundaries)):
            threshold = min(boundaries[index] * 2.0**32 + np.int64(jitter) * 2.0**-32, 2.0**32 - 1)
            kind = where(chance >= np.int64(threshold), kind + 1, kind)
        store(batch, CELL * BATCH + start, cell)
        store(batch, NEIGHBOUR * BATCH + start, where(kind < inner_classes, cell, cell + offset))
        store(batch, CLASS * BATCH + start, kind << 4)
        if places > 1:
            store(batch, CELL_PLACE * BATCH + start, below(places, key, start + 5 * STREAM, jitter))
            store(batch, NEIGHBOUR_PLACE * BATCH + start, below(places, key, start + 6 * STREAM, jitter))
