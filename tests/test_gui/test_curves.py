"""A curve or an average in the window is that of the run, whenever its panel is opened."""

import csv

import numpy as np
import pytest

from engine import Simulation
from engine.analysis.logbook import filling
from engine.analysis.logbook.averages import mean_correlation, mean_measurement
from engine.render.charts.run_charts import simplex_chart
from engine.render.field.look import palette_for
from engine.run.player import Player


@pytest.fixture
def spirals(make):
    return make("drde", shape=(48, 48), start="sectors")


def series(scenario, name, until):
    with Simulation(scenario) as simulation:
        simulation.advance(until)
        return simulation.series(name)


def shows(plot, times, values):
    curve = plot.chart.curves[0] if plot.chart and plot.chart.curves else None
    return curve is not None and np.array_equal([curve.x, curve.y], [times, values], equal_nan=True)


def test_a_panel_that_is_opened_late_shows_the_whole_curve_also_after_an_edit_and_its_undo(lab, spirals):
    lab.open(spirals, at=128)
    lab.controller.editing.change({"rates.selection": 2})
    lab.step_to(256)
    panel, edited = lab.window.panels["curves"], spirals.changed({"script": [{"at": 128, "set.rates.selection": 2}]})
    panel.raise_()
    whole = series(edited, "wavelength", 256)
    lab.until(lambda: shows(panel.box.plot, *whole) and not panel.box.plot.progress.isVisible())
    lab.do("undo")
    lab.until(lambda: lab.time == 128)
    lab.step_to(256)
    unedited = series(spirals, "wavelength", 256)
    lab.until(lambda: shows(panel.box.plot, *unedited))
    assert whole[1][-1] != unedited[1][-1]


def test_an_export_and_a_kept_result_wait_for_what_is_missing(lab, spirals, answer, tmp_path, monkeypatch):
    monkeypatch.setattr(filling.grids, "coarse_first", lambda *_: [])  # the background gets nowhere
    lab.open(spirals, at=128)
    panel = lab.window.panels["spirals"]
    panel.raise_()
    lab.until(lambda: panel.box.plot.progress.isVisible() and panel.box.plot.chart.note == "measuring")
    lab.do("keep")
    answer(tmp_path / "count", "CSV table (*.csv)")
    lab.export(panel.box)
    lab.until((tmp_path / "count.csv").exists)
    rows = list(csv.reader((tmp_path / "count.csv").read_text("utf-8-sig").splitlines()))[1:]
    np.testing.assert_array_equal(np.array([row[1:3] for row in rows], float).T, series(spirals, "spirals", 128))
    lab.until(lambda: lab.controller.teaching.book.work.results())
    assert "Spiral count" in [figure.title for figure in lab.controller.teaching.book.work.results()[0].figures]


@pytest.mark.parametrize("is_playing", [False, True])
def test_a_report_gets_the_plots_of_now_although_a_panel_has_not_refreshed_yet(lab, spirals, monkeypatch, is_playing):
    lab.open(spirals, at=4)
    panel = lab.window.panels["populations"]
    lab.until(lambda: panel.history.plot.chart.curves[0].x[-1] == 4)
    monkeypatch.setattr(panel, "_is_due", lambda: False)
    lab.step_to(8)
    if is_playing:
        lab.do("play")
        lab.until(lambda: lab.controller.player.pace.playing)
    charts = {chart.title: chart for chart in (make() for make in lab.window.panels.charts_on_show())}
    moment = lab.controller.run.now.waiting().members[0]
    assert charts[panel.history.plot.chart.title].curves[0].x[-1] == lab.time
    path = simplex_chart(moment.path, palette_for(spirals, "calm")).curves[-1]
    assert charts[panel.simplex.plot.chart.title].curves[-1].x[-1] == path.x[-1]


def test_an_empty_plot_is_not_called_saved(lab, make, answer, tmp_path):
    lab.open(make("drde", count=2), at=8)
    lab.window.panels["spirals"].raise_()
    lab.until(lambda: (chart := lab.window.panels["spirals"].box.plot.chart) and "ring" in chart.note)
    answer(tmp_path / "count", "PNG figure (*.png)")
    lab.export(lab.window.panels["spirals"].box)
    assert "the plot is empty" in lab.refusal() and not (tmp_path / "count.png").exists()


@pytest.mark.parametrize("speed", [100, 1e5])
def test_an_average_over_a_recording_is_that_of_its_run_at_any_speed(lab, spirals, tmp_path, speed):
    with Simulation(spirals) as simulation, simulation.record(tmp_path / "run.h5", every=3):
        simulation.advance(135)
    curves, correlation, log = lab.window.panels["curves"], lab.window.panels["correlation"], Player(spirals).log(135)
    correlation.average.setChecked(True)
    for panel in (curves, correlation):
        panel.raise_()
        lab.until(panel.stretch.isVisible)
        lab.type(panel.stretch.first, "40")
        lab.type(panel.stretch.last, "120")
    with lab.qtbot.waitSignal(lab.controller.run.began, timeout=60_000):
        lab.controller.files.open(tmp_path / "run.h5")
    lab.controller.player.set_speed(speed)
    lab.until(lambda: lab.time == 135 and not lab.controller.player.pace.playing)
    mean = mean_measurement(log, "wavelength", 40, 120)
    lab.until(lambda: curves.mean.text().startswith(f"Mean {mean.mean:.4g}, standard deviation"))
    lab.until(lambda: correlation.averaged.text() == "From 21 moments between t = 40 and 120.")
    expected = mean_correlation(log, 40, 120)[0].same
    np.testing.assert_allclose(correlation.box.plot.chart.curves[0].y, expected, rtol=1e-7, atol=1e-9)


def test_a_stretch_that_ends_before_it_begins_is_refused(lab, spirals):
    lab.open(spirals, at=8)
    panel = lab.window.panels["curves"]
    panel.raise_()
    lab.type(panel.stretch.first, "50")
    lab.until(lambda: "has not been through" in panel.mean.text())
    lab.type(panel.stretch.last, "4")
    assert "before it begins" in lab.refusal() and panel.stretch.last.text() == ""
