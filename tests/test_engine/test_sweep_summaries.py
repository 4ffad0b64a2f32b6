"""Estimates, thresholds and plots, on rows that are made up so that the truth is known."""

import csv
from itertools import combinations

import numpy as np
import pytest
from scipy import special, stats

from engine import Scenario
from engine.experiments.sweeps import summary
from engine.experiments.sweeps.crossings import crossings
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.series import exponents
from engine.experiments.sweeps.summary import estimate, estimates, sweep_chart
from engine.render.charts.export import export_chart
from engine.render.charts.figures import figure_of
from engine.render.charts.plotting import plotting


def planned(*varied, repeats=1, **more):
    return Sweep.typed(Scenario().changed({"seed": 1}), varied, str(repeats), 100, None, **more)


def losses(times, end=100):
    return [{"extinction_time": time if time <= end else None, "time": end} for time in times]


def exported(chart, path):
    export_chart(chart, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_runs_that_are_cut_short_make_a_mean_time_a_lower_bound():
    sweep = planned("rates.death=0,1", repeats=4)
    rows = dict(zip(sweep.runs, losses([10, 20, 30, 60, 40, 500, 500, 500]), strict=True))
    whole, cut = estimates(sweep, rows, "extinction_time").values()
    assert (whole.mean, whole.is_lower_bound, whole.low) == (30, False, 0)
    assert (cut.mean, cut.is_lower_bound, cut.high) == (85, True, None)
    assert "lower bound at rates.death = 1.0," in summary.cautions(sweep, rows, "extinction_time")[0]
    assert sweep_chart(sweep, rows, "extinction_time").curves[0].is_lower_bound.tolist() == [False, True]
    header, _, last = summary.summary_rows(sweep, rows)
    cells = dict(zip(header, last, strict=True))
    assert (cells["extinction_time"], cells["extinction_time_runs"]) == (40, 1)
    assert (cells["restricted_mean_extinction_time"], cells["median_extinction_time"]) == (85, None)


def test_the_median_time_allows_for_runs_that_are_cut_short():
    generator, truth, samples = np.random.default_rng(0), 60 * np.log(2), 300
    found = [estimate("median_extinction_time", losses(generator.exponential(60, 41))) for _ in range(samples)]
    covered = np.mean([each.low <= truth <= (each.high or np.inf) for each in found])
    assert abs(covered - 0.95) < 3 * (0.95 * 0.05 / samples) ** 0.5
    assert estimate("median_extinction_time", losses([10, 20, 30, 500, 500])).mean == 30
    late = estimate("median_extinction_time", losses([10, 500, 500]))
    assert (late.mean, late.is_lower_bound) == (100, True)


def test_wins_count_undecided_runs_but_not_rows_of_an_older_table():
    rows = [{"survivors": 1, "winner": 2}, {"survivors": 1, "winner": 1}, {"survivors": 2, "winner": None}, {}]
    found = estimate("win_probability_2", rows)
    assert (found.mean, found.count) == (1 / 3, 3)
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(1, 3).proportion_ci(method="wilson")))


@pytest.mark.parametrize(
    ("name", "values", "ends"),
    [("vacancy", (0.1, 0.8), (0, 1)), ("lyapunov", (0.01, 0.03), (0, 1 / 27)), ("survivors", (1, 3), (0, 3))],
)
def test_no_interval_leaves_the_possible_range(name, values, ends):
    sweep = planned(repeats=2)
    (found,) = estimates(sweep, {run: {name: values[run.repeat]} for run in sweep.runs}, name).values()
    assert (found.low, found.high) == ends


SHAPES = {
    "logistic": lambda x: special.expit(8 * x),
    "steep and falling": lambda x: special.expit(-25 * x),
    "lopsided": lambda x: 1 - 0.5 ** np.exp(5 * x),
    "never below a fifth": lambda x: 0.2 + 0.8 * special.expit(15 * x + special.logit(3 / 8)),
}


@pytest.mark.parametrize("chance", SHAPES.values(), ids=SHAPES)
def test_a_thresholds_interval_covers_the_truth(chance):
    generator, x, counts, samples = np.random.default_rng(1), np.linspace(0, 1, 7), np.full(7, 20), 80
    covered = []
    for truth in generator.uniform(0.3, 0.7, samples):
        (found,) = crossings(x, generator.binomial(counts, chance(x - truth)), counts)
        covered.append((found.low or -np.inf) <= truth <= (found.high or np.inf))
    assert 0.95 - np.mean(covered) < 3 * (0.95 * 0.05 / samples) ** 0.5


def test_a_jump_a_peak_and_a_curve_that_never_crosses():
    def found(*hits):
        return crossings(np.arange(len(hits), dtype=float), np.array(hits), np.full(len(hits), 20))

    assert found(0, 0, 20, 20) == [pytest.approx((1.5, 1, 2), abs=0.01)]
    assert [each.value for each in found(0, 10, 20, 20, 10, 0)] == pytest.approx([1, 4], abs=0.01)
    assert 1.1 < found(20, 16, 0)[0].value < 1.6 < found(0, 0, 17)[0].value < 2
    assert found(0, 3, 9) == []
    assert found(0, 6, 11)[0].high is None


