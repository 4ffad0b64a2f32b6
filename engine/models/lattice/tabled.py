"""Any web on bit planes. Few bonds of a sweep can change, so each lane looks its own up in a table, one after another.

For a pair of contents (a, b), the table has four running totals of chances: that a kills b, that it takes b's place,
that b kills a, and that it takes a's. A swap, a death or a mutation needs only the first. To fit one word, each sweep
rounds them to 128ths, up or down at random, which leaves every mean rate exact.
"""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import STREAM, random_words, subkey, uniform
from engine.compute.simd import LANES, Vector, aligned_zeros, anywhere, gather, load, store, to_words, where, words
from engine.models.lattice.bitwise import DIE, FREE_PART, MUTATE, REACT, SCATTER, SWAP, Rule, rare_bits
from engine.models.lattice.packing import Packing
from engine.models.lattice.planes import any_plane, differences, flip, masked, sites_at
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.reactions import EMPTY, PairRates
from engine.models.sequential.attempts import below
from engine.models.sequential.partners import STREAMS_USED, Arena, draw_partners

_TOTALS, _LEVELS = 4, 128
_ROUNDING, _SCATTERED, _TURNS = FREE_PART + 5, FREE_PART + 6, 64
"""Parts of a sweep's key."""


class Tables(NamedTuple):
    chances: np.ndarray
    """(rows, kind, total, pair), where a pair is a << depth | b."""
    mixing: np.ndarray
    arena: Arena
    species: int
    rounded: np.ndarray
    """With the two below, a thread's scratch."""
    pairs: np.ndarray
    dice: np.ndarray

    @classmethod
    def of(cls, depth: int, conditions: Conditions) -> "Tables":
        table = np.zeros((len(conditions), SCATTER + 1, _TOTALS, 2**depth, 2**depth), np.float32)
        for kind, (outcomes, bonds) in _outcomes_by_kind(conditions).items():
            totals = [total / bonds for total in accumulate(outcomes)]
            highest = totals[-1].max(axis=(1, 2), keepdims=True)
            for index, total in enumerate(totals):
                chances = total / np.where(highest > 0, highest, 1)
                table[:, kind, index:, : total.shape[1], : total.shape[2]] = chances[:, None]
        scenario, none = conditions.scenario, np.empty(0)
        table, mixing = table.reshape(*table.shape[:3], -1), conditions.mixing.copy()
        return cls(table, mixing, Arena.of(scenario.space), scenario.species.count, none, none, none)

    def with_scratch(self) -> "Tables":
        rounded, pairs = np.empty(self.chances.shape[3], np.uint32), np.empty(2 * LANES, np.uint32)
        return self._replace(rounded=rounded, pairs=pairs, dice=aligned_zeros((LANES,), np.float32))


def _outcomes_by_kind(conditions: Conditions) -> dict[int, tuple[list[np.ndarray], int]]:
    """For each kind of sweep, the rates (rows, a, b) of its outcomes, and among how many bonds they are shared."""
    rates, space = PairRates.of(conditions), conditions.scenario.space
    mutations = rates.turning_into(slice(1, None))[..., None]
    by_kind = {SWAP: ([rates.swaps], 1), DIE: ([rates.becomes[..., :1]], 1), MUTATE: ([mutations], 1)}
    if space.neighbourhood == "moore" or conditions.has_mixing:
        return by_kind | {SCATTER: ([rates.kills, rates.takes], 1)}
    both_ways = [rates.kills, rates.takes, rates.kills.swapaxes(1, 2), rates.takes.swapaxes(1, 2)]
    return by_kind | {REACT: (both_ways, 2 * len(space.shape))}


