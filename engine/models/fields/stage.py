"""Second-order Runge–Kutta steps, on second-order finite differences, for the DRDE, the SPDE and the CGLE.

A step of length dt consists of n Euler *stages*. The last stage's result is then averaged with the step's start:

    u₀ = s(t),    uₖ = uₖ₋₁ + dt/(n − 1) · f(uₖ₋₁),    s(t + dt) = [u₀ + (n − 1) uₙ] / n

So a step keeps densities non-negative whenever an Euler stage does. With n = 2 this is Heun's method. A stage works on
one row at a time, and a `Stage` says where in memory the row and its neighbours are.

A *row* is a line of cells along x, and a *layer* is one index of the grid's first axis; in 2D each row is a layer.
`strips` describes a row in memory.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.simd import LANES, Vector, multiply_add
from engine.models.fields.strips import cells_in_vector, strip_length


class Form(NamedTuple):
    """Which terms the equation has.

    Each form is compiled to a kernel of its own, which spends no time on other terms.
    """

    is_3d: bool
    crowded: bool
    """Whether hopping differs from exchange."""
    transfers: bool
    """Whether there is any replacement or mutation."""
    noisy: bool
    is_cgle: bool
    """Whether it is the CGLE."""
    any_web: bool = False
    """Whether the kernel uses the general `web_terms`, and not the faster `cycle_terms`."""


class Stage(NamedTuple):
    """What one stage of one row reads and writes. The arrays are flat, and each is followed by offsets into it."""

    read: np.ndarray
    """Holds the result of the stage before."""
    centre: int
    """The row itself."""
    before: int
    after: int
    """`before` and `after` are the rows in the two neighbouring layers."""
    above: int
    below: int
    """`above` and `below` are the two neighbouring rows in the same layer. Only a 3D grid has them."""
    begun: np.ndarray
    start: int
    """The row as it was when the step began."""
    written: np.ndarray
    result: int
    """Where the row's new values go."""
    prefetched: np.ndarray
    prefetch_at: int
    prefetch_stride: int
    """Meanwhile, data for later rows is fetched into the cache. The offset advances by this much for each vector."""
    width: int
    key: Any
    """The step's random key."""
    row_number: int
    """In the whole grid. Together with the key, it decides the row's noise."""


def stages_a_step(noisy: bool) -> int:
    """The number n of Euler stages in a step: 2 with noise, and otherwise 3.

    A step of three stages can be twice as long as a step of two. But the noise comes once a step, and its error is of
    first order in the step, so noisy models keep to two.
    """
    return 2 if noisy else 3


@inline
def averaged(start: Vector, end: Vector, noisy: bool) -> Vector:
    """A step's result from its start and its last stage. Weights of ⅓ and ⅔ would not add up to 1 in float32."""
    return 0.5 * (start + end) if noisy else multiply_add(end - start, 2 / 3, start)


@inline
def cell_numbers(stage: Stage, column: int) -> Vector:
    """A distinct number for each of a vector's cells, to serve as the counter for its random numbers."""
    return cells_in_vector(column, stage.width) + stage.row_number * strip_length(stage.width) * LANES
