"""The mobility D_c above which spirals outgrow the box and species are lost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.experiments.papers.findings import Value, compare, unjudged
from engine.experiments.papers.plates import Plate, points
from engine.experiments.papers.runs import Batch, FigureRunner, MeasuringPlan, even_times, square
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS

_DARK_GREY, _LIGHT_GREY = (90, 90, 90), (225, 225, 225)


class _Case(NamedTuple):
    """One curve of the figure."""

    name: str
    changes: dict[str, object]
    mobilities: Sequence[float]
    """In units of 10⁻⁴."""
    runs: int
    """At each mobility."""
    is_judged: bool = True
    """Otherwise it only helps to explain the others."""


def midpoint(mobilities: Sequence[float], lost: Sequence[int], runs: int) -> Value:
    """The mobility at which half the runs lose a species. `lost` counts those runs at each mobility.

    We try a grid of logistic curves in ln D, and weight each by its likelihood. The result is the weighted mean and
    standard deviation of their midpoints. Unlike a best fit, that has an answer when the data jump from 0 to 1.

    A sweep's threshold, in `sweeps.crossings`, is a best fit with an interval that may be lopsided or open. The verdict
    on this figure needs a symmetric standard error, which that fit does not give.
    """
    x, losses = np.log(mobilities), np.array(lost)
    if not losses[0] < runs / 2 < losses[-1]:
        return Value(math.nan)
    log_midpoints, widths = np.linspace(x[0], x[-1], 400), np.geomspace(0.01, 1, 60)
    # The shape is (midpoints, widths, mobilities). A curve's chance of a loss is expit(logit).
    logits = (x - log_midpoints[:, None, None]) / widths[:, None]
    log_likelihoods = (losses * special.log_expit(logits) + (runs - losses) * special.log_expit(-logits)).sum(axis=2)
    weights = special.softmax(log_likelihoods).sum(axis=1)  # for each midpoint, summed over the widths
    midpoints = np.exp(log_midpoints)
    mean = float(weights @ midpoints)
    return Value(mean, math.sqrt(weights @ (midpoints - mean) ** 2))


def _cases(runner: FigureRunner) -> list[_Case]:
    mobilities = runner.full_or_quick((0.5, 1, 1.5, 2, 3, 3.7, 4.5, 7), (1, 2, 3, 4.5, 7))
    runs = runner.full_or_quick(24, 6)
    largest_lattice = runner.full_or_quick([_Case("lattice 416²", square(416), (3, 3.7, 4.5, 5.5), 8)], [])
    spde = square(48) | {"model.kind": "spde", "model.individuals": 1e6}
    from_sectors = spde | {"start.kind": "sectors"}
    return [
        _Case("lattice 96²", square(96), mobilities, runs, is_judged=False),
        _Case("lattice 208²", {}, mobilities, runs),
        *largest_lattice,
        _Case("SPDE, 10⁶ individuals", spde, (2, 3, 3.7, 4.5, 5.5, 7, 10), runs),
        _Case("SPDE from three sectors", from_sectors, (3, 4.5, 5.5, 7, 8.5, 10), runs // 2, is_judged=False),
    ]


def _start_batches(runner: FigureRunner, case: _Case, plan: MeasuringPlan) -> list[Batch]:
    """One batch for each mobility."""
    return [
        runner.start("loss-of-diversity", case.changes | {"mobility.exchange": f"{mobility}e-4"}, plan, case.runs)
        for mobility in case.mobilities
    ]


def threshold(runner: FigureRunner) -> Plate:
    until = runner.full_or_quick(10_000, 1000)
    plan = MeasuringPlan((until,), parts=(), sample_times=even_times(100, until, until // 100), until_extinction=True)
    cases = _cases(runner)
    batches_by_case = [_start_batches(runner, case, plan) for case in cases]

    curves, findings = [], []
    for case, batches, colour in zip(cases, batches_by_case, (*RUN_COLOURS, _DARK_GREY), strict=False):
        lost = [sum(run.lost_by is not None for run in batch.runs) for batch in batches]
        # The error of a share is the binomial one.
        shares = [Value(each / case.runs, math.sqrt(each * (case.runs - each) / case.runs**3)) for each in lost]
        dots = points(case.name, case.mobilities, shares, colour)
        curves += [Curve("", dots.x, dots.y, colour), dots]
        what, found = f"D_c in 10⁻⁴, {case.name}", midpoint(case.mobilities, lost, case.runs)
        if case.is_judged:
            early = sum((run.lost_by or math.inf) <= 500 for batch in batches for run in batch.runs)
            findings.append(compare(what, 4.5, 0.5, found, "4.5 ± 0.5"))
            findings.append(unjudged("of its losses, those by t = 500", f"{early} of {sum(lost)}"))
        else:
            findings.append(unjudged(what, found))
    # A rectangle from D = 4 to 5, which reaches beyond the chart's top and bottom.
    papers_band = Curve("", np.array([4, 5, 5, 4]), np.array([-1, -1, 2, 2]), _LIGHT_GREY, "area")
    chart = Chart(
        "Loss of diversity",
        Axis("mobility D (10⁻⁴)", (0, 10.5)),
        Axis(f"share that lost a species by t = {until:,}", (-0.04, 1.04)),
        (papers_band, *curves),
    )
    return Plate(
        "β = σ = 1, from s* unless named otherwise. D_c is where half the runs lose a species. "
        "The grey band is the paper's.",
        [[chart]],
        findings,
    )
