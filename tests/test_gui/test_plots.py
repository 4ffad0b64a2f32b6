"""Zooming, reading out, logarithmic axes, opening large, and the dialog that exports a plot."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pypdf
import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from engine import Scenario
from engine.render.charts.chart import Axis, Chart, Curve, Picture
from engine.render.charts.pens import pens_of
from engine.scenario.comparison import Comparison
from rpsgui.forms.figure_dialog import FigureDialog
from rpsgui.widgets.labels import plain_label
from rpsgui.widgets.plot import Plot
from tests.random_charts import random_chart

LEFT = Qt.MouseButton.LeftButton
X = np.arange(101.0)
SQUARES = Chart("Squares", Axis("time t"), Axis("area (cells)", (0, 10_000)), (Curve("square", X, X**2),))


@pytest.fixture
def plot(prepared, qtbot):
    qtbot.addWidget(plot := Plot("test"))
    plot.resize(500, 400)
    plot.show()
    plot.show_chart(SQUARES)
    return plot


def pixel(plot, x, y):
    return plot.mapFromScene(plot.place_of(x, y))


def drag(qtbot, plot, start, end, modifier=Qt.KeyboardModifier.NoModifier):
    start, end = pixel(plot, *start), pixel(plot, *end)
    qtbot.mousePress(plot.viewport(), LEFT, modifier, start)
    qtbot.mouseMove(plot.viewport(), end)
    qtbot.mouseRelease(plot.viewport(), LEFT, modifier, end)


def test_a_zoom_outlasts_new_points_and_has_a_way_back(plot, qtbot):
    assert not plot.show_all_button.isVisible()
    drag(qtbot, plot, (20, 1000), (60, 5000))
    plot.show_chart(replace(SQUARES, curves=(Curve("square", 2 * X, X**2),)))
    np.testing.assert_allclose(plot.box.viewRange(), [[20, 60], [1000, 5000]], rtol=0.04)
    drag(qtbot, plot, (40, 3000), (30, 3000), Qt.KeyboardModifier.ShiftModifier)
    assert plot.drawn.x.span == pytest.approx((30, 70), abs=1)
    assert plot.chart_maker().x.span == plot.drawn.x.span
    qtbot.mouseClick(plot.show_all_button, LEFT)
    assert (plot.drawn.x.span, plot.show_all_button.isVisible()) == ((0, 200), False)
    plot.commands["in"].trigger()
    plot.show_chart(replace(SQUARES, y=Axis("another quantity")))
    assert not plot.view.is_zoomed


@pytest.mark.parametrize("angle", [1200, -12_000])
def test_the_wheel_zooms_around_the_pointer_and_stops_before_numbers_fail(plot, angle):
    at = QPointF(pixel(plot, 30, 2000))
    for turn in range(16):
        buttons, keys, phase = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
        QApplication.sendEvent(
            plot.viewport(), QWheelEvent(at, at, QPoint(), QPoint(0, angle), buttons, keys, phase, False)
        )
        if turn == 0 and angle > 0:
            assert plot.values_at(at) == pytest.approx((30, 2000), rel=0.03)
    assert plot.view.is_zoomed and 0 < np.ptp(plot.drawn.x.span) < 1e101
    assert not plot.grab().isNull()


def test_the_read_out_gives_the_nearest_point_also_on_logarithmic_axes(plot, qtbot):
    for name in ("log x", "log y"):
        plot.commands[name].trigger()
    assert (plot.drawn.x.span, plot.drawn.y.span) == ((1, 100), (1, 10_000))  # 0 has no place on them
    qtbot.mouseMove(plot.viewport(), pixel(plot, 3, 9) + QPoint(4, 4))
    assert (plot.readout.isVisible(), plot.readout.text()) == (True, "square: time t = 3, area = 9")
    assert "logarithmic" in plot.accessibleDescription()
    qtbot.mouseMove(plot.viewport(), QPoint(1, 1))
    assert not plot.readout.isVisible()


def test_a_segment_is_dragged_on_a_picture_drawn_and_exported(plot, qtbot):
    pixels = np.zeros((2, 2, 3), np.uint8)
    pixels[0, 0] = 255, 0, 0
    plot.show_chart(Chart("", Axis("x"), Axis("t", is_reversed=True), picture=Picture(pixels, (0, 1), (100, 200))))
    plot.left_drag, dragged = "segment", []
    plot.segment_dragged.connect(dragged.append)
    drag(qtbot, plot, (0.6, 110), (0.9, 190))
    np.testing.assert_allclose(dragged[-1], [(0.6, 110), (0.9, 190)], rtol=0.01)
    assert (plot.chart_maker().segment, plot.view.is_zoomed) == (dragged[-1], False)
    image = plot.grab().toImage()
    assert pixel(plot, 0.2, 120).y() < pixel(plot, 0.2, 180).y()
    assert [image.pixelColor(pixel(plot, *at)).name() for at in ((0.2, 120), (0.2, 180))] == ["#ff0000", "#000000"]
    assert image.pixelColor(pixel(plot, 0.75, 150)).lightness() > 60
    assert not plot.commands["log y"].isEnabled()


def test_a_path_has_equal_scales_at_any_size(plot):
    plot.show_chart(Chart("", Axis("x"), Axis("y"), (Curve("path", X, X / 10),), equal_scales=True))
    for size in ((500, 200), (200, 500)):
        plot.resize(*size)
        step = plot.place_of(10, 10) - plot.place_of(0, 0)
        assert step.x() == pytest.approx(-step.y(), rel=0.02)


@pytest.mark.parametrize("points", [9, 13.5])
def test_no_text_of_a_plot_is_clipped_or_overlaps(plot, points):
    font = plot.font()
    font.setPointSizeF(points)
    plot.setFont(font)
    axes = [plot.plotItem.getAxis(side) for side in ("bottom", "left")]
    for seed in range(12):
        plot.resize(330 + 40 * seed, 300)
        plot.show_chart(random_chart(seed))
        plot.grab()
        whole = QRectF(plot.rect()).adjusted(-1, -1, 1, 1)
        for axis in axes:
            boxes = [axis.mapRectToScene(box) for box, _ in axis.numbers()]
            assert [text for _, text in axis.numbers()] == list(axis.ticks.values()) != [], seed
            assert not any(one.intersects(other) for one, other in combinations(boxes, 2)), seed
            label = axis.label.sceneBoundingRect().adjusted(4, 4, -4, -4)  # without the margin of its document
            assert [box for box in (*boxes, label) if not whole.contains(box)] == [], seed
        assert plot.legend.heightForWidth(plot.width()) <= plot.legend.height() <= plot.height() / 3
        assert plot.legend.geometry().bottom() <= plot.box.sceneBoundingRect().top()


def test_a_label_lowers_subscripts_and_keeps_other_text_as_typed(prepared):
    label = plain_label("<b>μ_H</b>")
    assert label.text() == "<b>μ_H</b>"
    assert super(type(label), label).text().endswith("&lt;b&gt;μ<sub>H</sub>&lt;/b&gt;</span>")


def test_a_large_plot_follows_the_run_while_its_panel_is_closed(lab, make):
    lab.open(make("drde"), at=4)
    panel = lab.window.panels["populations"]
    plot = panel.history.plot
    lab.until(lambda: plot.chart)
    plot.commands["large"].trigger()
    panel.close()
    lab.step_to(8)
    lab.until(lambda: plot.in_front.chart.curves[0].x[-1] == 8)
    assert plot.in_front is not plot and plot.in_front.height() > 2 * plot.height()
    plot.large.close()
    assert not panel.watched


def test_large_letters_and_a_long_summary_do_not_cut_the_populations_off(lab, make):
    lab.open(make("lattice", shape=(3, 3)), at=200)  # two species die out, which the summary tells
    panel = lab.window.panels["populations"]
    font = panel.font()
    font.setPointSizeF(1.5 * font.pointSizeF())
    panel.setFont(font)
    lab.until(lambda: "Died out" in panel.summary.text())
    lab.window.resizeDocks([panel], [100], Qt.Orientation.Vertical)
    panel.refresh()
    lab.until(lambda: panel.history.rect().contains(panel.history.plot.geometry()))
    assert panel.summary.height() >= 2 * panel.summary.fontMetrics().height()


def test_two_runs_become_a_figure_through_the_dialog(lab, make, answer, tmp_path):
    panel = lab.window.panels["correlation"]
    panel.raise_()
    for model in ("lattice", "spde"):
        lab.open(make(model), at=8)
        lab.until(lambda: panel.box.plot.chart and panel.measurements and panel.measurements.time == 8)
        panel.refresh()
        if model == "lattice":
            panel.box.pin("same species")
    panel.box.export_button.click()
    dialog = lab.window.findChild(FigureDialog)
    lab.until(lambda: not dialog.preview.figure.isNull())
    items = {dialog.curves.item(row).text(): dialog.curves.item(row) for row in range(dialog.curves.count())}
    items["different species, SPDE"].setCheckState(Qt.CheckState.Unchecked)
    assert items["same species, lattice"].text() == "lattice"
    items["same species, SPDE"].setText("our SPDE")
    dialog.x_inputs.high.setText("a third")
    assert not dialog.go.isEnabled() and "Range of x" in dialog.summary.text()
    dialog.x_inputs.high.setText("0,3")
    answer(tmp_path / "g", "PDF figure (*.pdf)")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        dialog.go.click()
    pdf = pypdf.PdfReader(tmp_path / "g.pdf")
    text = pdf.pages[0].extract_text()
    assert [words in text for words in ("lattice", "our SPDE", "0.3", "0.4", "different")] == [True] * 3 + [False] * 2
    live, pinned = (Scenario.from_toml(part) for part in pdf.metadata.subject.split("of its own. -----"))
    assert [(each.model.kind, each.history.time) for each in (live, pinned)] == [("spde", 8), ("lattice", 8)]


@pytest.mark.parametrize("style", ["dots", "line"])
def test_dots_are_drawn_where_the_axes_have_grown(plot, style):
    def show(count):
        curve = Curve("means", X[:count], X[:count], (255, 0, 0), style, marker="circle")
        plot.show_chart(Chart("Means", Axis("x"), Axis("y"), (curve,)))
        return plot.grab().toImage()

    show(2)
    image = show(4)
    beside_the_line = [QPointF(pixel(plot, x, x) + QPoint(1, 1)) * image.devicePixelRatio() for x in (1, 2)]
    assert [image.pixelColor(place.toPoint()).name() for place in beside_the_line] == ["#ff0000"] * 2


def open_four_runs(lab, make, **last):
    """Paused at t = 1. Only the last run has the values `last`."""
    runs = (*(make("drde", seed=seed) for seed in range(3)), make("drde", **last))
    lab.open(Comparison.of(*runs), at=1)
    return lab.window.panels["populations"]


def test_the_summary_of_four_runs_names_only_those_with_losses(lab, make):
    panel = open_four_runs(lab, make)
    lab.until(lambda: panel.summary.text().endswith("None died out in any run"))
    assert panel.summary.text().count("died") == 1
    lab.until(lambda: panel.history.plot.height() >= 200)
    open_four_runs(lab, make, **{"start.shares": (0.3, 0.3, 0)})
    lab.until(lambda: "D: " in panel.summary.text())
    assert [words in panel.summary.text() for words in ("None died", "B: ", "C: ")] == [False] * 3


def test_a_figure_has_markers_on_its_lines_only_while_their_box_is_ticked(lab, make):
    panel = open_four_runs(lab, make)
    lab.until(lambda: panel.history.plot.chart and len(panel.history.plot.chart.curves) == 8)
    panel.history.export_button.click()
    dialog = lab.window.findChild(FigureDialog)
    assert dialog.markers.isChecked(), "dashes alone cannot tell eight lines apart"
    for is_ticked in (True, False):
        dialog.markers.setChecked(is_ticked)
        pens = pens_of(panel.history.plot.chart, in_grey=True, with_markers=dialog.chosen().with_markers)
        assert [bool(pen.marker) for pen in pens] == [is_ticked] * 8
    dialog.reject()
