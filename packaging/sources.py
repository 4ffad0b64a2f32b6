"""Gathers the sources that must be offered with this system's build. Run it with the build's own Python.

python packaging/sources.py FOLDER
"""

import re
import shutil
import subprocess
import sys
import urllib.request
from collections.abc import Callable
from pathlib import Path

import imageio_ffmpeg
import PySide6
from PySide6.QtCore import qVersion

_QT_MODULES = "qtbase", "qtsvg", "qtimageformats", "qtwayland"
_BUILDERS = {
    "win": "https://www.gyan.dev/ffmpeg/builds",
    "linux": "https://github.com/BtbN/FFmpeg-Builds",
    "macos-aarch64": "https://www.osxexperts.net",
    "macos-x86_64": "https://evermeet.cx/ffmpeg",
}


def ffmpeg_says(*arguments: str) -> str:
    command = imageio_ffmpeg.get_ffmpeg_exe(), *arguments
    return subprocess.run(command, capture_output=True, check=True).stdout.decode("latin-1")


def ffmpeg_revision(described: str) -> str:
    """A commit if the version names one, and otherwise the release's tag."""
    if found := re.match(r"ffmpeg version (?:\S+-g([0-9a-f]{7,})|n?(\d+(?:\.\d+)+))", described):
        return found[1] or f"n{found[2]}"
    sys.exit(f"Cannot tell FFmpeg's revision from: {described[:80]}")


def x264_revision() -> str | None:
    """x264 writes its revision into every stream, unless it was built without knowing it."""
    stream = ffmpeg_says("-f", "lavfi", "-i", "color=size=64x64", "-frames", "1", "-c:v", "libx264", "-f", "h264", "-")
    found = re.search(r"x264 - core \d+ r\d+M? ([0-9a-f]{7,})", stream)
    return found[1] if found else None


def addresses() -> dict[str, str]:
    """Each archive's name, and where its makers keep it."""
    qt, pyside, ffmpeg = qVersion(), PySide6.__version__, ffmpeg_revision(ffmpeg_says("-version"))
    submodules = f"https://download.qt.io/archive/qt/{qt.rpartition('.')[0]}/{qt}/submodules"
    places = {f"{module}-everywhere-src-{qt}.tar.xz": submodules for module in _QT_MODULES}
    places[f"pyside-setup-everywhere-src-{pyside}.tar.xz"] = (
        f"https://download.qt.io/official_releases/QtForPython/pyside6/PySide6-{pyside}-src"
    )
    if x264 := x264_revision():
        places[f"x264-{x264}.tar.gz"] = f"https://code.videolan.org/videolan/x264/-/archive/{x264}"
    return {name: f"{place}/{name}" for name, place in places.items()} | {
        f"ffmpeg-{ffmpeg}.tar.gz": f"https://github.com/FFmpeg/FFmpeg/archive/{ffmpeg}.tar.gz"
    }


def download(address: str, path: Path) -> None:
    with urllib.request.urlopen(address, timeout=120) as response, path.open("wb") as file:
        shutil.copyfileobj(response, file)


def gather(folder: Path, fetch: Callable[[str, Path], None] = download) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    archives = addresses()
    for name, address in archives.items():
        try:
            fetch(address, folder / f"source-{name}")
        except OSError as error:
            sys.exit(f"Cannot fetch {address}: {error}")
    program, described = Path(imageio_ffmpeg.get_ffmpeg_exe()).name.removesuffix(".exe"), ffmpeg_says("-version")
    builder = next(address for system, address in _BUILDERS.items() if program.startswith(f"ffmpeg-{system}"))
    gathered = {name.partition("-")[0] for name in archives}
    libraries = [name for name in re.findall(r"--enable-lib(\S+)", described) if name not in gathered]
    (folder / f"source-{program}.txt").write_text(
        f"{described}\nIt was built by {builder}. Only its builder has the build scripts, and knows the revisions of "
        f"the other libraries that its configuration names, among them: {', '.join(libraries)}.\n",
        encoding="utf-8",
    )


if __name__ == "__main__":
    gather(Path(sys.argv[1]))
