"""SMR's four phases: Figures 1 and 2, the diagram as simulations find it, and the claims in the text.

As the replacement rate ζ falls, the paper finds these phases:

    AI   absolute instability   no spiral is stable
    EI   Eckhaus instability    spirals form, but their arms break up far from the core
    BS   bound states           spirals are stable
    SA   spiral annihilation    spirals annihilate in pairs

The amplitude equation predicts the phase from one coefficient, c. Above the Hopf point, which is the mutation rate μ_H,
s* is stable and no pattern forms.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from engine.analysis.methods.regime import Regime, regime
from engine.analysis.theory.predictions import PHASES, phase_of
from engine.experiments.papers.findings import Finding, claim, joined, unjudged
from engine.experiments.papers.plates import Picture, Plate
from engine.experiments.papers.runs import Batch, FigureRunner, MeasuringPlan, even_times, square
from engine.models.scheme.oscillations import dispersion, linear_rates
from engine.render.charts.chart import Axis, Curve
from engine.render.charts.phase_chart import phase_chart
from engine.scenario import Scenario

_PAPERS_PHASES = {1.8: "AI", 1.2: "EI", 0.6: "BS", 0: "SA"}
"""For each of the paper's replacement rates ζ, the phase that it reports."""
_PHASE_COLOURS = (0, 90, 170), (0, 120, 80), (190, 140, 0), (170, 40, 0)
_PDE = {"model.kind": "drde"}
_METHOD = (
    "A phase is read from the cores alone, looked at every 100 time units from t = 200. SA: under half survive. "
    "Otherwise BS if at most 1 % are new at each look of the later half; else AI if under 5 % last for a quarter of "
    "the run, and EI if more do."
)


def _start_following_cores(
    runner: FigureRunner, changes: Mapping[str, object], slowness: float = 1, measurements: int = 29, repeats: int = 1
) -> Batch:
    """Starts runs whose cores are found every 100 time units, from t = 200 on.

    All times are multiplied by `slowness`, for patterns that grow more slowly than the paper's.
    """
    count = runner.full_or_quick(measurements, 9)
    times = even_times(200 * slowness, (100 + 100 * count) * slowness, count)
    return runner.start("bound-states", changes, MeasuringPlan(times, snapshot_times=times[-1:]), repeats)


def _wide_box(runner: FigureRunner, side: int) -> dict[str, object]:
    """A box that holds more spirals. A quarter of the paper's mobility halves their size."""
    return square(runner.full_or_quick(side, 96)) | {"mobility.exchange": 0.25}


def _regime(batch: Batch, repeat: int = 0) -> Regime:
    """The phase of one run, from what becomes of its cores; see _METHOD."""
    run, side = batch.runs[repeat], batch.scenario.space.width
    wavelengths = run.series("wavelength")
    known = wavelengths[np.isfinite(wavelengths)]
    wavelength = known[-1] if len(known) else 1  # in box widths
    # A core counts as the same core at the next measurement if it has moved less than a quarter of a wavelength.
    return regime([each.cores for each in run.measured], side, side * wavelength / 4)


def _phase_finding(what: str, zeta: float, batch: Batch) -> Finding:
    found = _regime(batch)
    return claim(f"{what}ζ = {zeta}", _PAPERS_PHASES[zeta], found, found.phase == _PAPERS_PHASES[zeta])


def _row_of_pictures(title: str, batches: Mapping[float, Batch]) -> list[Picture]:
    return [Picture.of(f"{title}ζ = {zeta}", _densities(batch), normalised=True) for zeta, batch in batches.items()]


