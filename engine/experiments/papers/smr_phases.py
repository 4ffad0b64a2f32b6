"""SMR's four phases: Figures 1 and 2, the diagram as simulations find it, and the claims in the text."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from engine.analysis.methods.regime import Regime, regime
from engine.analysis.theory.predictions import PHASES, phase_of
from engine.experiments.papers.findings import Finding, claim, extra, listed
from engine.experiments.papers.lab import Batch, Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Picture, Plate
from engine.models.scheme.oscillations import dispersion, linear_rates
from engine.render.charts.chart import Axis, Curve
from engine.render.charts.phase_chart import phase_chart
from engine.scenario import Scenario

_FOUR = {1.8: "AI", 1.2: "EI", 0.6: "BS", 0: "SA"}
"""The paper's replacement rates, and its names for what it saw."""
_INKS = (0, 90, 170), (0, 120, 80), (190, 140, 0), (170, 40, 0)
_PDE = {"model.kind": "drde"}
_METHOD = (
    "A phase is read from the cores alone, looked at every 100 time units from t = 200. SA: under half survive. "
    "Otherwise BS if at most 1 % are new at each look of the later half; else AI if under 5 % last for a quarter of "
    "the run, and EI if more do."
)


def _watch(
    bench: Bench, changes: Mapping[str, object], slowness: float = 1, looks: int = 29, repeats: int = 1
) -> Batch:
    """`slowness` stretches time for patterns that grow more slowly than the paper's."""
    looks = bench.pick(looks, 9)
    times = evenly(200 * slowness, (100 + 100 * looks) * slowness, looks)
    return bench.run("bound-states", changes, Protocol(times, kept=times[-1:]), repeats)


def _wide(bench: Bench, side: int) -> dict[str, object]:
    """At a quarter of the paper's mobility, each patch stands for four."""
    return square(bench.pick(side, 96)) | {"mobility.exchange": 0.25}


def _regime(batch: Batch, repeat: int = 0) -> Regime:
    run, side = batch.histories[repeat], batch.scenario.space.width
    known = run.series("wavelength")[np.isfinite(run.series("wavelength"))]
    return regime([each.cores for each in run.measured], side, side * (known[-1] if len(known) else 1) / 4)


def _judged(what: str, zeta: float, batch: Batch) -> Finding:
    found = _regime(batch)
    return claim(f"{what}ζ = {zeta}", _FOUR[zeta], found, found.phase == _FOUR[zeta])


def _row(title: str, batches: Mapping[float, Batch]) -> list[Picture]:
    return [Picture.of(f"{title}ζ = {zeta}", _densities(batch), normalised=True) for zeta, batch in batches.items()]


