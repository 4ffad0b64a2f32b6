"""What the window shows: the field, the panels and the layout."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel

from engine.analysis import measurements
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.field.look import PALETTES, views_for
from engine.scenario.comparison import Comparison
from engine.scenario.movie import OVERLAYS

COLOURS = "#000000", "#d1503f", "#f3d36b", "#3d7ecb"


def colour_at(lab, point):
    return lab.window.stage.field.grab().toImage().pixelColor(point).name()


@pytest.mark.parametrize("shape", [(20, 30), (12, 9)])
def test_the_screen_and_the_read_out_agree_with_the_state(lab, make, shape):
    lab.open(make("lattice", shape=shape), at=0)
    field, said = lab.window.stage.field, []
    lab.window.stage.pointed.connect(said.append)
    for zoom in (1, 2):
        field.magnify(zoom, QPointF(100, 300))
        lab.until(lambda: lab.pictures[-1].viewport == field.shown)
        for x in (6.5, 5.5, 4.5):
            row = int(field.shown.top + field.height() / 2 / field.shown.zoom)
            point = ((QPointF(x, row + 0.5) - QPointF(field.shown.left, field.shown.top)) * field.shown.zoom).toPoint()
            lab.qtbot.mouseMove(field.viewport(), point)
            content = lab.controller.run.moment.snapshot.state[row, int(x)]
            assert colour_at(lab, point) == COLOURS[content]
            assert said[-1].startswith(f"x = {int(x)}")
            assert said[-1].endswith(("empty", "red", "yellow", "blue")[content])


def test_dragging_pans_and_a_double_click_fits(lab, make):
    lab.open(make("lattice", shape=(200, 200)), at=0)
    field, left = lab.window.stage.field, Qt.MouseButton.LeftButton
    whole = field.shown
    lab.do("zoom in")
    before = field.shown
    lab.qtbot.mousePress(field.viewport(), left, pos=QPoint(200, 200))
    lab.qtbot.mouseMove(field.viewport(), QPoint(250, 200))
    lab.qtbot.mouseRelease(field.viewport(), left, pos=QPoint(250, 200))
    assert (before.zoom, (before.left - field.shown.left) * before.zoom) == pytest.approx((2 * whole.zoom, 50))
    lab.double_click(field.viewport())
    assert field.shown == whole


def test_views_and_overlays_change_the_screen_while_paused(lab, make):
    lab.open(make("drde", shape=(64, 64), start="sectors", boundary="closed"), at=64)
    field, seen = lab.window.stage.field, []
    for command in (*(f"view.{name}" for name in reversed(views_for(lab.scenario, "calm"))), "palette.safe", "smooth"):
        before = field.grab().toImage()
        lab.do(command)
        lab.until(lambda before=before: field.grab().toImage() != before)
        seen.append(field.grab().toImage())
    assert sum(one == other for one in seen for other in seen) == len(seen)
    for name in OVERLAYS:
        before = field.grab().toImage()
        lab.do(f"overlay.{name}")
        lab.until(lambda before=before: field.grab().toImage() != before)
    lab.until(lambda: lab.window.panels["populations"].history.plot.chart.curves[0].colour == PALETTES["safe"].lines[0])


@pytest.mark.parametrize("shape", [(1,), (50,), (2, 2), (1, 40), (30, 50), (6, 7, 8)])
@pytest.mark.parametrize("values", [{}, {"reproduction": 0}, {"selection": (1, 2, 3), "mutation": 0.2}])
def test_every_panel_copes_with_every_grid(lab, make, shape, values):
    window = lab.window
    for name in set(OVERLAYS) - lab.controller.view.overlays:
        lab.do(f"overlay.{name}")
    window.panels["populations"].well_mixed.setChecked(True)
    for panel in (
        window.panels["notes"],
        window.panels["spirals"],
        window.panels["correlation"],
        window.panels["phases"],
        window.panels["theory"],
    ):
        panel.setFloating(True)
    lab.open(make("metapopulation", shape=shape, **values), at=32)
    lab.until(
        lambda: window.panels["correlation"].measurements and window.panels["correlation"].measurements.time == 32
    )
    for kind in range(window.panels["correlation"].kind.count()):
        window.panels["correlation"].kind.setCurrentIndex(kind)
        for panel in window.panels.values():
            panel.refresh()
            assert not panel.grab().isNull()
        chart = window.panels["correlation"].box.plot.chart
        assert chart.note or chart.curves
    readings = window.panels["spirals"].readings
    assert readings.cells["wavelength"][0].text()[0].isdigit() or readings.footnotes.text()


def test_nothing_is_measured_for_nobody(lab, make, monkeypatch):
    asked, measure = [], measurements.measure
    monkeypatch.setattr(measurements, "measure", lambda *given: (asked.append(set(given[2])), measure(*given))[1])
    lab.open(make("drde"), at=8)
    assert asked == []
    lab.window.panels["spirals"].raise_()
    lab.until(lambda: asked == [{"pattern"}])
    lab.window.panels["correlation"].raise_()
    lab.until(lambda: asked[-1] == {"correlation"})


def test_measured_stands_beside_predicted(lab, make):
    lab.window.panels["spirals"].raise_()
    lab.open(make("drde", shape=(128, 128), start="sectors"), at=512)
    panel = lab.window.panels["spirals"]
    lab.until(lambda: panel.measurements and panel.measurements.time == 512)
    panel.refresh()
    assert panel.count.text() == "4 cores: 2 clockwise, 2 anticlockwise"
    frequency = [float(cell.text().split()[0]) for cell in panel.readings.cells["frequency"][:2]]
    assert frequency == pytest.approx([0.102, 0.217], abs=0.002)
    assert "ω₀" in panel.readings.footnotes.text()


def test_the_average_starts_afresh_when_a_rate_changes(lab, make):
    panel = lab.window.panels["correlation"]
    panel.raise_()
    panel.average.setChecked(True)
    lab.open(make("drde"))
    lab.until(lambda: lab.time > 20 and "moments between t = 0 and" in panel.averaged.text())
    lab.do("play")
    lab.type(lab.window.panels["parameters"].fields["rates.selection"], "2")
    lab.until(lambda: lab.scenario.rates.selection[0] == 2 and panel.measurements)
    lab.until(lambda: panel.averaged.text().startswith("From 1 moment between"))
    assert panel.measurements.values["frequency"].value is None


def test_dragging_the_point_steers_the_run(lab, make):
    panel, left = lab.window.panels["phases"], Qt.MouseButton.LeftButton
    panel.raise_()
    lab.open(make("drde", mutation=0.02), at=4)
    lab.until(lambda: panel.heading.text().startswith("SA"))
    plot = panel.box.plot
    plot.grab()
    start, end = (plot.mapFromScene(plot.box.mapViewToScene(QPointF(1, zeta))) for zeta in (0.05, 1.2))
    lab.qtbot.mousePress(plot.viewport(), left, pos=start)
    lab.qtbot.mouseMove(plot.viewport(), end)
    lab.qtbot.mouseRelease(plot.viewport(), left, pos=end)
    lab.until(lambda: panel.heading.text().startswith("EI"))
    assert (lab.scenario.rates.selection[0], lab.scenario.rates.replacement[0]) == pytest.approx((1, 1.2), abs=0.03)
    assert (lab.time, "ϵ = 0.25" in panel.numbers.text()) == (4, True)


def test_a_plot_that_was_put_off_is_not_drawn_for_runs_that_have_gone(lab, make, monkeypatch):
    lab.open(Comparison.of(make("lattice"), make("drde")))
    lab.until(lambda: lab.controller.player.pace.playing)
    panel, waiting, drawn = lab.window.panels["populations"], [], []
    with monkeypatch.context() as patched:
        patched.setattr("rpsgui.panels.base.TURNS.add", lambda _, job: waiting.append(job))
        panel.in_a_moment(lambda: drawn.append("in time"))
        panel.in_a_moment(lambda: drawn.append("too late"))
    waiting[0]()
    lab.controller.editing.keep_panels([0])
    lab.until(lambda: len(lab.controller.run.scenarios) == 1)
    waiting[1]()
    assert drawn == ["in time"]


def test_a_pinned_curve_outlasts_the_run_and_is_exported(lab, make, answer, tmp_path):
    box = lab.window.panels["populations"].history
    lab.open(make("lattice"), at=8)
    lab.until(lambda: box.plot.chart and box.plot.chart.curves[0].x[-1] == 8)
    first = box.plot.chart.curves[1].y
    box.pin_button.click()
    next(action for action in box.pin_menu.actions() if action.text() == "Pin yellow").trigger()
    box.pin_menu.close()
    lab.open(make("drde"), at=4)
    lab.until(lambda: box.plot.chart.curves[-1].x[-1] == 4)
    answer(tmp_path / "curves", "CSV table (*.csv)")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        lab.export(box)
    rows = list(csv.reader((tmp_path / "curves.csv").read_text("utf-8-sig").splitlines()))
    np.testing.assert_array_equal([float(y) for name, _, y in rows if name == "yellow, lattice"], first)
    box.unpin()
    assert len(box.plot.chart.curves) == 4


def test_notes_load_no_files(lab, make, tmp_path):
    lab.window.grab().save(str(tmp_path / "secret.png"))
    address = QUrl.fromLocalFile(tmp_path / "secret.png")
    lab.open(make("drde", description=f"**bold** ![x]({address.toString()}) <u>raw</u>"), at=0)
    lab.until(lambda: "bold" in lab.window.panels["notes"].text.toPlainText())
    assert "<u>raw</u>" in lab.window.panels["notes"].text.toPlainText()
    assert (
        lab.window.panels["notes"].text.document().resource(QTextDocument.ResourceType.ImageResource, address).width()
        == 1
    )


def test_the_layout_is_remembered_and_can_be_reset(new_lab):
    first = new_lab()
    first.window.panels["presets"].close()
    first.window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, first.window.panels["populations"])
    first.close()
    lab = new_lab()

    def layout():
        return lab.window.panels["presets"].isVisible(), lab.window.dockWidgetArea(lab.window.panels["populations"])

    assert layout() == (False, Qt.DockWidgetArea.BottomDockWidgetArea)
    lab.do("reset layout")
    assert layout() == (True, Qt.DockWidgetArea.RightDockWidgetArea)


def test_it_fits_a_small_screen_and_every_field_explains_itself(lab, make):
    lab.open(make("metapopulation"), at=1)
    assert (lab.window.width(), lab.window.height()) == (1366, 740)
    labels = [each for each in lab.window.findChildren(QLabel) if each.isVisible() and not each.wordWrap()]
    assert [label.text() for label in labels if label.sizeHint().width() > label.width()] == []
    form = lab.window.panels["parameters"]
    assert all(
        each.toolTip() for each in (*form.fields.values(), *form.choices.values(), *form.mobility.fields.values())
    )


def test_an_axis_keeps_its_true_numbers_when_the_plot_is_rebuilt(lab):
    plot, x = lab.window.panels["populations"].history.plot, np.array([0, 0.004])
    for name in ("one", "another"):
        plot.show_chart(Chart("", Axis("x"), Axis("y"), (Curve(name, x, 100 * x),)))
    assert [plot.plotItem.getAxis(side).autoSIPrefixScale for side in ("bottom", "left")] == [1, 1]


def test_a_well_mixed_run_can_follow_one_with_a_field(lab, make):
    lab.open(make("lattice"), at=1)
    lab.open(make("drde", shape=(1,)), at=1)
    assert lab.window.stage.field.moment.snapshot.scenario.space.cells == 1
