"""THIRD-PARTY-NOTICES.txt, from the licence files of what is really in the frozen app."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import imageio_ffmpeg

LICENCES = Path(__file__).parents[1] / "licences"
_LICENCE_FILE = re.compile(r"licen[sc]e|copying|notice", re.IGNORECASE)


@dataclass(frozen=True)
class Origin:
    """The installation of Python that an app's parts come from."""

    ffmpeg: Path
    package_folders: list[str]
    licences: dict[str, str]
    """Those of Python itself and of any libraries that came with it, by title."""


def this_python() -> Origin:
    licences = {f"Python {sys.version.split()[0]}": _python_licence()}
    return Origin(Path(imageio_ffmpeg.get_ffmpeg_exe()), sys.path, licences)


def write_notices(folder: Path, entries: Sequence[tuple[str, str, str]], origin: Origin) -> Path:
    sources = {os.path.realpath(source) for _, source, _ in entries if source}
    sections = [
        (LICENCES / "preface.txt").read_text("utf-8"),
        _titled("FFmpeg, as built", describe_ffmpeg(origin.ffmpeg.read_bytes())),
        *(_titled(title, text) for title, text in origin.licences.items()),
        *_packages(sources, origin.package_folders),
        *_system_libraries(sources),
        *(_titled(path.stem, path.read_text("utf-8")) for path in sorted(LICENCES.glob("*-*.txt"))),
    ]
    path = folder / "THIRD-PARTY-NOTICES.txt"
    path.write_text("\n\n".join(sections), encoding="utf-8")
    return path


def describe_ffmpeg(program: bytes) -> str:
    """Its version, licence and configuration. They are read from the file, which may be for another system."""
    version = re.search(rb"FFmpeg version [nN]?[-\d][!-~]*", program)
    licence = re.search(rb"libavcodec license: (L?GPL version [ -~]+)", program)
    if not (version and licence):
        sys.exit("This FFmpeg does not state its version and a licence that lets us hand it out.")
    option = program.index(b"--enable-libx264")
    text_round_it = program[program.rindex(b"\0", 0, option) : program.index(b"\0", option)]
    configuration = text_round_it[text_round_it.index(b"--") :]
    return f"{version[0].decode()}\nLicence: {licence[1].decode()}\nConfiguration: {configuration.decode()}"


def _titled(title: str, text: str) -> str:
    return f"{'=' * 79}\n{title}\n{'=' * 79}\n\n{text.strip()}\n"


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace").stdout


def _python_licence() -> str:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    return next(
        (path.read_text("utf-8") for path in places if path.is_file()), "The Python Software Foundation License."
    )


def _packages(sources: set[str], folders: list[str]) -> Iterator[str]:
    for package in sorted(metadata.distributions(path=folders), key=lambda each: each.name.lower()):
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
