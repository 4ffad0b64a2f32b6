"""The DRDE and the SPDE against their grid and time step. Run with -s to see the tables."""

from functools import cache

import pytest

from engine import Scenario, Simulation, measure
from engine.analysis.theory.advice import advise

NAMES = "wavelength", "frequency", "vacancy"


def spirals_on(side, refine=1):
    changes = {
        "model.refine": refine,
        "space.shape": (side, side),
        "mobility.exchange": 2.5e-5,
        "start.kind": "sectors",
    }
    scenario = Scenario.load("ordered-spirals").changed(changes)
    with Simulation(scenario) as simulation:
        simulation.advance(800)
        values = measure(simulation)
    return scenario, [values[name] for name in NAMES]


def test_a_grid_without_a_warning_is_within_five_per_cent():
    _, fine = spirals_on(400)
    worst = {True: 0, False: 0}
    for side in (200, 100, 64, 44, 32):
        scenario, values = spirals_on(side)
        errors = [value / exact - 1 for value, exact in zip(values, fine, strict=True)]
        print(f"\n| {scenario.mobility_in('bond')[0]:.3g} |", " | ".join(f"{100 * each:+.1f}" for each in errors), "|")
        warned = bool(advise(scenario))
        worst[warned] = max(worst[warned], *map(abs, errors))
    assert worst[False] < 0.05 < worst[True]


@pytest.mark.parametrize("side", [100, 200])
def test_the_usual_step_of_the_drde_is_within_two_per_cent(side):
    (scenario, usual), (_, fine) = spirals_on(side), spirals_on(side, 8)
    errors = [value / exact - 1 for value, exact in zip(usual, fine, strict=True)]
    print(f"\n| step, δ = {scenario.mobility_in('bond')[0]:.3g} |", " | ".join(f"{100 * e:+.2f}" for e in errors), "|")
    assert max(map(abs, errors)) < 0.02


@pytest.fixture(scope="module")
def spde_runs(pattern_means):
    """A quarter of RMF 1c's box, whose own grid is 256² here."""

    @cache
    def runs(side, first_seed, refine=1, individuals=2.5e5):
        changes = {"space.shape": (side, side), "model.refine": refine, "model.individuals": individuals}
        scenario = Scenario.load("stochastic-pde").changed(changes | {"mobility.exchange": 1.2e-5})
        return pattern_means(scenario, range(first_seed, first_seed + 24))

    return runs


def test_the_spde_does_not_depend_on_its_step(spde_runs, bias):
    assert bias("step, against a quarter of it", spde_runs(256, 0), spde_runs(256, 200, refine=4))


def test_the_grid_of_rmf_1c_is_fine_enough(spde_runs, bias):
    assert bias("δ = 0.79, against 1.77", spde_runs(256, 0), spde_runs(384, 100))


@pytest.mark.xfail(reason="A coarse grid leaves out short-wave noise; see docs/validation.md", strict=True)
def test_a_coarse_grid_will_do_for_the_spde(spde_runs, bias):
    assert bias("δ = 0.2, against 1.77", spde_runs(128, 300), spde_runs(384, 100))


def test_a_coarse_grid_will_do_where_noise_is_weak(spde_runs, bias):
    """ℓ is only shown: its reading starts from g at one cell, and so shifts with the cell even on one state."""
    coarse, fine = (spde_runs(side, seed, individuals=2.5e7) for side, seed in ((128, 400), (384, 500)))
    bias("δ = 0.2, against 1.77, with 100 times the individuals", coarse, fine)
    assert bias("the same without ℓ", coarse[:, [0, 2, 3]], fine[:, [0, 2, 3]])
