"""Random sequential updating for any food web and any walls: the exact lattice and the exact metapopulation.

Attempts arrive as a Poisson process, and are drawn in batches, as in `attempts`. Each attempt is of one kind: death,
mutation, a swap, or a meeting with a near or a distant partner. It picks two places, with the contents a and b. Then

    chances[kind, a, b] and a uniform random number choose one of three outcomes, and
    outcomes[kind, a, b, outcome] gives the two new contents.

The state is a flat array of cells. A site is one byte. A patch is one vector; see `WebMetapopulation`. After the grid
come some fixed cells that never change: one for each content, and one wall. With them, every attempt can be treated as
a pair. An individual that dies or mutates is paired with the content that it becomes. An attempt that has no partner is
paired with the wall.

A *place* holds one individual or is empty: a site has one, and a patch has many. Its *content* is the species' number,
or 0. A *row of the conditions* is one time slice of a ramp's parameters; without a ramp there is only one. See
`scheme.conditions`.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline, kernel
from engine.compute.pool import Pool
from engine.compute.randomness import STREAM, random_words, subkey, uniform
from engine.compute.simd import LANES, aligned_zeros, how_many, lane_numbers, load, store, where, words
from engine.models.base import Stepper, Steps
from engine.models.encodings import encoding_of
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.reactions import EMPTY, PairRates
from engine.models.scheme.row_blocks import RowBlocks
from engine.models.sequential.attempts import (
    BATCH,
    CELL,
    NEIGHBOUR,
    attempt_counts,
    below,
    fetch_ahead,
    longest_step_at,
)
from engine.models.sequential.partners import STREAMS_USED, Arena, draw_partners
from engine.scenario import Scenario

_DIE, _MUTATE, _SWAP, _MEET, _MEET_FAR = _KINDS = range(5)
_KIND, _PLACE, _PARTNERS_PLACE = 2, 3, 4  # rows of a batch, after CELL and NEIGHBOUR


class _Draws(NamedTuple):
    arena: Arena
    species: int
    places: int
    """In a patch; 0 on the lattice."""
    ends: np.ndarray
    """The kinds' shares of the attempts, as running totals. The last total, which is 1, is left out."""
    batch: np.ndarray
    dice: np.ndarray
    """For each attempt of the batch, the uniform random number that chooses its outcome."""


class _WebStepper(Stepper):
    method = "exact"

    def __init__(self, conditions: Conditions, places: int) -> None:
        scenario = conditions.scenario
        self._conditions, self._encoding, self._cells = conditions, encoding_of(scenario), scenario.space.cells
        highest = _highest_rates(conditions)
        self._chances = RowBlocks(conditions, partial(_chances, highest))
        self._outcomes = _outcomes(scenario.species.count)
        ends = highest.cumsum()[:-1] / (highest.sum() or 1)
        batch = aligned_zeros((5, BATCH), np.uint32)
        dice = aligned_zeros((BATCH,), np.float32)
        self._draws = _Draws(Arena.of(scenario.space), scenario.species.count, places, ends, batch, dice)
        self._rate = float(highest.sum()) * max(1, places) * self._cells
        self.longest_step = longest_step_at(self._rate)
        self.seconds_per_time = (12e-9 if places else 7e-9) * self._rate

    def _plans(self, steps: Steps) -> Iterator[tuple[Any, ...]]:
        """The kernel's arguments after the state, for each run of steps that one table of chances covers."""
        counts = attempt_counts(self._rate, steps)
        for piece, rows, chances in self._chances.covering(self._conditions.rows(steps.edges)):
            yield steps.keys[piece], counts[piece], rows, self._draws, chances, self._outcomes

    def populations(self) -> np.ndarray:
        return self._encoding.populations(self.state())


class WebLattice(_WebStepper):
    def __init__(self, conditions: Conditions, state: np.ndarray) -> None:
        super().__init__(conditions, 0)
        wall = self._encoding.species + 1
        self._sites = np.concatenate([state.ravel(), np.arange(wall + 1, dtype=np.uint8)], dtype=np.uint8)
        if conditions.walls is not None:
            self._sites[: self._cells][conditions.walls.ravel()] = wall

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        return 4 * scenario.space.cells

    def run(self, steps: Steps, pool: Pool) -> None:
        for plan in self._plans(steps):
            _apply_to_sites(self._sites, *plan)

    def state(self) -> np.ndarray:
        sites = self._sites[: self._cells].reshape(self._encoding.shape).copy()
        if self._conditions.walls is not None:
            sites[self._conditions.walls] = EMPTY
        return sites


