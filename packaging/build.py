"""Builds RPS Lab for this system, from pinned versions. It needs only Python 3.11 or later.

python packaging/build.py              dist/rps-lab, and this system's installer
python packaging/build.py --app-only   dist/rps-lab alone
"""

import argparse
import os
import runpy
import shutil
import sys
from pathlib import Path

import installers
import launch
import qt_libraries

ROOT = launch.ROOT
WORK, DIST = ROOT / "build", ROOT / "dist"
MOST_BYTES = 800_000_000


def prepare() -> str:
    """An environment of its own, so that nothing from the tests can slip in. Returns its Python."""
    folder, pins = WORK / "environment", [ROOT / "packaging" / name for name in ("pins.txt", "pins-build.txt")]
    python, stamp = launch.python_in(folder), folder / launch.stamp(pins).name
    if not stamp.exists():
        launch.create(folder)
        launch.install("-r", str(pins[0]), "-r", str(pins[1]), python=python)
        stamp.touch()
    return python


def size_of(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--app-only", action="store_true")
    app_only = parser.parse_args().app_only
    qt_libraries.ensure()
    os.environ["PYTHONHASHSEED"] = "0"  # the same sources then give the same archive
    spec, app = ROOT / "packaging" / "frozen" / "rps-lab.spec", DIST / "rps-lab"
    options = "--noconfirm", "--clean", "--log-level", "WARN", "--workpath", str(WORK), "--distpath", str(DIST)
    launch.must([prepare(), "-P", "-m", "PyInstaller", *options, str(spec)], "PyInstaller failed; see above.")
    shutil.copy(app / "_internal" / installers.NOTICES, app)
    print(f"{app}: {size_of(app) / 1e6:.0f} MB")
    if size_of(app) > MOST_BYTES:
        sys.exit(f"That is over the limit of {MOST_BYTES / 1e6:.0f} MB.")
    if not app_only:
        version = runpy.run_path(str(ROOT / "engine" / "version.py"))["__version__"]
        made = installers.FOR_SYSTEM[sys.platform](app, version, WORK / spec.stem)
        print(f"{made}: {made.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
