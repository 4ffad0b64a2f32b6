"""RMF's Figures 1 and 2: the lattice, the SPDE and the DRDE side by side."""

import numpy as np

from engine.analysis.measurements import CORRELATION, PATTERN
from engine.analysis.methods.regime import distances
from engine.experiments.papers.findings import Finding, Value, claim, compare, extra, listed
from engine.experiments.papers.lab import Batch, Bench, History, Protocol, evenly, square
from engine.experiments.papers.plates import Picture, Plate, points
from engine.models.scheme.oscillations import linear_rates
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS

_NAMES = "lattice, ε = 0.24", "lattice, ε = 6", "SPDE", "DRDE"
_FIRST = slice(1)
_BY_EYE = 0.05
"""How well a reader can tell that two curves coincide."""


def _four_runs(bench: Bench) -> list[Batch]:
    def protocol(*times: float) -> Protocol:
        return Protocol(times, (PATTERN, CORRELATION), timed=True, kept=times[:1])

    repeats = bench.pick(12, 2)
    return [
        bench.run("noisy-patches", {}, protocol(600), repeats),
        bench.run("entangled-spirals", {}, protocol(600), repeats),
        bench.run("stochastic-pde", {}, protocol(*bench.pick((600, 1000, 2000), (600,))), repeats),
        bench.run("ordered-spirals", {}, protocol(1000)),
    ]


def _apart(run: History, batch: Batch) -> int:
    """A pair that is closer looks like a kink in one front."""
    cores, side = run.measured[0].cores, batch.scenario.space.width
    near = distances(cores, cores, side) < side * run.series("wavelength")[0] / 4
    return int(np.sum(near.sum(axis=1) == 1))


def snapshots(bench: Bench) -> Plate:
    runs = patches, lattice, spde, drde = _four_runs(bench)
    root, linear = lattice.root_mobility, linear_rates(lattice.scenario)[1]
    counts, crowding = spde.each("spirals", _FIRST), patches.each("spiral_density")
    patchy = int(np.sum(~(crowding <= 1)))
    frequencies = [run.mean("frequency", _FIRST) for run in runs[1:]]
    findings = [
        claim(
            "1a: runs with no stable count of cores, or more than one core in λ²",
            "patches, no spirals",
            f"{patchy} of {len(crowding)}",
            2 * patchy > len(crowding),
        ),
        compare(
            "1b over 1c: wavelength",
            1,
            _BY_EYE / 2,
            lattice.mean("wavelength") / spde.mean("wavelength", _FIRST),
            "alike",
        ),
        # The paper counts one picture, so the whole spread between seeds is its error.
        compare("1c: spirals", 106, float(np.std(counts, ddof=1)), Value.of(counts)),
        extra(
            f"1c: spirals at t = {listed([f'{time:g}' for time in spde.protocol.times])}",
            listed([spde.mean("spirals", slice(at, at + 1)) for at in range(len(spde.protocol.times))]),
        ),
        extra("1c: spirals with no other within λ/4", Value.of([_apart(run, spde) for run in spde.histories])),
        compare("1d: spirals", 4, 0, drde.mean("spirals")),
        compare("1b: spirals in λ²", 0.5, 0.05, lattice.mean("spiral_density")),
        compare("1c: spirals in λ²", 0.5, 0.05, spde.mean("spiral_density", _FIRST)),
        claim(
            f"1b, 1c, 1d: frequency, over 25 % from ω₀ = {linear:.4f}",
            "far from ω₀",
            listed(frequencies),
            all(abs(each.mean / linear - 1) > 0.25 for each in frequencies),
        ),
        *(
            compare(f"1{letter}: wave speed over √D", 0.63, 0.005, run.mean("wave_speed", _FIRST) / root)
            for letter, run in zip("bcd", runs[1:], strict=True)
        ),
        extra("1b, 1c, 1d: λ/√D", listed([run.mean("wavelength", _FIRST) / root for run in runs[1:]])),
        extra("1a to 1d: empty share", listed([run.mean("vacancy", _FIRST) for run in runs])),
    ]
    return Plate(
        "D = 3×10⁻⁶ and β = σ = 1. Lattices of 200² and 1000² sites and the SPDE (512² cells, 10⁶ individuals) at "
        "t = 600; the DRDE at t = 1000.",
        [[Picture.of(name, run.state()) for name, run in zip(_NAMES, runs, strict=True)]],
        findings,
    )


