"""Fetches two Pythons of one version, each with the pinned packages: one for the Mac, and one that can run here.

Their folders have the same layout, so a file of one has its counterpart at the same place in the other.
"""

import json
import os
import shutil
from pathlib import Path

import launch
import wheels
from emulation import host

WORK = launch.ROOT / "build" / "macos"
LINUX, MAC = WORK / "linux", WORK / "mac"
LINUX_PYTHON = str(LINUX / "bin" / "python")
STANDARD_LIBRARY = Path("lib", f"python{host.PYTHON_VERSION}")
PACKAGES = STANDARD_LIBRARY / "site-packages"
_CONDA = WORK / "conda"
_TARGET = "darwin", "arm64"
_BUILD_PINS = [launch.ROOT / "packaging" / name for name in ("pins.txt", "pins-build.txt")]
_TOOL_PINS = Path(__file__).with_name("pins.txt")


def fetch(oldest_macos: str) -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    pin_files = [*_BUILD_PINS, _TOOL_PINS]
    with host.once(WORK / launch.stamp(pin_files).name) as needed:
        if needed:
            _fetch_for_mac(oldest_macos)
            host.foreign_python(LINUX, "linux-64", f"python={python_version()}", "pip")
            launch.install(*(f"--requirement={path}" for path in pin_files), python=LINUX_PYTHON)


def _fetch_for_mac(oldest_macos: str) -> None:
    os.environ["CONDA_OVERRIDE_OSX"] = oldest_macos
    host.foreign_python(_CONDA, "osx-arm64")
    # Installing writes this computer's paths into the binaries. So we take the packages as they were published.
    shutil.rmtree(MAC, ignore_errors=True)
    for folder in conda_packages().values():
        if (folder / "lib").is_dir():
            shutil.copytree(folder / "lib", MAC / "lib", dirs_exist_ok=True)
    pins = wheels.pins_for(*_TARGET, _BUILD_PINS)
    host.pip_for(wheels.TARGETS[_TARGET], "install", "--no-compile", "--target", str(MAC / PACKAGES), *pins)


def conda_packages() -> dict[tuple[str, str], Path]:
    """The Mac's Python and the libraries that came with it: for each name and version, the unpacked package."""
    records = [json.loads(path.read_bytes()) for path in sorted(_CONDA.glob("conda-meta/*.json"))]
    return {(each["name"], each["version"]): Path(each["extracted_package_dir"]) for each in records}


def python_version() -> str:
    return next(version for name, version in conda_packages() if name == "python")
