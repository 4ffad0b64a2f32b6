"""One seed gives one history with other food webs, walls, ramps and strokes too, in every stepper.

The hashes and ticks come from release 0.2.0 (commit 1ed1285), through the public interface alone. The tick is pinned
because it decides which random numbers a run draws, and when a script's entries apply.
"""

import hashlib
import json
from itertools import product
from pathlib import Path

import pytest

from engine import Scenario, Simulation

FIXTURES = Path(__file__).parents[1] / "fixtures"
PINNED = FIXTURES / "histories-2.json"
STEPPERS = {
    "lattice exact": {"model.kind": "lattice", "model.method": "exact"},
    "lattice fast": {"model.kind": "lattice", "model.method": "fast"},
    "metapopulation exact": {"model.kind": "metapopulation", "model.method": "exact", "model.capacity": 8},
    "metapopulation fast": {"model.kind": "metapopulation", "model.method": "fast", "model.capacity": 300},
    "spde": {"model.kind": "spde", "model.individuals": 2e5},
    "drde": {"model.kind": "drde"},
}
SHAPES = {"line": (301,), "plane": (26, 37), "volume": (7, 10, 13)}
USUAL = {"seed": 21, "space.shape": SHAPES["plane"], "mobility.unit": "bond", "mobility.exchange": 0.4}
STOPS = 0.5, 1.25, 2, 3


def each_attacks_the_next(count, reach):
    return [[int(0 < (prey - hunter) % count <= reach) for prey in range(count)] for hunter in range(count)]


WEBS = {
    "one species": {"species.count": 1, "rates.death": 0.4, "start.shares": 0.5},
    "foxes and rabbits": {
        "species.count": 2,
        "species.web": [[0, 1], [0, 0]],
        "rates.reproduction": (0, 0.5),
        "rates.replacement": 1,
        "rates.death": (0.2, 0),
        "start.shares": (0.2, 0.4),
    },
    "doubled ring": {"species.web": [[0, 2, 0], [0, 0, 2], [2, 0, 0]], "rates.selection": 0.5},
    "tangled three": {
        "species.web": [[0.3, 1, 0.5], [0.2, 0, 1], [1, 0, 0.1]],
        "rates.replacement": (0.4, 0.1, 0.6),
        "rates.mutation": (0.05, 0.12, 0.02),
        "rates.death": (0.1, 0, 0.05),
        "mobility.hopping": 0.7,
        "mobility.species": (1, 0.5, 2),
        "start.shares": (0.2, 0.3, 0.25),
    },
    "alliances": {"species.count": 4, "rates.replacement": 1, "mobility.swaps": "neutral", "start.shares": 0.25},
    "ring of five": {"species.count": 5},
    "lizard and Spock": {"species.count": 5, "species.web": each_attacks_the_next(5, 2)},
    "fifteen": {"species.count": 15, "species.web": each_attacks_the_next(15, 7), "rates.mutation": 0.002},
}
OF_SOME_MODELS = {
    "lattice": {"moore": {"space.neighbourhood": "moore"}, "mixing": {"space.mixing": 0.3}},
    "spde": {"no exclusion": {"mobility.exclusion": False, "mobility.species": (1, 0.25, 0.5)}},
    "drde": {"no exclusion": {"mobility.exclusion": False, "mobility.species": (1, 0.25, 0.5)}},
}

RAMPS = [
    {"at": 0.3, "until": 2.2, "set": {"rates.selection": 2.5}},
    {"at": 0.75, "until": 1.7, "scale": "log", "set": {"mobility.exchange": 3}},
    {"at": 1, "set": {"rates.reproduction": 1.4}},
    {"at": 1.9, "until": 9, "set": {"mobility.hopping": 0.1, "rates.mutation": 0.01}},
    {"at": 2.4, "delays": [0, 0.1, 0.35], "set": {"rates.reproduction": [1.2, 1.1, 0.9]}},
]
RAMPS_OF_THE_WEB = [
    {"at": 0.25, "until": 2.5, "set": {"species.web": [[0, 0.2, 1], [0.5, 0, 1], [2, 0, 0]], "rates.selection": 3}},
    {"at": 0.6, "until": 1.4, "set": {"mobility.species": (2, 1, 0.1), "rates.death": 0.3}},
    {"at": 1.75, "set": {"mobility.swaps": "neutral"}},
]
STROKES = [
    {"at": 0, "paint": "species2", "size": 0.2, "points": [[0.1, 0.2], [0.6, 0.9]]},
    {"at": 0.4, "paint": "spiral", "size": 0.5, "points": [[0.5, 0.5]]},
    {"at": 0.9, "paint": "empty", "size": 0.1, "points": [[0.9, 0.1], [0.5, 0.3], [0, 0.3]], "delays": [0, 0.2, 0.5]},
    {"at": 1.5, "paint": "mix", "size": 0.3, "points": [[0.95, 0.95]]},
    {"at": 2.3, "stir": True},
]
STROKES_ON_WALLS = [
    {"at": 0.5, "paint": "wall", "size": 0.08, "points": [[0.4, 0], [0.6, 1]]},
    {"at": 1.1, "paint": "species1", "size": 0.4, "points": [[0.5, 0.5]]},
    {"at": 1.5, "stir": True},
    {"at": 2.1, "paint": "open", "size": 0.3, "points": [[0.5, 0.5]]},
]


