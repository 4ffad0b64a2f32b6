"""Our lattice beside a textbook numba loop, on RMF 1b: `python packaging/launch.py benchmark lattice`."""

import statistics
import time

import numba
import numpy as np

from engine import Scenario, Simulation

ROUNDS = 5
TARGETS = {"exact": 10, "fast": 150}


@numba.njit
def textbook(sites, duration, beta, sigma, epsilon):
    side, total = len(sites), beta + sigma + epsilon
    for _ in range(int(duration * total * side * side)):
        y, x, way = np.random.randint(side), np.random.randint(side), np.random.randint(4)  # noqa: NPY002
        v, u = (y + (0, 0, 1, -1)[way]) % side, (x + (1, -1, 0, 0)[way]) % side
        actor, partner, chance = sites[y, x], sites[v, u], np.random.random() * total  # noqa: NPY002
        if chance < epsilon:
            sites[y, x], sites[v, u] = partner, actor
        elif chance < epsilon + sigma:
            if actor and partner == actor % 3 + 1:
                sites[v, u] = 0
        elif actor and not partner:
            sites[v, u] = actor


def speed(advance, duration):
    began = time.perf_counter()
    advance(duration)
    return duration / (time.perf_counter() - began)


def main():
    scenario, runs = Scenario.load("entangled-spirals"), {}
    for method, threads in (("exact", 1), ("fast", 1), ("fast", 2)):
        simulation = Simulation(scenario, threads)
        simulation.advance(200)  # so that all are timed on formed spirals
        simulation.edit({"model.method": method})
        runs[method, threads] = simulation.advance, 20 if method == "exact" else 200
    sites = simulation.snapshot().state.copy()
    runs = {("textbook", 1): (lambda duration: textbook(sites, duration, 1.0, 1.0, 6.0), 1)} | runs
    for advance, _ in runs.values():
        advance(1)
    rounds = [{name: speed(*run) for name, run in runs.items()} for _ in range(ROUNDS)]
    print("method    threads  time units/s  ratio  target")
    for name in runs:
        rate = statistics.median(each[name] for each in rounds)
        ratio = statistics.median(each[name] / each["textbook", 1] for each in rounds)
        print(f"{name[0]:9} {name[1]:7} {rate:13.1f} {ratio:6.0f} {TARGETS.get(name[0], ''):>7}")


if __name__ == "__main__":
    main()
