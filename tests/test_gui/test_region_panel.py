"""The Region panel plots what the library measures, and says why when it cannot."""

import numpy as np
import pytest

from engine import Simulation, density_profile


def opened(lab, scenario, at):
    lab.open(scenario, at=at)
    lab.window.workspaces.show_panel("region")
    return lab.window.panels["region"]


def test_it_plots_a_regions_past_and_its_profile(lab, make):
    scenario = make("drde", shape=(8, 12), start="sectors", walls="disc")
    panel, view = opened(lab, scenario, at=4), lab.controller.view
    lab.type(panel.condition, "x < 0.5")
    simulation = Simulation(scenario)
    simulation.advance(4)
    times, expected = simulation.series("populations", region="x < 0.5")
    lab.until(lambda: panel.curves.plot.chart.curves and len(panel.curves.plot.chart.curves[0].x) == len(times))
    assert panel.curves.plot.chart.curves[0].y == pytest.approx(expected[:, 0])
    assert f"Open cells: {np.count_nonzero(~simulation.walls()[:, :6])}." in panel.present.text()
    lab.type(panel.along, "y")
    lab.until(lambda: panel.profile.plot.chart.x.label.startswith("y"))
    profile = density_profile(simulation, "y", region="x < 0.5")
    assert panel.profile.plot.chart.curves[1].y == pytest.approx(profile["densities"][1])

    assert view.look.map == "outside x < 0.5"
    panel.close()
    lab.until(lambda: view.look.map == "")
    lab.window.workspaces.show_panel("region")
    lab.until(lambda: view.look.map == "outside x < 0.5")
    lab.click(panel.over_field)
    assert view.look.map == ""


def test_it_says_why_it_has_nothing_to_plot(lab, make, tmp_path):
    scenario = make("drde", shape=(8, 12), walls="disc", **{"species.count": 2})
    panel = opened(lab, scenario, at=2)
    lab.type(panel.condition, "habitat > 0.5")
    lab.until(panel.fault.isVisible)
    assert "habitat" in panel.fault.text()
    lab.type(panel.condition, "x < 0.1")
    lab.until(lambda: panel.present.text() == "The region is all wall.")
    assert panel.fault.isHidden()

    simulation = Simulation(scenario)
    with simulation.record(tmp_path / "run.h5", every=1):
        simulation.advance(2)
    with lab.qtbot.waitSignal(lab.controller.run.began, timeout=60_000):
        lab.controller.files.open(tmp_path / "run.h5")
    lab.type(panel.condition, "x < 0.5")
    panel.quantity.setCurrentIndex(panel.quantity.findData("wavelength"))
    lab.until(lambda: "a ring of three" in panel.curves.plot.chart.note)
