"""Fields treat numbers below 2⁻¹²⁶ as zero, on x86 and on ARM alike. `launch.py arm` runs these tests on ARM.

Short runs never come near such numbers. The tip of a front does, and so does a species that dies out.
"""

import hashlib

import numpy as np
import pytest

from engine import Scenario, Simulation
from engine.compute.float_mode import FLUSH_DENORMALS, set_float_mode
from engine.compute.jit import kernel
from engine.compute.processors import IS_ARM

SMALLEST_NORMAL = np.finfo(np.float32).smallest_normal
DRDE = {"seed": 20, "model.kind": "drde", "mobility.unit": "bond", "mobility.exchange": 0.4}
FRONT = DRDE | {"start.kind": "discs", "space.shape": (700,)}
SMALL = DRDE | {"space.shape": (12, 16)}
RUNS = {
    "a front on a line": (FRONT, 400),
    "a front on a plane": (FRONT | {"space.shape": (16, 400)}, 100),
    "a front in a volume": (FRONT | {"space.shape": (6, 6, 200)}, 20),
    "a noisy front": (FRONT | {"model.kind": "spde", "model.individuals": 2e5}, 100),
    "a front of five species": (FRONT | {"species.count": 5}, 200),
    "one species dies out": (SMALL | {"rates.selection": 3, "rates.reproduction": (1, 1, 0)}, 200),
    "all species die out": (SMALL | {"rates.death": 2}, 120),
}
"""Each run's keys and duration."""
HASHES = {
    "a front on a line": "624c69b14f02377b2e810788",
    "a front on a plane": "3dd02aea03656ba181910ff3",
    "a front in a volume": "7e524341c4948fac335eace9",
    "a noisy front": "5c4cdd0b6a34809f7da61ce9",
    "a front of five species": "057ee605373afda70d3ae3be",
    "one species dies out": "3acb403d9441658d50820114",
    "all species die out": "00ca07732f5bc1334cb11aaf",
}
"""From release 0.2.0 on x86-64."""


def ten_states(keys, duration):
    states = []
    with Simulation(Scenario().changed(keys), threads=2) as simulation:
        for _ in range(10):
            simulation.advance(duration / 10)
            states.append(simulation.densities())
    return np.array(states, "<f4")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_reaches_the_smallest_floats_is_the_released_one(name):
    states = ten_states(*RUNS[name])
    assert SMALLEST_NORMAL <= states[states > 0].min() < 1000 * SMALLEST_NORMAL
    assert hashlib.sha256(states.tobytes()).hexdigest()[:24] == HASHES[name]


def test_the_callers_thread_gets_its_denormals_back():
    with Simulation(Scenario().changed(SMALL), threads=1) as simulation:
        simulation.advance(1)
    assert (SMALLEST_NORMAL / np.float32(4)).view(np.uint32) == 1 << 21


def test_only_the_edge_tells_the_processors_apart():
    @kernel
    def multiply(pairs, products):
        old_mode = set_float_mode(FLUSH_DENORMALS)
        for index in range(len(pairs)):
            products[index] = pairs[index, 0] * pairs[index, 1]
        set_float_mode(old_mode)

    least, step = float(SMALLEST_NORMAL), 2.0**-23
    cases = [
        ((least, 1), least),
        ((least, 1 - step / 2), 0),  # a denormal result
        ((least / 2, 1e30), 0),  # a denormal factor
        ((least * (1 + step), 1 - step), 0 if IS_ARM else least),  # below 2⁻¹²⁶ only until it is rounded
    ]
    products = np.ones(len(cases), np.float32)
    multiply(np.array([pair for pair, _ in cases], np.float32), products)
    assert products.tolist() == [expected for _, expected in cases]
