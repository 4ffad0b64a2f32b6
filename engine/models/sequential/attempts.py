"""Random sequential updating for the three-species cycle, shared by the exact lattice and metapopulation.

Attempts arrive as a Poisson process, at a constant rate that is high enough for any contents (uniformisation). Each
attempt picks a cell, perhaps its next neighbour along some axis, and a *class*. A class is an interval of a uniform
random number within which every pair of contents has one definite outcome. So class and contents decide the outcome
through a table. This samples the master equation itself, in continuous time, with no step error.

What an attempt picks does not depend on the state. So attempts are drawn ahead, perhaps by a second thread, in
*batches*. A batch is a uint32 array (5, BATCH), with a column for each attempt.

A *cell* is a site or a patch. A *place* holds one individual or is empty, and its *content* is the species' number or
0. A *row of the conditions* is one time slice of a ramp's parameters; without a ramp there is only one. See
`scheme.conditions`. Keys and streams of random numbers are explained in `compute.randomness`.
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
"""The rows of a batch. CLASS is stored times 16. The two places are drawn only for patches."""
_MOST_IN_A_STEP = 1 << 15
_BATCHES_AHEAD = 8
_ATTEMPTS_AHEAD = 24
_FEWEST_TO_SHARE = 3000
"""Attempts in a step. With fewer, a second thread would spend its time on synchronising with the first."""


class Draws(NamedTuple):
    """What a kernel needs to draw the attempts of some steps."""

    keys: Any
    counts: Any
    rows: Any
    """For each step: `keys` has its random key, `counts` its number of attempts, `rows` its row of the conditions."""
    layout: Any
    """(layers, rows, width, dimensions, periodic, the number of classes within one cell, places in a cell)"""
    boundaries: Any
    """For each row of the conditions, the values from 0 to 1 at which one class ends and the next begins."""


@dataclass(frozen=True)
class _Classes:
    rate: float
    ends: np.ndarray
    """(rows of the conditions, class): where each class ends, on a scale from 0 to `rate`."""
    outcomes: np.ndarray
    """(rows, class, 4·first + second) → the two contents afterwards."""


def _classify(table: list[Reaction], rows: int) -> _Classes:
    """The classes for some reactions. For each pair of contents, we lay the rates of its reactions end to end.

    A class ends wherever any pair passes from one reaction to the next. Along a ramp, attempts keep the rate of the
    busiest row of the conditions. In the other rows, the last class does nothing.
    """
    # For each pair of contents: the running totals of its reactions' rates, and the pair that each reaction leaves.
    tops: dict[tuple[int, ...], list[np.ndarray]] = defaultdict(list)
    afters: dict[tuple[int, ...], list[tuple[int, ...]]] = defaultdict(list)
    for reaction in table:
        # A reaction of one individual is listed with every content of the second place.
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
        # How many of the pair's reactions end before each class does. Past the last of them, the pair stays as it is.
        passed = sum((ends > top[:, None] for top in tops[pair]), np.zeros(ends.shape, np.intp))
        outcomes[:, :, index] = np.array([*afters[pair], pair], np.uint8).take(passed, axis=0)
    return _Classes(rate, ends, outcomes)


class Attempts:
    """The attempts for the reactions `within` a cell and `across` a bond. A cell has `places` places; a site has one.

    Rates are per place. The rates across bonds are summed over the axes, each of which is equally likely.
    """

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
        # Two buffers of batches: one is drawn while the other is applied.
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
        """Make the attempts of some steps, with a kernel from `drawn_ahead`.

        `outcomes` has a table for each row of the conditions.
        """
        draws = self.during(steps)
        # A step is cut into parts that each fill one buffer. -(-a // b) divides and rounds up.
        parts = max(1, -(-int(draws.counts.max()) // (_BATCHES_AHEAD * BATCH)))
        workers = pool.workers_for(1e-9 * draws.counts.sum()) if draws.counts[0] >= _FEWEST_TO_SHARE else 1
        # Each round has two tasks: to apply one part of a step, and to draw the next. The first round only draws.
        rounds = len(draws.keys) * parts + 1
        arguments = state, outcomes, draws, parts, self._batches
        relay(pool, kernel, lambda _: arguments, rounds, tasks=2, workers=workers)


def drawn_ahead(apply: Any) -> Any:
    """The kernel that calls an inlined `apply(state, batch, count, outcomes)`, while another thread draws the next."""

    @inline
    def apply_or_draw(
        round_: int, is_drawing: int, state: np.ndarray, outcomes: np.ndarray, draws: Draws, parts: int, batches: Any
    ) -> None:
        # `turn` counts the parts of all steps. Drawing is one part ahead of applying.
        turn = round_ - 1 + is_drawing
        step, part = divmod(turn, parts)
        if 0 <= step < len(draws.keys):
            first = part * _BATCHES_AHEAD * BATCH
            for index in range(min(_BATCHES_AHEAD, (draws.counts[step] - first + BATCH - 1) // BATCH)):
                batch = batches[turn % 2, index]
                done = first + index * BATCH
                if is_drawing:
                    draw_batch(draws, step, done, batch)
                else:
                    apply(state, batch, min(BATCH, draws.counts[step] - done), outcomes[draws.rows[step]])

    return relayed(apply_or_draw)


@inline
def fetch_ahead(state: np.ndarray, batch: np.ndarray, index: int, items: int, cells: int) -> None:
    """Prefetch the two cells of a later attempt, since a large grid does not fit in the cache.

    In `state`, `items` array items hold `cells` cells.
    """
    soon = (index + np.uint64(_ATTEMPTS_AHEAD)) % np.uint64(BATCH)
    prefetch(state, np.int64(batch[CELL, soon]) * items // cells)
    prefetch(state, np.int64(batch[NEIGHBOUR, soon]) * items // cells)


def longest_step_at(rate: float) -> float:
    """The step in which _MOST_IN_A_STEP attempts fall on average, at `rate` attempts in a time unit."""
    return step_for(rate / _MOST_IN_A_STEP)


def attempt_counts(rate: float, steps: Steps) -> np.ndarray:
    """How many attempts fall in each step."""
    lowest, cumulative = _poisson_table(rate * steps.length)
    return lowest + np.searchsorted(cumulative, fractions(derive(steps.keys, np.array([STREAM]))), side="right")


@lru_cache(maxsize=16)
def _poisson_table(mean: float) -> tuple[int, np.ndarray]:
    """The lowest likely value of a Poisson number, and the cumulative distribution from that value on."""
    if mean == 0:
        return 0, np.ones(1)
    # The table covers nine standard deviations on either side, and 20 values more.
    reach = 9 * math.sqrt(mean) + 20
    lowest = max(0, int(mean - reach))
    # P(k) / P(k − 1) = mean / k.
    logarithms = np.concatenate([[0], (math.log(mean) - np.log(np.arange(lowest + 1, mean + reach))).cumsum()])
    cumulative = np.exp(logarithms - logarithms.max()).cumsum()
    return lowest, cumulative / cumulative[-1]


@inline
def below(limit: int, key: np.uint64, counter: int, jitter: np.uint64) -> Vector:
    """16 random whole numbers from 0 up to `limit`.

    32 random bits alone would favour some numbers slightly. `jitter` is 32 further random bits, shared by a whole
    batch, which remove that bias.
    """
    return high_product(random_words(key, counter), limit, (jitter * np.uint64(limit)) >> np.uint64(32))


@inline
def _onward(position: Vector, side: int, stride: int, periodic: int) -> Vector:
    """The offset to the next cell along an axis.

    At a closed edge it is 0, and a cell paired with itself does nothing.
    """
    return where(position == side - 1, words((1 - side) * stride * periodic), stride)


@inline
def draw_batch(draws: Draws, step: int, done: int, batch: np.ndarray) -> None:
    """Fill the batch with the next attempts of a step, of which `done` are made."""
    layers, rows, width, dimensions, periodic, inner_classes, places = draws.layout
    boundaries = draws.boundaries[draws.rows[step]]
    count = min(BATCH, draws.counts[step] - done)
    key = subkey(draws.keys[step], done)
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
        class_ = words(0)
        for index in range(len(boundaries)):
            # The boundary as a 32-bit number, which `jitter` rounds up or down at random.
            threshold = min(boundaries[index] * 2.0**32 + np.int64(jitter) * 2.0**-32, 2.0**32 - 1)
            class_ = where(chance >= np.int64(threshold), class_ + 1, class_)
        store(batch, CELL * BATCH + start, cell)
        store(batch, NEIGHBOUR * BATCH + start, where(class_ < inner_classes, cell, cell + offset))
        store(batch, CLASS * BATCH + start, class_ << 4)
        if places > 1:
            store(batch, CELL_PLACE * BATCH + start, below(places, key, start + 5 * STREAM, jitter))
            store(batch, NEIGHBOUR_PLACE * BATCH + start, below(places, key, start + 6 * STREAM, jitter))
