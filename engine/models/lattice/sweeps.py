"""Kernels of the fast lattice: sweeps over sets of bonds in which no two touch.

A row holds four planes of 32-bit words: low and high bits of the even sites, then of the odd sites. Bits past the
end of a row are empty sites that no bond along x reaches, so they stay empty.

Which of the two sets along an axis is taken is drawn afresh for every sweep. Taking them in turn would let
individuals keep their direction, and stretch every pattern.
"""

from typing import Any

import numpy as np

from engine.compute.jit import inline, kernel
from engine.compute.randomness import subkey
from engine.compute.simd import LANES, count_ones, first_lane, load, previous_lanes, store, words
from engine.models.lattice.bitwise import MUTATE, bond_flips, mutated, rare_bits

ACROSS_LAYERS, ACROSS_ROWS, ALONG_X = range(3)


@kernel
def sweep(
    tile: np.ndarray,
    origin: int,
    whole: bool,
    plan: np.ndarray,
    keys: np.ndarray,
    layout: Any,
    bonds_along_x: np.ndarray,
    odds: np.ndarray,
) -> None:
    """Apply sweeps to a tile (layers, rows, 4, words). A row of `plan` is (axis, kind, halvings, thinned)."""
    layers, rows, width, periodic = layout
    size, plane = len(tile), tile.shape[3]
    spoiled = 0
    for index in range(len(keys)):
        axis, key, rule = plan[index, 0], keys[index], (plan[index, 1], plan[index, 2], plan[index, 3])
        # The even and the odd sites of a row draw their sets apart, so that neighbours do not move in step.
        for half in range(1 if axis == ALONG_X else 2):
            side = layers if axis == ACROSS_LAYERS else rows
            period = side if periodic else side + side % 2
            start = np.int64(subkey(key, 2 * layers * rows + half) % np.uint64(period))
            layer = (origin + spoiled) % layers
            for local in range(spoiled, size - spoiled):
                for row in range(rows):
                    here = (local * rows + row) * 4 * plane
                    number = 2 * (layer * rows + row) + half
                    if rule[0] == MUTATE:
                        _mutate_row(tile, here, plane, rule, odds, subkey(key, number))
                    elif axis == ALONG_X:
                        _along_row(tile, here, width, periodic, bonds_along_x, rule, odds, subkey(key, number))
                    else:
                        if axis == ACROSS_LAYERS:
                            position, onward, reachable = layer, rows, whole or local + 1 < size
                        else:
                            position, onward, reachable = row, 1, True
                        if reachable and _in_set(position, start, side, period, periodic):
                            if position == side - 1 and (whole or axis == ACROSS_ROWS):
                                onward *= 1 - side
                            here += 2 * half * plane
                            _between_rows(tile, here, here + onward * 4 * plane, rule, odds, subkey(key, number))
                layer = layer + 1 if layer + 1 < layers else 0
        if axis == ACROSS_LAYERS and not whole:
            spoiled += 1


@inline
def _in_set(position: int, start: int, side: int, period: int, periodic: int) -> bool:
    """Whether the bond onward from `position` is one of every second bond from `start`. An odd ring skips a site."""
    distance = position - start if position >= start else position - start + period
    return distance & 1 == 0 and distance < period - 1 and (periodic != 0 or position < side - 1)


@inline
def _mutate_row(tile: np.ndarray, row: int, plane: int, rule: Any, odds: np.ndarray, key: np.uint64) -> None:
    for half in range(2):
        for column in range(0, plane, LANES):
            at = row + 2 * half * plane + column
            low, high = mutated(load(tile, at), load(tile, at + plane), rule, odds, key, half * plane + column)
            store(tile, at, low)
            store(tile, at + plane, high)


@inline
def _between_rows(tile: np.ndarray, first: int, second: int, rule: Any, odds: np.ndarray, key: np.uint64) -> None:
    plane = tile.shape[3]
    for column in range(0, plane, LANES):
        a = load(tile, first + column), load(tile, first + column + plane)
        b = load(tile, second + column), load(tile, second + column + plane)
        flips = bond_flips(a, b, rare_bits(key, column, rule[1]), rule, odds, key, column)
        store(tile, first + column, a[0] ^ flips[0])
        store(tile, first + column + plane, a[1] ^ flips[1])
        store(tile, second + column, b[0] ^ flips[2])
        store(tile, second + column + plane, b[1] ^ flips[3])


