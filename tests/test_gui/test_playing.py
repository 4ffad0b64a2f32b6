"""Running, steering and refusing, through the window's own controls."""

import threading
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import shiboken6
from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QLocale, QObject, Qt, QTimer
from PySide6.QtWidgets import QLabel

from engine import Scenario, Simulation
from engine.run.pacing import FLAT_OUT, FRAME, Pacer
from rpsgui.control.workers import Mailbox
from rpsgui.panels.base import Panel
from rpsgui.turns import Turns


def state_after(scenario, *stages):
    simulation = Simulation(scenario, threads=1)
    for stage in stages:
        (simulation.edit if isinstance(stage, dict) else simulation.advance)(stage)
    return simulation.snapshot().state


def test_it_opens_playing_the_first_preset(lab):
    lab.controller.start(None)
    lab.until(lambda: lab.pictures and lab.pictures[-1].moment.snapshot.time > 1)
    lab.until(lambda: "lattice, fast" in lab.window.status.run.text())
    assert "seed 1" in lab.window.status.run.text()
    assert lab.window.windowTitle() == "Entangled spirals – RPS Lab"
    assert "Fig. 1b" in lab.window.panels["notes"].text.toPlainText()


def test_a_bad_argument_is_explained_and_the_first_preset_plays(lab):
    lab.controller.start("entangled-spiral")
    assert "Did you mean entangled-spirals?" in lab.refusal()
    lab.until(lambda: lab.pictures)
    assert lab.window.banners.problem.isVisible()


def test_what_is_played_is_what_the_library_computes(lab, make, variant):
    lab.open(make(variant))
    lab.until(lambda: lab.time > 2)
    lab.do("play")
    assert lab.window.commands["play"].text() == "&Play"
    lab.controller.player.step(64)  # on to its next multiple: a slow window may have paused after t = 64
    lab.until(lambda: lab.time % 64 == 0)
    np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, state_after(make(variant), lab.time))


def test_step_restart_and_a_new_seed(lab, make):
    lab.open(make("lattice"), at=0)
    start = lab.controller.run.moment.snapshot.state
    for _ in range(3):
        lab.do("step")
    lab.until(lambda: lab.time == 3)
    lab.do("tick")
    lab.until(lambda: 3 < lab.time < 3.3)
    lab.do("restart")
    lab.until(lambda: lab.time == 0)
    np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, start)
    lab.do("reseed")
    lab.until(lambda: lab.scenario.seed != 1)
    assert lab.window.panels["parameters"].fields["seed"].text() == str(lab.scenario.seed)
    assert (lab.controller.run.moment.snapshot.state != start).any()


@pytest.mark.parametrize("locale", ["en_US", "de_DE"])
def test_rates_change_live_as_typed(lab, make, locale, request):
    request.addfinalizer(lambda: QLocale.setDefault(QLocale.system()))
    QLocale.setDefault(QLocale(locale))
    lab.open(make("lattice"), at=2)
    field = lab.window.panels["parameters"].fields["rates.selection"]
    for text, value in (("3e-6", 3e-6), ("0.5", 0.5), ("1; 2; 0,25", 0.25), ("0,75", 0.75)):
        lab.type(field, text)
        lab.until(lambda value=value: lab.scenario.rates.selection[2] == value)
    assert (lab.time, field.text()) == (2, "0.75")
    lab.step_to(4)
    expected = state_after(make("lattice"), 2, {"rates.selection": 0.75}, 2)
    np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, expected)


def test_shortcuts_work_again_once_a_value_is_entered(lab, make):
    lab.open(make("lattice"), at=1)
    field = lab.window.panels["parameters"].fields["rates.selection"]
    lab.type(field, "1; 2; 3")
    lab.until(lambda: lab.scenario.rates.selection == (1, 2, 3) and field.hasFocus())
    assert not lab.controller.player.pace.playing
    lab.qtbot.keyClick(field, Qt.Key.Key_Space)
    assert (lab.controller.player.pace.playing, field.text()) == (True, "1; 2; 3")
    lab.do("tool.probe")
    assert lab.window.stage.field.hasFocus()


def test_sliders_are_logarithmic_and_reach_zero(lab, make):
    lab.open(make("drde", reproduction=(0.5, 1, 1.5)), at=0)
    slider = lab.window.panels["parameters"].sliders["rates.reproduction"]
    slider.setValue(slider.value() - 50)
    lab.until(lambda: lab.scenario.rates.reproduction == (0.05, 0.1, 0.15))
    slider.setValue(slider.minimum())
    lab.until(lambda: lab.scenario.rates.reproduction == (0, 0, 0))