def cases():
    for stepper, keys in STEPPERS.items():
        for name, changes in cases_of_a_stepper(keys["model.kind"]):
            yield f"{stepper}, {name}", USUAL | keys | changes
    for (name, script), grid in product({"ramps": RAMPS, "strokes": STROKES}.items(), SHAPES):
        yield f"cgle, {name}, {grid}", USUAL | {"model.kind": "cgle", "space.shape": SHAPES[grid], "script": script}
    packed = USUAL | STEPPERS["lattice exact"] | {"space.shape": (2237, 2238), "mobility.exchange": 0.01}
    slow = {"rates.reproduction": 0.02, "rates.selection": 0.02}
    script = [{"at": 0.3, "until": 2.2, "set": {"rates.selection": 0.05}}, *STROKES[:2]]
    yield "lattice packed, ramps and strokes", packed | slow | {"script": script}
    # A history says `auto`, so the method that it chooses is part of the history.
    grids = {"lattice": {"space.shape": (210, 220)}, "metapopulation": {"model.capacity": 1200}}
    arenas = {"open": {}, "dish": {"space.walls": "disc"}}
    for kind, web, arena in product(grids, ("ring of five", "alliances", "doubled ring"), arenas):
        yield f"{kind} auto, {web}, {arena}", USUAL | {"model.kind": kind} | grids[kind] | WEBS[web] | arenas[arena]


def cases_of_a_stepper(kind):
    yield from WEBS.items()
    yield from OF_SOME_MODELS.get(kind, {}).items()
    for grid, shape in SHAPES.items():
        space = {"space.shape": shape}
        yield f"ring of five, {grid}, closed", space | WEBS["ring of five"] | {"space.boundary": "closed"}
        yield f"dish, {grid}", space | {"space.walls": "disc"}
        yield f"tangled three, dish, {grid}", space | WEBS["tangled three"] | {"space.walls": "disc"}
        yield f"ramps, {grid}", space | {"script": RAMPS}
        yield f"strokes, {grid}", space | {"script": STROKES}
        yield f"painted walls, {grid}", space | {"script": STROKES_ON_WALLS}
    yield "drawn walls", {"space.walls": FIXTURES / "thick-walls.png"}
    yield "ramps of the web", {"script": RAMPS_OF_THE_WEB}
    yield "ramps, fifteen", WEBS["fifteen"] | {"script": RAMPS}
    yield "all together", WEBS["lizard and Spock"] | {"space.walls": "disc", "script": RAMPS + STROKES_ON_WALLS}


CASES = dict(cases())


def history_of(keys):
    """One hash of the states and walls at all stops, and the tick at each."""
    digest, ticks = hashlib.sha256(), []
    with Simulation(Scenario().changed(keys), threads=2) as simulation:
        for stop in STOPS:
            simulation.advance(stop - simulation.time)
            digest.update(simulation.densities().astype("<f4").tobytes() + simulation.walls().tobytes())
            ticks.append(simulation.tick)
        return {"hash": digest.hexdigest()[:24], "ticks": ticks, "method": simulation.method}


@pytest.mark.parametrize("name", CASES)
def test_the_history_is_the_released_one(name):
    assert history_of(CASES[name]) == json.loads(PINNED.read_text("utf-8"))[name]


def test_every_pinned_history_is_run():
    assert set(json.loads(PINNED.read_text("utf-8"))) == set(CASES)
