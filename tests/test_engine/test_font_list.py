"""On a Mac, the first formula must not wait for a list of the system's fonts."""

import os
import subprocess
import sys

import pytest

from engine.io import resources

AS_ON_A_MAC = r"""
import shutil, subprocess, sys
import matplotlib.ft2font
from engine.render.charts import plotting
from engine.render.text import equations, fonts

def refuse(command, **options):
    sys.exit(f"ran {command}")

sys.platform, subprocess.check_output = "darwin", refuse
plotting.ignore_users_settings()
assert equations.typeset(r"\sigma^2", 16).any()

from matplotlib import font_manager
assert all(str(plotting.matplotlib_data()) in font.fname for font in font_manager.fontManager.ttflist)

# A font of the system is still found when a letter needs it, and matplotlib then draws with it.
font_manager.OSXFontDirectories[:] = [sys.argv[1]]
theirs = shutil.copy(fonts.own_face().path, sys.argv[1])
assert fonts._system_files() == [theirs]
font_manager.fontManager.ttflist.append(font_manager.FontEntry(theirs, name="Theirs", size="scalable"))
assert font_manager.findfont("Theirs", fallback_to_default=False).endswith(theirs)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="the standard library cannot pass for a Mac's there")
def test_no_program_is_run_to_list_fonts_and_the_users_own_list_is_left_alone(tmp_path):
    for name in ("fonts", "users"):
        (tmp_path / name).mkdir()
    environment = os.environ | {"RPS_CACHE_DIR": str(tmp_path / "ours"), "MPLCONFIGDIR": str(tmp_path / "users")}
    command = sys.executable, "-c", AS_ON_A_MAC, tmp_path / "fonts"
    ended = subprocess.run(command, cwd=resources.ROOT.parent, env=environment, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert [path.parts[-3] for path in tmp_path.rglob("fontlist*.json")] == ["ours"]
