"""The system libraries that Qt needs on Linux, which its wheels do not carry."""

from __future__ import annotations

import ctypes
import os
import shlex
import shutil
import subprocess
import sys

# Each library's package on Debian and on Arch. RPM systems find it by the library's own name.
LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}


def missing() -> list[str]:
    absent = []
    for library in LIBRARIES:
        try:
            ctypes.CDLL(library)
        except OSError:
            absent.append(library)
    return absent


def apt_commands(packages: list[str]) -> list[list[str]]:
    return [["apt-get", "update"], ["apt-get", "install", "-y", "--no-install-recommends", *packages]]


def install_commands(libraries: list[str]) -> list[list[str]]:
    debian, arch = (sorted({LIBRARIES[library][column] for library in libraries}) for column in (0, 1))
    provided = [f"{library}()(64bit)" for library in libraries]
    ways = {
        "apt-get": apt_commands(debian),
        "dnf": [["dnf", "install", "-y", *provided]],
        "zypper": [["zypper", "--non-interactive", "install", *provided]],
        "pacman": [["pacman", "-S", "--needed", "--noconfirm", *arch]],
    }
    return next((commands for manager, commands in ways.items() if shutil.which(manager)), [])


def run_as_root(commands: list[list[str]]) -> bool:
    """Run the commands if we are root, and return whether they were run. We never ask for rights that we lack."""
    if not commands or os.geteuid() != 0:
        return False
    print("Installing system packages.", file=sys.stderr, flush=True)
    for command in commands:
        subprocess.call(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, stdout=sys.stderr)
    return True


def advice(commands: list[list[str]]) -> str:
    how = " && ".join(f"sudo {shlex.join(command)}" for command in commands)
    return f"\nInstall them with:\n\n    {how}\n" if how else ""


def ensure() -> None:
    """Install what is missing if we are root, or else stop and say how."""
    if sys.platform != "linux" or not (absent := missing()):
        return
    commands = install_commands(absent)
    if not run_as_root(commands) or (absent := missing()):
        sys.exit(f"Qt needs these libraries: {', '.join(absent)}.{advice(commands)}")


if __name__ == "__main__":
    ensure()
