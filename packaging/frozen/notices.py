"""THIRD-PARTY-NOTICES.txt, from the licence files of what is really in the frozen app."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

import imageio_ffmpeg

LICENCES = Path(__file__).parents[1] / "licences"
_LICENCE_FILE = re.compile(r"licen[sc]e|copying|notice", re.IGNORECASE)


def write_notices(folder: Path, entries: Sequence[tuple[str, str, str]]) -> Path:
    sources = {os.path.realpath(source) for _, source, _ in entries if source}
    sections = [
        (LICENCES / "preface.txt").read_text("utf-8"),
        _titled("FFmpeg, as built", _output(imageio_ffmpeg.get_ffmpeg_exe(), "-version")),
        _titled(f"Python {sys.version.split()[0]}", _python_licence()),
        *_packages(sources),
        *_system_libraries(sources),
        *(_titled(path.stem, path.read_text("utf-8")) for path in sorted(LICENCES.glob("*-*.txt"))),
    ]
    path = folder / "THIRD-PARTY-NOTICES.txt"
    path.write_text("\n\n".join(sections), encoding="utf-8")
    return path


def _titled(title: str, text: str) -> str:
    return f"{'=' * 79}\n{title}\n{'=' * 79}\n\n{text.strip()}\n"


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace").stdout


def _python_licence() -> str:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    return next(
        (path.read_text("utf-8") for path in places if path.is_file()), "The Python Software Foundation License."
    )


def _packages(sources: set[str]) -> Iterator[str]:
    for package in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        files = package.files or []
        if any(os.path.realpath(str(file.locate())) in sources for file in files):
            terms = package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or []
            named = [file for file in files if _LICENCE_FILE.search(file.name) and file.suffix not in (".py", ".pyc")]
            texts = dict.fromkeys(file.read_binary().decode("utf-8", "replace") for file in named)
            yield _titled(f"{package.name} {package.version}", "\n\n".join([*terms, *texts]))


def _system_libraries(sources: set[str]) -> Iterator[str]:
    """The notices of the libraries that a Linux build takes from the system, if the system is like Debian."""
    libraries = [f"*/{Path(source).name}" for source in sources if source.startswith(("/lib", "/usr/lib"))]
    if libraries and shutil.which("dpkg"):
        for package in sorted({line.partition(":")[0] for line in _output("dpkg", "-S", *libraries).splitlines()}):
            if (notice := Path("/usr/share/doc", package, "copyright")).is_file():
                version = _output("dpkg-query", "-W", "-f", "${Version} ", package).partition(" ")[0]
                yield _titled(f"{package} {version}", notice.read_text("utf-8", "replace"))
