from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication

from engine import Scenario, Simulation
from engine.scenario.camera import ScriptedView
from rpsgui.forms.form_dialog import FormDialog


def dialog(lab, command):
    lab.do(command)
    return [each for each in lab.window.findChildren(FormDialog) if each.isVisible()][-1]


def finish(lab):
    lab.do("stop")
    lab.until(lambda: not lab.window.tasks.lines)


@pytest.fixture
def recorded(make, tmp_path):
    with (
        Simulation(make("drde", shape=(48, 48), start="sectors")) as simulation,
        simulation.record(tmp_path / "old.h5", 4),
    ):
        simulation.advance(200)
        simulation.edit({"rates.selection": 2})
        simulation.advance(41)
    return tmp_path / "old.h5", simulation


def view(lab, path):
    lab.controller.files.open(path)
    lab.until(
        lambda: lab.controller.run.moment and lab.controller.run.moment.recorded and lab.controller.player.pace.playing
    )
    lab.do("play")


def test_a_recording_from_the_start_keeps_the_edits_and_closing_finishes_it(lab, make, answer, tmp_path, contents):
    lab.open(make("lattice"), at=3)
    answer(tmp_path / "a")
    form = dialog(lab, "data")
    lab.choose(form.source, "start")
    form.interval.setText("0,5")
    assert "every 0.5 time units" in form.summary.text()
    form.go.click()
    lab.until(lambda: lab.window.tasks.lines and lab.time > 4)
    lab.type(lab.window.panels["parameters"].fields["rates.mutation"], "0.25")
    lab.until(lambda: lab.scenario.rates.mutation[0] and lab.time > 20)
    assert "kB" in next(iter(lab.window.tasks.lines.values())).text.text()
    lab.close()
    kept, replay = contents(tmp_path / "a.h5"), Simulation(make("lattice"))
    assert kept["time"].tolist() == [index / 2 for index in range(len(kept["time"]))]
    ((time, key, value),) = kept["events"].tolist()
    replay.advance(time)
    replay.edit({key.decode(): value.decode()})
    replay.advance(kept["time"][-1] - time)
    np.testing.assert_array_equal(kept["frames"][-1], replay.snapshot().state)


def test_a_live_movie_is_even_in_time_whatever_the_speed(lab, make, answer, tmp_path, decode):
    lab.open(make("lattice"), at=2)
    answer(tmp_path / "a.mp4")
    form = dialog(lab, "movie")
    lab.choose(form.source, "now")
    lab.until(lambda: not form.player.picture.pixmap().isNull())
    form.settings.texts["fps"].setText("fast")
    assert ("Frames a second" in form.summary.text(), form.go.isEnabled()) == (True, False)
    form.settings.texts["fps"].setText("30")
    form.settings.texts["every"].setText("1")
    lab.choose(form.settings.boxes["size"], "native")
    form.go.click()
    lab.until(lambda: lab.window.tasks.lines and lab.time > 6)
    lab.controller.player.set_speed(500)
    lab.step_to(256)
    finish(lab)
    assert decode(tmp_path / "a.mp4")[0].shape == (255, 48, 48, 3)


@pytest.mark.parametrize("cancel", [False, True])
def test_a_scenario_is_rendered_beside_the_run(lab, make, answer, tmp_path, decode, cancel):
    lab.open(make("drde"), at=1)
    answer(tmp_path / "a.mp4")
    form = dialog(lab, "movie")
    lab.choose(form.settings.boxes["size"], "native")
    form.settings.texts["until"].setText("3e6" if cancel else "30")
    form.settings.texts["seconds"].setText("1e5" if cancel else "1")
    form.go.click()
    if cancel:
        lab.until(lambda: lab.controller.recording.tasks[0].so_far().frames > 3)
        next(iter(lab.window.tasks.lines.values())).stop.click()
    lab.until(lambda: not lab.window.tasks.lines)
    frames = len(decode(tmp_path / "a.mp4")[0])
    assert frames > 3 if cancel else frames == 31
    assert lab.time == 1


def test_a_dropped_recording_scrubs_with_its_parameters_and_measurements(lab, recorded, contents):
    path, dropped = recorded[0], QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(path)])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    lab.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, *keys))
    lab.window.panels["spirals"].raise_()
    lab.until(lambda: lab.controller.run.moment and lab.time > 0)
    lab.do("play")
    for index, selection in ((55, "2"), (50, "1")):
        lab.window.timeline.track.sought.emit(4 * index)
        lab.until(
            lambda index=index: (
                lab.window.panels["spirals"].measurements
                and lab.window.panels["spirals"].measurements.time == 4 * index
            )
        )
        assert lab.window.panels["parameters"].fields["rates.selection"].text() == selection
        np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, contents(path)["frames"][index])
    measured, plot = lab.window.panels["spirals"].measurements, lab.window.panels["spirals"].box.plot
    lab.until(lambda: plot.chart.x.span == (0, 200))
    assert (measured.values["frequency"].value, len(plot.chart.curves[0].x)) == (
        contents(path)["series/frequency"][50],
        51,
    )
    lab.do("step")
    lab.until(lambda: lab.time == 204)
    lab.controller.editing.change({"rates.selection": 3})
    assert "Branch or Continue" in lab.refusal()
    lab.do("play")
    lab.until(lambda: lab.time == 240 and not lab.controller.player.pace.playing)