def _densities(batch: Batch) -> np.ndarray:
    """Tiny patches are shown four by four, since alone each has only a few colours."""
    densities, block = batch.state().densities(), 4 if batch.scenario.model.capacity < 16 else 1
    return densities.reshape(3, -1, block, densities.shape[2] // block, block).mean(axis=(2, 4))


def _four_phases(bench: Bench, model: dict[str, object], wide: dict[str, object], caption: str) -> Plate:
    end = bench.pick(1000, 200)
    own = {
        zeta: bench.run("bound-states", model | {"rates.replacement": zeta}, Protocol((end,), kept=(end,)))
        for zeta in _FOUR
    }
    large = {zeta: _watch(bench, model | wide | {"rates.replacement": zeta}) for zeta in _FOUR}
    return Plate(
        f"β = σ = 1 and μ = 0.02. Above, the paper's 128² at δ = 1 and t = {end}, where only a few spirals fit. "
        f"Below, {caption}, on which the verdicts rest. {_METHOD}",
        [_row("", own), _row("wider, ", large)],
        [_judged("", zeta, batch) for zeta, batch in large.items()],
    )


def stochastic(bench: Bench) -> Plate:
    wide = _wide(bench, 192) | {"model.capacity": 256}
    return _four_phases(bench, {}, wide, "a wider box with the same noise (δ = ¼, N = 256)")


def deterministic(bench: Bench) -> Plate:
    return _four_phases(bench, dict(_PDE), _wide(bench, 256), "a wider box (δ = ¼)")


def diagram(bench: Bench) -> Plate:
    usual = linear_rates(Scenario.load("bound-states"))[0]
    runs = {}
    for sigma, zeta in product(
        bench.pick((0.5, 1, 1.5, 2, 3, 3.9), (1, 3)),
        bench.pick((0.05, 0.3, 0.6, 0.9, 1.2, 1.6, 2, 2.6, 3.2, 3.9), (0.05, 0.9, 2)),
    ):
        # Each point is as far from its own Hopf point as the paper's μ = 0.02 is at σ = 1.
        rates = {
            "rates.selection": sigma,
            "rates.replacement": zeta,
            "rates.mutation": round(0.08 * sigma / (3 + sigma), 5),
        }
        pace = linear_rates(Scenario().changed(rates))[0] / usual
        runs[sigma, zeta] = _watch(
            bench, _PDE | _wide(bench, 192) | rates | {"mobility.exchange": round(pace / 4, 3)}, 1 / pace
        )
    found = {point: _regime(batch).phase for point, batch in runs.items()}
    codes = [phase.code for phase in PHASES]
    c = {point: abs(dispersion(1, *point)) for point in runs}
    steps = np.array([codes.index(found[point]) - codes.index(phase_of(c[point]).code) for point in runs])
    findings = [
        claim(
            "points in the predicted phase, over three quarters",
            "four phases",
            f"{np.sum(steps == 0)} of {len(steps)}",
            np.mean(steps == 0) > 0.75,
        ),
        extra("points in a phase beside the predicted one", f"{np.sum(abs(steps) == 1)} of {len(steps)}"),
    ]
    dots = []
    for phase, lower, ink in zip(PHASES, (0, *(each.upper for each in PHASES)), _INKS, strict=False):
        if own := [point for point in runs if found[point] == phase.code]:
            sigmas, zetas = np.array(own, float).T
            dots.append(Curve(phase.code, sigmas, zetas, ink, "dots"))
            span = f"{lower} to {phase.upper}" if phase.upper < math.inf else f"over {lower}"
            reached = f"{min(map(c.__getitem__, own)):.2f} to {max(map(c.__getitem__, own)):.2f}"
            findings.append(replace(extra(f"c of the points found in {phase.code}", reached), paper=span))
    predicted = phase_chart(Scenario())
    chart = replace(
        predicted,
        x=Axis("selection σ", (0, 4)),
        y=Axis("replacement ζ", (0, 4)),
        curves=(*predicted.curves[:-1], *dots),
    )
    return Plate(
        "Dots are runs of the PDE at β = 1 and μ = 0.48 μ_H, over the regions that the amplitude equation predicts. "
        f"Times and mobility scale with the growth rate. {_METHOD}",
        [[chart]],
        findings,
    )


def claims(bench: Bench) -> Plate:
    generator, uneven = np.random.default_rng(0), []
    for _ in range(bench.pick(3, 1)):
        factors = generator.uniform(0.95, 1.05, (5, 3))
        batches = {}
        for zeta in _FOUR:
            rates = (factors[:4] * np.array([1, 1, zeta, 0.02])[:, None]).round(5).tolist()
            names = (f"rates.{name}" for name in ("reproduction", "selection", "replacement", "mutation"))
            moves = dict(
                zip(("mobility.exchange", "mobility.hopping"), (factors[4, :2] / 4).round(4).tolist(), strict=True)
            )
            batches[zeta] = _watch(bench, _PDE | _wide(bench, 256) | dict(zip(names, rates, strict=True)) | moves)
        uneven.append(batches)
    # In a patch of two, each individual has one partner, so pair reactions run at half their rates.
    pairs = square(bench.pick(1024, 128)) | {"model.capacity": 2, "mobility.exchange": bench.pick(8, 4)}
    tiny = {zeta: _watch(bench, pairs | {"rates.replacement": zeta, "rates.mutation": 0.01}, 2, 19) for zeta in _FOUR}
    # The same box and noise as that, once its halved rates are allowed for, but in patches that are not tiny.
    alike, seeds = square(bench.pick(128, 32)) | {"model.capacity": 128, "mobility.exchange": 0.25}, bench.pick(4, 1)
    controls = {zeta: _watch(bench, alike | {"rates.replacement": zeta}, 1, 19, seeds) for zeta in (1.2, 0.6)}
    end = bench.pick(400, 200)
    calm = Protocol((end,), kept=(end,))
    literal = bench.run("bound-states", pairs, calm)
    damped = {zeta: bench.run("beyond-hopf", {"rates.replacement": zeta}, calm) for zeta in _FOUR}

    findings = [
        _judged(f"rates ± 5 %, draw {draw}, ", *each) for draw, row in enumerate(uneven, 1) for each in row.items()
    ]
    findings += [_judged("N = 2, ", *each) for each in tiny.items()]
    for zeta, batch in controls.items():
        phases = listed(sorted(_regime(batch, seed).phase for seed in range(seeds)))
        findings.append(extra(f"N = 128 with the same box and noise, ζ = {zeta}, by seed", phases))
    findings.append(extra("N = 2, ζ = 0.6, with μ left at 0.02: spirals", literal.mean("spirals")))
    for zeta, batch in damped.items():
        count = batch.mean("spirals")
        findings.append(claim(f"μ = 0.05, ζ = {zeta}: spirals left of 4, none", "no pattern", count, count.mean == 0))
    return Plate(
        "Top: the PDE with every rate of every species changed at random by up to 5 %. Middle: patches of N = 2 at "
        f"δ = {pairs['mobility.exchange']}; their pair reactions run at half speed, so μ is halved and times are "
        f"doubled. Bottom: N = 64 beyond the Hopf point, from three sectors, at t = {end}. {_METHOD}",
        [_row("±5 %, ", uneven[0]), _row("N = 2, ", tiny), _row("μ = 0.05, ", damped)],
        findings,
    )
