"""SMR's Figures 3 and 4: spirals that annihilate, and spirals that break up."""

import math

import numpy as np

from engine.experiments.papers.findings import Value, claim, compare, joined, unjudged
from engine.experiments.papers.plates import Picture, Plate
from engine.experiments.papers.runs import FigureRunner, MeasuringPlan, even_times, square
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.render.field.look import PALETTES

_MODEL_NAMES = {"metapopulation": "metapopulation", "drde": "PDE"}
_EARLY_PICTURES = 234, 310, 386
"""The times of the paper's first three pictures."""
_LATE_PICTURES = -25, -13, 0
"""The times of its last three, counted from the end of the run."""


def annihilation(runner: FigureRunner) -> Plate:
    """Figure 3: without replacement, spirals annihilate in pairs until the whole box oscillates as one."""
    end = runner.full_or_quick(3000, 500)
    picture_times = (*_EARLY_PICTURES, *(end + shift for shift in _LATE_PICTURES))
    plan = MeasuringPlan(
        tuple(sorted({*picture_times, *even_times(200, end, end // 100 - 1)})),  # the PDE's cores are too faint before
        with_frequency=True,
        snapshot_times=picture_times,
        snapshots_of_every_run=True,
        sample_times=even_times(end - 200, end, 201),
    )
    size = runner.full_or_quick({}, square(64))
    metapopulation_batch = runner.start("spiral-annihilation", size, plan, runner.full_or_quick(6, 2))
    pde_batch = runner.start("spiral-annihilation", size | {"model.kind": "drde"}, plan, runner.full_or_quick(24, 4))

    findings, count_curves = [], []
    for name, batch, colour in zip(_MODEL_NAMES.values(), (metapopulation_batch, pde_batch), RUN_COLOURS, strict=False):
        spirals, times = np.array([run.series("spirals") for run in batch.runs]), np.array(plan.times)
        # `spirals` has the shape (runs, times).
        early, late = Value.of(spirals[:, 0]), Value.of(spirals[:, -1])
        without_spirals = [run for run in batch.runs if run.series("spirals")[-1] == 0]
        lowest = Value(min((float(np.min(run.samples)) for run in without_spirals), default=math.nan))
        period = Value.of([2 * math.pi / run.series("frequency")[-1] for run in without_spirals])
        findings += [
            claim(
                f"{name}: spirals at t = 200 and {end}, falling by over half",
                "spirals annihilate",
                joined([early, late]),
                late.mean < early.mean / 2,
            ),
            unjudged(f"{name}: runs with no spiral left at t = {end}", f"{len(without_spirals)} of {len(spirals)}"),
            claim(f"{name}: in those, the lowest mean density, above 0", "no species is lost", lowest, lowest.mean > 0),
            # The paper shows each species in turn at t = 955, 967 and 980.
            compare(f"{name}: period of their oscillation", 37.5, 1.5, period, "about 37.5"),
        ]
        mean_of_known_counts = np.ma.filled(np.ma.masked_invalid(spirals).mean(axis=0), np.nan)
        count_curves.append(Curve(name, times, mean_of_known_counts, colour))
    example = min(metapopulation_batch.runs, key=lambda run: run.series("spirals")[-1])
    densities = np.array(example.samples).T
    density_curves = tuple(
        Curve(f"species {i + 1}", np.array(plan.sample_times), densities[i], PALETTES["rgb"].lines[i]) for i in range(3)
    )
    return Plate(
        "ζ = 0, μ = 0.02, δ = 1 and N = 64, from s*. The pictures and (h) are of the metapopulation's first run "
        "among those that end with the fewest spirals.",
        [
            [Picture.of(f"t = {time}", example.snapshots[time], normalised=True) for time in picture_times],
            [
                Chart(
                    "Mean number of spirals",
                    Axis("time t"),
                    Axis("spirals", (0, 1.05 * max(np.nanmax(each.y) for each in count_curves) + 1)),
                    tuple(count_curves),
                ),
                Chart("Mean densities", Axis("time t"), Axis("density", (0, 0.8)), density_curves),
            ],
        ],
        findings,
    )


def break_up(runner: FigureRunner) -> Plate:
    """Figure 4: when hopping is faster than exchange, a spiral's arms break up far from its core."""
    plan = MeasuringPlan((800,), snapshot_times=(800,))
    runs = {
        (name, hopping): runner.start(
            "far-field-break-up",
            {"model.kind": kind, "mobility.hopping": hopping},
            plan,
            runner.full_or_quick(4, 1) if kind != "drde" else 1,  # without noise, every run is the same
        )
        for kind, name in _MODEL_NAMES.items()
        for hopping in (0.05, 0.2)
    }
    findings = []
    for name in _MODEL_NAMES.values():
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
                Picture.of(f"{'patches' if name != 'PDE' else name}, δ_D = {hopping}", run.snapshot())
                for (name, hopping), run in runs.items()
            ]
        ],
        findings,
    )
