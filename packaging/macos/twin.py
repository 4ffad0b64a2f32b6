"""The twin is a copy of the Mac app with Linux's binaries in place of the Mac's.

Its Python code, its data and its links are the Mac app's own. So its self-test shows that none of them is missing.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from macos import mach_o, seals
from macos.fetching import LINUX, PACKAGES, STANDARD_LIBRARY


def make_twin(app: Path, listed: Mapping[str, Any], twin: Path) -> Path:
    """`listed` is what the spec chose on Linux. Gives the twin's `rps`."""
    shutil.copytree(app, twin, symlinks=True)
    programs, libraries = twin / "Contents" / "MacOS", twin / "Contents" / "Frameworks"
    for path in seals.files_under(libraries):
        if mach_o.beginning(path) == mach_o.MAGIC:
            path.unlink()

    links = [entry for entry in listed["datas"] if entry[2] == "SYMLINK"]
    for place, source, kind in (*listed["binaries"], *links):
        (libraries / place).parent.mkdir(parents=True, exist_ok=True)
        if kind == "SYMLINK":
            (libraries / place).symlink_to(source)
        else:
            # Where both Debian and this Python have a library, only Python's is sure to be new enough for it.
            pythons_own = LINUX / "lib" / place
            shutil.copy(pythons_own if pythons_own.is_file() else source, libraries / place)
    for settings in (LINUX / STANDARD_LIBRARY).glob("_sysconfigdata*.py"):  # how Linux's Python was built
        shutil.copy(settings, libraries)
    python_library = f"lib{STANDARD_LIBRARY.name}"
    shutil.copy(LINUX / "lib" / f"{python_library}.so", libraries / f"{python_library}.dylib")

    # A bootloader looks for its archive from the end of its own file. So Linux's can stand in front of a Mac program.
    bootloader = next((LINUX / PACKAGES / "PyInstaller" / "bootloader").glob("Linux*/run")).read_bytes()
    for program in list(programs.iterdir()):
        program.write_bytes(bootloader + program.read_bytes())
    (programs / "_internal").symlink_to("../Frameworks")  # only the Mac's bootloader knows of bundles
    return programs / "rps"
