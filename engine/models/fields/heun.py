"""The kernel of the DRDE, the SPDE and the CGLE: Heun's method on second-order finite differences.

    ∂t sᵢ = Fᵢ + δ_hop ∇²sᵢ + (δ_hop − δ_exch)(sᵢ ∇²ρ − ρ ∇²sᵢ)

A step is two Euler stages and an average, so it keeps densities non-negative whenever Euler does. A band of layers
goes through many stages in one pass, as a wave front: each stage keeps just its three newest layers, in cache.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.compute.jit import inline, kernel
from engine.compute.randomness import subkey
from engine.compute.simd import FLUSH_DENORMALS, LANES, Vector, load, maximum, minimum, padded, set_float_mode, store
from engine.models.fields.noise import add_noise


class Terms(NamedTuple):
    """The equation's coefficients as float32, each times the step. Rates are by acting species."""

    rates: Any
    """Reproduction, selection, replacement, mutation."""
    variances: Any
    hopping: Any
    crowding: Any
    """Hopping minus exchange."""
    ceiling: Any
    """Above this density, which only the SPDE's rare spikes reach, encounters grow no more frequent."""
    noisy: bool
    transfers: bool
    """Whether there is any replacement or mutation."""
    amplitude: Any
    """For the CGLE: s*, then the growth, frequency/√3, saturation and c·saturation/√3. Otherwise all 0."""


def ring_shape(steps: int, rows: int, width: int) -> tuple[int, ...]:
    """A row starts one vector in. That gap holds its left ghost cell, and the right one of the row before."""
    return 3 * (2 * steps + 1) * rows + 1, 3, LANES + padded(width)


