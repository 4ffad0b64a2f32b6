"""The DRDE and the SPDE against their grid and time step. Run with -s to see the tables."""

import pytest

from engine import Scenario, Simulation
from engine.advice import advise
from engine.measuring.logs import ProbeLog
from engine.measuring.measurements import measure

NAMES = "wavelength", "frequency", "vacancy"


def spirals_on(side, refine=1):
    changes = {
        "model.refine": refine,
        "space.shape": (side, side),
        "mobility.exchange": 2.5e-5,
        "start.kind": "sectors",
    }
    scenario = Scenario.load("ordered-spirals").changed(changes)
    probes = ProbeLog(scenario, 0, 800)
    with Simulation(scenario) as simulation:
        simulation.advance(800, [probes])
        values = measure(simulation.snapshot(), probes.probes()).values
    return scenario, [values[name].value for name in NAMES]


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


def test_the_spde_does_not_depend_on_its_grid_or_step(pattern_means, bias):
    """A quarter of RMF 1c's box, whose own grid is 256² here."""
    quarter = Scenario.load("stochastic-pde").changed({"mobility.exchange": 1.2e-5, "model.individuals": 2.5e5})

    def runs(side, refine, first):
        scenario = quarter.changed({"space.shape": (side, side), "model.refine": refine})
        return pattern_means(scenario, range(first, first + 24))

    usual, fine = runs(256, 1, 0), runs(384, 1, 100)
    verdicts = [
        bias("step, against a quarter of it", usual, runs(256, 4, 200)),
        bias("δ = 0.79, against 1.77", usual, fine),
        bias("δ = 0.2, against 1.77", runs(128, 1, 300), fine),
    ]
    assert all(verdicts)
