"""A cosine decays at the rate that the diffusion constant sets, along every axis of every grid."""

import numpy as np
import pytest

from engine import Simulation

SIDE = 21
CELLS = 8000
SEEDS = 48


def decay(make, starting_from, variant, shape, axis, boundary, profile, **mobility):
    """The share of a cosine in species 1 that is left after 4 time units; what it should be at δ = 1; its error."""
    along = np.arange(shape[axis]).reshape([-1 if each == axis else 1 for each in range(len(shape))]) + 0.5
    wavenumber = 2 * np.pi * round(shape[axis] / SIDE) / shape[axis]
    wave = np.broadcast_to(np.cos(wavenumber * along), shape)
    values = {"reproduction": 0, "selection": 0, "capacity": 4, "boundary": boundary} | mobility
    scenario, noisy = make(variant, **values, **starting_from(profile(0.5 + 0.45 * wave))), not variant.endswith("de")
    shares = []
    for seed in range(SEEDS if noisy else 1):
        simulation = Simulation(scenario.changed({"seed": seed}), threads=1)
        simulation.advance(4)
        shares.append(2 * np.mean(simulation.densities()[0] * wave) / 0.45)
    error = np.std(shares, ddof=1) / SEEDS**0.5 if noisy else 2.5e-5
    assert error < 0.005, "too noisy to tell anything"
    return np.mean(shares), np.exp(-4 * 2 * (1 - np.cos(wavenumber))), error


@pytest.mark.parametrize("boundary", ["periodic", "closed"])
@pytest.mark.parametrize(("dimensions", "axis"), [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)])
def test_box_units_are_the_diffusion_constant(make, starting_from, variant, dimensions, axis, boundary):
    other = round((CELLS / SIDE) ** (1 / max(1, dimensions - 1)))
    shape = (CELLS + 1,) if dimensions == 1 else tuple(SIDE if each == axis else other for each in range(dimensions))
    mobility = {"unit": "box", "exchange": 1 / shape[-1] ** 2}
    left, expected, error = decay(
        make, starting_from, variant, shape, axis, boundary, lambda s: np.array([s, 0.5 * (1 - s), 0 * s]), **mobility
    )
    assert left == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("move", ["exchange", "hopping"])
def test_exchange_and_hopping_act_apart(make, starting_from, variant, move):
    """In a full box only exchange moves anyone; a species alone moves only by hopping."""
    mobility = {"unit": "site", "exchange": 5, "hopping": 5} | {move: 2}
    left, expected, error = decay(
        make,
        starting_from,
        variant,
        (SIDE, CELLS // SIDE),
        0,
        "periodic",
        lambda s: np.array([s, (1 - s) * (move == "exchange"), 0 * s]),
        **mobility,
    )
    assert left == pytest.approx(expected, abs=4 * error)