def _correlation_curve(name: str, batch: Batch, colour: tuple[int, ...]) -> Curve:
    found = [correlation for run in batch.histories if (correlation := run.measured[0].correlation)]
    first = int(batch.scenario.model.noisy)
    near = (found[0].distance <= 0.25) & (np.arange(len(found[0].distance)) >= first)
    return Curve(
        name, found[0].distance[near], np.mean([each.same[near] / each.same[first] for each in found], axis=0), colour
    )


def correlations(bench: Bench) -> Plate:
    runs = _four_runs(bench)[1:]
    protocol, repeats = Protocol(evenly(200, 600, bench.pick(9, 3)), (CORRELATION,)), bench.pick(24, 3)
    mobile = {"mobility.exchange": 5e-5}
    sides = bench.pick((48, 72, 100, 144, 224, 320, 448), (72, 144, 224))
    lattices = [bench.run("entangled-spirals", mobile | square(side), protocol, repeats) for side in sides]
    continuum = bench.run("stochastic-pde", mobile | square(128) | {"model.individuals": 320**2}, protocol, 2 * repeats)

    curves = [_correlation_curve(*each) for each in zip(_NAMES[1:], runs, RUN_COLOURS, strict=False)]
    swaps = [run.scenario.mobility_in("site")[0] for run in lattices]
    lengths = [run.mean("correlation_length") / run.root_mobility for run in lattices]
    limit = continuum.mean("correlation_length") / continuum.root_mobility
    large = [run.mean("correlation_length", _FIRST) / run.root_mobility for run in runs]
    # Beyond the first two maxima.
    ripples = [
        float(np.abs(curve.y[curve.x > 2.25 * (runs[2].mean("wavelength").mean)]).max(initial=0)) for curve in curves
    ]
    findings: list[Finding] = [
        compare("ℓ, lattice over SPDE", 1, _BY_EYE / 2, large[0] / large[1], "alike"),
        extra("ℓ/√D of lattice, SPDE and DRDE", listed(large)),
        claim(
            "largest g/g(0) beyond 2¼ wavelengths, of the three: the DRDE's is over twice the others'",
            "only the DRDE oscillates on",
            listed([f"{each:.3f}" for each in ripples]),
            ripples[2] > 2 * max(ripples[:2]),
        ),
    ]
    for epsilon, length in zip(swaps, lengths, strict=True):
        what = f"inset: ℓ, lattice over SPDE, at ε = {epsilon:.2g}"
        findings.append(
            compare(what, 1, _BY_EYE / 2, length / limit, "alike") if epsilon >= 5 else extra(what, length / limit)
        )
    level = Curve("SPDE", np.array([swaps[0], swaps[-1]]), np.full(2, limit.mean), RUN_COLOURS[1])
    inset = points("lattice", swaps, lengths, RUN_COLOURS[0]), level
    return Plate(
        "(a) The runs of Figure 1. In the noisy models g(0) holds on-site noise, so g at one cell stands in for it. "
        "(b) The paper's inset: D = 5×10⁻⁵, with ε set by the size of the lattice; means over t = 200 to 600.",
        [
            [
                Chart("Correlation", Axis("distance r (box widths)"), Axis("g(r)/g(0)"), tuple(curves)),
                Chart("Correlation length", Axis("exchange rate ε", log=True), Axis("ℓ/√D"), inset),
            ]
        ],
        findings,
    )
