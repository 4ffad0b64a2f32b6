"""What the command `rpsgui` shows and loads on its way to the first picture."""

import json
import os
import subprocess
import sys

from engine.io import resources

WATCHED_START = """
import json, linecache, sys
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from rpsgui import app

seen = {}

def windows():
    return [widget.windowTitle() for widget in QApplication.topLevelWidgets() if widget.isVisible()]

def watch(event, details):
    if event == "import" and details[0] == "numpy" and not seen:
        seen["before numpy"] = windows()
        QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(scenario))  # as the Finder does

def note_and_exit(application, code):
    seen["at the first picture"] = windows()
    QApplication.exit(code)

from rpsgui.startup.application import Application
Application.exit = note_and_exit
scenario, sys.argv[1] = sys.argv[1], "--check"
sys.addaudithook(watch)
try:
    app.main()
finally:
    seen["sources read"] = list(linecache.cache)
    print(json.dumps(seen | {"loaded": [name for name, each in sys.modules.items() if hasattr(each, "__file__")]}))
"""


def test_a_splash_shows_first_and_the_first_picture_waits_for_no_needless_library(make, tmp_path):
    make("lattice").changed({"title": "From the Finder"}).save(scenario := tmp_path / "mine.toml")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    command = sys.executable, "-c", WATCHED_START, scenario
    ended = subprocess.run(command, cwd=resources.ROOT.parent, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    seen = json.loads(ended.stdout)
    assert seen["before numpy"] == ["Starting"]
    (title,) = seen["at the first picture"]
    assert "From the Finder" in title
    assert {"h5py", "matplotlib", "scipy.linalg", "PySide6.QtOpenGL"}.isdisjoint(seen["loaded"])
    assert [path for path in seen["sources read"] if "pyqtgraph" in path] == []


def test_only_the_open_group_of_presets_is_read_before_the_first_picture(new_lab):
    lab = new_lab(None)
    gallery = lab.window.panels["presets"].gallery
    sizes = [len(presets) for presets in resources.by_question().values()]

    def rows():
        return [gallery.topLevelItem(index).childCount() for index in range(len(sizes))]

    lab.qtbot.wait(50)
    assert rows() == [sizes[0]] + [0] * (len(sizes) - 1)
    lab.controller.files.open("well-mixed")
    lab.until(lambda: rows() == sizes and gallery.currentItem())
    # The list follows the run at its next refresh, which on a busy computer comes later than its rows.
    lab.until(lambda: gallery.currentItem().text(0) == lab.scenario.title == "Heteroclinic cycle")
