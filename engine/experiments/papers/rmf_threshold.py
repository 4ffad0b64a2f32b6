"""The mobility D_c above which spirals outgrow the box and species are lost."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from engine.experiments.papers.findings import Value, compare, extra
from engine.experiments.papers.lab import Batch, Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Plate, points
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS

_FORMED = "SPDE from three sectors"


def midpoint(mobilities: Sequence[float], lost: Sequence[int], runs: int) -> Value:
    """Where half the runs lose a species: the mean and spread of that point over logistic curves in ln D.

    Curves are weighted by their likelihood. Unlike a best fit, that has an answer when the data jump from 0 to 1.
    """
    x, losses = np.log(mobilities), np.array(lost)
    if not losses[0] < runs / 2 < losses[-1]:
        return Value(math.nan)
    middles, widths = np.linspace(x[0], x[-1], 400), np.geomspace(0.01, 1, 60)
    odds = (x - middles[:, None, None]) / widths[:, None]
    likelihood = (losses * special.log_expit(odds) + (runs - losses) * special.log_expit(-odds)).sum(axis=2)
    weights = special.softmax(likelihood).sum(axis=1)
    mean = float(weights @ np.exp(middles))
    return Value(mean, math.sqrt(weights @ (np.exp(middles) - mean) ** 2))


def threshold(bench: Bench) -> Plate:
    until = bench.pick(10_000, 1000)
    protocol = Protocol((until,), (), sampled=evenly(100, until, until // 100), until_extinction=True)
    usual = bench.pick((0.5, 1, 1.5, 2, 3, 3.7, 4.5, 7), (1, 2, 3, 4.5, 7))

    def series(
        changes: dict[str, object], mobilities: Sequence[float], runs: int
    ) -> tuple[Sequence[float], list[Batch]]:
        return mobilities, [
            bench.run("loss-of-diversity", changes | {"mobility.exchange": f"{each}e-4"}, protocol, runs)
            for each in mobilities
        ]

    def spde(individuals: float) -> dict[str, object]:
        return square(48) | {"model.kind": "spde", "model.individuals": individuals}

    runs, high = bench.pick(24, 6), (2, 3, 3.7, 4.5, 5.5, 7, 10)
    cases = {"lattice 96²": series(square(96), usual, runs), "lattice 208²": series({}, usual, runs)}
    if bench.pick(True, False):
        cases["lattice 416²"] = series(square(416), (3, 3.7, 4.5, 5.5), 8)
    cases["SPDE, 10⁶ individuals"] = series(spde(1e6), high, runs)

    formed = spde(1e6) | {"start.kind": "sectors"}
    cases[_FORMED] = series(formed, (3, 4.5, 5.5, 7, 8.5, 10), runs // 2)

    curves, findings = [], []
    for (name, (mobilities, batches)), colour in zip(cases.items(), (*RUN_COLOURS, (90, 90, 90)), strict=False):
        count = len(batches[0].futures)
        lost = [sum(run.lost_by is not None for run in batch.histories) for batch in batches]
        shares = [Value(each / count, math.sqrt(each * (count - each) / count**3)) for each in lost]
        dots = points(name, mobilities, shares, colour)
        curves += [Curve("", dots.x, dots.y, colour), dots]
        what, found = f"D_c in 10⁻⁴, {name}", midpoint(mobilities, lost, count)
        judged = name not in ("lattice 96²", _FORMED)
        findings.append(compare(what, 4.5, 0.5, found, "4.5 ± 0.5") if judged else extra(what, found))
        if judged:
            early = sum((run.lost_by or math.inf) <= 500 for batch in batches for run in batch.histories)
            findings.append(extra("of its losses, those by t = 500", f"{early} of {sum(lost)}"))
    band = Curve("", np.array([4, 5, 5, 4]), np.array([-1, -1, 2, 2]), (225, 225, 225), "area")
    chart = Chart(
        "Loss of diversity",
        Axis("mobility D (10⁻⁴)", (0, 10.5)),
        Axis(f"share that lost a species by t = {until:,}", (-0.04, 1.04)),
        (band, *curves),
    )
    return Plate(
        "β = σ = 1, from s* unless named otherwise. D_c is where half the runs lose a species. "
        "The grey band is the paper's.",
        [[chart]],
        findings,
    )
