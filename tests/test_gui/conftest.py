import gc
import os
import sys
import threading
from collections import deque
from pathlib import Path

import matplotlib
import pytest
from PySide6.QtCore import QEvent, QSettings, Qt, qInstallMessageHandler
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from rpsgui.control.controller import Controller
from rpsgui.forms.figure_dialog import FigureDialog
from rpsgui.startup.process import prepare
from rpsgui.theme import apply_text_size
from rpsgui.window import MainWindow
from tests.test_gui.lag import LAGS

PATIENCE = 60_000
"""Milliseconds: a cold cache on a busy machine."""


class Lab:
    """A window, and what a user does with it."""

    def __init__(self, qtbot, folder):
        self.qtbot, self.folder = qtbot, folder
        self.controller = Controller(autosave_root=folder / "unfinished")
        self.window = MainWindow(self.controller)
        self.problems, self.pictures = [], deque(maxlen=200)
        self.controller.notices.failed.connect(self.problems.append)
        self.controller.view.painted.connect(self.pictures.append)
        self.window.resize(1366, 740)
        self.window.show()
        self.window.activateWindow()

    @property
    def scenario(self):
        return self.controller.run.scenario

    @property
    def time(self):
        return self.controller.run.moment.snapshot.time

    def until(self, condition):
        """The condition may look at a chart or a curve that is not there yet. If that never comes, the test fails."""

        def holds():
            try:
                return bool(condition())
            except (AttributeError, LookupError) as error:
                raise AssertionError from error  # qtbot then goes on waiting, and shows the error if it gives up

        self.qtbot.waitUntil(holds, timeout=PATIENCE)

    def double_click(self, widget, **where):
        """Qt's own leaves the button down, also for the tests that follow."""
        self.qtbot.mouseDClick(widget, Qt.MouseButton.LeftButton, **where)
        self.qtbot.mouseRelease(widget, Qt.MouseButton.LeftButton, **where)

    def open(self, scenario, at=None):
        """Playing; or paused at a given time."""
        scenario.save(self.folder / "opened.toml")
        with self.qtbot.waitSignal(self.controller.run.began, timeout=PATIENCE):
            self.controller.files.open(self.folder / "opened.toml")
        if at is not None:
            self.controller.player.play(False)
            with self.qtbot.waitSignal(self.controller.run.began, timeout=PATIENCE):
                self.controller.editing.restart()
            self.step_to(at)

    def step_to(self, time):
        if time > self.time:
            self.controller.player.step(time)
        self.until(
            lambda: self.time == time and self.pictures and self.pictures[-1].moment in self.controller.run.now.members
        )

    def do(self, command):
        self.window.commands[command].trigger()

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def choose(self, box, value):
        box.setCurrentIndex(box.findData(value))
        box.activated.emit(box.currentIndex())

    def refusal(self):
        """Waits for a problem, and gives what the window shows of it."""
        self.until(lambda: self.problems)
        self.problems.clear()
        assert self.window.banners.problem.isVisible()
        return self.window.banners.problem.label.text()

    def click(self, button):
        assert button.isVisible()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def export(self, box):
        """Saves a plot as its dialog proposes."""
        box.export_button.click()
        self.window.findChildren(FigureDialog)[-1].go.click()

    def close(self):
        self.window.close_unasked()
        self.controller.close()


@pytest.fixture(scope="session")
def quiet_platform():
    """Qt's offscreen platform complains of each call that needs a window manager. Other messages are still printed."""

    def print_unless_noise(kind, context, text):
        if not text.startswith("This plugin does not support"):
            print(text, file=sys.stderr)

    usual = qInstallMessageHandler(print_unless_noise)
    yield
    qInstallMessageHandler(usual)


@pytest.fixture(scope="session")
def prepared(quiet_platform, qapp, tmp_path_factory):
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path_factory.mktemp("settings")))
    if not QFontDatabase.families():  # offscreen on Windows
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):  # without a bold font, a PDF holds bold text twice
            QFontDatabase.addApplicationFont(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)))
    prepare(qapp)


@pytest.fixture
def new_lab(prepared, qtbot, tmp_path, monkeypatch):
    """Opens windows. Afterwards none may have a problem that the test did not expect, or leave a thread behind."""
    labs, threads = [], set(threading.enumerate())
    QSettings().clear()
    monkeypatch.setattr("PySide6.QtCore.QStandardPaths.writableLocation", lambda _: str(tmp_path))
    if lagging_part := os.environ.get("RPS_LAG"):
        LAGS[lagging_part](monkeypatch)
    gc.collect()
    gc.disable()  # as in the app

    def make(workspace="measure"):
        """Without a workspace, it opens in the one that it would."""
        if workspace:
            QSettings().setValue("workspace", workspace)
        labs.append(Lab(qtbot, tmp_path))
        return labs[-1]

    yield make
    for lab in labs:
        lab.close()
    QApplication.processEvents()
    for lab in labs:
        lab.window.deleteLater()
        lab.controller.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    QSettings().clear()
    apply_text_size()  # the font belongs to the application, so a larger one would stay for later tests
    assert [problem for lab in labs for problem in lab.problems] == []
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def lab(new_lab):
    return new_lab()


@pytest.fixture
def answer(monkeypatch):
    """Sets what the next file dialogs return."""

    def choose(path, kind=""):
        for dialog in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, dialog, lambda *_, **__: (str(path), kind))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: ([str(path)], kind))

    return choose


@pytest.fixture
def reply(monkeypatch):
    """Sets the button that the next questions get, and gives a list that fills with them."""

    def choose(button):
        asked = []
        monkeypatch.setattr(
            QMessageBox, "exec", lambda box: asked.append(box.text()) or QMessageBox.StandardButton[button]
        )
        return asked

    return choose
