"""How smoothly RMF 1b plays, on the screen in use: `python packaging/launch.py benchmark window`."""

import gc
import sys
import tempfile
import time
from contextlib import closing

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from engine.render.overlays import OVERLAYS
from rpsgui.app import prepare, tune_interpreter
from rpsgui.control.controller import Controller
from rpsgui.window import MainWindow

SECONDS = 10


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def watch(name, window, beat=True):
    """Counts the new states that are really drawn, and times the gaps in a heartbeat on the GUI thread."""
    drawn, beats, field = set(), [time.perf_counter()], window.stage.field
    draw = field.drawForeground

    def counting(painter, rect):
        drawn.add(field.moment.snapshot.time)
        draw(painter, rect)

    field.drawForeground = counting
    heart = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    if beat:
        heart.start()
    used = time.process_time()
    wait(SECONDS)
    heart.stop()
    field.drawForeground = draw
    stall, cores = 1000 * np.diff(beats).max(initial=0), (time.process_time() - used) / SECONDS
    print(f"{name:28} {len(drawn) / SECONDS:5.1f} fps   longest stall {stall:3.0f} ms   {cores:.3f} cores")


def main():
    tune_interpreter()
    application = QApplication(sys.argv[:1])
    prepare(application)
    with tempfile.TemporaryDirectory() as settings, closing(Controller()) as controller:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, settings)
        window = MainWindow(controller)
        window.show()
        window.stage.field.drawForeground = window.stage.field.drawForeground  # so that Qt sees later stand-ins
        controller.start(None)
        while not controller.moment or controller.moment.snapshot.time < 100:
            wait(0.5)
        watch("as it opens", window)
        for index, panel in enumerate(window.panels[3:8]):
            panel.setFloating(True)
            panel.setGeometry(270 * index * (index < 1) + 990 * (index > 0), 150 * index, 370, 300)
        for name in OVERLAYS:
            controller.show_overlay(name, True)
        wait(2)
        watch("every dock and overlay", window)
        controller.play(False)
        wait(2)
        watch("paused", window, beat=False)
    gc.collect()


if __name__ == "__main__":
    main()