@inline
def _along_row(
    tile: np.ndarray, row: int, width: int, periodic: int, bonds: np.ndarray, rule: Any, odds: np.ndarray, key: Any
) -> None:
    """Pair each odd site with the even site before it (shift 0) or after it (shift 1). Each row draws its own."""
    plane = tile.shape[3]
    coins = subkey(key, 0)
    shift = np.int64(coins >> np.uint64(63))
    carries = words(-shift)
    last_low, last_high = words(0), words(0)
    for column in range(0, plane, LANES):
        at = row + column
        even_low, even_high = load(tile, at), load(tile, at + plane)
        even = (
            (even_low >> shift) | ((load(tile, at + 1) << 31) & carries),
            (even_high >> shift) | ((load(tile, at + plane + 1) << 31) & carries),
        )
        odd = load(tile, at + 2 * plane), load(tile, at + 3 * plane)
        gate = rare_bits(key, column, rule[1]) & load(bonds, shift * plane + column)
        flips = bond_flips(even, odd, gate, rule, odds, key, column)
        store(tile, at, even_low ^ (flips[0] << shift) ^ ((previous_lanes(last_low, flips[0]) >> 31) & carries))
        carried_high = (previous_lanes(last_high, flips[1]) >> 31) & carries
        store(tile, at + plane, even_high ^ (flips[1] << shift) ^ carried_high)
        store(tile, at + 2 * plane, odd[0] ^ flips[2])
        store(tile, at + 3 * plane, odd[1] ^ flips[3])
        last_low, last_high = flips[0], flips[1]

    # The bond that closes the ring belongs to shift 1. An odd ring has room for it in neither set, so there it
    # follows either, half of the time.
    turn = np.int64(coins >> np.uint64(62)) & 1 if width & 1 else shift
    if periodic & turn & (np.int64(coins) & ((1 << rule[1]) - 1) == 0):
        _close_ring(tile, row, width, rule, odds, key)


@inline
def _close_ring(tile: np.ndarray, row: int, width: int, rule: Any, odds: np.ndarray, key: np.uint64) -> None:
    flat, plane, last = tile.flat, tile.shape[3], width - 1
    end, bit = row + 2 * (last & 1) * plane + (last >> 6), (last >> 1) & 31
    a = words(flat[end] >> bit), words(flat[end + plane] >> bit)
    flips = bond_flips(a, (words(flat[row]), words(flat[row + plane])), words(1), rule, odds, key, plane)
    flat[end] ^= first_lane(flips[0]) << bit
    flat[end + plane] ^= first_lane(flips[1]) << bit
    flat[row] ^= first_lane(flips[2])
    flat[row + plane] ^= first_lane(flips[3])


@kernel
def count_species(planes: np.ndarray) -> Any:
    """Planes are (half rows, 2, words)."""
    low = high = both = np.int64(0)
    for half in range(len(planes)):
        for word in range(planes.shape[2]):
            low += np.int64(count_ones(planes[half, 0, word]))
            high += np.int64(count_ones(planes[half, 1, word]))
            both += np.int64(count_ones(planes[half, 0, word] & planes[half, 1, word]))
    return low - both, high - both, both


@kernel
def unpack(planes: np.ndarray, spread: np.ndarray, sites: np.ndarray) -> None:
    """Planes (rows, 4, bytes) to sites (rows, groups of 8). `spread` puts a nibble's bits in every other byte."""
    for row in range(len(sites)):
        for group in range(sites.shape[1]):
            byte, shift = group >> 1, 4 * (group & 1)
            sites[row, group] = (
                spread[(planes[row, 0, byte] >> shift) & 15]
                | spread[(planes[row, 1, byte] >> shift) & 15] << np.uint64(1)
                | spread[(planes[row, 2, byte] >> shift) & 15] << np.uint64(8)
                | spread[(planes[row, 3, byte] >> shift) & 15] << np.uint64(9)
            )
