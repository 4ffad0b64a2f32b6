"""RMF's Equation 7 and Figure 3: the wavelength and the speed that the amplitude equation predicts."""

import math

import numpy as np

from engine.analysis.methods.probes import front
from engine.analysis.theory.predictions import predict
from engine.experiments.papers.findings import Value, compare, extra, listed
from engine.experiments.papers.lab import Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Plate, points
from engine.models.scheme.oscillations import linear_rates, pattern_rate
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario import Scenario

_PREFACTOR = 1.6


def predicted_wavelength(beta: float) -> float:
    """Over √D."""
    scenario = Scenario().changed({"rates.reproduction": beta})
    return (predict(scenario).wavelength.value or math.nan) / math.sqrt(scenario.mobility_in("box")[0])


def wavelengths(bench: Bench) -> Plate:
    betas, side = bench.pick((0.1, 0.3, 1, 3, 10), (0.3, 1, 3)), bench.pick(256, 128)
    noisy, calm = [], []
    for beta in betas:
        # Slower patterns get more time and a finer mobility, so that as many waves fit and settle.
        pace = pattern_rate(Scenario().changed({"rates.reproduction": beta}))
        changes = square(side) | {
            "rates.reproduction": beta,
            "mobility.unit": "bond",
            "mobility.exchange": round(0.5 * pace, 3),
        }
        late = Protocol(evenly(400 / pace, 600 / pace, 5))
        noisy.append(bench.run("stochastic-pde", changes, late, bench.pick(4, 2)))
        calm.append(bench.run("ordered-spirals", changes | {"start.kind": "sectors"}, late))
    spde, drde = ([run.mean("wavelength") / run.root_mobility for run in runs] for runs in (noisy, calm))
    factors = [Value(predicted_wavelength(beta)) / each for beta, each in zip(betas, spde, strict=True)]
    findings = [
        compare(f"theory over the SPDE's λ, at β = {beta:g}", _PREFACTOR, 0.05, factor, "about 1.6")
        for beta, factor in zip(betas, factors, strict=True)
    ]
    ordered = [Value(predicted_wavelength(beta)) / each for beta, each in zip(betas, drde, strict=True)]
    findings += [
        extra("theory over the λ of the DRDE's four large spirals", listed(ordered)),
        extra("λ/√D of the SPDE", listed(spde)),
        extra("λ/√D of the DRDE", listed(drde)),
    ]
    line = np.geomspace(betas[0] / 1.3, betas[-1] * 1.3, 60)
    curves = (
        Curve("theory / 1.6", line, np.array([predicted_wavelength(beta) for beta in line]) / _PREFACTOR),
        points("SPDE", betas, spde, RUN_COLOURS[1]),
        points("DRDE", betas, drde, RUN_COLOURS[2]),
    )
    return Plate(
        f"σ = 1, on {side}² cells. The SPDE has 10⁶ individuals and starts at s*; the DRDE starts from three sectors.",
        [[Chart("Wavelength", Axis("reproduction β", log=True), Axis("λ/√D"), curves)]],
        findings,
    )


def _front(snapshot: Snapshot) -> np.ndarray:
    return np.array(front(snapshot))


def invasion(bench: Bench) -> Plate:
    times = evenly(0, 800, 401)
    changes = {"space.shape": 4000, "mobility.exchange": 2.5e-7}
    run = bench.run("invasion-front", changes, Protocol(times[-1:], (), sampled=times, sample=_front))
    growth = linear_rates(run.scenario)[0]
    limit, clock, reached = (
        2 * math.sqrt(growth),
        np.array(times),
        np.array(run.histories[0].samples) / run.root_mobility,
    )

    def speed(distances: np.ndarray, end: float) -> float:
        later = (end / 2 <= clock) & (clock <= end)
        return float(np.polyfit(clock[later], distances[later], 1)[0])

    # A front that is pulled by its leading edge lags by (3/2)·√(D/c₁)·ln t (Bramson, 1983).
    delayed = limit * clock - 1.5 / math.sqrt(growth) * np.log(np.maximum(clock, 1))
    ends = np.arange(100.0, 801, 50)
    curves = (
        Curve("2√c₁", ends[[0, -1]], np.full(2, limit), None, "dashed"),
        Curve("with the lag of a pulled front", ends, np.array([speed(delayed, end) for end in ends])),
        points("DRDE", ends.tolist(), [Value(speed(reached, end)) for end in ends], RUN_COLOURS[2]),
    )
    findings = [
        compare(f"speed over √D, by t = {end}", limit, 0.0005, Value(speed(reached, end)), f"{limit:.3f}")
        for end in (200, 800)
    ]
    findings.append(
        extra("the same for theory's front with its lag", listed([Value(speed(delayed, end)) for end in (200, 800)]))
    )
    # Ripples below the precision of s* are lost, and such a cut-off slows a front (Brunet and Derrida, 1997).
    cut_off = limit * (1 - math.pi**2 / 2 / math.log(np.finfo(np.float32).eps) ** 2)
    findings.append(extra("a rough estimate of the limit in 32-bit arithmetic", Value(cut_off)))
    return Plate(
        "The DRDE on a line at β = σ = 1, after a kick in the middle of s*. A speed is fitted from t/2 to t.",
        [[Chart("Invasion of the coexistence state", Axis("time t"), Axis("speed/√D"), curves)]],
        findings,
    )
