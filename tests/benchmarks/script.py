"""What scripts cost: `python packaging/launch.py benchmark script [ramps | entries | rewind [SPEED [MINUTES]]]`."""

import statistics
import sys
import time

import numpy as np

from engine import Scenario, Simulation
from engine.run.checkpoints import Checkpoints
from engine.run.editor import Editor
from engine.run.session import Session
from engine.scenario.comparison import Comparison

ROUNDS, SECONDS, SEEKS = 7, 0.5, 40
STEPPERS = {
    "lattice fast": ("entangled-spirals", {"model.method": "fast"}),
    "lattice exact": ("entangled-spirals", {"model.method": "exact"}),
    "patches fast": ("bound-states", {"model.kind": "metapopulation", "model.method": "fast"}),
    "patches exact": ("bound-states", {"model.kind": "metapopulation", "model.method": "exact"}),
    "spde": ("entangled-spirals", {"model.kind": "spde", "space.shape": "512x512"}),
    "drde": ("entangled-spirals", {"model.kind": "drde", "space.shape": "512x512"}),
    "cgle": ("entangled-spirals", {"model.kind": "cgle", "space.shape": "256x256"}),
}


def seconds(simulation, duration):
    began = time.perf_counter()
    simulation.advance(duration)
    return time.perf_counter() - began


def ramps():
    """A ramp is most expensive where it begins at its most expensive values, so the rounds lie in its first tenth."""
    print("a ramp's time over a constant run's at its most expensive values: median (range)")
    for name, (preset, changes) in STEPPERS.items():
        scenario = Scenario.load(preset).changed(changes)
        constant = Simulation(scenario)
        constant.advance(4)
        duration = max(1, round(4 * SECONDS / seconds(constant, 4)))
        ratios = {}
        for key in ("rates.selection", "mobility.exchange"):
            ramp = {"at": 0, "until": 10 * (ROUNDS + 1) * duration, "set": {key: np.divide(scenario.value(key), 2)}}
            pair = Simulation(scenario.changed({"script": [ramp]})), Simulation(scenario)
            times = np.array([[seconds(each, duration) for each in pair] for _ in range(ROUNDS + 1)])[1:]
            ratios[key] = times[:, 0] / times[:, 1]
        cells = (
            f"{key} {statistics.median(each):.2f} ({min(each):.2f}–{max(each):.2f})" for key, each in ratios.items()
        )
        print(f"{name:14}", *cells, sep="   ", flush=True)


def entries():
    steps = [{"at": at, "set": {"rates.reproduction": 1 + at % 2}} for at in range(1, 6)]
    ramp = {"at": 0, "until": 20, "set": {"rates.selection": 2}}
    print("15 species on 32², five entries: time during a ramp over that without one")
    for name, (preset, changes) in list(STEPPERS.items())[:-1]:
        small = {"species.count": 15, "space.shape": "32x32", "mobility.unit": "box", "mobility.exchange": 1e-4}
        scenario = Scenario.load(preset).changed(changes | small | {"mobility.hopping": None})
        pair = [scenario.changed({"script": script}) for script in ([ramp, *steps], steps)]
        times = np.array([[seconds(Simulation(each), 6) for each in pair] for _ in range(ROUNDS + 1)])[1:]
        print(f"{name:14} {statistics.median(times[:, 0] / times[:, 1]):.1f}", flush=True)
    few, many = (statistics.median(edit_seconds(count)) for count in (10, 9990))
    print(f"a live edit takes {few:.3f} s with 10 entries ahead, and {many / few:.1f} times that with 9990")
    print(f"checking 9990 entries moment by moment takes {seconds_of_a_full_check():.1f} s")


def seconds_of_a_full_check():
    """The extremes cannot tell whether the logarithmic ramp touches the zero that comes after it."""
    ramp = {"at": 0, "until": 2, "scale": "log", "set": {"rates.selection": 2}}
    steps = [{"at": 10 + index, "set": {"rates.selection": index / 1e4}} for index in range(9989)]
    began = time.perf_counter()
    Scenario().changed({"script": [ramp, *steps]})
    return time.perf_counter() - began


def edit_seconds(ahead):
    script = [{"at": 10 + index, "set": {"rates.selection": 1 + index / 1e4}} for index in range(ahead)]
    session = Session(lambda _: None, Checkpoints())
    session.open(Comparison.of(Scenario().changed({"space.shape": "64x64", "script": script})))
    for index in range(ROUNDS):
        session.run.advance_to(index + 1)
        began = time.perf_counter()
        Editor(session).change({"rates.reproduction": 2 + index}, None)
        session.moments()
        yield time.perf_counter() - began
    session.close()


def rewind(speed="30", minutes="10"):
    session = Session(lambda _: None, store := Checkpoints())
    session.open(Comparison.load("entangled-spirals"))
    session.set_pace(True, float(speed))
    end = time.perf_counter() + 60 * float(minutes)
    while time.perf_counter() < end:
        time.sleep(max(0, session.due - time.perf_counter()))
        session.stride()
    session.play(False)
    reached, waits = session.run.time, []
    for share in np.random.default_rng(1).random(SEEKS):
        began = time.perf_counter()
        session.seek(share * reached)
        while session.moving:
            session.stride()
        session.moments()
        waits.append(time.perf_counter() - began)
    session.close()
    print(f"to t = {reached:.0f}, with {len(store)} checkpoints in {store.nbytes / 1e6:.0f} MB")
    print(f"a seek takes {statistics.median(waits):.2f} s, and at most {max(waits):.2f} s")


if __name__ == "__main__":
    for part in (ramps, entries, rewind):
        if sys.argv[1:2] in ([], [part.__name__]):
            part(*sys.argv[2:])
