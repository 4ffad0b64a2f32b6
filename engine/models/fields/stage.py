"""Second-order Runge–Kutta steps, on second-order finite differences, for the DRDE, the SPDE and the CGLE.

A step is n Euler stages, each 1/(n − 1) of its length, whose result is then averaged with the start in the ratio
n − 1 to 1. So it keeps densities non-negative whenever Euler does. With n = 2 it is Heun's method.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.simd import LANES, Vector, multiply_add
from engine.models.fields.strips import cells_in_vector, strip_length


class Form(NamedTuple):
    """Which terms there are. Each form has a kernel of its own, which spends nothing on the others."""

    solid: bool
    crowded: bool
    """Whether hopping differs from exchange."""
    transfers: bool
    """Whether there is any replacement or mutation."""
    noisy: bool
    linearised: bool
    """Whether it is the CGLE."""
    any_web: bool = False
    """Whether its terms are those of `web_terms`, and not the tuned ones of `cycle_terms`."""


class Stage(NamedTuple):
    """Of one row. Each array is followed by the places of rows in it."""

    read: np.ndarray
    centre: int
    before: int
    after: int
    """In the neighbouring layers."""
    above: int
    below: int
    """In its own layer, if the grid is solid."""
    begun: np.ndarray
    start: int
    """The row as it was when the step began."""
    written: np.ndarray
    result: int
    soon: np.ndarray
    wanted: int
    pace: int
    """What to fetch into the cache meanwhile, and how far to go on with each vector."""
    width: int
    key: Any
    line: int
    """Its number in the grid. With the step's random key, that decides its noise."""


def stages_a_step(noisy: bool) -> int:
    """Three stages go twice as far as two. But noise comes once a step, and its error is of first order."""
    return 2 if noisy else 3


@inline
def averaged(start: Vector, end: Vector, noisy: bool) -> Vector:
    """A step's result from its start and its last stage. Weights of ⅓ and ⅔ would not add up to 1 in float32."""
    return 0.5 * (start + end) if noisy else multiply_add(end - start, 2 / 3, start)


@inline
def cell_numbers(stage: Stage, column: int) -> Vector:
    """For their random numbers."""
    return cells_in_vector(column, stage.width) + stage.line * strip_length(stage.width) * LANES
