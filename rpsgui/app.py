"""The `rpsgui` command: sets the process up, and runs the window."""

import argparse
import gc
import locale
import signal
import sys
from contextlib import closing
from types import TracebackType
from typing import TYPE_CHECKING

from engine.version import __version__

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from rpsgui.window import MainWindow

_FULL_COLLECTION_EVERY = 120


def main() -> None:
    parser = argparse.ArgumentParser(prog="rpsgui", description="RPS Lab: spatial rock-paper-scissors ecology.")
    parser.add_argument("source", nargs="?", metavar="PRESET | SCENARIO | RECORDING", help="what to open")
    parser.add_argument("--version", action="version", version=f"RPS Lab {__version__}")
    sys.exit(run(parser.parse_args().source))


def tune_interpreter() -> None:
    # Cyclic garbage may hold Qt objects, which must die on this thread. A timer collects it instead.
    gc.disable()
    # Workers must hand the GIL back well within a frame.
    sys.setswitchinterval(0.0005)


def run(source: str | None) -> int:
    tune_interpreter()
    from PySide6.QtWidgets import QApplication

    application = QApplication(sys.argv[:1])
    prepare(application)
    from rpsgui.control.controller import Controller
    from rpsgui.window import MainWindow

    with closing(Controller()) as controller:
        window = MainWindow(controller)
        _look_after(window)
        window.show()
        controller.start(source)
        code = application.exec()
    sys.excepthook = sys.__excepthook__
    window.deleteLater()
    application.shutdown()
    return code


def prepare(application: "QApplication") -> None:
    from rpsgui import theme

    locale.setlocale(locale.LC_NUMERIC, "C")  # Qt has just set the user's, which C libraries would then parse with
    application.setOrganizationName("rps-lab")
    application.setApplicationName("rps-lab")
    application.setStyle("Fusion")
    application.setWindowIcon(theme.application_icon())
    application.styleHints().colorSchemeChanged.connect(lambda _: theme.apply_theme())
    theme.apply_theme()


def _look_after(window: "MainWindow") -> None:
    """Show uncaught errors, close on Ctrl-C, and collect garbage."""
    from PySide6.QtCore import Qt, QTimer

    from rpsgui.control.messages import Problem

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if sys.stderr:
            sys.__excepthook__(kind, error, trace)
        window.stage.show_problem(Problem.of(error))

    collections = 0

    def collect() -> None:
        nonlocal collections
        collections += 1
        if gc.get_count()[0] > 1000 or collections % _FULL_COLLECTION_EVERY == 0:
            gc.collect(1 if collections % _FULL_COLLECTION_EVERY else 2)

    sys.excepthook = report
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
    # What exists by the first picture is mostly modules. Leaving it out keeps collections short.
    gc.freeze()
    window.controller.painted.connect(lambda _: gc.freeze(), Qt.ConnectionType.SingleShotConnection)
    timer = QTimer(window, interval=500)
    timer.timeout.connect(collect)
    timer.start()
