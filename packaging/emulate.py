"""What `launch.py windows` and `launch.py arm` run, after they have set up .venv."""

import sys

from emulation import arm, windows

if __name__ == "__main__":
    sys.exit({"windows": windows.main, "arm": arm.main}[sys.argv[1]](sys.argv[2:]))