class WebMetapopulation(_WebStepper):
    """A patch is one vector. Lane c counts its places whose content is c or less; a wall has none."""

    def __init__(self, conditions: Conditions, state: np.ndarray) -> None:
        capacity = conditions.scenario.model.capacity
        super().__init__(conditions, capacity)
        species, cells = len(state), self._cells
        self._patches = aligned_zeros((cells + species + 2, LANES), np.uint32)
        # Lane c is the capacity less the individuals of all species above c.
        self._patches[:cells] = capacity
        self._patches[:cells, :species] -= state.reshape(species, -1)[::-1].cumsum(axis=0, dtype=np.uint32)[::-1].T
        # The fixed cells: each is full of one content. The last cell, the wall, stays all zero.
        self._patches[cells:-1] = np.where(np.arange(LANES) >= np.arange(species + 1)[:, None], capacity, 0)
        if conditions.walls is not None:
            self._patches[:cells][conditions.walls.ravel()] = 0

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        return (4 * LANES + 12 * scenario.species.count) * scenario.space.cells

    def run(self, steps: Steps, pool: Pool) -> None:
        for plan in self._plans(steps):
            _apply_to_patches(self._patches, *plan)

    def state(self) -> np.ndarray:
        counts = np.diff(self._patches[: self._cells, : self._encoding.species + 1]).T
        return counts.astype(self._encoding.dtype, order="C").reshape(self._encoding.shape)


class _Kind(NamedTuple):
    """One kind of attempt. A place's rate of an outcome is `share` times its rate in a table (rows, a, b)."""

    share: np.ndarray
    partners: slice
    """The contents b that the tables cover."""
    first: np.ndarray
    """The table of the first outcome's rates."""
    either: np.ndarray
    """The table of both outcomes' rates together. Only a meeting has a second outcome, in which a takes b's place."""


def _kinds(conditions: Conditions) -> dict[int, _Kind]:
    rates = PairRates.of(conditions)
    space = conditions.scenario.space
    once = np.ones(len(conditions))
    species = conditions.scenario.species.count
    empty, living, everyone = slice(0, 1), slice(1, species + 1), slice(0, species + 1)
    deaths, mutations, meetings = rates.becomes[..., empty], rates.becomes[..., living], rates.kills + rates.takes
    return {
        _DIE: _Kind(once, empty, deaths, deaths),
        _MUTATE: _Kind(species * once, living, mutations, mutations),  # it tries each species in turn
        _SWAP: _Kind((len(space.shape) if space.cells > 1 else 0) * once, everyone, rates.swaps, rates.swaps),
        _MEET: _Kind(1 - conditions.mixing, everyone, rates.kills, meetings),
        _MEET_FAR: _Kind(conditions.mixing, everyone, rates.kills, meetings),
    }


def _highest_rates(conditions: Conditions) -> np.ndarray:
    """Each kind's highest rate, over all rows of the conditions and all pairs of contents."""
    return np.array([(kind.share * kind.either.max(axis=(1, 2))).max() for kind in _kinds(conditions).values()])


def _chances(highest: np.ndarray, conditions: Conditions) -> np.ndarray:
    """(rows, kind × a × b, 2): the chance that an attempt has the first outcome, and that it has either outcome.

    The last content stands for a wall.
    """
    contents = conditions.scenario.species.count + 2
    table = np.zeros((len(conditions), len(_KINDS), contents, contents, 2), np.float32)
    for index, kind in _kinds(conditions).items():
        if not highest[index]:
            continue
        for outcome, rates in enumerate((kind.first, kind.either)):
            table[:, index, :-1, kind.partners, outcome] = kind.share[:, None, None] * rates / highest[index]
    return table.reshape(len(conditions), -1, 2)


def _outcomes(species: int) -> np.ndarray:
    """For each kind and pair of contents: the pair after the first outcome, after the second, and after neither."""

    def of(kind: int, a: int, b: int) -> list[tuple[int, int]]:
        if kind in (_DIE, _MUTATE):
            first = b, b
        elif kind == _SWAP:
            first = b, a
        else:
            first = a, EMPTY
        return [first, (a, a), (a, b)]

    return np.array([of(*each) for each in product(_KINDS, range(species + 2), range(species + 2))], np.uint8)