def test_mobility_in_three_units(lab, make):
    lab.open(make("lattice", shape=(100, 100), hopping=2), at=1)
    form = lab.window.panels["parameters"].mobility
    lab.type(form.fields["exchange", "box"], "3e-4")
    lab.until(lambda: lab.scenario.mobility.unit == "box")
    assert [field.text() for field in form.fields.values()] == ["0.0003", "6", "3", "0.0002", "4", "2"]
    form.apart.click()
    lab.until(lambda: lab.scenario.mobility.hopping is None)
    assert (lab.time, form.fields["hopping", "site"].text()) == (1, "6")


def test_switching_the_model_keeps_the_physics(lab, make):
    lab.open(make("lattice", shape=(96, 96), exchange=3, selection=0.7))
    diffusion = lab.scenario.mobility_in("box")
    for kind in ("metapopulation", "spde", "drde", "cgle", "lattice"):
        lab.choose(lab.window.panels["parameters"].choices["model.kind"], kind)
        lab.until(lambda kind=kind: lab.scenario.model.kind == kind and lab.time > 0)
        assert (lab.scenario.mobility_in("box"), lab.scenario.rates.selection[0]) == (pytest.approx(diffusion), 0.7)
        assert lab.window.panels["parameters"].fields["model.capacity"].isVisible() == (kind == "metapopulation")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("rates.selection", "-1", "negative"),
        ("rates.mutation", "<b>x</b>", "<b>x</b>"),
        ("space.shape", "999999 x 999999", "memory"),
    ],
)
def test_a_refused_value_leaves_the_run_untouched(lab, make, name, text, cause):
    lab.open(make("lattice"), at=2)
    field = lab.window.panels["parameters"].fields[name]
    before = field.text()
    lab.type(field, text)
    message = lab.refusal()
    assert (name in message, cause in message, field.text()) == (True, True, text)
    lab.qtbot.keyClick(field, Qt.Key.Key_Escape)
    assert field.text() == before
    lab.step_to(4)
    np.testing.assert_array_equal(lab.controller.run.moment.snapshot.state, state_after(make("lattice"), 4))


def test_a_refused_model_is_put_back(lab, make):
    lab.open(make("drde", selection=0), at=1)
    box = lab.window.panels["parameters"].choices["model.kind"]
    lab.choose(box, "cgle")
    assert "σ = 0" in lab.refusal()
    assert (box.currentData(), lab.time) == ("drde", 1)


@pytest.mark.parametrize(
    "target",
    [
        "engine.models.lattice.exact.ExactLattice.run",
        "engine.render.field.painting.paint_field",
        "engine.analysis.measurements.measure",
    ],
)
def test_an_error_on_any_worker_is_shown(lab, make, monkeypatch, target):
    def broken(*_):
        raise ZeroDivisionError("planted")

    lab.window.panels["spirals"].raise_()
    lab.open(make("lattice"), at=1)
    with monkeypatch.context() as patch:
        patch.setattr(target, broken)
        lab.do("tick")
        assert "planted" in lab.refusal()
    lab.step_to(4)
    assert all("planted" in problem.details for problem in lab.problems)
    lab.problems.clear()


