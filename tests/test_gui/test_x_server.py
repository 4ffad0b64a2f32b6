"""The real program on a real X server, driven from outside."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from emulation.host import virtual_screen
from PIL import ImageGrab

from engine import Scenario
from engine.io.folders import autosave_root
from engine.render.field.look import PALETTES, WINDOW_PALETTE

pytestmark = pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool")


@pytest.fixture
def display():
    with virtual_screen() as name:
        yield name


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


class Program:
    def __init__(self, display, folder, root):
        self.display, self.root, self.started = display, root, []
        self.environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "XDG_CONFIG_HOME": str(folder)}

    def start(self, *arguments):
        command = sys.executable, "-X", "faulthandler", "-m", "rpsgui", *arguments
        self.started.append(
            subprocess.Popen(command, cwd=self.root, env=self.environment, stderr=subprocess.PIPE, text=True)
        )
        wait_for(self.shows_three_species)
        self.xdotool("search", "--name", "RPS Lab$", "windowfocus", "--sync", "mousemove", 650, 400, "click", 1)
        return self.started[-1]

    def field(self):
        return np.asarray(ImageGrab.grab((500, 250, 800, 550), xdisplay=self.display).convert("RGB"))

    def shows_three_species(self):
        seen = self.field().astype(int)
        return min((np.abs(seen - each).max(axis=-1) < 30).mean() for each in PALETTES[WINDOW_PALETTE].field[:3]) > 0.08

    def stands_still(self):
        before = self.field()
        time.sleep(1)
        return (before == self.field()).all()

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True, timeout=60)


@pytest.fixture
def program(display, tmp_path, request):
    yield (program := Program(display, tmp_path, request.config.rootpath))
    for app in program.started:
        app.kill()
        app.communicate()


def test_spirals_form_space_pauses_and_the_exit_is_clean(program):
    app = program.start()
    program.xdotool("key", "space")
    wait_for(program.stands_still)
    program.xdotool("key", "space")
    wait_for(lambda: not program.stands_still())
    program.xdotool("key", "ctrl+q")
    errors = app.communicate(timeout=60)[1]
    assert (app.returncode, "Traceback" in errors, "Fatal" in errors) == (0, False, False), errors


def test_work_outlasts_kills(program):
    """Each window goes on with the last one's work and adds a stroke. All but the last are killed as they play."""

    def kept():
        newest = max(autosave_root().glob("*/history.toml"), key=os.path.getmtime, default=None)
        return Scenario.load(newest) if newest else Scenario()

    def paint_and_wait(count):
        program.xdotool("key", count, "mousemove", 520, 280 + 60 * count, "mousedown", 1)
        program.xdotool("mousemove", 780, 300 + 60 * count, "sleep", 0.2, "mouseup", 1, "key", "h")
        wait_for(lambda: [len(each.points) > 1 for each in kept().script] == [True] * count)

    def go_on():
        program.xdotool("key", "alt+f", "g")
        wait_for(program.stands_still)

    for count in (1, 2, 3):
        app = program.start()
        if count > 1:
            go_on()
        if count < 3:
            program.xdotool("key", *["space"] if count > 1 else ["h"])
        paint_and_wait(count)
        if count == 3:
            wait_for(program.stands_still)
            seen = program.field()
        app.kill()
        app.wait()
    assert [each.tool for each in kept().script] == ["species1", "species2", "species3"]
    program.start()
    program.xdotool("key", "alt+f", "g")
    wait_for(lambda: np.array_equal(program.field(), seen))
