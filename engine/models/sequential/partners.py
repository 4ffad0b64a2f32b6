"""Draws 16 cells at random, each with a partner: a nearest neighbour, a Moore neighbour, or any cell of the grid.

A cell is given by its flat index, (layer × rows + row) × width + x. A line has only x, and a flat
grid has layers of one row each. So the axes are numbered in the order in which grids gain them: x, layer, row.

A *lane* is one of the 16 numbers of a vector. `compute.randomness` explains keys, counters and streams, and
`attempts.below` explains `jitter`.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import STREAM
from engine.compute.simd import Vector, where
from engine.models.base import as_layers
from engine.models.sequential.attempts import below
from engine.scenario.sections import Space

STREAMS_USED = 6
"""How many streams of a key `draw_partners` uses. Its callers may use those that follow."""
_STAY = 1
"""A move along an axis is 0 for back, 1 for none and 2 for onward."""


class Arena(NamedTuple):
    """The grid's shape, boundary and neighbourhood, as integers that a kernel can take."""

    layers: int
    rows: int
    width: int
    dimensions: int
    periodic: int
    moore: int

    @classmethod
    def of(cls, space: Space) -> "Arena":
        return cls(*as_layers(space.shape), len(space.shape), int(space.periodic), int(space.neighbourhood == "moore"))


@inline
def draw_partners(arena: Arena, key: np.uint64, counter: int, jitter: np.uint64, reacts: Any, is_far: Any) -> Any:
    """The flat indices of 16 cells, and of their partners. A cell whose partner would lie outside is its own partner.

    `reacts` and `is_far` have a flag for each lane. Only a cell that `reacts` may get a diagonal partner. Where
    `is_far` is set, the partner is drawn from the whole grid.
    """
    layers, rows, width, dimensions, periodic, moore = arena
    x = below(width, key, counter, jitter)
    layer = below(layers, key, counter + STREAM, jitter)
    row = below(rows, key, counter + 2 * STREAM, jitter)
    # One of the 2d nearest neighbours. The lowest bit says back or onward, and the others give the axis.
    way = below(2 * dimensions, key, counter + 3 * STREAM, jitter)
    axis, move = way >> 1, 2 * (way & 1)
    moves = where(axis == 0, move, _STAY), where(axis == 1, move, _STAY), where(axis == 2, move, _STAY)
    if moore:
        around = _moves_around(dimensions, key, counter + 4 * STREAM, jitter)
        moves = (
            where(reacts, around[0], moves[0]),
            where(reacts, around[1], moves[1]),
            where(reacts, around[2], moves[2]),
        )
    cell = (layer * rows + row) * width + x
    to = x + moves[0] - 1, layer + moves[1] - 1, row + moves[2] - 1
    partner = (_wrapped(to[1], layers) * rows + _wrapped(to[2], rows)) * width + _wrapped(to[0], width)
    if not periodic:
        # The integers are unsigned, so these comparisons also catch the position −1.
        partner = where((to[0] >= width) | (to[1] >= layers) | (to[2] >= rows), cell, partner)
    return cell, where(is_far, below(layers * rows * width, key, counter + 5 * STREAM, jitter), partner)


@inline
def _moves_around(dimensions: int, key: np.uint64, counter: int, jitter: np.uint64) -> Any:
    """The three moves to one of the 3^d − 1 Moore neighbours.

    They are the digits of a random number in base 3. The number 13, or 111 in base 3, would be no move, and is skipped.
    """
    others = 3**dimensions - 1
    # The numbers are centred on 13. In 2D they are 9 to 17, whose first digit is 1: no move along the missing axis.
    number = below(others, key, counter, jitter) + (13 - others // 2)
    number = where(number >= 13, number + 1, number)
    third = number * 11 >> 5  # a division by 3, for numbers this small
    ninth = third * 11 >> 5
    return number - 3 * third, third - 3 * ninth, ninth


@inline
def _wrapped(position: Vector, side: int) -> Vector:
    """Wraps a position from −1 to `side` round the grid. Integers are unsigned, so −1 appears as the largest one."""
    return where(position == side, 0, where(position > side, side - 1, position))
