"""How soon each step of a prepared talk appears: `python packaging/launch.py benchmark talk`.

It lines up presets at their full size, each saved at t = 300, and presents them at 1920 × 1080. A step is timed from
its command until the slide of its run has been painted. For comparison, it also gives the time that preparing took,
which is what the audience would otherwise have waited. A step should take at most 0.3 s.
"""

import gc
import json
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop, QObject, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from engine.scenario.comparison import Comparison
from rpsgui.control.controller import Controller
from rpsgui.startup.process import prepare, tune_interpreter
from rpsgui.window import MainWindow

PRESETS = "entangled-spirals", "film-mobility", "film-five", "bound-states", "dish-and-flask"
SAVED_AT = 300
SECONDS_A_RUN = 2


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


class Painted(QObject):
    """Notes when each new picture of the slide is painted, and the title of its run."""

    def __init__(self, slide):
        super().__init__()
        self.frames, self._last = [], None
        slide.installEventFilter(self)

    def eventFilter(self, slide, event):
        if event.type() == QEvent.Type.Paint and slide.picture is not self._last and slide.picture.fields:
            self._last = slide.picture
            self.frames.append((time.perf_counter(), time.process_time(), slide.picture.now.shown.title))
        return False


def saved_runs(folder):
    """The file of each run, by its title."""
    paths = {}
    for name in PRESETS:
        shown = Comparison.load(name)
        saved = shown.having(tuple(each.seeded().changed({"history.time": SAVED_AT}) for each in shown.scenarios))
        saved.save(folder / f"{name}.toml")
        paths[saved.title] = folder / f"{name}.toml"
    return paths


def measure(window, paths):
    line_up = window.controller.line_up
    QSettings().setValue("line-up", json.dumps(list(map(str, paths.values()))))
    began = time.perf_counter()
    line_up.line_up(list(paths.values()))
    for step in line_up.steps:
        while not step.is_ready:
            assert not step.problem, step.problem
            wait(0.02)
        print(f"preparing {step.path.stem:20} {time.perf_counter() - began:6.2f} s", flush=True)
        began = time.perf_counter()

    window.commands["present"].trigger()
    window.showNormal()
    window.resize(1920, 1080)
    wait(SECONDS_A_RUN)
    painted = Painted(window.presentation.podium.slide)
    titles = list(paths)
    for command, order in (("next run", titles), ("previous run", titles[-2::-1])):
        for title in order:
            painted.frames, began, used = [], time.perf_counter(), time.process_time()
            window.commands[command].trigger()
            while not (shown := [frame for frame in painted.frames if frame[2] == title]):
                wait(0.005)
            wait(SECONDS_A_RUN)
            at, processor, _ = shown[0]
            rate = sum(frame[0] > at for frame in painted.frames) / (time.perf_counter() - at)
            print(
                f"{command:12} {paths[title].stem:20} {at - began:5.2f} s ({processor - used:.2f} s of processor time),"
                f" then {rate:.0f} frames a second",
                flush=True,
            )
    window.commands["leave"].trigger()


def main():
    tune_interpreter()
    application = QApplication(sys.argv[:1])
    with tempfile.TemporaryDirectory() as folder, closing(Controller()) as controller:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        prepare(application)
        window = MainWindow(controller)
        window.show()
        measure(window, saved_runs(Path(folder)))
    gc.collect()


if __name__ == "__main__":
    main()