@kernel
def advance_band(
    source: np.ndarray,
    target: np.ndarray,
    first: int,
    end: int,
    keys: np.ndarray,
    terms: Terms,
    periodic: bool,
    ring: np.ndarray,
) -> None:
    """Take one step for each key, from `source` (3, layers, rows, width) into layers first…end of `target`."""
    usual_mode = set_float_mode(FLUSH_DENORMALS)
    _, layers, rows, width = source.shape
    stages, pitch, flat = 2 * len(keys), ring.shape[2], ring.flat
    walled = layers == 1 or not periodic
    for front in range(first - stages, end + stages):
        for stage in range(min(stages, (front - first + stages) // 2) + 1):
            layer = front - stage
            if walled and not 0 <= layer < layers:
                continue
            actual = layer if 0 <= layer < layers else layer % layers
            before = layer if walled and layer == 0 else layer - 1
            after = layer if walled and layer == layers - 1 else layer + 1
            for row in range(rows):
                slot = _slot(stage, layer, rows) + row
                if stage == 0:
                    for species in range(3):
                        _copy(source[species, actual, row], ring[slot, species, LANES:], width)
                else:
                    centre = _slot(stage - 1, layer, rows)
                    reads = (
                        centre + row,
                        _slot(stage - 1, before, rows) + row,
                        _slot(stage - 1, after, rows) + row,
                        centre + (row - 1 if row > 0 else (rows - 1) * periodic),
                        centre + (row + 1 if row < rows - 1 else row * (not periodic)),
                    )
                    began = _slot(stage - 2, layer, rows) + row if stage & 1 == 0 else -1
                    key = subkey(keys[(stage - 1) >> 1], actual * rows + row)
                    _stage_row(ring, slot, reads, began, rows > 1, terms, key)
                for species in range(3):
                    if stage == stages:
                        _copy(ring[slot, species, LANES:], target[species, actual, row], width)
                    left = (3 * slot + species) * pitch + LANES
                    right = left + width - 1
                    flat[left - 1] = flat[right if periodic else left]
                    flat[right + 1] = flat[left if periodic else right]
    set_float_mode(usual_mode)


@inline
def _slot(stage: int, layer: int, rows: int) -> int:
    return (3 * stage + layer % 3) * rows


@inline
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    whole = count - count % LANES
    for column in range(0, whole, LANES):
        store(target, column, load(source, column))
    for column in range(whole, count):
        target[column] = source[column]


@inline
def _three(ring: np.ndarray, slot: int, column: int) -> Any:
    pitch = ring.shape[2]
    at = 3 * slot * pitch + LANES + column
    return load(ring, at), load(ring, at + pitch), load(ring, at + 2 * pitch)


@inline
def _occupancy(s: Any) -> Vector:
    """ρ, but at most 1: an overfull cell of the SPDE would otherwise diffuse backwards."""
    return minimum(s[0] + s[1] + s[2], 1)


@inline
def _curvature(s: Any, one: Any, other: Any, crowded: bool) -> Any:
    """Second differences along one axis, of the three species and (if needed) of their occupancy."""
    first = (one[0] + other[0]) - (s[0] + s[0])
    fourth = (_occupancy(one) + _occupancy(other)) - 2 * _occupancy(s) if crowded else first
    return first, (one[1] + other[1]) - (s[1] + s[1]), (one[2] + other[2]) - (s[2] + s[2]), fourth


@inline
def _added(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def _reactions(s: Any, terms: Terms) -> Any:
    birth, death, takeover, mutation = terms.rates
    room = maximum(1 - (s[0] + s[1] + s[2]), -terms.ceiling)
    hunters = minimum(s[0], terms.ceiling), minimum(s[1], terms.ceiling), minimum(s[2], terms.ceiling)
    a = s[0] * (birth[0] * room - death[2] * hunters[2])
    b = s[1] * (birth[1] * room - death[0] * hunters[0])
    c = s[2] * (birth[2] * room - death[1] * hunters[1])
    if terms.transfers:
        mutants = mutation[0] * s[0], mutation[1] * s[1], mutation[2] * s[2]
        b_to_a = takeover[0] * hunters[0] * s[1] + (mutants[1] - mutants[0])
        c_to_b = takeover[1] * hunters[1] * s[2] + (mutants[2] - mutants[1])
        a_to_c = takeover[2] * hunters[2] * s[0] + (mutants[0] - mutants[2])
        a, b, c = a + (b_to_a - a_to_c), b + (c_to_b - b_to_a), c + (a_to_c - c_to_b)
    return a, b, c


@inline
def _amplitude_terms(s: Any, terms: Terms) -> Any:
    """The CGLE in terms of the densities, where multiplying z by i turns sᵢ into (sᵢ₊₁ − sᵢ₋₁)/√3."""
    balance, growth, turning, saturation, slowing = terms.amplitude
    mean = (s[0] + s[1] + s[2]) * (1 / 3)
    a, b, c = s[0] - mean, s[1] - mean, s[2] - mean
    square = (a * a + b * b + c * c) * (2 / 3)
    gain, turn = growth - saturation * square, turning - slowing * square
    # The equation has no third variable; this only brings the mean to s*, after an edit or a start.
    settle = saturation * (balance - mean)
    return gain * a + turn * (b - c) + settle, gain * b + turn * (c - a) + settle, gain * c + turn * (a - b) + settle


@inline
def _stage_row(ring: np.ndarray, slot: int, reads: Any, began: int, solid: bool, terms: Terms, key: np.uint64) -> None:
    """One Euler stage of a row. A step's second stage is averaged with the row `began`, and then gets the noise."""
    pitch, crowded, linearised = ring.shape[2], terms.crowding != 0, terms.amplitude[0] != 0
    lowest = -np.inf if linearised else 0.0
    for column in range(0, pitch - LANES, LANES):
        s = _three(ring, reads[0], column)
        bend = _added(
            _curvature(s, _three(ring, reads[0], column - 1), _three(ring, reads[0], column + 1), crowded),
            _curvature(s, _three(ring, reads[1], column), _three(ring, reads[2], column), crowded),
        )
        if solid:
            bend = _added(bend, _curvature(s, _three(ring, reads[3], column), _three(ring, reads[4], column), crowded))
        a, b, c = _amplitude_terms(s, terms) if linearised else _reactions(s, terms)
        if crowded:
            diffusion, push = terms.hopping - terms.crowding * _occupancy(s), terms.crowding * bend[3]
            a += diffusion * bend[0] + push * s[0]
            b += diffusion * bend[1] + push * s[1]
            c += diffusion * bend[2] + push * s[2]
        else:
            a, b, c = a + terms.hopping * bend[0], b + terms.hopping * bend[1], c + terms.hopping * bend[2]
        # The step's length rules out negative values; these guard only against rounding.
        a, b, c = maximum(lowest, s[0] + a), maximum(lowest, s[1] + b), maximum(lowest, s[2] + c)
        if began >= 0:
            old = _three(ring, began, column)
            a, b, c = 0.5 * (old[0] + a), 0.5 * (old[1] + b), 0.5 * (old[2] + c)
            if terms.noisy:
                a, b, c = add_noise((a, b, c), terms.variances, terms.transfers, key, column)
        at = 3 * slot * pitch + LANES + column
        store(ring, at, a)
        store(ring, at + pitch, b)
        store(ring, at + 2 * pitch, c)
