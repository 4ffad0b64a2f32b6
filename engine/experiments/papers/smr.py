"""SMR's Figures 3 and 4: spirals that annihilate, and spirals that break up."""

import math

import numpy as np

from engine.experiments.papers.findings import Value, claim, compare, extra, listed
from engine.experiments.papers.lab import Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Picture, Plate
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.render.field.look import PALETTES

MODELS = {"metapopulation": "metapopulation", "drde": "PDE"}
_EARLY, _STAGGER = (234, 310, 386), (-25, -13, 0)
"""The times of the paper's pictures: the first three, and the last three from the end."""


def annihilation(bench: Bench) -> Plate:
    end = bench.pick(3000, 500)
    shown = (*_EARLY, *(end + shift for shift in _STAGGER))
    protocol = Protocol(
        tuple(sorted({*shown, *evenly(200, end, end // 100 - 1)})),  # the PDE's cores are too faint before
        timed=True,
        kept=shown,
        kept_by_all=True,
        sampled=evenly(end - 200, end, 201),
    )
    size = bench.pick({}, square(64))
    noisy = bench.run("spiral-annihilation", size, protocol, bench.pick(6, 2))
    calm = bench.run("spiral-annihilation", size | {"model.kind": "drde"}, protocol, bench.pick(24, 4))

    findings, counts = [], []
    for name, batch, colour in zip(MODELS.values(), (noisy, calm), RUN_COLOURS, strict=False):
        table, times = np.array([run.series("spirals") for run in batch.histories]), np.array(protocol.times)
        early, late = Value.of(table[:, 0]), Value.of(table[:, -1])
        uniform = [run for run in batch.histories if run.series("spirals")[-1] == 0]
        lowest = Value(min((float(np.min(run.samples)) for run in uniform), default=math.nan))
        period = Value.of([2 * math.pi / run.series("frequency")[-1] for run in uniform])
        findings += [
            claim(
                f"{name}: spirals at t = 200 and {end}, falling by over half",
                "spirals annihilate",
                listed([early, late]),
                late.mean < early.mean / 2,
            ),
            extra(f"{name}: runs with no spiral left at t = {end}", f"{len(uniform)} of {len(table)}"),
            claim(f"{name}: in those, the lowest mean density, above 0", "no species is lost", lowest, lowest.mean > 0),
            # The paper shows each species in turn at t = 955, 967 and 980.
            compare(f"{name}: period of their oscillation", 37.5, 1.5, period, "about 37.5"),
        ]
        counts.append(Curve(name, times, np.ma.filled(np.ma.masked_invalid(table).mean(axis=0), np.nan), colour))
    example = min(noisy.histories, key=lambda run: run.series("spirals")[-1])
    densities = np.array(example.samples).T
    swings = tuple(
        Curve(f"species {i + 1}", np.array(protocol.sampled), densities[i], PALETTES["rgb"].lines[i]) for i in range(3)
    )
    return Plate(
        "ζ = 0, μ = 0.02, δ = 1 and N = 64, from s*. The pictures and (h) are of the metapopulation's first run "
        "among those that end with the fewest spirals.",
        [
            [Picture.of(f"t = {time}", example.states[time], normalised=True) for time in shown],
            [
                Chart(
                    "Mean number of spirals",
                    Axis("time t"),
                    Axis("spirals", (0, 1.05 * max(np.nanmax(each.y) for each in counts) + 1)),
                    tuple(counts),
                ),
                Chart("Mean densities", Axis("time t"), Axis("density", (0, 0.8)), swings),
            ],
        ],
        findings,
    )


def break_up(bench: Bench) -> Plate:
    protocol = Protocol((800,), kept=(800,))
    runs = {
        (name, hopping): bench.run(
            "far-field-break-up",
            {"model.kind": kind, "mobility.hopping": hopping},
            protocol,
            bench.pick(4, 1) if kind != "drde" else 1,
        )
        for kind, name in MODELS.items()
        for hopping in (0.05, 0.2)
    }
    findings = []
    for name in MODELS.values():
        whole, broken = (runs[name, hopping].mean("spirals") for hopping in (0.05, 0.2))
        findings += [
            claim(
                f"{name}, δ_D = 0.05: cores, at most twice the 4 of the start", "whole spirals", whole, whole.mean <= 8
            ),
            claim(f"{name}, δ_D = 0.2: cores, more than that", "far-field break-up", broken, broken.mean > 8),
        ]
    return Plate(
        "128² patches of N = 1024, ζ = 0.1, μ = 10⁻⁶ and δ_E = 0.05, at t = 800. "
        "The start of three sectors is our choice.",
        [
            [
                Picture.of(f"{'patches' if name != 'PDE' else name}, δ_D = {hopping}", run.state())
                for (name, hopping), run in runs.items()
            ]
        ],
        findings,
    )
