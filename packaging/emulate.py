"""What `launch.py windows`, `arm` and `macos` run, after they have set up .venv."""

import sys

from emulation import arm, windows
from macos import command as macos

if __name__ == "__main__":
    sys.exit({"windows": windows.main, "arm": arm.main, "macos": macos.main}[sys.argv[1]](sys.argv[2:]))
