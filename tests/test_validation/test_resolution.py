"""How coarse the DRDE's grid may be: the measurement behind the warning. Run with -s to see the table."""

from engine import Scenario, Simulation
from engine.advice import advise
from engine.measuring.logs import ProbeLog
from engine.measuring.measurements import measure

NAMES = "wavelength", "frequency", "vacancy"


def spirals_on(side):
    changes = {"space.shape": (side, side), "mobility.exchange": 2.5e-5, "start.kind": "sectors"}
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
