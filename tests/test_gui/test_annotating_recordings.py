"""What can be done to a recording that is shown, and the walls of the Food web panel."""

from dataclasses import replace

import pytest

from engine import Scenario, Simulation
from engine.scenario.camera import ScriptedView
from engine.scenario.segments import Segment


@pytest.fixture
def shown(lab, make, tmp_path):
    """A recording of 40 time units, paused at its start. Species 1 is painted over at t = 22."""
    wipe = {"at": 22, "paint": "species2", "size": 2, "points": [[0.5, 0.5]]}
    scenario = make("lattice", script=[wipe, {"at": 3, "set": {"rates.selection": 2}}])
    with Simulation(scenario) as simulation, simulation.record(tmp_path / "old.h5", 4):
        simulation.advance(40)
    lab.controller.files.open(tmp_path / "old.h5")
    lab.until(lambda: lab.controller.run.is_playback)
    lab.controller.player.play(False)
    seek(lab, 0)
    return tmp_path / "old.h5"


def seek(lab, time):
    with lab.qtbot.waitSignal(
        lab.controller.run.moved, check_params_cb=lambda now: now.snapshot.time == time, timeout=60_000
    ):
        lab.controller.player.seek(time)


def test_a_recording_takes_camera_keys_without_a_change_to_its_file(lab, shown, answer, tmp_path):
    run, view, before = lab.controller.run, lab.controller.view, shown.read_bytes()
    assert lab.window.windowTitle().startswith("old.h5")
    for time, zoom, entries in ((4, 1, 3), (20, 4, 4)):
        seek(lab, time)
        view.set_look(replace(view.look, zoom=zoom))
        lab.do("camera key")
        lab.until(lambda entries=entries: len(run.histories[0].script) == entries)
    seek(lab, 12)
    assert view.look.zoom == pytest.approx(2)  # halfway, in equal ratios

    lab.controller.editing.revise(0, next(each for each in run.histories[0].script if each.at == 3), None)
    assert "Branch or Continue" in lab.refusal()
    lab.controller.editing.revise(0, run.histories[0].script[-1], None)
    lab.until(lambda: view.look.zoom == 1)
    lab.do("undo")
    lab.until(lambda: view.look.zoom > 1 and run.is_playback)

    answer(tmp_path / "talk.toml")
    with lab.qtbot.waitSignal(lab.controller.files.visited, timeout=60_000):
        lab.do("save")
    assert ScriptedView(Scenario.load(tmp_path / "talk.toml")).value("view.zoom", 20) == 4
    assert shown.read_bytes() == before


def test_a_recording_pauses_at_a_time_and_at_an_extinction(lab, shown):
    player, bar = lab.controller.player, lab.window.hands_on
    player.set_speed(1000)
    lab.type(bar.pause_at, "12")
    bar.at_extinction.click()
    for time in (12, 24):
        with lab.qtbot.waitSignal(lab.controller.run.stopped, timeout=60_000):
            player.play(True)
        assert (lab.time, player.pace.playing) == (time, False)


def test_the_walls_box_knows_of_painted_walls_and_removes_them(lab, make):
    run, panel = lab.controller.run, lab.window.panels["web"]
    lab.open(make("lattice"), at=2)
    lab.do("web")
    lab.do("tool.wall")
    lab.controller.editing.brush(run.moment, Segment("wall", 3, (2, 2), (2, 20)), object())
    lab.until(lambda: run.moment.snapshot.walls is not None and panel.walls.currentIndex() == -1)
    panel.walls.activated.emit(panel.walls.findText("No walls"))
    lab.until(lambda: run.moment.snapshot.walls is None and panel.walls.currentText() == "No walls")
    assert (run.histories[0].script, lab.window.tools.current) == ((), "hand")
    lab.do("undo")
    lab.until(lambda: run.moment.snapshot.walls is not None)
