"""Winding a run back, changing its script, and keeping it."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QMenu

from engine import Scenario, Simulation
from engine.run.moments import Stops
from rpsgui.forms.ramp_dialog import RampDialog
from rpsgui.stage.entry_dialog import EntryDialog

LEFT = Qt.MouseButton.LeftButton


def script(lab):
    return lab.controller.run.moment.history.script


def shows(lab, scenario, time):
    """Waits until the window has the state that a scenario has at a time."""
    with Simulation(scenario) as alone:
        alone.advance(time)
        lab.until(
            lambda: (
                lab.time == time and np.array_equal(lab.controller.run.moment.snapshot.state, alone.snapshot().state)
            )
        )


def on_track(lab, time, lane=None):
    track = lab.window.timeline.track
    return QPoint(round(track.x_at(time)), track.height() - 4 if lane is None else round(track.y_of(lane)))


@pytest.fixture
def with_step(make):
    return lambda at, value=2: make("lattice", script=[{"at": at, "set": {"rates.selection": value}}])


@pytest.fixture
def edited(lab, make):
    """Paused at t = 8, with σ raised to 2 at t = 4."""
    lab.open(make("lattice"), at=4)
    lab.type(lab.window.panels["parameters"].fields["rates.selection"], "2")
    lab.step_to(8)
    return lab


def test_scrubbing_shows_the_past_and_playing_on_repeats_it(edited, with_step):
    lab, track = edited, edited.window.timeline.track
    lab.qtbot.mousePress(track, LEFT, pos=on_track(lab, 6))
    lab.qtbot.mouseMove(track, on_track(lab, 2))
    lab.qtbot.mouseRelease(track, LEFT, pos=on_track(lab, 2))
    lab.until(lambda: abs(lab.time - 2) < 0.2)
    shows(lab, with_step(4), lab.time)
    lab.until(lambda: lab.window.panels["parameters"].fields["rates.selection"].text() == "1")
    assert lab.controller.run.moment.populations[-1, 0] <= lab.time
    lab.do("latest")
    shows(lab, with_step(4), 8)
    assert lab.window.panels["parameters"].fields["rates.selection"].text() == "2"


def test_a_change_in_the_past_starts_a_new_future_and_undo_brings_the_old_one_back(edited, with_step):
    lab = edited
    lab.controller.player.seek(2)
    shows(lab, with_step(4), 2)
    lab.type(lab.window.panels["parameters"].fields["rates.selection"], "3")
    lab.step_to(8)
    shows(lab, with_step(2, 3), 8)
    lab.do("undo")
    lab.until(lambda: lab.time == 2)
    lab.do("latest")
    shows(lab, with_step(4), 8)


def test_an_entry_is_moved_edited_and_deleted(edited, with_step, make):
    lab, track = edited, edited.window.timeline.track
    lab.qtbot.mousePress(track, LEFT, pos=on_track(lab, 4, 0))
    lab.qtbot.mouseMove(track, on_track(lab, 6, 0))
    lab.qtbot.mouseRelease(track, LEFT, pos=on_track(lab, 6, 0))
    lab.until(lambda: abs(script(lab)[0].at - 6) < 0.1)
    shows(lab, with_step(script(lab)[0].at), 8)

    lab.double_click(track, pos=on_track(lab, 6, 0))
    dialog = lab.window.findChild(EntryDialog)
    dialog.fields["at"].setText("1")
    dialog.fields["set.rates.selection"].setText("0,5")
    dialog.go.click()
    shows(lab, with_step(1, 0.5), 8)

    lab.qtbot.mouseClick(track, LEFT, pos=on_track(lab, 1, 0))
    lab.qtbot.keyClick(track, Qt.Key.Key_Delete)
    shows(lab, make("lattice"), 8)
    lab.do("undo")
    shows(lab, with_step(1, 0.5), 8)


def test_edits_are_marked_on_the_plots(edited):
    plot = edited.window.panels["populations"].history.plot
    edited.until(lambda: plot.chart and [set(curve.x) for curve in plot.chart.curves if not curve.name] == [{4}])


def test_a_sliders_menu_writes_a_ramp(lab, make):
    lab.open(make("drde"), at=1)
    lab.controller.player.set_stops(Stops(at=3))
    slider = lab.window.panels["parameters"].sliders["rates.reproduction"]
    QApplication.sendEvent(slider, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(5, 5), QPoint(5, 5)))
    (menu := slider.findChild(QMenu)).actions()[0].trigger()
    menu.close()
    dialog = lab.window.findChild(RampDialog)
    dialog.value.setText("3")
    dialog.duration.setText("4")
    dialog.go.click()
    shows(lab, make("drde", script=[{"at": 1, "until": 5, "set": {"rates.reproduction": 3}}]), 3)
    lab.until(lambda: lab.window.panels["parameters"].fields["rates.reproduction"].text() == "2")


def test_save_gets_back_to_the_moment_and_the_present_values_stay_on_offer(edited, with_step, make, answer, tmp_path):
    lab = edited
    for command in ("save", "save values"):
        answer(tmp_path / f"{command}.toml")
        with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
            lab.do(command)
    assert Scenario.load(tmp_path / "save values.toml") == make("lattice", selection=2)
    lab.controller.files.open("well-mixed")
    lab.until(lambda: lab.scenario.space.cells == 1)
    lab.controller.files.open(tmp_path / "save.toml")
    shows(lab, with_step(4), 8)
    assert not lab.controller.player.pace.playing


@pytest.mark.parametrize(
    "leave",
    [lambda c: c.files.open("well-mixed"), lambda c: c.editing.restart(), lambda c: c.editing.switch_model("drde")],
)
def test_leaving_a_run_can_be_undone(edited, with_step, leave):
    with edited.qtbot.waitSignal(edited.controller.run.began, timeout=60_000):
        leave(edited.controller)
    edited.controller.player.play(False)
    edited.do("undo")
    shows(edited, with_step(4), 8)


def test_the_next_window_offers_to_go_on(edited, with_step, new_lab):
    edited.close()
    later = new_lab()
    later.controller.start(None)
    later.until(later.window.banners.offer.isVisible)
    later.window.banners.offer.button.click()
    later.until(lambda: later.controller.run.moment)
    shows(later, with_step(4), 8)