def needs_by_kind(conditions: Conditions) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each kind of sweep and each row: the highest rate of a bond or a site, and the sweep's `thinned`.

    That says whether a swap must be looked up at all, or whether like neighbours react.
    """
    needs = {}
    for kind, (outcomes, bonds) in _outcomes_by_kind(conditions).items():
        total = sum(outcomes[1:], outcomes[0])
        highest = total.max(axis=(1, 2))
        if kind == SWAP:
            unlike = ~np.eye(total.shape[1], dtype=bool)
            thinned = (total[:, unlike].min(axis=1) < highest) | (highest == 0)
        else:
            thinned = total.diagonal(axis1=1, axis2=2).any(axis=1)
        needs[kind] = highest / bonds, thinned.astype(int)
    return needs


@inline
def round_table(tables: Tables, row: int, kind: int, key: np.uint64) -> None:
    chances, count = tables.chances[row, kind], len(tables.rounded)
    chance = np.int64(subkey(key, _ROUNDING) >> np.uint64(41)) * 2.0**-23
    for pair in range(0, count, LANES):
        entry = words(0)
        for total in range(_TOTALS):
            entry |= to_words(load(chances, total * count + pair) * _LEVELS + chance) << 8 * total
        store(tables.rounded, pair, entry)


@inline
def _content(sites: Any, bit: Vector) -> Vector:
    content = where((sites[0] & bit) == 0, words(0), 1) | where((sites[1] & bit) == 0, words(0), 2)
    return content | where((sites[2] & bit) == 0, words(0), 4) | where((sites[3] & bit) == 0, words(0), 8)


@inline
def looked_up_flips(a: Any, b: Any, gate: Vector, rule: Rule, table: np.ndarray, word: int) -> Any:
    """The bits to flip at the two ends `a` and `b` of each bond."""
    unlike = differences(a, b)
    if rule.kind == SWAP and not rule.thinned:
        return masked(unlike, gate), masked(unlike, gate)
    gate &= any_plane(unlike) | any_plane(a) if rule.kind == REACT and rule.thinned else any_plane(unlike)
    first = second = third = fourth = words(0)
    turn = _TURNS
    while anywhere(gate != 0):
        bit = gate & (0 - gate)
        entry = gather(table, _content(a, bit) << rule.depth | _content(b, bit))
        die = random_words(subkey(rule.key, turn), word) >> 25
        first |= where(die < (entry & 255), bit, 0)
        second |= where(die < (entry >> 8 & 255), bit, 0)
        third |= where(die < (entry >> 16 & 255), bit, 0)
        fourth |= where(die < (entry >> 24), bit, 0)
        gate, turn = gate ^ bit, turn + 1
    if rule.kind == SWAP:
        return masked(unlike, first), masked(unlike, first)
    return (
        differences(masked(a, third ^ second), masked(unlike, fourth ^ third)),
        differences(masked(b, first), masked(unlike, second ^ first)),
    )


@inline
def change_alone(planes: np.ndarray, at: int, rule: Rule, tables: Tables) -> None:
    """Some of 512 sites die, or turn into any other species."""
    sites, none = sites_at(planes, at, rule), words(0)
    gate, flips, turn = rare_bits(rule, at) & any_plane(sites), (none, none, none, none), _TURNS
    while anywhere(gate != 0):
        bit = gate & (0 - gate)
        old, key = _content(sites, bit), subkey(rule.key, turn)
        chosen = where(random_words(key, at) >> 25 < (gather(tables.rounded, old << rule.depth) & 255), bit, 0)
        other = below(tables.species - 1, subkey(key, 0), at, np.uint64(0)) + 1
        change = old if rule.kind == DIE else old ^ where(other >= old, other + 1, other)
        flips = differences(
            flips,
            masked(
                (_every_bit(change, 0), _every_bit(change, 1), _every_bit(change, 2), _every_bit(change, 3)), chosen
            ),
        )
        gate, turn = gate ^ bit, turn + 1
    flip(planes, at, sites, flips, rule)


@inline
def _every_bit(number: Vector, digit: int) -> Vector:
    return 0 - (number >> digit & 1)


@inline
def scatter(planes: np.ndarray, packing: Packing, rule: Rule, tables: Tables, row: int) -> None:
    """Partners across corners or from anywhere fit no set of bonds. So those meet one by one, anywhere on the grid."""
    arena, key, chances = tables.arena, subkey(rule.key, _SCATTERED), tables.chances[row, SCATTER]
    expected = arena.layers * arena.rows * arena.width * 2.0**-rule.halvings
    count, jitter = int(expected + np.int64(key >> np.uint64(11)) * 2.0**-53), subkey(key, 0) >> np.uint64(32)
    for done in range(0, count, LANES):
        own = subkey(key, done + 1)
        is_far = uniform(random_words(own, STREAMS_USED * STREAM)) <= tables.mixing[row]
        cells, partners = draw_partners(arena, own, 0, jitter, words(0) == 0, is_far)
        store(tables.pairs, 0, cells)
        store(tables.pairs, LANES, partners)
        store(tables.dice, 0, uniform(random_words(own, (STREAMS_USED + 1) * STREAM)))
        for lane in range(min(LANES, count - done)):
            here, there = _place(tables.pairs[lane], packing), _place(tables.pairs[LANES + lane], packing)
            a, b = _read(planes, here, rule), _read(planes, there, rule)
            if here != there and max(a, b) >> rule.depth == 0 and tables.dice[lane] <= chances[1, a << rule.depth | b]:
                change = b ^ (EMPTY if tables.dice[lane] <= chances[0, a << rule.depth | b] else a)
                for index in range(rule.depth):
                    planes.flat[there[0] + index * planes.shape[3]] ^= (change >> index & 1) << there[1]


@inline
def _place(cell: int, packing: Packing) -> Any:
    """A site's word in its first plane, and its bit."""
    line, x = divmod(np.uint32(cell), np.uint32(packing.width))
    strips, row = divmod(np.uint32(line), np.uint32(packing.rows))
    layer, strip = divmod(np.uint32(strips), np.uint32(packing.strips))
    half = 2 * (np.int64(layer) * packing.rows + np.int64(row)) + (np.int64(x) & 1)
    first = half * (packing.depth + packing.walled) * packing.strips * packing.span
    return first + np.int64(strip) * packing.span + (np.int64(x) >> 6), np.int64(x) >> 1 & 31


@inline
def _read(planes: np.ndarray, place: tuple[int, int], rule: Rule) -> int:
    """A site's content. A wall reads as more than any."""
    content = rule.walled << rule.depth
    for index in range(rule.depth + rule.walled):
        content ^= (planes.flat[place[0] + index * planes.shape[3]] >> place[1] & 1) << index
    return content
