"""Where both frozen programs begin. The executable's name says which it is."""

import multiprocessing
import os
import sys
from pathlib import Path

from engine.render.charts.font_list import keep_font_list_short

multiprocessing.freeze_support()

# A windowed program has no streams, and libraries write to them all the same.
for stream in ("stdout", "stderr"):
    if getattr(sys, stream) is None:
        setattr(sys, stream, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115

# This process has read the path to our libraries by now. The programs that it starts must not find them.
if sys.platform == "linux":
    os.environ["LD_LIBRARY_PATH"] = os.environ.get("LD_LIBRARY_PATH_ORIG", "")
    if not os.environ["LD_LIBRARY_PATH"]:
        del os.environ["LD_LIBRARY_PATH"]

keep_font_list_short()

if Path(sys.executable).stem.lower() == "rps":
    from engine.cli import main
else:
    from rpsgui.app import main

main()
