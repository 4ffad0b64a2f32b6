"""Three results that each come from one sweep. docs/validation.md gives the same sweeps as commands."""

import math
from dataclasses import replace

import numpy as np

from engine.experiments.papers.findings import Value, compare, unjudged
from engine.experiments.papers.plates import Plate, points
from engine.experiments.papers.runs import FigureRunner, square
from engine.experiments.sweeps.asked import COEXISTENCE, FIXATION
from engine.experiments.sweeps.columns import for_each_species
from engine.experiments.sweeps.estimates import by_point, kept_every_species
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.series import exponents, series_chart
from engine.io import resources
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario import Scenario

_SPECIES = 1, 2, 3
_BY_SPECIES = Axis("species", (0.5, 3.5), ticks=tuple((number, str(number)) for number in _SPECIES))
_MEAN_DELAY = 0.25
"""A run is checked for a loss every half time unit. So on average, a loss is found this long after it happened."""


def _scenario(name: str) -> Scenario:
    return Scenario.load(resources.ROOT / "studies" / f"{name}.toml")


def _reference_lines(name: str, values: tuple[float, ...]) -> Curve:
    """A short horizontal line at each species' value. NaN breaks the curve between them."""
    x = np.array([(number - 0.3, number + 0.3, math.nan) for number in _SPECIES])
    return Curve(name, x.ravel(), np.repeat(values, 3), (90, 90, 90))


def who_wins(runner: FigureRunner) -> Plate:
    """Which species is left in one small patch. The master equation gives the exact chances."""
    exact = 0.968541, 0.029618, 0.001841
    results = runner.sweep(Sweep.of(_scenario("who-wins"), {}, runner.full_or_quick(10_000, 300), 1000, FIXATION))
    rows = [results.rows[run] for run in results.sweep.runs]
    winners = [row["winner"] for row in rows]
    # The errors come from the exact chances, since a species that never won would seem to have none.
    shares = [
        Value(winners.count(number) / len(rows), math.sqrt(chance * (1 - chance) / len(rows)))
        for number, chance in zip(_SPECIES, exact, strict=True)
    ]
    found = Value.of([row["extinction_time"] for row in rows])
    findings = [
        compare(f"share of runs won by species {number}", chance, 5e-7, ours)
        for number, chance, ours in zip(_SPECIES, exact, shares, strict=True)
    ]
    happened = replace(found, mean=found.mean - _MEAN_DELAY)
    findings += [
        unjudged("mean time at which the first loss is found", found),
        compare("the same, less half the time from one look to the next", 9.10081, 5e-6, happened),
    ]
    curves = _reference_lines("master equation", exact), points("runs", _SPECIES, shares, RUN_COLOURS[0])
    return Plate(
        "One patch of 30, from (10, 10, 10), with replacement (0.3, 1, 1) alone. The reference is the master equation.",
        [[Chart("Who wins", _BY_SPECIES, Axis("share of runs won", (5e-4, 2), log=True), curves)]],
        findings,
    )


def critical_decay(runner: FigureRunner) -> Plate:
    """At the contact process's threshold, the density decays as a power of time."""
    side, until, repeats = runner.full_or_quick((512, 2000, 16), (192, 200, 4))
    scenario = _scenario("critical-decay").changed(square(side))
    results = runner.sweep(Sweep.of(scenario, {}, repeats, until, None, series=f"20:{until}:15:log"))
    arguments = results.sweep, results.rows, results.series, "density"
    fits = exponents(*arguments)
    ours = Value(fits[0].value, fits[0].error or 0) if fits else Value(math.nan)
    return Plate(
        f"The contact process on {side}² sites at λ = 1.64877, from a full lattice. Bars are 95 % intervals.",
        [[replace(series_chart(*arguments), title="Decay at a threshold")]],
        [compare(f"exponent of the density from t = 20 to {until}", -0.45, 0.005, ours)],
    )


def weakest_most_common(runner: FigureRunner) -> Plate:
    """The species that attacks most slowly has the highest density."""
    reference, errors = (0.41047, 0.38299, 0.20654), (6e-5, 6e-5, 3e-5)
    side, until, repeats = runner.full_or_quick((320, 5000, 8), (160, 1500, 2))
    scenario, methods = _scenario("weakest-most-common").changed(square(side)), {"model.method": ["exact", "fast"]}
    results = runner.sweep(Sweep.of(scenario, methods, repeats, until, None, average=(1000, until), given=COEXISTENCE))
    means = {}
    for (method,), rows in by_point(results.sweep, results.rows).items():
        coexisting = [row for row in rows if kept_every_species(row)]
        means[method] = [
            Value.of([row[column] for row in coexisting]) for column in for_each_species("mean_density", 3)
        ]
    findings = [
        compare(f"mean density of species {number}, exact", value, error, ours, f"reference {value}")
        for number, value, error, ours in zip(_SPECIES, reference, errors, means["exact"], strict=True)
    ]
    findings.append(compare("species 3, fast", 0.20613, 5e-5, means["fast"][2], "reference 0.20613"))
    curves = [
        points(method, [number + shift for number in _SPECIES], means[method], colour)
        for method, shift, colour in zip(means, (-0.1, 0.1), RUN_COLOURS, strict=False)
    ]
    density = Axis("mean density", (0, 0.5))
    return Plate(
        f"{side}² full sites with exchange 1. By t = 500, replacement has been ramped from 1 to (0.5, 1, 1). The means "
        f"are from t = 1000 to {until}. The reference values come from RPS Lab 0.2.0, and not from the paper.",
        [
            [
                Chart(
                    "The weakest is the most common",
                    _BY_SPECIES,
                    density,
                    (_reference_lines("reference", reference), *curves),
                )
            ]
        ],
        findings,
    )
