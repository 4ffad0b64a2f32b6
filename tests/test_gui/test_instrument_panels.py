"""The instruments' panels say where and when they measured, and nothing in them covers anything else."""

from dataclasses import replace

import numpy as np
import pypdf
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QTabBar

from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.spans import AxisView, View
from rpsgui.widgets.plot import Plot
from rpsgui.workspaces.table import WORKSPACES


def test_exports_say_where_the_instrument_was_and_a_figure_opens_again(lab, make, answer):
    lab.open(make("drde", replacement=0.6, mutation=0.02), at=64)
    panels, instruments = lab.window.panels, lab.controller.view.instruments
    lab.controller.measuring.place_probe((0.25, 0.75))
    instruments.move_line((0.1, 0.5), (0.9, 0.5))
    instruments.let_go_of_line()
    panels["spectra"].kind.setCurrentIndex(1)
    probe, line = "probe at (x = 0.25, y = 0.75)", "line from (x = 0.1, y = 0.5) to (x = 0.9, y = 0.5)"
    for name, box, place in (
        ("probe", panels["probe"].box, probe),
        ("spectra", panels["spectra"].box, probe),
        ("line", panels["line"].profile, line),
        ("line", panels["line"].kymograph, line),
    ):
        lab.window.workspaces.show_panel(name)
        lab.until(lambda box=box, place=place: box.plot.chart and place in box.plot.chart.instrument)
    path = lab.folder / "kymograph.pdf"
    answer(path)
    lab.export(panels["line"].kymograph)
    lab.until(path.exists)
    figure = pypdf.PdfReader(path)
    assert line in figure.metadata.subject.splitlines()[0]
    assert "Measured with the line" in figure.pages[0].extract_text()
    lab.open(make("lattice"), at=1)
    lab.controller.files.open(path)
    lab.until(lambda: lab.scenario.model.kind == "drde" and lab.time == 64)


def test_a_panel_says_when_its_values_lag_behind_the_run(lab, make, monkeypatch):
    lab.open(make("drde"), at=4)
    for name in ("spirals", "correlation", "spectra"):
        panel, earlier = lab.window.panels[name], lab.time
        lab.window.workspaces.show_panel(name)
        lab.until(lambda panel=panel: panel.measurements and panel.measurements.time == lab.time)
        assert panel.measured_when.isHidden()
        with monkeypatch.context() as patch:
            patch.setattr(lab.controller.measuring, "_measure", lambda: None)
            lab.step_to(earlier + 20)
            lab.until(panel.measured_when.isVisible)
            assert panel.measured_when.text() == f"These values are of t = {earlier:g}."
        lab.step_to(earlier + 24)
        lab.until(panel.measured_when.isHidden)


def test_the_usual_tabs_fit_on_a_laptop(lab, make):
    lab.open(make("drde"), at=1)
    for name in ("line", "tracks"):
        lab.window.workspaces.show_panel(name)
    lab.qtbot.wait(50)  # the tabs are styled once Qt has made them
    tabs = next(bar for bar in lab.window.findChildren(QTabBar) if bar.isVisible() and bar.tabText(0) == "Parameters")
    left_column = WORKSPACES["measure"].widths[0] * lab.window.fontMetrics().horizontalAdvance("Reproduction β")
    assert tabs.count() == 5
    assert tabs.sizeHint().width() <= left_column


def test_the_texts_on_a_plot_keep_clear_of_each_other(qtbot):
    plot, x = Plot("plot"), np.linspace(0, 1, 50)
    qtbot.addWidget(plot)
    plot.resize(400, 200)
    plot.show()
    pinned = Curve("a pinned curve with a rather long name", x, x, style="faint")
    chart = Chart("", Axis("frequency"), Axis("power"), (pinned,))
    plot.show_chart(replace(chart, note="choose the probe"))
    assert (plot.drawn.note, plot.footnote.text()) == ("", "Choose the probe.")
    plot.set_view(View(AxisView((0, 0.9))))
    plot._follow_pointer(QPointF(plot.place_of(0.1, 0.1)))
    assert plot.readout.geometry().right() > plot.show_all_button.x()
    assert not plot.readout.geometry().intersects(plot.show_all_button.geometry())
    plot.show_progress(0.5)
    assert plot.box.sceneBoundingRect().toRect().contains(plot.progress.geometry())
