"""The most memory that a case holds while it starts and steps, in bytes a cell beyond what a small one needs."""

import sys
import threading

import psutil
from ours import scenario

from engine import Simulation

large, process, done = scenario(sys.argv[1]), psutil.Process(), threading.Event()
Simulation(large.changed({"space.shape": (64,) * len(large.space.shape)}), 2).advance(1)
before = peak = process.memory_info().rss


def watch():
    global peak
    while not done.wait(0.002):
        peak = max(peak, process.memory_info().rss)


watcher = threading.Thread(target=watch)
watcher.start()
simulation = Simulation(large, 2)
simulation.advance(max(simulation.tick, simulation.method != "exact"))
done.set()
watcher.join()
print((peak - before) / large.space.cells)
