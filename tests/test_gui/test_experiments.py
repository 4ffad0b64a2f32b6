import csv

from PySide6.QtCore import QPointF, Qt

from engine.analysis.measurements import measure


def set_up(lab, scenario, vary, repeats):
    panel = lab.window.panels["experiments"]
    lab.open(scenario, at=0)
    lab.do("experiments")
    panel.choice.setCurrentIndex(panel.choice.count() - 1)
    panel.vary.show_text(vary)
    for field, text in ((panel.repeats, repeats), (panel.until, "16")):
        field.setText(text)
    panel.stop_early.setChecked(False)
    lab.choose(panel.quantity, "vacancy")
    return panel


def test_a_sweep_fills_the_plot_and_a_point_opens_as_the_same_run(lab, make, answer, tmp_path):
    panel = set_up(lab, make("lattice"), "rates.selection=0.5:2:4 & rates.mutation=0.01", "3")
    panel.go.click()
    lab.until(lambda: panel.state.text() == "12 of 12 runs." and panel.go.text() == "Run")
    plot, means = panel.box.plot, panel.box.plot.chart.curves[0]
    plot.grab()
    lab.qtbot.mouseClick(
        plot.viewport(),
        Qt.MouseButton.LeftButton,
        pos=plot.mapFromScene(plot.box.mapViewToScene(QPointF(1.5, means.y[2]))),
    )
    lab.until(lambda: lab.scenario.rates.selection[0] == 1.5)
    lab.do("play")
    lab.do("restart")
    lab.until(lambda: lab.time == 0 and not lab.controller.player.pace.playing)
    lab.step_to(16)
    answer(tmp_path / "table.csv")
    with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
        panel.save.click()
    row = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8").splitlines()))[6]
    assert float(row["vacancy"]) == measure(lab.controller.run.moment.snapshot).values["vacancy"].value


def test_a_sweep_is_refused_stopped_continued_and_ended_by_closing(lab, make):
    panel = set_up(lab, make("lattice"), "rates.selection=-1", "50000")
    panel.go.click()
    assert "negative" in lab.refusal()
    panel.vary.show_text("rates.selection=1")
    panel.go.click()
    lab.until(lambda: panel.progress and panel.progress.rows)
    panel.go.click()
    lab.until(lambda: not panel.progress.running and panel.go.text() == "Run")
    kept = len(panel.progress.rows)
    with lab.qtbot.waitSignal(lab.controller.sweeping.progressed, timeout=60_000) as first:
        panel.go.click()
    assert len(first.args[0].rows) == kept < 50_000


def test_a_sweep_can_be_started_by_keyboard_alone(lab, make):
    lab.open(make("lattice"), at=1)
    lab.do("experiments")
    panel = lab.window.panels["experiments"]
    lab.until(panel.choice.hasFocus)
    lab.qtbot.keyClick(panel.choice, Qt.Key.Key_End)
    panel.vary.show_text("rates.selection=1:2:2")
    for field, text in ((panel.repeats, "1"), (panel.until, "2")):
        field.setText(text)
    panel.go.setFocus()
    lab.qtbot.keyClick(panel.go, Qt.Key.Key_Space)
    lab.until(lambda: panel.progress and len(panel.progress.rows) == 2)
    assert (panel.progress.sweep.scenario.space.shape, lab.controller.player.pace.playing) == ((24, 24), False)
