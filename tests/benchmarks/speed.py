"""Our kernels beside their peers: `python packaging/launch.py benchmark speed [peers | errors | scale | limits]`.

The peers go into build/peers, and most need a C compiler. Contestants take turns, and ratios are formed within
each round, so that a busy computer slows both sides alike. Each peer has a process of its own, as it would for a user.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from parts.ours import FLAT, SCALED, SOLID, WIDE, scenario
from scipy.integrate import solve_ivp

from engine import Simulation

PARTS = Path(__file__).with_name("parts")
PEERS = Path(__file__).parents[2] / "build" / "peers"
ROUNDS = 7
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt"}
PEER_AVX2 = {"pystencils": {"PEER_AVX2": "1"}}
# py-pde allocates arrays at every step, which glibc hands back to the system unless it is told to keep them.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(1 << 25), "MALLOC_TRIM_THRESHOLD_": str(1 << 30)}
RACES = {
    "lattice `fast`, RMF 1b, against Viridicle": ("1b fast 2", "viridicle 1b", 700),
    "lattice `fast`, 1024², ε = 26.2, against Viridicle": ("mobile 2", "viridicle mobile", 800),
    "lattice `fast`, five species, 1000², ε = 6, against Viridicle": ("five 2", "viridicle five", 100),
    "lattice `exact`, RMF 1b, against Viridicle": ("1b exact 2", "viridicle 1b", 22),
    "DRDE, RMF 1d, against pystencils": ("1d 2", "pystencils 512", 1.5),
    "DRDE, 2048², against pystencils": ("1d 2048 2", "pystencils 2048", 4),
    "SPDE, RMF 1c, against pystencils without noise": ("1c 2", "pystencils 512", 0.5),
    "DRDE, RMF 1d, against Devito": ("1d 2", "devito 512", ""),
    "DRDE, 2048², against Devito": ("1d 2048 2", "devito 2048", ""),
    "DRDE, RMF 1d, against py-pde": ("1d 2", "py-pde 512", ""),
    "patches `fast`, SMR 4, against our `exact`": ("smr4 fast 2", "smr4 exact 2", 10),
}


def peers_python():
    python = PEERS / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (PEERS / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", PEERS], check=True)
        for arguments in (("-r", PARTS / "peers.txt"), ("--no-build-isolation", "viridicle==0.1.0")):
            subprocess.run([python, "-m", "pip", "install", "--quiet", *arguments], check=True)
        (PEERS / "ready").touch()
    return python


@contextmanager
def contestant(python, script, **environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, PARTS / script], env=os.environ | environment, **pipes) as process:

        def rate(work):
            print(work, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield rate


def in_turns(*jobs):
    """The rates of each (contestant, work), as a row for each round."""
    return [[rate(work) for rate, work in jobs] for _ in range(ROUNDS)]


def ratio(rounds, above, below, factor=1.0, digits=0):
    ratios = [factor * row[above] / row[below] for row in rounds]
    return f"{statistics.median(ratios):.{digits}f} ({min(ratios):.{digits}f}–{max(ratios):.{digits}f})"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def peers():
    row("work", "ours", "theirs", "ratio", "both with AVX2", "target")
    with ExitStack() as stack:
        ours, narrow = (stack.enter_context(contestant(sys.executable, "ours.py", **each)) for each in ({}, AVX2))
        sides = {"smr4": (ours, narrow)}
        for peer in ("viridicle", "pystencils", "devito", "py-pde"):
            limits = ({}, PEER_AVX2[peer]) if peer in PEER_AVX2 else ({},)
            own = [
                stack.enter_context(contestant(peers_python(), "peers.py", **KEEP_MEMORY, **each)) for each in limits
            ]
            sides[peer] = own[0], own[-1]
        for name, (work, theirs, target) in RACES.items():
            peer, narrow_peer = sides[theirs.split()[0]]
            rounds = in_turns((ours, work), (peer, theirs), (narrow, work), (narrow_peer, theirs))
            rates = (f"{statistics.median(each[side] for each in rounds):.4g}" for side in (0, 1))
            digits = 2 * (rounds[0][0] < 10 * rounds[0][1])
            row(name, *rates, ratio(rounds, 0, 1, digits=digits), ratio(rounds, 2, 3, digits=digits), target)
        rounds = in_turns(*((side, f"{case} 1") for side in (ours, narrow) for case in ("1b exact", "smr1 exact")))
        lattice, patches = (
            Simulation(scenario(case))._player._stepper._attempts.rate for case in ("1b exact", "smr1 exact")
        )
        costs = (ratio(rounds, first, first + 1, lattice / patches, 2) for first in (0, 2))
        row("patches `exact`, SMR 1, cost of an attempt against the lattice's", "", "", *costs, "at most 2")


def errors():
    """The rms distance from SciPy's solution on the same grid, 20 time units on from RMF 1d at t = 300."""
    with Simulation(scenario("1d")) as simulation, tempfile.TemporaryDirectory() as folder:
        simulation.advance(300)
        start, diffusion = simulation.densities(), simulation.scenario.mobility_in("bond")[0]

        def slope(_, flat):
            s = flat.reshape(start.shape)
            around = sum(np.roll(s, shift, axis) for shift in (1, -1) for axis in (1, 2))
            return (diffusion * (around - 4 * s) + s * (1 - s.sum(axis=0) - np.roll(s, 1, 0))).ravel()

        end = solve_ivp(slope, (0, 20), start.ravel().astype(float), t_eval=[20], rtol=1e-7, atol=1e-9).y
        np.savez(path := Path(folder, "error.npz"), start=start, end=end.reshape(start.shape), time=20)
        simulation.advance(20)
        row("ours", f"{np.sqrt(np.mean((simulation.densities().ravel() - end.ravel()) ** 2)):.2g}")
        for peer in ("pystencils", "devito", "py-pde"):
            with contestant(peers_python(), "peers.py") as answer:
                row(peer, f"{answer(f'{peer} error {path}'):.2g}")


def scale():
    row("kernel", "two threads", "two separate runs", "cost of a cell at 4096²", "at 256³", "bytes a cell")
    for name in SCALED:
        flat, wide, solid = (f"{name} {shape}" for shape in (FLAT, WIDE, SOLID))
        with contestant(sys.executable, "ours.py") as ours:
            sizes = in_turns(*((ours, f"{case} 2") for case in (flat, wide, solid)))
            gains = ["", ""]
            if "exact" not in name:
                threads = in_turns(*((ours, f"{wide} {count}") for count in (1, 2, "pair")))
                gains = [ratio(threads, column, 0, digits=2) for column in (1, 2)]
        held = (float(subprocess.check_output([sys.executable, PARTS / "memory.py", case])) for case in (wide, solid))
        row(name, *gains, *(ratio(sizes, 0, column, 1e6 / 2**24, 2) for column in (1, 2)), f"{max(held):.1f}")


def limits():
    with tempfile.TemporaryDirectory() as cache:  # cached kernels have no listing
        subprocess.run([sys.executable, PARTS / "limits.py"], env=os.environ | {"RPS_CACHE_DIR": cache}, check=True)


if __name__ == "__main__":
    for part in (peers, errors, scale, limits):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
            print()
