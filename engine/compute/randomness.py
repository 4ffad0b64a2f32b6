"""Counter-based random numbers: every value is a hash of where and when it is used, so there is no generator state.

A *key* is a 64-bit number that stands for one part of a run. Keys form a tree, with child = SplitMix64(parent, index):
from the seed to the tick, the step, the substep and the row. A random *word* of 32 bits is then hash(key, counter),
where the counter is usually a column. Any thread that computes a row therefore draws the same numbers.

A *tick* is the least time by which a run advances, and holds a whole number of steps. A *stream* is one of several
independent numbers for the same key and column; see STREAM.
"""

from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.simd import Vector, lane_numbers, to_floats, words

STREAM = 1 << 24
"""Add a multiple of this to a counter to get a further, independent number for the same column.

No side of a grid is this long.
"""


def derive(key: Any, index: Any) -> Any:
    """The child number `index` of a key: item `index` of the SplitMix64 sequence that starts from `key`.

    When called from Python, at least one argument must be an array, because NumPy warns when scalars overflow.
    """
    value = key + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


subkey = inline(derive)
"""`derive`, for use inside kernels."""


def seed_key(seed: int, purpose: int) -> np.uint64:
    """The root of all keys that a run uses for one purpose."""
    return np.uint64(derive(derive(np.uint64(0), np.array([seed], np.uint64)), np.array([purpose]))[0])


def fractions(keys: np.ndarray) -> np.ndarray:
    """A number in [0, 1) for each key, from its top 53 bits, which are as many as a float holds."""
    return (keys >> np.uint64(11)) * 2.0**-53


@inline
def random_words(key: np.uint64, counter: int) -> Vector:
    """32 random bits for each of the 16 counters from `counter` on."""
    return hashed(key, lane_numbers() + counter)


@inline
def hashed(key: np.uint64, counters: Vector) -> Vector:
    """32 random bits for each counter. The constants are Wellons's triple32."""
    value = counters + key
    value = (value ^ (value >> 17)) * 0xED5AD4BB + (key >> np.uint64(32))
    value = (value ^ (value >> 11)) * 0xAC4C1B51
    value = (value ^ (value >> 15)) * 0x31848BAB
    return value ^ (value >> 14)


@inline
def hash_factors(key: np.uint64) -> Any:
    """Five odd factors for `rehashed`, to be drawn afresh with every key."""
    first, second, third = subkey(~key, 0), subkey(~key, 1), subkey(~key, 2)
    half = np.uint64(32)
    return words(first) | 1, words(first >> half) | 1, words(second) | 1, words(second >> half) | 1, words(third) | 1


@inline
def rehashed(bits: Vector, factor: Vector) -> Vector:
    """Further random words from random words, at a quarter of the cost of `hashed`.

    They are good enough for bit masks, which need little entropy.
    """
    # A product's low bits depend only on the low bits of its factors, so the word's halves are swapped first.
    value = (bits << 16 | bits >> 16) * factor
    return value ^ (value >> 15)


@inline
def uniform(bits: Vector) -> Vector:
    """Random words as floats in (0, 1]. The result is never 0, so a chance far below 2⁻³¹ is not rounded up to 2⁻³¹."""
    return (to_floats(bits >> 1) + 0.5) * 2.0**-31
