"""JWHW's Figures 2 to 4: three colonies in empty space, at four selection rates."""

import numpy as np

from engine.experiments.papers.findings import Value, claim, compare, extra, listed
from engine.experiments.papers.lab import Batch, Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Picture, Plate, points
from engine.experiments.sweeps.summary import power_law
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.render.field.look import PALETTES

_EXPONENTS = {0.01: 0.55, 0.1: 0.51, 1: 0.5, 5: 0.49}
_DURATIONS = {0.01: 20_000, 0.1: 5000, 1: 1600, 5: 1200}
"""Time to fill the box, and then for several turns of the spiral."""
_SWAPS = 2.62, 5.64, 12.2, 26.2
_ENDS = _SWAPS[0], _SWAPS[-1]
_SAMPLES = 400
_LATER = slice(_SAMPLES // 2, None)
_SETUP = (
    "β = 1. Three discs of radius 10.5 in empty space. The paper gives neither its walls nor the discs' places: closed "
    "walls, and centres 21 sites from the middle, are our choice."
)


def _runs(bench: Bench, swaps: tuple[float, ...]) -> dict[tuple[float, float], Batch]:
    """By selection and exchange rate."""
    runs = {}
    for gamma in swaps:
        for sigma in _DURATIONS:
            runs[sigma, gamma] = _run(bench, sigma, gamma, bench.pick({}, square(256)))
    return runs


def _run(bench: Bench, sigma: float, gamma: float, box: dict[str, object]) -> Batch:
    end = _DURATIONS[sigma] // bench.pick(1, 2)
    protocol = Protocol(evenly(0.6 * end, end, 8), kept=(end,), sampled=evenly(0, end, _SAMPLES + 1))
    changes = box | {"rates.selection": sigma, "mobility.exchange": gamma}
    return bench.run("even-selection", changes, protocol, bench.pick(8, 2))


def _exponent(swaps: tuple[float, ...], batches: list[Batch]) -> Value:
    """Of λ in sites against the exchange rate, from every run that has a λ."""
    each = np.array([batch.each("wavelength") * batch.scenario.space.width for batch in batches])
    known = np.isfinite(each)
    if known.any(axis=1).sum() < 2:
        return Value(np.nan)
    fit = power_law(np.broadcast_to(np.array(swaps)[:, None], each.shape)[known], each[known])
    return Value(*fit) if fit else Value(np.nan)


def snapshots(bench: Bench) -> Plate:
    runs = _runs(bench, _ENDS)
    counts = {key: run.mean("spirals") for key, run in runs.items()}
    low, high = _ENDS
    lengths = [runs[sigma, high].mean("wavelength") for sigma in _DURATIONS]
    findings = [
        claim(f"σ = 0.01, γ = {low}: cores, fewer than 2", "one spiral", counts[0.01, low], counts[0.01, low].mean < 2),
        extra(f"σ = 0.1, γ = {low}: cores", counts[0.1, low]),
        *(
            claim(
                f"σ = {sigma}, γ = {low}: cores, more than 10",
                "fragments",
                counts[sigma, low],
                counts[sigma, low].mean > 10,
            )
            for sigma in (1, 5)
        ),
        extra(f"γ = {high}: cores at σ = 0.01, 0.1, 1, 5", listed([counts[sigma, high] for sigma in _DURATIONS])),
        claim(
            f"γ = {high}: λ at the four σ, each shorter than the last",
            "falls with σ",
            listed(lengths),
            (np.diff([each.mean for each in lengths]) < 0).all(),
        ),
    ]
    rows = [
        [Picture.of(f"σ = {sigma}, γ = {gamma}", runs[sigma, gamma].state()) for sigma in _DURATIONS] for gamma in _ENDS
    ]
    return Plate(_SETUP, rows, findings)


def _swing(batch: Batch) -> Value:
    """The standard deviation of the mean densities over the later half of the run."""
    return Value.of([np.std(run.samples[_LATER], axis=0).mean() for run in batch.histories])


def oscillations(bench: Bench) -> Plate:
    runs = _runs(bench, _ENDS)
    low, high = ([_swing(runs[sigma, gamma]) for sigma in _DURATIONS] for gamma in _ENDS)
    shares = [Value.of((1 - runs[sigma, _ENDS[0]].each("vacancy")) / 3) for sigma in _DURATIONS]
    findings = [
        claim(
            f"γ = {_ENDS[0]}: swing of the mean densities at σ = 0.01, 0.1, 1, 5; the first over twice the last two",
            "global oscillation at small σ only",
            listed(low),
            low[0].mean > 2 * max(low[2].mean, low[3].mean),
        ),
        claim(
            f"γ = {_ENDS[1]}: the same, each larger than at γ = {_ENDS[0]}",
            "grows with mobility",
            listed(high),
            all(more.mean > less.mean for more, less in zip(high, low, strict=True)),
        ),
        claim(
            "mean density of a species at the four σ, each below the last",
            "falls with σ",
            listed(shares),
            (np.diff([each.mean for each in shares]) < 0).all(),
        ),
    ]

    def chart(sigma: float, gamma: float) -> Chart:
        batch = runs[sigma, gamma]
        densities = np.array(batch.histories[0].samples[_LATER]).T
        times, middle = np.array(batch.protocol.sampled[_LATER]), float(densities.mean())
        curves = tuple(Curve(f"species {i + 1}", times, densities[i], PALETTES["rgb"].lines[i]) for i in range(3))
        return Chart(
            f"σ = {sigma}, γ = {gamma}", Axis("time t"), Axis("density", (middle - 0.03, middle + 0.06)), curves
        )

    charts = [[chart(sigma, gamma) for sigma in _DURATIONS] for gamma in _ENDS]
    return Plate(f"The later half of each run, all on one scale. {_SETUP}", charts, findings)


def scaling(bench: Bench) -> Plate:
    swaps = bench.pick(_SWAPS, (2.62, 8.29, 26.2))
    runs = _runs(bench, swaps)
    continuum = bench.run(
        "stochastic-pde",
        square(bench.pick(256, 96)) | {"rates.selection": 5, "mobility.unit": "bond", "mobility.exchange": 1},
        Protocol(evenly(300, 500, 3)),
        2,
    )
    # If the box grows as √D, it holds as much of the spiral at every mobility.
    sides = [round(bench.pick(1024, 256) * (gamma / swaps[-1]) ** 0.5) for gamma in swaps[:-1]]
    in_step = [_run(bench, 0.01, gamma, square(side)) for gamma, side in zip(swaps, sides, strict=False)]
    exponents, evenness, lengths, empties = [], [], [], []
    for (sigma, printed), colour in zip(_EXPONENTS.items(), RUN_COLOURS, strict=True):
        batches = [runs[sigma, gamma] for gamma in swaps]
        mobilities = [4e6 * batch.scenario.mobility_in("box")[0] for batch in batches]
        exponents.append(compare(f"σ = {sigma}: exponent of λ against D", printed, 0.005, _exponent(swaps, batches)))
        scaled = [batch.mean("wavelength") / batch.root_mobility for batch in batches]
        exponents.append(extra("its λ/√D at each mobility", listed(scaled)))
        vacancies = [batch.mean("vacancy") for batch in batches]
        evenness.append(
            claim(
                f"σ = {sigma}: empty share at each mobility, all within 0.01",
                "independent of D",
                listed(vacancies),
                np.ptp([each.mean for each in vacancies]) < 0.01,
            )
        )
        lengths.append(points(f"σ = {sigma}", mobilities, [batch.mean("wavelength") for batch in batches], colour))
        empties.append(points(f"σ = {sigma}", mobilities, vacancies, colour))
    in_step.append(runs[0.01, swaps[-1]])
    exponents.append(extra("σ = 0.01: the exponent in boxes that grow as √D", _exponent(swaps, in_step)))
    limits = continuum.mean("wavelength") / continuum.root_mobility, continuum.mean("vacancy")
    evenness.append(extra("σ = 5: λ/√D and empty share of the SPDE, the limit of high mobility", listed(limits)))
    mobility = Axis("the paper's D = 2γ/L² (10⁻⁶)", log=True)
    charts = [
        Chart("Wavelength", mobility, Axis("λ (box widths)", log=True), tuple(lengths)),
        Chart("Empty share", mobility, Axis("empty share"), tuple(empties)),
    ]
    return Plate(f"{_SETUP} The paper's D is four times the diffusion constant.", [charts], exponents + evenness)
