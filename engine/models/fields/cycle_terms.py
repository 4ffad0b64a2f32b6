"""The right-hand sides of the field equations for the three-species cycle, for 16 cells at once.

    ∂t sᵢ = Fᵢ + δ_hop ∇²sᵢ + (δ_hop − δ_exch)(sᵢ ∇²ρ − ρ ∇²sᵢ),    ρ = s₁ + s₂ + s₃
    Fᵢ = sᵢ [βᵢ (1 − ρ) − (σᵢ₋₁ + ζᵢ₋₁) sᵢ₋₁ + ζᵢ sᵢ₊₁] + μᵢ₋₁ sᵢ₋₁ + μᵢ₊₁ sᵢ₊₁ − 2 μᵢ sᵢ

Species i preys on i + 1. β is reproduction, σ selection, ζ replacement and μ mutation. The CGLE has the local terms of
`_add_cgle_terms` in place of F. ∇² is the sum over the 4 or 6 neighbours, less so many times the cell's own value.

A row lies in memory as `strips` describes, with three planes. In this file `s` is a tuple of three vectors, one for
each species. `flags` are the first five fields of a `Form`.

A *stage* is one Euler step within a Runge–Kutta step; see `stage`. The stepper's table of coefficients has one row for
each time slice of a ramp. The argument `row` is such a row, and not a row of the grid.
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
"""The distance in memory from one vector of cells to the next along a row."""


class Terms(NamedTuple):
    """The equation's coefficients as float32, each multiplied by the length of a stage."""

    rates: Any
    """Reproduction, selection, replacement and mutation. Each is a triple, indexed by the species that acts."""
    variances: Any
    """The same rates, divided by the number of individuals that fill a cell."""
    hopping: Any
    crowding: Any
    """Hopping minus exchange."""
    ceiling: Any
    """Encounters grow no more frequent above this density, which keeps the step stable.

    Only the SPDE's rare spikes reach it.
    """
    amplitude: Any
    """For the CGLE: s*, then the growth, frequency/√3, saturation and c·saturation/√3. Otherwise all 0."""


RATES, VARIANCES, HOPPING, CROWDING, CEILING, AMPLITUDE, WIDTH = 0, 12, 24, 25, 26, 27, 32
"""Where each of the Terms begins in a row of the stepper's table, and the width of that row."""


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
    is_3d, crowded, transfers, noisy, _ = flags
    factors = hash_factors(stage.key)
    read = stage.read
    for column in range(strip_length(stage.width)):
        at = column * _PITCH
        prefetch(stage.prefetched, stage.prefetch_at + column * stage.prefetch_stride)
        here = stage.centre + at
        left = _load_species(read, here - _PITCH)
        s = _load_species(read, here)
        right = _load_species(read, here + _PITCH)
        around = _added(
            _sums(left, right), _sums(_load_species(read, stage.before + at), _load_species(read, stage.after + at))
        )
        if is_3d:
            around = _added(around, _sums(_load_species(read, stage.above + at), _load_species(read, stage.below + at)))
        a, b, c = euler(s, around, terms, flags)
        if crowded or noisy:
            # The step's length rules out negative values; this guards only against rounding.
            a, b, c = maximum(0, a), maximum(0, b), maximum(0, c)
        if last:
            old = _load_species(stage.begun, stage.start + at)
            a, b, c = averaged(old[0], a, noisy), averaged(old[1], b, noisy), averaged(old[2], c, noisy)
            if noisy:
                cells = cell_numbers(stage, column)
                a, b, c = add_noise((a, b, c), terms.variances, transfers, stage.key, factors, cells)
        store(stage.written, stage.result + at, a)
        store(stage.written, stage.result + at + LANES, b)
        store(stage.written, stage.result + at + 2 * LANES, c)