def _densities(batch: Batch) -> np.ndarray:
    """The densities for a picture. Tiny patches have only a few possible colours, so blocks of 4 × 4 are averaged."""
    densities = batch.snapshot().densities()
    block = 4 if batch.scenario.model.capacity < 16 else 1
    species, height, width = densities.shape
    return densities.reshape(species, height // block, block, width // block, block).mean(axis=(2, 4))


def _four_phases(runner: FigureRunner, model: dict[str, object], wide: dict[str, object], caption: str) -> Plate:
    end = runner.full_or_quick(1000, 200)
    own = {
        zeta: runner.start(
            "bound-states", model | {"rates.replacement": zeta}, MeasuringPlan((end,), snapshot_times=(end,))
        )
        for zeta in _PAPERS_PHASES
    }
    large = {
        zeta: _start_following_cores(runner, model | wide | {"rates.replacement": zeta}) for zeta in _PAPERS_PHASES
    }
    return Plate(
        f"β = σ = 1 and μ = 0.02. Above, the paper's 128² at δ = 1 and t = {end}, where only a few spirals fit. "
        f"Below, {caption}, on which the verdicts rest. {_METHOD}",
        [_row_of_pictures("", own), _row_of_pictures("wider, ", large)],
        [_phase_finding("", zeta, batch) for zeta, batch in large.items()],
    )


def stochastic(runner: FigureRunner) -> Plate:
    """Figure 1: the four phases in the metapopulation."""
    # Each patch of the wide box stands for four of the paper's, so it holds four times as many individuals.
    wide = _wide_box(runner, 192) | {"model.capacity": 256}
    return _four_phases(runner, {}, wide, "a wider box with the same noise (δ = ¼, N = 256)")


def deterministic(runner: FigureRunner) -> Plate:
    """Figure 2: the four phases in the PDE."""
    return _four_phases(runner, dict(_PDE), _wide_box(runner, 256), "a wider box (δ = ¼)")


def _start_grid_of_rates(runner: FigureRunner) -> dict[tuple[float, float], Batch]:
    """A run of the PDE for each point (σ, ζ) of the diagram."""
    papers_growth_rate, _ = linear_rates(Scenario.load("bound-states"))
    sigmas = runner.full_or_quick((0.5, 1, 1.5, 2, 3, 3.9), (1, 3))
    zetas = runner.full_or_quick((0.05, 0.3, 0.6, 0.9, 1.2, 1.6, 2, 2.6, 3.2, 3.9), (0.05, 0.9, 2))
    batches = {}
    for sigma, zeta in product(sigmas, zetas):
        # The Hopf point is μ_H = σ / (6 (3 + σ)). Each point gets μ = 0.48 μ_H, as the paper's μ = 0.02 is at σ = 1.
        mutation = round(0.08 * sigma / (3 + sigma), 5)
        rates = {"rates.selection": sigma, "rates.replacement": zeta, "rates.mutation": mutation}
        # A pattern that grows faster gets more mobility and less time. So all have the same room to develop.
        growth_rate, _ = linear_rates(Scenario().changed(rates))
        pace = growth_rate / papers_growth_rate
        changes = _PDE | _wide_box(runner, 192) | rates | {"mobility.exchange": round(pace / 4, 3)}
        batches[sigma, zeta] = _start_following_cores(runner, changes, slowness=1 / pace)
    return batches


def diagram(runner: FigureRunner) -> Plate:
    """The phases that runs show in the plane of σ and ζ, over those that the amplitude equation predicts."""
    found = {point: _regime(batch).phase for point, batch in _start_grid_of_rates(runner).items()}
    c = {(sigma, zeta): abs(dispersion(1, sigma, zeta)) for sigma, zeta in found}
    # PHASES is ordered by c. For each point, count how many phases lie from the predicted one to the one found.
    codes = [phase.code for phase in PHASES]
    misses = [abs(codes.index(found[point]) - codes.index(phase_of(c[point]).code)) for point in found]
    findings = [
        claim(
            "points in the predicted phase, over three quarters",
            "four phases",
            f"{misses.count(0)} of {len(misses)}",
            misses.count(0) > 0.75 * len(misses),
        ),
        unjudged("points in a phase beside the predicted one", f"{misses.count(1)} of {len(misses)}"),
    ]
    dots = []
    lower_limits = 0, *(phase.upper for phase in PHASES[:-1])
    for phase, lower, colour in zip(PHASES, lower_limits, _PHASE_COLOURS, strict=True):
        points = [point for point in found if found[point] == phase.code]
        if points:
            sigmas, zetas = np.array(points, float).T
            dots.append(Curve(phase.code, sigmas, zetas, colour, "dots"))
            predicted_range = f"{lower} to {phase.upper}" if phase.upper < math.inf else f"over {lower}"
            found_c = [c[point] for point in points]
            finding = unjudged(f"c of the points found in {phase.code}", f"{min(found_c):.2f} to {max(found_c):.2f}")
            findings.append(replace(finding, paper=predicted_range))
    predicted = phase_chart(Scenario())
    regions = predicted.curves[:-1]  # the last curve marks the scenario's own point
    chart = replace(predicted, x=Axis("selection σ", (0, 4)), y=Axis("replacement ζ", (0, 4)), curves=(*regions, *dots))
    return Plate(
        "Dots are runs of the PDE at β = 1 and μ = 0.48 μ_H, over the regions that the amplitude equation predicts. "
        f"Times and mobility scale with the growth rate. {_METHOD}",
        [[chart]],
        findings,
    )


def _start_with_uneven_rates(runner: FigureRunner, generator: np.random.Generator) -> dict[float, Batch]:
    """A run of the PDE for each of the paper's ζ, with every rate changed at random by up to 5 %."""
    # There is a column for each species. The first four rows are for the reactions, and the last for the mobilities.
    factors = generator.uniform(0.95, 1.05, (5, 3))
    exchange, hopping = (factors[4, :2] / 4).round(4).tolist()  # around the wide box's mobility of ¼
    batches = {}
    for zeta in _PAPERS_PHASES:
        changes = _PDE | _wide_box(runner, 256) | {"mobility.exchange": exchange, "mobility.hopping": hopping}
        papers_rates = {"reproduction": 1, "selection": 1, "replacement": zeta, "mutation": 0.02}
        for row, (name, rate) in enumerate(papers_rates.items()):
            changes[f"rates.{name}"] = (factors[row] * rate).round(5).tolist()
        batches[zeta] = _start_following_cores(runner, changes)
    return batches


def claims(runner: FigureRunner) -> Plate:
    """The phases survive unequal rates; they survive in patches of two; and beyond the Hopf point no pattern forms."""
    generator = np.random.default_rng(0)
    uneven = [_start_with_uneven_rates(runner, generator) for _ in range(runner.full_or_quick(3, 1))]

    # In a patch of two, each individual has one partner, so reactions between two individuals run at half their rates.
    # To match that, mutation is halved and all times are doubled.
    patches_of_two = square(runner.full_or_quick(1024, 128)) | {
        "model.capacity": 2,
        "mobility.exchange": runner.full_or_quick(8, 4),
    }
    tiny = {}
    for zeta in _PAPERS_PHASES:
        changes = patches_of_two | {"rates.replacement": zeta, "rates.mutation": 0.01}
        tiny[zeta] = _start_following_cores(runner, changes, slowness=2, measurements=19)

    # A control in large patches, with as many spirals in the box and as much noise.
    large_patches = square(runner.full_or_quick(128, 32)) | {"model.capacity": 128, "mobility.exchange": 0.25}
    seeds, controls = runner.full_or_quick(4, 1), {}
    for zeta in (1.2, 0.6):
        changes = large_patches | {"rates.replacement": zeta}
        controls[zeta] = _start_following_cores(runner, changes, measurements=19, repeats=seeds)

    end = runner.full_or_quick(400, 200)
    at_the_end = MeasuringPlan((end,), snapshot_times=(end,))
    mutation_not_halved = runner.start("bound-states", patches_of_two, at_the_end)
    damped = {zeta: runner.start("beyond-hopf", {"rates.replacement": zeta}, at_the_end) for zeta in _PAPERS_PHASES}

    findings = []
    for draw, batches in enumerate(uneven, 1):
        findings += [_phase_finding(f"rates ± 5 %, draw {draw}, ", zeta, batch) for zeta, batch in batches.items()]
    findings += [_phase_finding("N = 2, ", zeta, batch) for zeta, batch in tiny.items()]
    for zeta, batch in controls.items():
        phases = joined(sorted(_regime(batch, seed).phase for seed in range(seeds)))
        findings.append(unjudged(f"N = 128 with the same box and noise, ζ = {zeta}, by seed", phases))
    findings.append(unjudged("N = 2, ζ = 0.6, with μ left at 0.02: spirals", mutation_not_halved.mean("spirals")))
    for zeta, batch in damped.items():
        count = batch.mean("spirals")
        findings.append(claim(f"μ = 0.05, ζ = {zeta}: spirals left of 4, none", "no pattern", count, count.mean == 0))
    return Plate(
        "Top: the PDE with every rate of every species changed at random by up to 5 %. Middle: patches of N = 2 at "
        f"δ = {patches_of_two['mobility.exchange']}; their pair reactions run at half speed, so μ is halved and times "
        f"are doubled. Bottom: N = 64 beyond the Hopf point, from three sectors, at t = {end}. {_METHOD}",
        [
            _row_of_pictures("±5 %, ", uneven[0]),
            _row_of_pictures("N = 2, ", tiny),
            _row_of_pictures("μ = 0.05, ", damped),
        ],
        findings,
    )
