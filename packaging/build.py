"""Builds RPS Lab for this system, from pinned versions. It needs only Python 3.11 or later.

python packaging/build.py              dist/rps-lab, and this system's installer
python packaging/build.py --app-only   dist/rps-lab alone
"""

import argparse
import os
import platform
import runpy
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import installers
import launch
import qt_libraries

ROOT = launch.ROOT
WORK, DIST = ROOT / "build", ROOT / "dist"
APP, SPEC = DIST / "rps-lab", ROOT / "packaging" / "frozen" / "rps-lab.spec"
MAC_APP = DIST / "RPS Lab.app"
MOST_BYTES = 800_000_000


def prepare() -> str:
    """Make an environment for the build alone, so that no package of the tests can slip in. Returns its Python."""
    folder = WORK / sys.platform / "environment"
    pins = [ROOT / "packaging" / name for name in ("pins.txt", "pins-build.txt")]
    python = launch.python_in(folder)
    stamp = folder / launch.stamp(pins).name
    if not stamp.exists():
        launch.create(folder)
        launch.install("-r", str(pins[0]), "-r", str(pins[1]), python=python)
        stamp.touch()
    return python


def version() -> str:
    return runpy.run_path(str(ROOT / "engine" / "version.py"))["__version__"]


def spec_work(system: str) -> Path:
    """Where the spec leaves the icons."""
    return WORK / system / SPEC.stem


def run_spec(python: str, work: Path) -> None:
    os.environ["PYTHONHASHSEED"] = "0"  # the same sources then give the same archive
    options = "--noconfirm", "--clean", "--log-level", "WARN", "--workpath", str(work), "--distpath", str(DIST)
    launch.must([python, "-P", "-m", "PyInstaller", *options, str(SPEC)], "PyInstaller failed; see above.")


def ship_kernels() -> None:
    """Have the app compile its own kernels, for each common processor whose code this computer can run."""
    asking = "from llvmlite import binding; print(binding.get_host_cpu_features().flatten())"
    features = subprocess.check_output([prepare(), "-c", asking], text=True).strip()
    kinds = runpy.run_path(str(ROOT / "engine" / "compute" / "processors.py"))["runnable"](features)
    print(f"Compiling kernels for {', '.join(kinds) or 'no processor'}.", flush=True)
    # The folder is kept, so a build that was stopped compiles only what is still missing.
    cache = WORK / sys.platform / f"kernels-{launch.digest_of('engine')}"
    cache.mkdir(exist_ok=True)
    settings = ({"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": needed} for name, needed in kinds.items())
    command, environment = [str(APP / "rps"), "prepare", "--all"], os.environ | {"RPS_CACHE_DIR": str(cache)}
    compilers = [subprocess.Popen(command, env=environment | each) for each in settings]
    codes = [each.wait() for each in compilers]
    if any(codes):
        sys.exit("The app could not compile its kernels; see above.")
    shutil.copytree(cache, APP / "_internal" / "engine" / "_resources", dirs_exist_ok=True)


def report_size(path: Path) -> int:
    size = sum(each.lstat().st_size for each in (path, *path.rglob("*")) if not each.is_dir())
    print(f"{path}: {size / 1e6:.0f} MB")
    return size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--app-only", action="store_true")
    app_only = parser.parse_args().app_only
    qt_libraries.ensure()
    run_spec(prepare(), WORK / sys.platform)
    shutil.copy(APP / "_internal" / installers.NOTICES, APP)
    if sys.platform == "darwin":  # users get the bundle, which is sealed already and so can take no kernels
        shipped, program = MAC_APP, MAC_APP / "Contents" / "MacOS" / "rps"
        verifying = [prepare(), "-m", "macos.verifying", str(MAC_APP), platform.machine()]
        with chdir(ROOT / "packaging"):
            launch.must(verifying, "The bundle has faults; see above.")
    else:
        shipped, program = APP, APP / "rps"
        ship_kernels()
    if report_size(shipped) > MOST_BYTES:
        sys.exit(f"That is over the limit of {MOST_BYTES / 1e6:.0f} MB.")
    # Much is left out of the app. Only running it shows that nothing which it needs is missing.
    launch.must([str(program), "selftest"], "The app fails its self-test; see above.")
    if not app_only:
        report_size(installers.FOR_SYSTEM[sys.platform](APP, version(), spec_work(sys.platform)))


if __name__ == "__main__":
    main()