@inline
def euler(s: Any, around: Any, terms: Terms, flags: Any) -> Any:
    """One Euler stage, s + dt·∂t s, arranged as s + diffusion·(sum of the neighbours' s) + gain·s + F.

    `around` holds four sums over the neighbours: of each species' density, and of ρ.
    """
    is_3d, crowded, transfers, noisy, is_cgle = flags
    diffusion = floats(terms.hopping)
    gain = floats(-(6 if is_3d else 4) * terms.hopping)
    # The term (δ_hop − δ_exch)(sᵢ ∇²ρ − ρ ∇²sᵢ). The cell's own parts of the two Laplacians cancel.
    if crowded:
        diffusion -= terms.crowding * occupancy(s)
        gain += terms.crowding * around[3]
    base = (
        multiply_add(around[0], diffusion, s[0]),
        multiply_add(around[1], diffusion, s[1]),
        multiply_add(around[2], diffusion, s[2]),
    )
    if is_cgle:
        return _add_cgle_terms(base, s, gain, terms)
    return _add_reactions(base, s, gain, terms, transfers, noisy)


@inline
def _load_species(memory: np.ndarray, at: int) -> Any:
    return load(memory, at), load(memory, at + LANES), load(memory, at + 2 * LANES)


@inline
def _sums(one: Any, other: Any) -> Any:
    """The sums over two cells of each species' density, and of the occupancy."""
    return one[0] + other[0], one[1] + other[1], one[2] + other[2], occupancy(one) + occupancy(other)


@inline
def _added(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def occupancy(s: Any) -> Vector:
    """ρ, but at most 1: an overfull cell of the SPDE would otherwise diffuse backwards."""
    return minimum(s[0] + s[1] + s[2], 1)


@inline
def _add_reactions(base: Any, s: Any, gain: Vector, terms: Terms, transfers: bool, noisy: bool) -> Any:
    """base + gain·s + F, for all three species."""
    vacancy = 1 - (s[0] + s[1] + s[2])
    attackers = s
    if noisy:
        vacancy = maximum(vacancy, -terms.ceiling)
        attackers = minimum(s[0], terms.ceiling), minimum(s[1], terms.ceiling), minimum(s[2], terms.ceiling)
    shared = s, attackers, vacancy, gain, terms.rates, transfers
    return (
        _add_reactions_of(base[0], 0, 1, 2, shared),
        _add_reactions_of(base[1], 1, 2, 0, shared),
        _add_reactions_of(base[2], 2, 0, 1, shared),
    )


@inline
def _add_reactions_of(base: Vector, own: int, prey: int, predator: int, shared: Any) -> Vector:
    """base + gain·s + F, for the species `own`."""
    s, attackers, vacancy, gain, (reproduction, selection, replacement, mutation), transfers = shared
    if transfers:
        gain -= 2 * mutation[own]
        base = multiply_add(s[prey], multiply_add(attackers[own], replacement[own], mutation[prey]), base)
        base = multiply_add(s[predator], mutation[predator], base)
    growth = multiply_add(
        attackers[predator],
        -(selection[predator] + replacement[predator]),
        multiply_add(vacancy, reproduction[own], gain),
    )
    return multiply_add(s[own], growth, base)


@inline
def _add_cgle_terms(base: Any, s: Any, gain: Vector, terms: Terms) -> Any:
    """base + gain·s + the CGLE's local terms. Multiplying z by i turns sᵢ into (sᵢ₊₁ − sᵢ₋₁)/√3."""
    balance, growth, frequency, saturation, frequency_shift = terms.amplitude
    mean = (s[0] + s[1] + s[2]) * (1 / 3)
    a, b, c = s[0] - mean, s[1] - mean, s[2] - mean
    z_squared = (a * a + b * b + c * c) * (2 / 3)
    radial = growth - saturation * z_squared
    angular = frequency - frequency_shift * z_squared
    # z fixes only two of the three densities. This term brings their mean back to s*, after an edit or a start.
    relaxation = saturation * (balance - mean)
    return (
        radial * a + angular * (b - c) + relaxation + multiply_add(s[0], gain, base[0]),
        radial * b + angular * (c - a) + relaxation + multiply_add(s[1], gain, base[1]),
        radial * c + angular * (a - b) + relaxation + multiply_add(s[2], gain, base[2]),
    )