def test_branching_leaves_the_file_alone(lab, recorded, contents):
    path, before = recorded[0], recorded[0].read_bytes()
    view(lab, path)
    lab.window.timeline.track.sought.emit(220)
    lab.until(lambda: lab.time == 220)
    lab.window.timeline.branch.click()
    lab.until(lambda: lab.controller.run.moment.recorded is None)
    np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, contents(path)["frames"][55])
    assert (lab.scenario.rates.selection[0], lab.window.timeline.branch.isVisible(), path.read_bytes()) == (
        2,
        False,
        before,
    )


def test_continuing_adds_to_the_same_file(lab, recorded, contents):
    path, simulation = recorded
    view(lab, path)
    lab.window.timeline.carry_on.click()
    lab.until(lambda: lab.controller.run.moment.recorded is None and lab.time > 250)
    assert lab.controller.run.moment.populations[0, 0] == 0
    finish(lab)
    with simulation:
        simulation.advance(7)
    np.testing.assert_array_equal(contents(path)["frames"][62], simulation.snapshot().state)


def test_a_movie_of_the_recording_shown(lab, recorded, answer, tmp_path, decode):
    view(lab, recorded[0])
    answer(tmp_path / "a.mp4")
    form = dialog(lab, "movie")
    lab.choose(form.settings.boxes["size"], "native")
    form.go.click()
    lab.until(lambda: "Saved" in lab.window.status.notice)
    assert len(decode(tmp_path / "a.mp4")[0]) == 61


def test_a_failed_recording_leaves_the_run_alive(lab, make, tmp_path, monkeypatch, contents):
    lab.open(make("lattice"), at=1)
    lab.controller.recording.record(tmp_path / "no" / "a.h5", 1, True, True)
    assert "Cannot write" in lab.refusal()
    lab.qtbot.wait(200)
    lab.until(lambda: lab.time == 1)
    lab.controller.recording.record(tmp_path / "a.h5", 1, True, False)
    lab.until(lambda: lab.time > 5)
    monkeypatch.setattr("shutil.disk_usage", lambda _: (1, 1, 0))
    assert "the disk is full" in lab.refusal()
    failed_at = lab.time
    lab.until(lambda: lab.time > failed_at + 1 and not lab.window.tasks.lines)
    assert len(contents(tmp_path / "a.h5")["frames"]) > 1


def test_the_present_state_as_a_file_a_picture_and_on_the_clipboard(lab, make, answer, tmp_path, contents):
    lab.open(make("lattice"), at=2)
    answer(tmp_path / "now")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        lab.do("save state")
    np.testing.assert_array_equal(contents(tmp_path / "now.h5")["frames"], [lab.controller.run.moment.snapshot.state])
    form = dialog(lab, "still")
    lab.choose(form.looks.boxes["size"], "")
    form.looks.texts["size"].setText("3001 x 777")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        form.go.click()
    with Image.open(tmp_path / "now.png") as image:
        assert image.size == (3001, 777)
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        lab.do("copy")
    assert QGuiApplication.clipboard().image().size().toTuple() == (1080, 1080)
    QGuiApplication.clipboard().clear()


def test_a_marked_stretch_is_filmed_as_it_was_seen_and_again_from_the_saved_file(
    lab, make, answer, tmp_path, decode, rps
):
    lab.open(make("lattice"), at=2)
    lab.controller.editing.change({"rates.selection": 3})
    for time, zoom, mark in ((4, 6, "mark start"), (12, 1, "mark end")):
        lab.step_to(time)
        lab.controller.view.set_look(replace(lab.controller.view.look, zoom=zoom))
        lab.do("camera key")
        lab.do(mark)
    lab.until(lambda: lab.controller.run.movie.until == 12)
    answer(tmp_path / "window.mp4")
    form = dialog(lab, "movie")
    lab.choose(form.settings.boxes["size"], "720p")
    form.cues.adders["captions"].click()
    form.go.click()
    lab.until(lambda: "Saved" in lab.window.status.notice and lab.controller.run.movie.captions)
    answer(tmp_path / "saved.toml")
    with lab.qtbot.waitSignal(lab.controller.files.visited, timeout=60_000):
        lab.do("save")
    rps("movie", tmp_path / "saved.toml", tmp_path / "command.mp4")
    saved = Scenario.load(tmp_path / "saved.toml")
    assert (saved.movie.start, saved.movie.layout, ScriptedView(saved).value("view.zoom", 4)) == (4, "slide", 6)
    np.testing.assert_array_equal(decode(tmp_path / "window.mp4")[0], decode(tmp_path / "command.mp4")[0])
    lab.do("undo")
    lab.until(lambda: not lab.controller.run.movie.captions)


def test_the_preview_scrubs_and_plays_to_its_end(lab, make):
    lab.open(make("drde"), at=1)
    form = dialog(lab, "movie")
    form.settings.texts["until"].setText("8")
    player, shown = form.player, []
    lab.controller.recording.previewed.connect(lambda still: shown.append(still.pixels.tobytes()))
    player.slider.setValue(2)
    lab.until(lambda: shown)
    player.play.click()
    lab.until(lambda: not player.play.isChecked())
    assert (player.time(), len(set(shown)) > 1, lab.time) == (8, True, 1)
    form.reject()
