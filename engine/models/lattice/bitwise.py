"""The reaction scheme as logic on bit planes: 512 sites or bonds at once.

A site's content is two bits, (low, high): empty (0, 0), and species 1 (1, 0), 2 (0, 1) and 3 (1, 1). The prey of
(low, high) is (high, low ^ high). A `gate` marks where an attempt is made; `odds` then thins it for every reaction
that is slower than the fastest of its kind.
"""

from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import STREAM, random_words
from engine.compute.simd import Vector, where, words

SWAP, REACT, MUTATE = range(3)
EXCHANGE, HOPPING, BIRTH, ATTACK, TAKEOVER, MUTATION = 0, 1, 2, 5, 8, 11
"""Rows of the odds table. The last four kinds have one row for each species."""

_ALL = 0xFFFFFFFF
_CERTAIN = 5
_THINNING = 64 * STREAM


def encode_odds(chances: np.ndarray) -> np.ndarray:
    """For each chance: its 32 lowest binary digits, its 4 highest as masks, and a mask that is set if it is 1."""
    scaled = np.round(chances * 2.0**36).astype(np.uint64)[:, None]
    masks = (scaled >> np.arange(32, 37, dtype=np.uint64) & np.uint64(1)) * np.uint64(_ALL)
    return np.hstack([scaled & np.uint64(_ALL), masks]).astype(np.uint32)


@inline
def rare_bits(key: np.uint64, column: int, halvings: int) -> Vector:
    """Each bit is set independently, with chance 2^−halvings."""
    bits = random_words(key, column)
    for stream in range(1, halvings):
        bits &= random_words(key, column + stream * STREAM)
    return bits


@inline
def _dice(key: np.uint64, column: int) -> Any:
    """A uniform number for each bit: four leading digits of its own, and 32 more that its word shares."""
    counter = column + _THINNING
    return (
        random_words(key, counter),
        random_words(key, counter + STREAM),
        random_words(key, counter + 2 * STREAM),
        random_words(key, counter + 3 * STREAM),
        random_words(key, counter + 4 * STREAM),
    )


@inline
def _passes(dice: Any, odds: np.ndarray, row: int) -> Vector:
    """The bits whose number is below the chance in `row`, compared digit by digit from the lowest up."""
    below = where(dice[0] < odds[row, 0], words(_ALL), 0)
    below = (below & dice[1]) | ((below | dice[1]) & odds[row, 1])
    below = (below & dice[2]) | ((below | dice[2]) & odds[row, 2])
    below = (below & dice[3]) | ((below | dice[3]) & odds[row, 3])
    below = (below & dice[4]) | ((below | dice[4]) & odds[row, 4])
    return below | odds[row, _CERTAIN]


@inline
def _pick(mask: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    return (mask & chosen) | (~mask & otherwise)


@inline
def _passes_by_species(low: Vector, high: Vector, dice: Any, odds: np.ndarray, row: int) -> Vector:
    second_or_third = _pick(low, _passes(dice, odds, row + 2), _passes(dice, odds, row + 1))
    return _pick(high, second_or_third, _passes(dice, odds, row))


@inline
def bond_flips(a: Any, b: Any, gate: Vector, rule: Any, odds: np.ndarray, key: np.uint64, column: int) -> Any:
    """The bits to flip in the planes (low, high) of the two ends `a` and `b` of each bond."""
    kind, _, thinned = rule
    differ_low, differ_high = a[0] ^ b[0], a[1] ^ b[1]
    a_empty, b_empty = ~(a[0] | a[1]), ~(b[0] | b[1])
    one_empty = a_empty | b_empty
    if kind == SWAP:
        if thinned:
            dice = _dice(key, column)
            gate &= _pick(one_empty, _passes(dice, odds, HOPPING), _passes(dice, odds, EXCHANGE))
        return differ_low & gate, differ_high & gate, differ_low & gate, differ_high & gate

    # Of two unlike contents exactly one can act on the other.
    gate &= differ_low | differ_high
    a_acts = b_empty | ~((b[0] ^ a[1]) | (b[1] ^ a[0] ^ a[1]))
    if thinned:
        dice = _dice(key, column)
        low, high = _pick(a_acts, a[0], b[0]), _pick(a_acts, a[1], b[1])
        birth = _passes_by_species(low, high, dice, odds, BIRTH)
        gate &= _pick(one_empty, birth, _passes_by_species(low, high, dice, odds, ATTACK))
        copied = one_empty | _passes_by_species(low, high, dice, odds, TAKEOVER)
    else:
        gate &= _pick(one_empty, words(odds[BIRTH, _CERTAIN]), words(odds[ATTACK, _CERTAIN]))
        copied = one_empty | odds[TAKEOVER, _CERTAIN]
    a_changes, b_changes = gate & ~a_acts, gate & a_acts
    return (
        a_changes & (a[0] ^ (copied & b[0])),
        a_changes & (a[1] ^ (copied & b[1])),
        b_changes & (b[0] ^ (copied & a[0])),
        b_changes & (b[1] ^ (copied & a[1])),
    )


@inline
def mutated(low: Vector, high: Vector, rule: Any, odds: np.ndarray, key: np.uint64, column: int) -> Any:
    """The planes after some individuals have turned into their prey or, as often, their predator."""
    _, halvings, thinned = rule
    gate = rare_bits(key, column, halvings)
    if thinned:
        gate &= _passes_by_species(low, high, _dice(key, column), odds, MUTATION)
    to_prey, both = random_words(key, column + _THINNING - STREAM), low ^ high
    return _pick(gate, _pick(to_prey, high, both), low), _pick(gate, _pick(to_prey, both, low), high)
