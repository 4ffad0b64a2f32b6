"""A lecturer's talk."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QCursor

from rpsgui.presenting.line_up import LineUpDialog


def test_a_lecturer_saves_three_runs_lines_them_up_and_steps_through(new_lab, make, answer, tmp_path):
    lab = new_lab("explore")
    window, podium = lab.window, lab.window.presentation.podium
    titles = "Third", "First", "Second"
    for time, title in enumerate(titles, 20):
        lab.open(make("lattice exact", title=title, **{"view.speed": 0.1}), at=time)
        answer(tmp_path / f"{title}.toml")
        with lab.qtbot.waitSignal(lab.controller.notices.done, timeout=60_000):
            lab.do("save")
    lab.do("line up")
    dialog = window.findChild(LineUpDialog)
    for title in titles:
        answer(tmp_path / f"{title}.toml")
        lab.click(dialog.buttons["Add"])
    dialog.runs.setCurrentRow(0)
    for name in ("Later", "Later", "Present"):
        lab.click(dialog.buttons[name])
    window.activateWindow()
    lab.until(window.isActiveWindow)

    for key, title, time, place in (
        (None, "First", 21, 1),
        (Qt.Key.Key_PageDown, "Second", 22, 2),
        (Qt.Key.Key_Right, "Third", 20, 3),
        (Qt.Key.Key_PageDown, "Third", 20, 3),
        (Qt.Key.Key_PageUp, "Second", 22, 2),
    ):
        if key:
            lab.qtbot.keyClick(window.stage.field, key)
        lab.until(lambda title=title, time=time: podium.title.text() == lab.scenario.title == title and lab.time > time)
        assert (podium.place.text(), lab.controller.player.pace.playing) == (f"{place} of 3", True)
    assert window.isFullScreen()
    assert not any(part.isVisible() for part in (*window.panels.values(), window.plain_bar, window.menuBar()))
    assert (podium.rule.drawing.isVisible(), "empty" in podium.plot.legend.text()) == (True, True)

    slider = podium.rule.sliders["rates.selection"]
    assert not slider.isVisible()
    QCursor.setPos(QCursor.pos() + QPoint(5, 5))
    lab.until(lambda: slider.isVisible() and podium.bar.isVisible())
    lab.until(lambda: not slider.isVisible())
    lab.qtbot.keyClick(window.stage.field, Qt.Key.Key_Escape)
    assert (window.isFullScreen(), podium.isVisible(), window.panels["rule"].isVisible()) == (False, False, True)


def test_without_a_line_up_it_steps_through_the_presets_and_gives_the_layout_back(lab):
    window = lab.window
    lab.controller.start(None)
    window.panels["theory"].close()
    for command in ("present", "next run"):
        lab.do(command)
    lab.until(lambda: lab.scenario.title == "Rising mobility")
    lab.do("leave")
    assert (window.panels["parameters"].isVisible(), window.panels["theory"].isVisible()) == (True, False)