@inline
def _draw_batch(draws: _Draws, key: np.uint64, count: int) -> None:
    arena, species, places, ends, batch, dice = draws
    fixed = arena.layers * arena.rows * arena.width  # the index of the first fixed cell
    wall = fixed + species + 1
    jitter = subkey(key, 0) >> np.uint64(32)
    for start in range(0, count, LANES):
        own = start + STREAMS_USED * STREAM
        chance = random_words(key, own)
        kind = words(0)
        for index in range(len(ends)):
            if ends[index] < 1:
                threshold = min(ends[index] * 2.0**32 + np.int64(jitter) * 2.0**-32, 2.0**32 - 1)
                kind = where(chance >= np.int64(threshold), kind + 1, kind)
        cell, partner = draw_partners(arena, key, start, jitter, kind == _MEET, kind == _MEET_FAR)
        partner = where(partner == cell, wall, partner)
        if places:
            place, other = below(places, key, own + STREAM, jitter), below(places, key, own + 2 * STREAM, jitter)
            # A near meeting happens within the patch. A place cannot meet itself.
            partner = where(kind == _MEET, where(place == other, wall, cell), partner)
            store(batch, _PLACE * BATCH + start, place)
            store(batch, _PARTNERS_PLACE * BATCH + start, other)
        # This total is zero only if there is neither death nor mutation.
        if ends[_MUTATE]:
            becomes = where(kind == _DIE, EMPTY, below(species, key, own + 3 * STREAM, jitter) + 1)
            partner = where(kind <= _MUTATE, becomes + fixed, partner)
        store(batch, CELL * BATCH + start, cell)
        store(batch, NEIGHBOUR * BATCH + start, partner)
        store(batch, _KIND * BATCH + start, kind * (species + 2) ** 2)
        store(dice, start, uniform(random_words(key, own + 4 * STREAM)))


@inline
def _outcome(draws: _Draws, index: int, a: int, b: int, chances: np.ndarray, outcomes: np.ndarray) -> Any:
    # The flat index of (kind, a, b). The batch holds the kind already multiplied by the number of pairs.
    entry = np.uint64(draws.batch[_KIND, index] + (draws.species + 2) * a + b)
    draw = draws.dice[index]
    which = np.uint64(draw > chances[entry, 0]) + np.uint64(draw > chances[entry, 1])
    return outcomes[entry, which, 0], outcomes[entry, which, 1]


@kernel
def _apply_to_sites(
    sites: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    rows: np.ndarray,
    draws: _Draws,
    chances: np.ndarray,
    outcomes: np.ndarray,
) -> None:
    batch = draws.batch
    for step in range(len(keys)):
        in_force = chances[rows[step]]
        for done in range(0, counts[step], BATCH):
            count = min(BATCH, counts[step] - done)
            _draw_batch(draws, subkey(keys[step], done), count)
            for index in range(np.uint64(count)):
                site, partner = batch[CELL, index], batch[NEIGHBOUR, index]
                sites[site], sites[partner] = _outcome(draws, index, sites[site], sites[partner], in_force, outcomes)


@kernel
def _apply_to_patches(
    patches: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    rows: np.ndarray,
    draws: _Draws,
    chances: np.ndarray,
    outcomes: np.ndarray,
) -> None:
    batch, wall = draws.batch, draws.species + 1
    for step in range(len(keys)):
        in_force = chances[rows[step]]
        for done in range(0, counts[step], BATCH):
            count = min(BATCH, counts[step] - done)
            _draw_batch(draws, subkey(keys[step], done), count)
            for index in range(np.uint64(count)):
                fetch_ahead(patches, batch, index, LANES, 1)
                here, there = LANES * np.int64(batch[CELL, index]), LANES * np.int64(batch[NEIGHBOUR, index])
                # A place's content is the number of running totals that its own number has reached.
                a = min(how_many(load(patches, here) <= batch[_PLACE, index]), wall)
                b = min(how_many(load(patches, there) <= batch[_PARTNERS_PLACE, index]), wall)
                after = _outcome(draws, index, a, b, in_force, outcomes)
                _change(patches, here, a, after[0])
                _change(patches, there, b, after[1])


@inline
def _change(patches: np.ndarray, at: int, old: int, new: int) -> None:
    """Change one place of the patch at the flat offset `at` from the content `old` to `new`."""
    lanes = lane_numbers()
    store(patches, at, load(patches, at) + where(lanes >= new, words(1), 0) - where(lanes >= old, words(1), 0))
