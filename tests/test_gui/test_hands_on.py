"""Comparing, painting, probing and pausing."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtWidgets import QApplication

from engine import Simulation
from engine.recording.reader import Reader
from engine.run.moments import Stops
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from rpsgui.widgets.actions import Menu

LEFT = Qt.MouseButton.LeftButton


def drag(lab, *points, pane=0):
    """Through points (x, y) of the plane."""
    field = lab.window.stage.panes[pane]
    lab.until(lambda: field.moment)
    pixels = [QPointF(*field.shown.pixel_at(*point)).toPoint() for point in points]
    lab.qtbot.mousePress(field.viewport(), LEFT, pos=pixels[0])
    for pixel in pixels[1:]:
        lab.qtbot.mouseMove(field.viewport(), pixel)
    lab.qtbot.mouseRelease(field.viewport(), LEFT, pos=pixels[-1])


def place_in_window(lab, widget):
    """After all that was asked of the layouts has been done."""
    for _ in range(5):
        QApplication.processEvents()
    return widget.mapTo(lab.window, QPoint()), widget.size()


def densities(lab):
    return lab.controller.run.moment.snapshot.densities()


def compare(lab, *kinds):
    for kind in kinds:
        count = len(lab.controller.run.scenarios)
        lab.do(f"add {kind}")
        lab.until(lambda count=count: len(lab.controller.run.scenarios) > count)


def test_one_click_adds_the_same_physics_on_one_clock_with_linked_zoom(lab, make):
    lab.open(make("lattice", shape=(96, 96), exchange=3), at=2)
    compare(lab, "spde", "drde", "seed")
    lab.do("add cgle")
    assert "at most 4" in lab.refusal()
    lab.step_to(8)
    assert {
        (round(each.snapshot.scenario.mobility_in("box")[0], 9), each.snapshot.time)
        for each in lab.controller.run.now.members
    } == {(round(3 / 96**2, 9), 8)}
    panes = lab.window.stage.panes
    panes[1].magnify(4, QPointF(20, 30))
    shown = [
        np.array([pane.shown.left, pane.shown.top, pane.shown.width / pane.shown.zoom]) / pane.scenario.space.width
        for pane in panes
    ]
    np.testing.assert_allclose(shown, [shown[1]] * 4, atol=0.005)
    plot = lab.window.panels["populations"].history.plot
    lab.until(lambda: [curve.name[:1] for curve in plot.chart.curves] == list("AABBCCDD"))


def test_one_or_all_are_edited_and_a_refusal_changes_none(lab, make):
    lab.open(make("drde"), at=0)
    compare(lab, "cgle")
    form = lab.window.panels["parameters"]

    def rates(name):
        return [getattr(each.rates, name)[0] for each in lab.controller.run.scenarios]

    drag(lab, (5, 5), pane=1)
    lab.type(form.fields["rates.selection"], "2")
    lab.until(lambda: rates("selection") == [1, 2])
    form.target.activated.emit(2)
    lab.type(form.fields["rates.reproduction"], "3")
    lab.until(lambda: rates("reproduction") == [3, 3])
    lab.type(form.fields["rates.replacement"], "1")
    assert "cgle" in lab.refusal()
    lab.step_to(1)
    assert rates("replacement") == [0, 0]


def test_a_comparison_saves_opens_and_records(lab, make, answer, tmp_path, decode):
    lab.open(make("lattice"), at=0)
    compare(lab, "drde")
    answer(tmp_path / "pair.toml")
    with lab.qtbot.waitSignal(lab.controller.files.visited, timeout=60_000):
        lab.do("save")
    lab.do("end comparison")
    lab.until(lambda: len(lab.window.stage.panes) == 1)
    lab.window.commands.menu(Menu.RECENT).aboutToShow.emit()
    lab.window.commands.menu(Menu.RECENT).actions()[0].trigger()
    saved = Comparison.load(tmp_path / "pair.toml")
    lab.until(lambda: lab.controller.run.scenarios == tuple(each.at(0) for each in saved.scenarios))
    lab.controller.recording.film(tmp_path / "a.mp4", Movie(size="200x100", every=1), from_start=True)
    lab.until(lambda: lab.window.tasks.lines)
    lab.step_to(64)
    lab.close()
    assert decode(tmp_path / "a.mp4")[0].shape == (65, 100, 200, 3)


@pytest.mark.parametrize("model", ["lattice fast", "metapopulation", "spde", "drde", "cgle"])
def test_a_stroke_lands_under_the_pointer_at_any_zoom_and_is_undone(lab, make, model):
    lab.open(make(model, shape=(60, 60)), at=1)
    before = densities(lab)
    lab.do("zoom in")
    lab.do("tool.species2")
    lab.type(lab.window.hands_on.brush_size, "1")
    drag(lab, (20.5, 25.5), (38.5, 25.5), (38.5, 35.5))
    expected = before.copy()
    expected[:, 25, 20:39] = expected[:, 25:36, 38] = [[0], [1], [0]]
    for command, wanted in ((None, expected), ("undo", before), ("redo", expected)):
        if command:
            lab.do(command)
        lab.until(lambda wanted=wanted: np.array_equal(densities(lab), wanted))


def test_the_outline_follows_the_pointer_and_keys_can_paint(lab, make):
    lab.open(make("drde", shape=(60, 60)), at=0)
    field, before = lab.window.stage.field, lab.window.stage.field.grab().toImage()
    lab.do("tool.empty")
    lab.qtbot.keyClick(field, Qt.Key.Key_Right)
    assert field.grab().toImage() != before
    lab.qtbot.keyClick(field, Qt.Key.Key_Return)
    lab.until(lambda: not densities(lab)[:, 30, 30].any())


def test_parameter_changes_are_undone_a_drag_at_a_time(lab, make):
    lab.open(make("lattice"), at=1)
    slider = lab.window.panels["parameters"].sliders["rates.selection"]
    for _ in range(3):
        slider.setValue(slider.value() + 5)
    lab.type(lab.window.panels["parameters"].fields["space.shape"], "30x30")
    lab.until(lambda: lab.scenario.space.width == 30)
    for command, state in (("undo", (24, 2)), ("undo", (24, 1)), ("redo", (24, 2)), ("redo", (30, 2))):
        lab.do(command)
        lab.until(lambda state=state: (lab.scenario.space.width, lab.scenario.rates.selection[0]) == state)
    assert not lab.window.commands["redo"].isEnabled()


def test_a_recording_keeps_painting_even_at_its_very_end(lab, make, tmp_path):
    lab.open(make("lattice"), at=0)
    lab.controller.player.set_stops(Stops(at=8))  # or a slow window might not act before t = 64
    lab.controller.recording.record(tmp_path / "a.h5", 1, True, False)
    lab.until(lambda: lab.time == 8)
    lab.do("stir")
    lab.step_to(64)
    lab.do("tool.species3")
    lab.window.tools.resize(60)
    drag(lab, (3.5, 4.5))
    lab.until(lambda: densities(lab)[2].all())
    lab.close()
    with Reader(tmp_path / "a.h5") as recording:
        assert recording.events["value"].tolist() == [b"stir", b"species3 size 60 from 4,3 to 4,3"]
        assert ((recording.last_snapshot().state == 3).all(), recording.snapshot(64).scenario) == (
            True,
            recording.scenario.at(64),
        )


def test_the_probe_plots_the_place_that_was_clicked(lab, make):
    lab.open(make("drde", start="sectors"), at=0)
    lab.do("tool.probe")
    drag(lab, (17.5, 3.5))
    lab.step_to(8)
    plot, alone = lab.window.panels["probe"].box.plot, Simulation(make("drde", start="sectors"))
    lab.until(lambda: plot.chart and plot.chart.curves and plot.chart.curves[0].x[-1] == 8)
    alone.advance(8)
    assert [curve.y[-1] for curve in plot.chart.curves[:3]] == alone.densities()[:, 3, 17].tolist()


def test_slices_are_linked_and_the_volume_turns(lab, make):
    lab.open(make("drde", shape=(16, 16, 16)), at=0)
    drag(lab, (3.5, 12.5), (2.5, 12.5))
    assert (lab.controller.view.look.volume, lab.controller.view.look.turn[0] > 30) == ("cutaway", True)
    lab.click(lab.window.stage.volume_bar.sliced)
    drag(lab, (3.5, 12.5))
    assert [lab.window.stage.volume_bar.sliders[axis].value() for axis in "xyz"] == [3, 12, 8]
    before = lab.controller.view.look.turn[0]
    drag(lab, (25, 25), (28, 25))
    assert lab.controller.view.look.turn[0] < before - 30
    lab.do("tool.empty")
    lab.window.tools.resize(1)
    drag(lab, (17 + 5.5, 2.5))
    lab.until(lambda: np.argwhere(~densities(lab).any(axis=0)).tolist() == [[5, 2, 3]])


def test_it_pauses_at_a_time_and_at_an_extinction(lab, make):
    scenario = make("metapopulation", shape=(1,), capacity=1000, **{"view.speed": 1e6})
    lab.type(lab.window.hands_on.pause_at, "2,5")
    lab.window.hands_on.at_extinction.click()
    lab.open(scenario)
    notice = lab.window.banners.notice
    lab.until(lambda: notice.isVisible() and lab.time == 2.5)
    lab.do("play")
    lab.until(lambda: "died out" in notice.label.text() and any(lab.controller.run.moment.extinctions))
    assert (
        f"at t = {lab.time:g}." in notice.label.text(),
        "wins" in notice.label.text(),
        lab.controller.player.pace.playing,
    ) == (True, True, False)


def test_a_picture_becomes_the_start(lab, make, answer, tmp_path):
    lab.open(make("lattice", shape=(40, 40)), at=1)
    Image.new("RGB", (200, 100), "blue").save(tmp_path / "a.png")
    answer(tmp_path / "a.png")
    lab.do("picture start")
    lab.until(lambda: lab.scenario.space.shape == (20, 40) and densities(lab)[2].all())
    assert ("0.0 %, 0.0 %, 100.0 %" in lab.window.banners.notice.label.text(), lab.controller.player.pace.playing) == (
        True,
        False,
    )
    (tmp_path / "a.png").write_bytes(b"broken")
    lab.do("picture start")
    assert "is not a PNG" in lab.refusal()


def test_a_guessed_code_page_is_told(lab, tmp_path):
    (tmp_path / "a.toml").write_bytes('title = "Спирали"\nspace.shape = [20, 20]'.encode("cp1251"))
    lab.controller.files.open(tmp_path / "a.toml")
    lab.until(lambda: lab.scenario.title == "Спирали" and lab.window.banners.remarks.isVisible())
    assert "Windows-1251" in lab.window.banners.remarks.label.text()


@pytest.mark.parametrize("strip", ["goes", "comes", "comes with the press", "comes below"])
def test_the_field_stays_in_place_while_a_button_is_held(lab, make, strip):
    lab.open(make("drde", shape=(60, 60)), at=0)
    window, field = lab.window, lab.window.stage.field
    lab.until(window.isActiveWindow)
    if strip == "goes":
        lab.do("tool.wall")
        lab.type(window.hands_on.brush_size, "4w")
        assert "4w" in lab.refusal()
    elif strip == "comes with the press":
        window.hands_on.brush_size.setFocus()
        lab.qtbot.keyClicks(window.hands_on.brush_size, "w")
    before = place_in_window(lab, field)
    middle = field.mapTo(window, field.rect().center())
    lab.qtbot.mousePress(field.viewport(), LEFT)
    if strip == "comes":
        lab.controller.notices.notify("Paused at t = 0.")
    elif strip == "comes with the press":
        assert "Size" in lab.refusal()
    elif strip == "comes below":
        window.stage.volume_bar.show()
    assert (place_in_window(lab, field), field.hasFocus()) == (before, True)
    lab.qtbot.mouseRelease(field.viewport(), LEFT, pos=field.mapFrom(window, middle))
    lab.until(lambda: place_in_window(lab, field) != before)


def test_the_field_is_let_go_if_the_release_never_comes(lab, make):
    lab.open(make("drde"), at=0)
    field = lab.window.stage.field
    lab.qtbot.mousePress(field.viewport(), LEFT)
    assert field.is_held
    QApplication.sendEvent(field, QEvent(QEvent.Type.WindowDeactivate))
    assert not field.is_held
    lab.qtbot.mouseRelease(field.viewport(), LEFT)


def test_the_keyboard_goes_back_to_the_field_unless_a_number_is_refused(lab, make):
    lab.open(make("drde"), at=0)
    bar, field = lab.window.hands_on, lab.window.stage.field
    lab.until(lab.window.isActiveWindow)
    for box in (bar.pause_at, bar.brush_size):
        lab.type(box, "4w")
        assert ("4w" in lab.refusal(), box.hasFocus()) == (True, True)
        lab.qtbot.keyClick(box, Qt.Key.Key_Escape)
        assert field.hasFocus()
        lab.type(box, "4")
        assert field.hasFocus()
    lab.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_W)
    assert (lab.window.tools.current, bar.brush_size.text()) == ("wall", "4")


def test_the_brush_suits_the_grid_and_keeps_a_chosen_size_on_the_same_grid(lab, make):
    size = lab.window.hands_on.brush_size
    lab.open(make("lattice", shape=(200, 200)), at=0)
    assert size.text() == "12"
    lab.type(size, "40")
    lab.open(make("lattice", shape=(200, 200), seed=5), at=0)
    assert size.text() == "40"
    lab.open(make("lattice", shape=(20, 20)), at=0)
    assert size.text() == "3"


def test_a_time_to_pause_that_has_passed_is_kept_and_remarked_on(lab, make):
    lab.open(make("drde"), at=4)
    box, notice = lab.window.hands_on.pause_at, lab.window.banners.notice
    lab.type(box, "2")
    assert (notice.isVisible(), lab.controller.player.stops.at) == (True, 2)
    assert "pause at t = 2 only if you restart" in notice.label.text()
    lab.type(box, "0")
    assert "will not pause there" in notice.label.text()
    lab.type(box, "6")
    assert not notice.isVisible()


def test_the_rule_of_a_comparison_says_which_panel_its_sliders_edit(lab, make):
    lab.open(make("drde"), at=0)
    lab.window.workspaces.show_panel("rule")
    rule = lab.window.panels["rule"]
    lab.until(lambda: rule.isVisible() and not rule.target.isVisible())
    lab.do("add spde")
    lab.until(lambda: rule.target.isVisible() and rule.target.count() == 3)
    rule.target.activated.emit(2)
    lab.until(lambda: rule.target.currentText() == "Edit all panels")
    rule.view.sliders["rates.selection"].chosen.emit(2.0)
    lab.until(lambda: [each.rates.selection[0] for each in lab.controller.run.scenarios] == [2, 2])