def test_the_window_shows_progress_while_a_kernel_compiles(lab, make, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr("engine.models.lattice.exact._apply", lambda *_: compiled.wait(60))
    lab.open(make("lattice"))
    try:
        lab.until(lab.window.stage.wait.isVisible)
        text = lab.window.stage.wait_text
        assert text.height() >= text.heightForWidth(text.width())
    finally:
        compiled.set()
    lab.until(lambda: not lab.window.stage.wait.isVisible())


def test_a_coarse_grid_gets_a_warning(lab, make):
    lab.open(make("drde", exchange=0.01), at=0)
    assert "too coarse" in lab.window.banners.warning.label.text()
    lab.type(lab.window.panels["parameters"].mobility.fields["exchange", "bond"], "1")
    lab.until(lambda: not lab.window.banners.warning.isVisible())


def test_scenarios_save_and_open(lab, make, answer, tmp_path):
    lab.open(make("spde", seed=None, title="Ünï <i>[*]"), at=0)
    lab.type(lab.window.panels["parameters"].fields["rates.mutation"], "0,01")
    lab.window.toolbar.speed.setValue(lab.window.toolbar.speed.maximum())
    answer(tmp_path / "mine")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        lab.do("save")
    saved = Scenario.load(tmp_path / "mine.toml").at(0)
    assert (saved.seed, saved.rates.mutation[0], saved.view.speed) == (lab.scenario.seed, 0.01, FLAT_OUT)
    lab.window.workspaces.show_panel("presets")
    gallery = lab.window.panels["presets"].gallery

    def click(item):
        lab.qtbot.mouseClick(gallery.viewport(), Qt.MouseButton.LeftButton, pos=gallery.visualItemRect(item).center())

    click(gallery.topLevelItem(2))
    click(gallery.topLevelItem(2).child(0))  # its row may not exist until the group is opened
    lab.until(lambda: lab.scenario.title == "Noisy patches")
    answer(tmp_path / "mine.toml")
    lab.do("open")
    lab.until(lambda: lab.scenario == saved and lab.window.panels["notes"].heading.text() == "Ünï <i>[*]")


@pytest.mark.parametrize(
    ("speed", "cost", "expected"), [(30, 0.002, 30), (0.1, 0.002, 0.1), (FLAT_OUT, 0.002, 500), (30, 0.2, 5)]
)
def test_pacing_keeps_the_speed_or_uses_all_the_time(speed, cost, expected):
    """On a made-up clock, where a time unit costs `cost` seconds."""
    pacer, now, advanced = Pacer(), 0.0, 0.0
    while now < 60:
        now = max(now, pacer.due)
        if stride := pacer.stride(now, speed, 1 / 32):
            assert stride * cost < 1.01 * FRAME
            now, advanced = now + stride * cost, advanced + stride
            pacer.took(stride, stride * cost)
    assert advanced / now == pytest.approx(expected, rel=0.02)


def test_panels_take_turns_while_playing(lab, make, monkeypatch):
    lab.open(make("drde"))
    lab.until(lambda: lab.time > 1)
    for panel in lab.window.panels.values():
        panel.hide()  # or one of these might take the turn
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("rpsgui.panels.base.time", clock)
    monkeypatch.setattr("rpsgui.panels.base.Panel._next_turn", 0.0)
    panels, refreshed = [Panel(f"Panel {index}", lab.controller.player) for index in range(3)], []
    for panel in panels:
        panel.refresh = partial(refreshed.append, panel)
        panel.visibilityChanged.emit(True)
    lab.until(lambda: refreshed)
    lab.qtbot.wait(150)
    assert refreshed == panels[:1]  # however late the timers come, the next turn counts from the last
    clock.monotonic = time.monotonic
    lab.until(lambda: set(refreshed) == set(panels))


def test_a_stream_of_messages_lets_other_events_through(qtbot):
    owner, handled = QObject(), []
    mailbox = Mailbox(owner)

    def take(number):
        handled.append(number)
        if number == 0:
            QTimer.singleShot(1, lambda: handled.append("timer"))
        if number < 20:
            mailbox.post(number + 1)
        time.sleep(0.002)
        # A graphics scene that has changed has its view painted in this way.
        QCoreApplication.postEvent(owner, QEvent(QEvent.Type.UpdateRequest))
        QCoreApplication.sendPostedEvents(owner)

    mailbox.arrived.connect(take)
    mailbox.post(0)
    qtbot.waitUntil(lambda: len(handled) == 22, timeout=60_000)
    assert handled.index("timer") < 5


def test_jobs_that_take_turns_outlast_a_lost_owner_and_keep_only_the_newest(qtbot):
    turns, done = Turns(), []
    first, lost, last = QObject(), QObject(), QObject()
    for owner, name in ((first, "old"), (lost, "lost"), (last, "last"), (first, "new")):
        turns.add(owner, partial(done.append, name))
    shiboken6.delete(lost)
    assert not done
    qtbot.waitUntil(lambda: "last" in done, timeout=60_000)
    assert done == ["new", "last"]


def test_urgent_jobs_come_first_but_leave_every_second_turn_to_others(qtbot):
    turns, done, owners = Turns(), [], {name: QObject() for name in "abXYZ"}
    for name, owner in owners.items():
        turns.add(owner, partial(done.append, name), is_urgent=name.isupper())
    qtbot.waitUntil(lambda: len(done) == 5, timeout=60_000)
    assert "".join(done) == "XaYbZ"


def test_jobs_go_on_while_one_waits_in_a_dialog(qtbot):
    turns, dialog, ended = Turns(), QEventLoop(), []
    turns.add(QObject(dialog), lambda: ended.append(dialog.exec()))
    turns.add(dialog, dialog.quit)
    QTimer.singleShot(50_000, dialog, lambda: dialog.exit(1))
    qtbot.waitUntil(lambda: bool(ended), timeout=60_000)
    assert ended == [0]


def test_there_is_no_sweep_to_keep_before_one_has_run(lab):
    assert not lab.window.panels["experiments"].keep.isEnabled()


def test_both_toolbars_say_the_speed(lab, make):
    lab.open(make("drde"), at=0)
    bars = lab.window.plain_bar, lab.window.toolbar

    def is_said(words):
        return all(words in [label.text().strip() for label in bar.findChildren(QLabel)] for bar in bars)

    lab.controller.player.set_speed(12.5)
    lab.until(lambda: is_said("12.5/s"))
    bars[0].speed.setValue(bars[0].speed.maximum())
    lab.until(lambda: is_said("flat out"))
    assert not is_said("12.5/s")
