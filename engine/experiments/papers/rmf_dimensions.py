"""RMF's Appendix B: coarsening and travelling waves on a line, and scroll waves in a volume."""

import numpy as np

from engine.experiments.papers.findings import Value, claim, compare, extra, listed
from engine.experiments.papers.lab import Batch, Bench, Protocol, evenly
from engine.experiments.papers.plates import Picture, Plate, points
from engine.experiments.papers.rmf_scaling import predicted_wavelength
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis, Chart
from engine.render.charts.compared import RUN_COLOURS
from engine.render.pictures.still import still
from engine.render.pictures.style import Style

_ROWS = 500


def borders(snapshot: Snapshot) -> np.ndarray:
    """Between unlike neighbours along the ring, empty sites aside, for each site."""
    living = snapshot.state[snapshot.state > 0]
    return np.array(np.count_nonzero(living != np.roll(living, 1)) / snapshot.state.size)


def _front_speed(lines: list[np.ndarray], times: tuple[float, ...]) -> float:
    """Cells that change hands, for each border and time unit, over the last fifth of the run. In box widths."""
    late = slice(-len(lines) // 5, None, 4)
    leaders = np.argmax(lines[late], axis=1)
    fronts = np.count_nonzero(leaders != np.roll(leaders, 1, axis=1), axis=1)
    exposure = np.trapezoid(fronts, times[late]) * leaders.shape[1]
    return float(np.count_nonzero(np.diff(leaders, axis=0)) / exposure) if exposure else np.nan


def _kymograph(title: str, batch: Batch) -> Picture:
    lines = np.stack(batch.histories[0].samples, axis=1)
    return Picture.of(title, lines.reshape(3, _ROWS, _ROWS, -1).mean(axis=3))


def other_dimensions(bench: Bench) -> Plate:
    def filmed(*times: float) -> Protocol:
        return Protocol(times, timed=True, sampled=evenly(1, times[-1], _ROWS), sample=Snapshot.densities)

    times, swaps = tuple(np.geomspace(10, bench.pick(10_000, 1000), 7).round().tolist()), (0, 1)
    counting = Protocol(times[-1:], (), sampled=times, sample=borders)
    long = {"space.shape": bench.pick(50_000, 20_000)}
    lines = [
        bench.run("coarsening-line", long | {"mobility.exchange": each}, counting, bench.pick(4, 2)) for each in swaps
    ]
    shown = bench.run("coarsening-line", {}, filmed(2000))
    waves = bench.run("travelling-waves", {}, filmed(400, 500), bench.pick(16, 4))
    wake = bench.run("invasion-front", {"space.shape": 4000, "mobility.exchange": 2.5e-7}, Protocol((2000,)))
    box = bench.pick({}, {"space.shape": "64x64x64"})
    scrolls = bench.run("scroll-waves", box, Protocol((300, 400), timed=True, kept=(400,)), bench.pick(3, 1))

    counted = [[Value.of(each) for each in np.array([run.samples for run in line.histories]).T] for line in lines]
    growth = [each[2] / each[-1] for each in counted]
    filaments = Value.of(
        [len(() if (each := run.measured[-1].filaments) is None else each) for run in scrolls.histories]
    )
    findings = [
        claim(
            f"1D lattice at ε = 0 and 1: domains grow over twofold from t = {times[2]:g} to {times[-1]:g}",
            "coarsening",
            listed(growth),
            all(each.mean > 2 for each in growth),
        ),
        compare(
            "1D SPDE: speed of the fronts over √D",
            0.707,
            0.0005,
            Value.of([_front_speed(run.samples, waves.protocol.sampled) for run in waves.histories])
            / waves.root_mobility,
            "Eq. 7: 0.707",
        ),
        compare(
            "1D SPDE: theory over λ",
            1.6,
            0.05,
            Value(predicted_wavelength(1)) / (waves.mean("wavelength") / waves.root_mobility),
            "Eq. 7; 1.6 in 2D",
        ),
        extra(
            "1D SPDE: λ/√D at t = 400 and 500",
            listed([waves.mean("wavelength", slice(at, at + 1)) / waves.root_mobility for at in (0, 1)]),
        ),
        extra(
            "1D DRDE, behind a front that invades s*: theory over λ",
            Value(predicted_wavelength(1)) / (wake.mean("wavelength") / wake.root_mobility),
        ),
        claim(
            "3D DRDE: plaquettes that a filament pierces at t = 400, more than none",
            "scroll waves",
            filaments,
            filaments.mean > 0,
        ),
        compare(
            "3D DRDE: theory over λ",
            1.6,
            0.05,
            Value(predicted_wavelength(1)) / (scrolls.mean("wavelength") / scrolls.root_mobility),
            "Eq. 7; 1.6 in 2D",
        ),
    ]
    curves = tuple(points(f"ε = {each}", times, counted[at], RUN_COLOURS[at]) for at, each in enumerate(swaps))
    return Plate(
        "β = σ = 1. In (a) and (b) time runs downwards, to t = 2000 and 500. (c) Three slices and the filaments.",
        [
            [
                _kymograph("1D lattice, ε = 1", shown),
                _kymograph("1D SPDE", waves),
                Picture("3D DRDE", np.array(still([scrolls.state()], Style(), (800, 800)))),
            ],
            [Chart("Coarsening on a line", Axis("time t", log=True), Axis("borders a site", log=True), curves)],
        ],
        findings,
    )