def test_each_curve_has_its_threshold_in_the_plot_and_its_export(tmp_path):
    sweep = planned("mobility.exchange=1e-5:1e-3:3:log", "space.shape=32x32,64x64", repeats=10)
    lost = {"32x32": (1, 5, 9), "64x64": (0, 0, 10)}
    steps = list(sweep.axes["mobility.exchange"])
    times = [1 if run.repeat < lost[run.values[1]][steps.index(run.values[0])] else 500 for run in sweep.runs]
    rows = dict(zip(sweep.runs, losses(times), strict=True))
    small, large = summary.thresholds(sweep, rows, "extinction_probability")
    assert (small.value, large.value, large.others) == (
        pytest.approx(1e-4, 1e-3),
        pytest.approx(10**-3.5, 1e-3),
        ("64x64",),
    )
    chart = sweep_chart(sweep, rows, "extinction_probability")
    table = exported(chart, tmp_path / "a.csv")
    assert (float(table[1]["low"]), float(table[1]["high"])) == pytest.approx((0.2366, 0.7634), abs=1e-4)
    assert (float(table[3]["x low"]), float(table[3]["x high"])) == (small.low, small.high)
    assert "Wilson" in chart.footnote


@pytest.mark.parametrize(
    ("varied", "label", "places"),
    [
        ("rates.selection=0.4;1;1,0.7;1;1,1", "selection σ of species 1", [0.4, 0.7, 1]),
        ("rates.selection=1;2;2,1;3;3", "selection σ of species 2, 3", [2, 3]),
        ("rates.selection=0.5,2", "selection σ", [0.5, 2]),
        ("rates.selection=1;2;3,3;2;1", "selection σ", [0, 1]),
        ("species.web[1][2]=1,3", "attack of species 1 on species 2", [1, 3]),
    ],
)
def test_a_value_is_plotted_at_the_element_that_varies(varied, label, places):
    axis, found = summary.abscissa(planned(varied))
    assert (axis.label, list(found.values())) == (label, places)


@pytest.mark.parametrize(("quantity", "count"), [("vacancy", 70), ("density", 3), ("density", 9)])
def test_no_two_curves_share_a_colour_and_a_marker(quantity, count):
    sweep = planned("rates.death=0,1", f"rates.selection=1:2:{count}")
    rows = dict.fromkeys(sweep.runs, dict.fromkeys(("vacancy", "density_1", "density_2", "density_3"), 0.25))
    curves = sweep_chart(sweep, rows, quantity, "curves").curves
    assert len({(each.colour, each.marker) for each in curves}) == len(curves) >= count


def test_two_keys_give_a_heat_map_or_a_phase_diagram(tmp_path):
    sweep, rows = planned("rates.death=0,1", "rates.selection=1:5:5"), {}
    for run in sweep.runs:
        death, selection = map(float, run.values)
        densities = {"density_1": 0.3, "density_2": 0.3 * (1 - death), "density_3": 0.3 if selection < 3 else 0}
        rows[run] = {"vacancy": selection / 10, "survivors": np.count_nonzero(list(densities.values())), **densities}
    heat = sweep_chart(sweep, rows, "vacancy").map
    assert [(cell.across, cell.up, cell.value) for cell in heat.cells[1:2]] == [((-0.5, 0.5), (1.5, 2.5), 0.2)]
    phases = [row["who survives"] for row in exported(sweep_chart(sweep, rows, "survivors"), tmp_path / "a.csv")]
    assert phases[1:3] + phases[6:8] == ["all", "species 1 + species 2", "species 1 + species 3", "species 1"]
    export_chart(sweep_chart(sweep, rows, "survivors"), tmp_path / "a.svg")
    assert b"who survives" in (tmp_path / "a.svg").read_bytes()
    assert summary.chart_kind(planned("rates.death=0:1:9", "space.shape=32x32,64x64")) == "curves"


@pytest.mark.parametrize(
    "varied",
    [
        "rates.death=2e-4,3e-4,2.1e-3",
        "model.individuals=1000020:1000080:4",
        "title=" + ",".join(map(str, range(900, 960))),
    ],
    ids=["logarithmic", "long numbers", "words"],
)
def test_tick_labels_never_overlap(varied):
    sweep = planned(varied)
    with plotting():
        figure = figure_of(sweep_chart(sweep, {run: {"vacancy": 0.1} for run in sweep.runs}, "vacancy"), (3.9, 3.1))
        figure.draw_without_rendering()
        labels = [each for each in figure.axes[0].get_xticklabels(which="both") if each.get_text()]
        boxes = [each.get_window_extent() for each in labels]
    assert len(boxes) > 1 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_an_exponents_error_comes_from_the_spread_between_runs():
    sweep, generator = planned(repeats=40, series="1:100:9:log"), np.random.default_rng(0)
    times, powers = np.array(sweep.asked.series), generator.normal(-0.5, 0.01, 40)
    series = {run: {"time": times, "density_1": times ** powers[run.repeat]} for run in sweep.runs}
    (found,) = exponents(sweep, {}, series, "density_1")
    assert (found.value, found.error) == pytest.approx((powers.mean(), stats.sem(powers)), 0.01)
    bent = {run: {"time": times, "density_1": np.exp(-times / 20)} for run in sweep.runs}
    assert exponents(sweep, {}, bent, "density_1") == []
