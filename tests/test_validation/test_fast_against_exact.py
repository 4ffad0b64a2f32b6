"""The bias of the fast methods, on which `auto`'s rule rests. Run with -s to see the table."""

import numpy as np
import pytest

from engine import Scenario, Simulation
from engine.measuring.logs import ProbeLog
from engine.measuring.measurements import measure

NAMES = "vacancy", "correlation_length", "wavelength", "frequency"
SEEDS = 8
ALLOWED_BIAS = 0.02
ALL_REACTIONS = {
    "rates.reproduction": (1, 0.8, 1.2),
    "rates.selection": (1.1, 1, 0.7),
    "rates.replacement": (0.3, 0.2, 0.1),
    "rates.mutation": (1e-3, 2e-3, 0),
}


def lattice(shape, site, **others):
    return {"space.shape": shape, "mobility.unit": "site", "mobility.exchange": site} | others


def patches(shape, capacity, bond, **others):
    model = {"model.kind": "metapopulation", "model.capacity": capacity}
    return model | {"space.shape": shape, "mobility.unit": "bond", "mobility.exchange": bond} | others


CASES = {
    "lattice 400², ε = 6": lattice((400, 400), 6),
    "lattice 200², ε = 0.24": lattice((200, 200), 0.24),
    "lattice 200², ε = 0": lattice((200, 200), 0),
    "lattice 400², ε = 0.6, σ = 0.3": lattice((400, 400), 0.6, **{"rates.selection": 0.3}),
    "lattice 256², ε = 2.62, σ = 5": lattice((256, 256), 2.62, **{"rates.selection": 5}),
    "lattice 301 × 355, walls, all options": lattice(
        (301, 355), 1, **ALL_REACTIONS, **{"mobility.hopping": 2.5, "space.boundary": "closed"}
    ),
    "patches 96², N = 128, δ = 0.1": patches((96, 96), 128, 0.1),
    "patches 64², N = 260, δ = 0.05, ζ = 1.8, μ = 0.02": patches(
        (64, 64), 260, 0.05, **{"rates.replacement": 1.8, "rates.mutation": 0.02}
    ),
    "patches 47 × 49, N = 1024, walls, all options": patches(
        (47, 49), 1024, 0.03, **ALL_REACTIONS, **{"mobility.hopping": 0.1, "space.boundary": "closed"}
    ),
    "patches 4097, N = 256, δ = 0.2": patches((4097,), 256, 0.2),
    "patches 21³, N = 128, δ = 0.03": patches((21, 21, 21), 128, 0.03),
}


def time_means(scenario):
    probes, rows = ProbeLog(scenario, 100), []
    with Simulation(scenario) as simulation:
        simulation.advance(250, [probes])
        for _ in range(6):
            simulation.advance(50, [probes])
            values = measure(simulation.snapshot(), probes.probes()).values
            rows.append([values[name].value for name in NAMES])
    return np.ma.masked_invalid(np.array(rows, float)).mean(axis=0).filled(np.nan)


@pytest.mark.parametrize("case", CASES)
def test_fast_agrees_in_the_range_where_auto_may_take_it(case):
    scenario = Scenario().changed(CASES[case])
    exact, fast = (
        np.array([time_means(scenario.changed({"model.method": method, "seed": seed})) for seed in seeds])
        for method, seeds in (("exact", range(SEEDS)), ("fast", range(SEEDS, 3 * SEEDS)))
    )
    bias = fast.mean(axis=0) / exact.mean(axis=0) - 1
    error = np.hypot(*(runs.std(axis=0, ddof=1) / len(runs) ** 0.5 for runs in (exact, fast))) / exact.mean(axis=0)
    print(f"\n| {case} |", " | ".join(f"{100 * b:+.1f} ± {100 * e:.1f}" for b, e in zip(bias, error, strict=True)), "|")
    assert (np.abs(bias) < np.maximum(ALLOWED_BIAS, 3 * error)).all()
