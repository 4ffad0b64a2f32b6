"""RMF's Appendix B: coarsening and travelling waves on a line, and scroll waves in a volume."""

import numpy as np

from engine.experiments.papers.findings import Value, claim, compare, joined, means_over_runs, unjudged
from engine.experiments.papers.plates import Picture, Plate, points
from engine.experiments.papers.rmf_scaling import predicted_wavelength
from engine.experiments.papers.runs import Batch, FigureRunner, MeasuringPlan, RunData, even_times, only
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis, Chart
from engine.render.charts.compared import RUN_COLOURS
from engine.render.pictures.still import still
from engine.render.pictures.style import Style

_KYMOGRAPH_PIXELS = 500
"""The side of a kymograph, which is a picture of a line against time. Each row of pixels is one sample."""


def borders(snapshot: Snapshot) -> np.ndarray:
    """The number of borders between domains on a periodic line, per site. Empty sites are skipped."""
    living = snapshot.state[snapshot.state > 0]
    return np.array(np.count_nonzero(living != np.roll(living, 1)) / snapshot.state.size)


def _front_speed(densities: list[np.ndarray], times: tuple[float, ...]) -> float:
    """The mean speed of the fronts on a line, in box widths per time unit. Each of `densities` is (species, cells).
    A front that passes a cell changes the cell's most common species. So the distance that all fronts have covered is
    the number of such changes. It is divided by the number of fronts, integrated over time.
    """
    late = slice(-len(densities) // 5, None, 4)  # every fourth sample of the last fifth of the run
    most_common = np.argmax(densities[late], axis=1)  # (times, cells)
    changes = np.count_nonzero(np.diff(most_common, axis=0))
    fronts = np.count_nonzero(most_common != np.roll(most_common, 1, axis=1), axis=1)
    front_time, cells = np.trapezoid(fronts, times[late]), most_common.shape[1]
    return float(changes / (front_time * cells)) if front_time else np.nan


def _kymograph(title: str, batch: Batch) -> Picture:
    densities = np.stack(batch.runs[0].samples, axis=1)  # (species, times, cells)
    # Each pixel is the mean of a block of neighbouring cells.
    return Picture.of(title, densities.reshape(3, _KYMOGRAPH_PIXELS, _KYMOGRAPH_PIXELS, -1).mean(axis=3))


def _plan_with_kymograph(*times: float) -> MeasuringPlan:
    sample_times = even_times(1, times[-1], _KYMOGRAPH_PIXELS)
    return MeasuringPlan(times, with_frequency=True, sample_times=sample_times, sample=Snapshot.densities)


def _theory_over_wavelength(batch: Batch) -> Value:
    return Value(predicted_wavelength(beta=1)) / batch.scaled_mean("wavelength")


def _pierced_plaquettes(run: RunData) -> int:
    """How many faces of the grid's cubes a filament passes through, at the run's end."""
    filaments = run.measured[-1].filaments
    return 0 if filaments is None else len(filaments)


def other_dimensions(runner: FigureRunner) -> Plate:
    times = tuple(np.geomspace(10, runner.full_or_quick(10_000, 1000), 7).round().tolist())
    counting_borders = MeasuringPlan(times[-1:], parts=(), sample_times=times, sample=borders)
    long_line, repeats = {"space.shape": runner.full_or_quick(50_000, 20_000)}, runner.full_or_quick(4, 2)
    coarsening = {
        epsilon: runner.start("coarsening-line", long_line | {"mobility.exchange": epsilon}, counting_borders, repeats)
        for epsilon in (0, 1)
    }
    short_line = runner.start("coarsening-line", {}, _plan_with_kymograph(2000))
    waves = runner.start("travelling-waves", {}, _plan_with_kymograph(400, 500), runner.full_or_quick(16, 4))
    wake = runner.start("invasion-front", {"space.shape": 4000, "mobility.exchange": 2.5e-7}, MeasuringPlan((2000,)))
    box = runner.full_or_quick({}, {"space.shape": "64x64x64"})
    scroll_plan = MeasuringPlan((300, 400), with_frequency=True, snapshot_times=(400,))
    scrolls = runner.start("scroll-waves", box, scroll_plan, runner.full_or_quick(3, 1))

    borders_over_time = {epsilon: means_over_runs(batch.samples()) for epsilon, batch in coarsening.items()}
    # The width of a domain is the inverse of the borders per site.
    growth = [each[2] / each[-1] for each in borders_over_time.values()]
    front_speed = Value.of([_front_speed(run.samples, waves.plan.sample_times) for run in waves.runs])
    filaments = Value.of([_pierced_plaquettes(run) for run in scrolls.runs])
    findings = [
        claim(
            f"1D lattice at ε = 0 and 1: domains grow over twofold from t = {times[2]:g} to {times[-1]:g}",
            "coarsening",
            joined(growth),
            all(each.mean > 2 for each in growth),
        ),
        compare(
            "1D SPDE: speed of the fronts over √D", 0.707, 0.0005, front_speed / waves.sqrt_mobility, "Eq. 7: 0.707"
        ),
        compare("1D SPDE: theory over λ", 1.6, 0.05, _theory_over_wavelength(waves), "Eq. 7; 1.6 in 2D"),
        unjudged(
            "1D SPDE: λ/√D at t = 400 and 500",
            joined([waves.scaled_mean("wavelength", only(index)) for index in (0, 1)]),
        ),
        unjudged("1D DRDE, behind a front that invades s*: theory over λ", _theory_over_wavelength(wake)),
        claim(
            "3D DRDE: plaquettes that a filament pierces at t = 400, more than none",
            "scroll waves",
            filaments,
            filaments.mean > 0,
        ),
        compare("3D DRDE: theory over λ", 1.6, 0.05, _theory_over_wavelength(scrolls), "Eq. 7; 1.6 in 2D"),
    ]
    curves = tuple(
        points(f"ε = {epsilon}", times, values, colour)
        for (epsilon, values), colour in zip(borders_over_time.items(), RUN_COLOURS, strict=False)
    )
    return Plate(
        "β = σ = 1. In (a) and (b) time runs downwards, to t = 2000 and 500. (c) Three slices and the filaments.",
        [
            [
                _kymograph("1D lattice, ε = 1", short_line),
                _kymograph("1D SPDE", waves),
                Picture("3D DRDE", np.array(still([scrolls.snapshot()], Style(), (800, 800)))),
            ],
            [Chart("Coarsening on a line", Axis("time t", log=True), Axis("borders a site", log=True), curves)],
        ],
        findings,
    )
