"""The line, the tracks and the spectra, as a user works them."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

import engine
from engine import Simulation

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def spirals(make):
    return make("drde", shape=(48, 48), exchange=0.1, replacement=0.6, mutation=0.02)


def pixel_of(pane, x, y):
    """The pixel of a place that is given in cell widths."""
    return QPoint(*(round(each / pane.devicePixelRatioF()) for each in pane.shown.pixel_at(x, y)))


def drag(lab, pane, start, end):
    lab.qtbot.mousePress(pane.viewport(), LEFT, pos=pixel_of(pane, *start))
    lab.qtbot.mouseMove(pane.viewport(), pixel_of(pane, *end))
    lab.qtbot.mouseRelease(pane.viewport(), LEFT, pos=pixel_of(pane, *end))


def whole_kymograph(panel):
    picture = panel.kymograph.plot.chart and panel.kymograph.plot.chart.picture
    densities = np.array(list(picture.values.values())) if picture else np.array(np.nan)
    return densities if np.isfinite(densities).all() else None


def test_a_line_is_dragged_and_moved_and_shows_the_past(lab, spirals):
    lab.open(spirals, at=64)
    pane, panel = lab.window.stage.field, lab.window.panels["line"]
    lab.do("tool.line")
    drag(lab, pane, (4.5, 10.5), (28.5, 10.5))
    lab.until(lambda: panel.watched and panel.length.text() == "Length 0.5 box widths, or 24 cells")
    drag(lab, pane, (4.5, 10.5), (16.5, 10.5))
    lab.until(lambda: "12 cells" in panel.length.text() and whole_kymograph(panel) is not None)

    simulation = Simulation(spirals, threads=1)
    simulation.advance(64)
    expected = engine.kymograph(simulation, [(16.5 / 48, 10.5 / 48), (28.5 / 48, 10.5 / 48)], every=0.5)[2]
    assert np.array_equal(whole_kymograph(panel), expected)
    assert np.array_equal(panel.profile.plot.chart.curves[0].y, simulation.densities()[0, 10, 16:29])

    panel.kymograph.plot.segment_dragged.emit(((0.2, 10), (0.1, 30)))
    lab.until(lambda: panel.speed.text().startswith("Speed 0.005 box widths a time unit, or 0.24 cells, towards"))
    lab.click(panel.remove)
    lab.until(lambda: panel.length.text() == "No line" and panel.kymograph.plot.chart.note)


def test_a_clicked_core_is_followed_by_the_camera_and_the_tracks_are_exported(lab, spirals, answer):
    lab.open(spirals, at=80)
    pane, panel, view = lab.window.stage.field, lab.window.panels["tracks"], lab.controller.view
    simulation = Simulation(spirals, threads=1)
    simulation.advance(100)
    rows = engine.tracks(simulation)
    survivors = {row["track"] for row in rows if row["time"] == 100}
    core = next(row for row in rows if row["time"] == 80 and row["track"] in survivors)
    path = [row for row in rows if row["track"] == core["track"]]

    lab.do("overlay.trails")
    lab.until(lambda: len(view.trails_at(pane.moment).tracks))
    lab.qtbot.mouseClick(pane.viewport(), LEFT, pos=pixel_of(pane, 48 * (core["x"] % 1), 48 * (core["y"] % 1)))
    lab.until(lambda: panel.chosen.text().startswith(f"Core {core['track']} ") and "t = 0 to" in panel.summary.text())
    panel.camera_follows.setChecked(True)
    lab.step_to(100)
    lab.until(lambda: view.look.centre == pytest.approx((path[-1]["x"] % 1, path[-1]["y"] % 1), abs=1e-3))
    lab.until(lambda: panel.box.plot.chart.curves[0].x == pytest.approx([row["x"] for row in path]))

    answer(lab.folder / "tracks.csv")
    lab.click(panel.export)
    lab.until((lab.folder / "tracks.csv").exists)
    with (lab.folder / "tracks.csv").open(encoding="utf-8-sig") as file:
        saved = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]
    assert saved == [pytest.approx(row, abs=1e-6) for row in rows]


def test_a_playing_run_logs_its_cores_and_its_line_without_a_second_run(lab, spirals, monkeypatch):
    lab.open(spirals, at=0)
    view = lab.controller.view
    view.show_overlay("trails", True)
    view.instruments.move_line((0.1, 0.5), (0.9, 0.5))
    view.instruments.let_go_of_line()
    lab.window.workspaces.show_panel("line")
    lab.until(lambda: lab.window.panels["line"].watched)
    second_runs = []
    monkeypatch.setattr("engine.analysis.logbook.log.Log.measure", lambda log, wanted: second_runs.append(wanted))
    lab.controller.player.set_speed(80)
    lab.controller.player.play(True)
    lab.until(lambda: lab.time > 80 and len(view.trails_at(lab.controller.run.moment).tracks))
    lab.until(lambda: whole_kymograph(lab.window.panels["line"]) is not None)
    assert second_runs == []
    monkeypatch.undo()


def test_the_instruments_say_where_they_do_not_apply_and_leave_explore_calm(lab, make):
    lab.open(make("drde", shape=(1,)), at=4)
    panels = lab.window.panels
    for name, box, words in (
        ("line", panels["line"].profile, "well-mixed"),
        ("spectra", panels["spectra"].box, "two dimensions"),
        ("tracks", panels["tracks"].box, "two dimensions"),
    ):
        lab.window.workspaces.show_panel(name)
        lab.until(lambda box=box, words=words: box.plot.chart and words in box.plot.chart.note)
    assert "trails" in lab.controller.view.overlays
    lab.do("explore")
    lab.until(lambda: lab.controller.view.overlays == {"time"})
    assert not any(panels[name].watched for name in ("line", "spectra", "tracks"))


@pytest.mark.parametrize(
    ("variant", "values"),
    [("lattice", {"shape": (6, 7, 8)}), ("metapopulation", {"species.count": 5}), ("cgle", {"shape": (1, 40)})],
)
def test_the_line_and_the_trails_go_through_a_wall_and_its_undoing(lab, make, variant, values):
    lab.open(make(variant, **values), at=4)
    pane, panel = lab.window.stage.field, lab.window.panels["line"]
    lab.do("overlay.trails")
    lab.do("tool.line")
    drag(lab, pane, (0.5, 0.5), (5.5, 0.5))
    lab.until(lambda: "5 cells" in panel.length.text() and whole_kymograph(panel) is not None)
    before = whole_kymograph(panel)
    lab.do("tool.empty" if variant == "cgle" else "tool.wall")
    lab.window.tools.resize(3)
    drag(lab, pane, (2.5, 0.5), (3.5, 0.5))
    lab.until(lambda: (now := whole_kymograph(panel)) is not None and not np.array_equal(now, before))
    assert np.array_equal(whole_kymograph(panel)[:, :-1], before[:, :-1])
    lab.do("undo")
    lab.until(lambda: np.array_equal(whole_kymograph(panel), before))
