"""The SPDE's Itô noise, for 16 cells at once.

Once a step, each density s gets a random *kick* with mean 0 and variance (rate of its events) × dt/Ω, where Ω
individuals fill a cell. A Gaussian kick could make s negative. So a kick takes one of two values, +up or −down:

    up · down = variance,    P(+up) = down / (up + down),    down ≤ s

Births and deaths kick each species by itself. Replacement and mutation move density from one species to another.
"""

from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import hashed, rehashed, uniform
from engine.compute.simd import Vector, maximum, minimum, sqrt, where

_TINY = 1e-37


@inline
def kick(variance: Vector, most_down: Vector, most_up: Vector, bits: Vector) -> Vector:
    """A kick of ±√variance, if the bounds allow it. Otherwise one jump ends at its bound, and the other is longer.

    The variance falls short only where it exceeds most_down × most_up, which is the most that the bounds allow.
    """
    # `down` is √variance, or more if `up` is held back by its bound. It never passes its own bound.
    down = minimum(most_down, maximum(sqrt(variance), variance / maximum(most_up, _TINY)))
    up = minimum(most_up, variance / maximum(down, _TINY))
    # If one jump has length 0, the other has chance 0. We test for that case, so that rounding cannot let it happen.
    return where(minimum(up, down) > 0, where(uniform(bits) * (down + up) < down, up, 0 - down), 0)


@inline
def born_and_killed(own: Vector, rate: Vector, bits: Vector) -> Vector:
    """The density `own` after a `kick` of variance `own` × `rate`. The `rate` includes the factor dt/Ω.

    Usually both jumps are √variance. If that is more than `own`, the jump down is `own`, and the jump up must be
    variance / `own`, which is just `rate`. So this case of `kick` needs no division.
    """
    spread = sqrt(own * rate)
    down, up = minimum(own, spread), maximum(spread, rate)
    return own + where(uniform(bits) * (down + up) < down, up, 0 - down)


@inline
def add_noise(s: Any, variances: Any, transfers: bool, key: np.uint64, factors: Any, cells: Vector) -> Any:
    """The cycle's three densities after one step's kicks.

    `variances` are the rates (reproduction, selection, replacement, mutation) times dt/Ω. `cells` are the counters for
    the random numbers. `factors` are multipliers with which `rehashed` makes further random bits from the first.
    """
    reproduction, selection, replacement, mutation = variances
    vacancy = maximum(1 - (s[0] + s[1] + s[2]), 0)
    bits = hashed(key, cells)
    a = born_and_killed(s[0], reproduction[0] * vacancy + selection[2] * s[2], bits)
    b = born_and_killed(s[1], reproduction[1] * vacancy + selection[0] * s[0], rehashed(bits, factors[0]))
    c = born_and_killed(s[2], reproduction[2] * vacancy + selection[1] * s[1], rehashed(bits, factors[1]))
    if transfers:
        # Replacement and mutation give one species what they take from another.
        variance = (replacement[0] * s[1] + mutation[0]) * s[0] + mutation[1] * s[1]
        moved = kick(variance, a, b, rehashed(bits, factors[2]))
        a, b = a + moved, b - moved
        variance = (replacement[1] * s[2] + mutation[1]) * s[1] + mutation[2] * s[2]
        moved = kick(variance, b, c, rehashed(bits, factors[3]))
        b, c = b + moved, c - moved
        variance = (replacement[2] * s[0] + mutation[2]) * s[2] + mutation[0] * s[0]
        moved = kick(variance, c, a, rehashed(bits, factors[4]))
        c, a = c + moved, a - moved
    return a, b, c
