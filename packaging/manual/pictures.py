"""Takes the manual's pictures: each scene gets a new window, on a screen that exists only in memory."""

import gc
import json
import os
import sys
from collections.abc import Callable
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from PySide6.QtCore import QEvent, QSettings, QStandardPaths, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from manual.saving import save_picture
from manual.scenes import SCENES
from manual.sitting import Sitting
from manual.tutorials import TUTORIALS
from rpsgui import theme
from rpsgui.control.controller import Controller
from rpsgui.startup.process import prepare, tune_interpreter
from rpsgui.window import MainWindow

_SCREEN = {"name": "screen", "x": 0, "y": 0, "width": 1366, "height": 800, "logicalDpi": 96, "logicalBaseDpi": 96}
_WINDOW = 1280, 740


def renew(names: list[str]) -> None:
    """Take the pictures of the named scenes, or of all scenes if none is named.

    The user's settings and unfinished work are neither read nor changed.
    """
    known = SCENES | TUTORIALS
    if unknown := sorted(set(names) - set(known)):
        sys.exit(f"There is no scene called {unknown[0]}. There are: {', '.join(known)}.")
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        chdir(folder),
        mock.patch.object(QStandardPaths, "writableLocation", return_value=folder),
    ):
        Path("screen.json").write_text(json.dumps({"screens": [_SCREEN]}), encoding="utf-8")
        os.environ |= {"RPS_DATA_DIR": folder, "RPS_LOG_DIR": folder}
        qInstallMessageHandler(_print_unless_noise)
        application = QApplication(["manual", "-platform", "offscreen:configfile=screen.json"])
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        tune_interpreter()
        prepare(application)
        for name in names or known:
            Path(name).mkdir(exist_ok=True)
            with chdir(name):
                _play(known[name])


def _play(scene: Callable[[Sitting], None]) -> None:
    QSettings().clear()
    theme.apply_theme("light")
    with closing(Controller()) as controller:
        window = MainWindow(controller)
        window.resize(*_WINDOW)
        window.show()
        window.activateWindow()
        scene(Sitting(window, Path.cwd(), save_picture))
        window.close_unasked()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


def _print_unless_noise(kind: object, context: object, text: str) -> None:
    """Print Qt's messages, except the offscreen platform's complaint at each call that needs a window manager."""
    if not text.startswith("This plugin does not support"):
        print(text, file=sys.stderr)
