"""Unexpected errors, and what the desktop asks of the app."""

import subprocess
import sys

import qtawesome
import shiboken6
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtGui import QGuiApplication

from engine.io import resources
from engine.io.log import read_log
from rpsgui.dialogs.faults import DetailsDialog
from rpsgui.window import MainWindow


def test_an_unexpected_error_opens_one_dialog_and_goes_to_the_log(lab, make, monkeypatch, tmp_path):
    monkeypatch.setenv("RPS_LOG_DIR", str(tmp_path / "log"))
    lab.open(make("drde"), at=1)
    monkeypatch.setattr("engine.run.player.Player._step_towards", lambda *_: 1 / 0)
    for _ in range(2):
        lab.do("step")
        lab.refusal()
    (dialog,) = lab.window.findChildren(DetailsDialog)
    assert dialog.details.viewport().rect().contains(dialog.details.cursorRect())
    assert dialog.details.textCursor().atEnd()
    dialog.copy.click()
    assert all(part in QGuiApplication.clipboard().text() for part in ("RPS Lab", "Traceback", "ZeroDivisionError"))
    assert read_log().count("ZeroDivisionError") == 1
    lab.do("log")
    assert lab.window.findChildren(DetailsDialog)[-1].details.toPlainText() == read_log()


def test_bad_input_is_no_unexpected_error(lab, tmp_path):
    lab.controller.files.open(tmp_path / "absent.toml")
    assert "absent.toml" in lab.refusal()
    assert not lab.window.findChildren(DetailsDialog)


def test_a_file_from_the_finder_is_passed_on():
    script = """
from PySide6.QtGui import QFileOpenEvent
from rpsgui.startup.application import Application
application = Application([])
application.file_opened.connect(print)
application.sendEvent(application, QFileOpenEvent("/a b/run.h5"))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=resources.ROOT.parent, text=True)
    assert printed.strip() == "/a b/run.h5"


def test_a_panel_opens_in_a_full_screen_window_unless_it_is_presenting(lab):
    lab.window.showFullScreen()
    lab.window.panels["lessons"].hide()
    lab.do("lessons")
    assert lab.window.panels["lessons"].isVisible()
    lab.do("present")
    lab.do("lessons")
    assert not lab.window.panels["lessons"].isVisible()


def test_icon_fonts_are_loaded_through_the_hook_that_we_disarm(lab, monkeypatch):
    assert qtawesome.IconicFont._install_fonts.__module__ == "rpsgui.theme"
    monkeypatch.setattr(qtawesome.IconicFont, "_install_fonts", lambda *_: "hooked")
    assert qtawesome.IconicFont()._get_fonts_directory() == "hooked"


def test_floating_panels_come_back_without_complaints_from_qt(lab):
    complaints = []
    usual = qInstallMessageHandler(lambda kind, where, text: complaints.append(text))
    try:
        for panel in lab.window.panels.values():
            panel.setFloating(True)
            panel.resize(300, 200)
            panel.hide()
            panel.show()
        lab.window.workspaces.reset()
    finally:
        qInstallMessageHandler(usual)
    assert not any(panel.isFloating() for panel in lab.window.panels.values())
    assert not [text for text in complaints if "resizeDocks" in text]


def test_a_window_destroyed_while_on_show_raises_nothing(lab, qtbot):
    window = MainWindow(lab.controller)
    window.show()
    for panel in window.panels.values():
        panel.raise_()
    with qtbot.capture_exceptions() as raised:
        shiboken6.delete(window)
    assert raised == []


def test_a_panel_never_draws_the_last_runs_measurements_with_a_new_run(lab, make):
    """Whoever hears first of a new run may make the panels redraw."""
    panel, held = lab.window.panels["correlation"], []
    lab.window.workspaces.show_panel("correlation")
    lab.open(make("drde"), at=1)
    lab.until(lambda: panel.results)
    lab.controller.run.began.connect(lambda: held.append(panel.results))
    lab.do("add seed")
    lab.until(lambda: held)
    assert held == [()]
