"""Waits, as the screen shows them: `python packaging/launch.py benchmark start [COMMAND...]`.

The command opens the window: an installed copy's `rpsgui`, perhaps after `wine`. Left out, it is this checkout's.
It needs an X display of 1366 × 768 with nothing else on it.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from PySide6.QtGui import QGuiApplication

from engine import Scenario

LAUNCHES, PATIENCE = 5, 120
SECONDS_TO_THE_STEP = 8
"""A step in a script, unlike a ramp, meets its kernel as unprepared as a user's hand does."""


def watch_a_launch(command, cache, seconds):
    """In seconds since the launch: when the middle of the screen first showed anything, and when the field moved.

    The field is a picture of many colours. It is watched for so many `seconds` after its first move.
    """
    folders = dict.fromkeys(("RPS_CACHE_DIR", "RPS_DATA_DIR", "XDG_CONFIG_HOME"), cache)
    screen, moments, before, began = QGuiApplication.primaryScreen(), [], None, time.perf_counter()
    blank = first_sign = None
    with psutil.Popen(command, env=os.environ | folders, stderr=subprocess.DEVNULL) as window:
        while (now := time.perf_counter() - began) < (moments[0] + seconds if moments else PATIENCE):
            seen = np.asarray(Image.fromqpixmap(screen.grabWindow(0, 600, 300, 60, 60)), np.int16)
            blank = seen if blank is None else blank
            if first_sign is None and (seen != blank).any():
                first_sign = now
            is_field = np.abs(seen[..., 0] - seen[..., 2]).mean() > 5
            if is_field and before is not None and (seen != before).any():
                moments.append(now)
            before = seen if is_field else None
            time.sleep(0.02)
        for process in (*window.children(recursive=True), window):
            with suppress(psutil.Error):
                process.kill()
    time.sleep(1)
    return first_sign, moments


def report(name, values):
    print(f"{name:48} {statistics.median(values):.2f} s ({min(values):.2f}–{max(values):.2f})", flush=True)


def main():
    command, times = sys.argv[1:] or [sys.executable, "-m", "rpsgui"], {"first start": [], "second start": []}
    for _ in range(LAUNCHES):
        with tempfile.TemporaryDirectory() as cache:
            for launches in times.values():
                launches.append(watch_a_launch(command, cache, 0))
    for name, launches in times.items():
        report(f"anything on the screen at the {name}", [first_sign for first_sign, _ in launches])
        report(f"moving picture at the {name}", [moments[0] for _, moments in launches])
    scenario, pauses = Scenario.load("entangled-spirals"), []
    step = {"at": SECONDS_TO_THE_STEP * scenario.view.speed, "set": {"rates.replacement": 0.3}}
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            scenario.changed({"script": [step]}).save(path := Path(cache, "step.toml"))
            moments = np.array(watch_a_launch([*command, path], cache, SECONDS_TO_THE_STEP + 8)[1])
            pauses.append(np.diff(moments[moments > moments[0] + SECONDS_TO_THE_STEP - 2]).max())
    report("longest pause as ζ leaves zero, at a first start", pauses)


if __name__ == "__main__":
    application = QGuiApplication([])
    main()
