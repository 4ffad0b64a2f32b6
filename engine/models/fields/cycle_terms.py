"""The right-hand sides of the three-species cycle's DRDE and CGLE, for 16 cells at once.

∂t sᵢ = Fᵢ + δ_hop ∇²sᵢ + (δ_hop − δ_exch)(sᵢ ∇²ρ − ρ ∇²sᵢ)
"""

from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import hash_factors
from engine.compute.simd import LANES, Vector, floats, load, maximum, minimum, multiply_add, prefetch, store
from engine.models.fields.noise import add_noise
from engine.models.fields.stage import Stage, averaged, cell_numbers
from engine.models.fields.strips import strip_length

_PITCH = 3 * LANES


class Terms(NamedTuple):
    """The equation's coefficients as float32, each times a stage's length. Rates are by acting species."""

    rates: Any
    """Reproduction, selection, replacement, mutation."""
    variances: Any
    hopping: Any
    crowding: Any
    """Hopping minus exchange."""
    ceiling: Any
    """Above this density, which only the SPDE's rare spikes reach, encounters grow no more frequent."""
    amplitude: Any
    """For the CGLE: s*, then the growth, frequency/√3, saturation and c·saturation/√3. Otherwise all 0."""


RATES, VARIANCES, HOPPING, CROWDING, CEILING, AMPLITUDE, WIDTH = 0, 12, 24, 25, 26, 27, 32
"""Where each of the Terms begins in a row of a table."""


@inline
def _triple(row: Any, first: int) -> Any:
    return row[first], row[first + 1], row[first + 2]


@inline
def _by_reaction(row: Any, first: int) -> Any:
    return _triple(row, first), _triple(row, first + 3), _triple(row, first + 6), _triple(row, first + 9)


@inline
def terms_in(row: Any) -> Terms:
    amplitude = row[AMPLITUDE], row[AMPLITUDE + 1], row[AMPLITUDE + 2], row[AMPLITUDE + 3], row[AMPLITUDE + 4]
    rates, variances = _by_reaction(row, RATES), _by_reaction(row, VARIANCES)
    return Terms(rates, variances, row[HOPPING], row[CROWDING], row[CEILING], amplitude)


@inline
def cycle_stage(stage: Stage, last: bool, terms: Terms, flags: Any) -> None:
    """One Euler stage of a row. A step's `last` stage is averaged with its start, and gets the noise."""
    solid, crowded, transfers, noisy, _ = flags
    factors, read = hash_factors(stage.key), stage.read
    for column in range(strip_length(stage.width)):
        at = column * _PITCH
        prefetch(stage.soon, stage.wanted + column * stage.pace)
        here = stage.centre + at
        left, s, right = _three(read, here - _PITCH), _three(read, here), _three(read, here + _PITCH)
        around = _added(_sums(left, right), _sums(_three(read, stage.before + at), _three(read, stage.after + at)))
        if solid:
            around = _added(around, _sums(_three(read, stage.above + at), _three(read, stage.below + at)))
        a, b, c = euler(s, around, terms, flags)
        if crowded or noisy:
            # The step's length rules out negative values; this guards only against rounding.
            a, b, c = maximum(0, a), maximum(0, b), maximum(0, c)
        if last:
            old = _three(stage.begun, stage.start + at)
            a, b, c = averaged(old[0], a, noisy), averaged(old[1], b, noisy), averaged(old[2], c, noisy)
            if noisy:
                a, b, c = add_noise(
                    (a, b, c), terms.variances, transfers, stage.key, factors, cell_numbers(stage, column)
                )
        store(stage.written, stage.result + at, a)
        store(stage.written, stage.result + at + LANES, b)
        store(stage.written, stage.result + at + 2 * LANES, c)


@inline
def euler(s: Any, around: Any, terms: Terms, flags: Any) -> Any:
    """s + dt·∂t s, as s + diffusion·Σs′ + gain·s + F. `around` sums s, and then ρ, over the neighbours."""
    solid, crowded, transfers, noisy, linearised = flags
    diffusion, gain = floats(terms.hopping), floats(-(6 if solid else 4) * terms.hopping)
    if crowded:
        diffusion -= terms.crowding * occupancy(s)
        gain += terms.crowding * around[3]
    base = (
        multiply_add(around[0], diffusion, s[0]),
        multiply_add(around[1], diffusion, s[1]),
        multiply_add(around[2], diffusion, s[2]),
    )
    return turned(base, s, gain, terms) if linearised else reacted(base, s, gain, terms, transfers, noisy)


@inline
def _three(memory: np.ndarray, at: int) -> Any:
    return load(memory, at), load(memory, at + LANES), load(memory, at + 2 * LANES)


@inline
def _sums(one: Any, other: Any) -> Any:
    """Of two neighbours' species, and of their occupancy."""
    return one[0] + other[0], one[1] + other[1], one[2] + other[2], occupancy(one) + occupancy(other)


@inline
def _added(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def occupancy(s: Any) -> Vector:
    """ρ, but at most 1: an overfull cell of the SPDE would otherwise diffuse backwards."""
    return minimum(s[0] + s[1] + s[2], 1)


@inline
def reacted(base: Any, s: Any, gain: Vector, terms: Terms, transfers: bool, noisy: bool) -> Any:
    """base + gain·s + F."""
    room, hunters = 1 - (s[0] + s[1] + s[2]), s
    if noisy:
        room = maximum(room, -terms.ceiling)
        hunters = minimum(s[0], terms.ceiling), minimum(s[1], terms.ceiling), minimum(s[2], terms.ceiling)
    shared = s, hunters, room, gain, terms.rates, transfers
    return _reacted(base[0], 0, 1, 2, shared), _reacted(base[1], 1, 2, 0, shared), _reacted(base[2], 2, 0, 1, shared)


@inline
def _reacted(base: Vector, own: int, prey: int, predator: int, shared: Any) -> Vector:
    s, hunters, room, gain, (reproduction, selection, replacement, mutation), transfers = shared
    if transfers:
        gain -= 2 * mutation[own]
        base = multiply_add(s[prey], multiply_add(hunters[own], replacement[own], mutation[prey]), base)
        base = multiply_add(s[predator], mutation[predator], base)
    growth = multiply_add(
        hunters[predator], -(selection[predator] + replacement[predator]), multiply_add(room, reproduction[own], gain)
    )
    return multiply_add(s[own], growth, base)


@inline
def turned(base: Any, s: Any, gain: Vector, terms: Terms) -> Any:
    """base + gain·s + the CGLE's local terms. Multiplying z by i turns sᵢ into (sᵢ₊₁ − sᵢ₋₁)/√3."""
    balance, growth, turning, saturation, slowing = terms.amplitude
    mean = (s[0] + s[1] + s[2]) * (1 / 3)
    a, b, c = s[0] - mean, s[1] - mean, s[2] - mean
    square = (a * a + b * b + c * c) * (2 / 3)
    swell, turn = growth - saturation * square, turning - slowing * square
    # The equation has no third variable; this only brings the mean to s*, after an edit or a start.
    settle = saturation * (balance - mean)
    return (
        swell * a + turn * (b - c) + settle + multiply_add(s[0], gain, base[0]),
        swell * b + turn * (c - a) + settle + multiply_add(s[1], gain, base[1]),
        swell * c + turn * (a - b) + settle + multiply_add(s[2], gain, base[2]),
    )
