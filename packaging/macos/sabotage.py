"""Ways to damage a Mac app, which show that the verifier can fail.

The tests try each on a small app. The build tries them all on a copy of the real one, so each harms another file.
"""

import shutil
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from macos import mach_o

_MODULES = "Frameworks/python3.11/lib-dynload"


@dataclass(frozen=True)
class Sabotage:
    victim: str
    """A pattern for the file, under the app's Contents."""
    harm: Callable[[Path], object]
    complaint: str
    """What the verifier must say, in a line that names the victim's file."""

    def commit(self, app: Path) -> Path:
        (path,) = (app / "Contents").glob(self.victim)
        self.harm(path)
        return path

    def is_among(self, faults: list[str], victim: Path) -> bool:
        return any(victim.name in fault and self.complaint in fault for fault in faults)


def _replacing(old: bytes, new: bytes) -> Callable[[Path], object]:
    return lambda path: path.write_bytes(path.read_bytes().replace(old, new))


def _overwrite(path: Path, offset: int, number: int) -> None:
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(struct.pack("<I", number))


def _make_for_intel(path: Path) -> None:
    _overwrite(path, 4, mach_o.PROCESSORS["x86_64"])  # the processor is named in bytes 4 to 7 of the header


def _require_macos_15(path: Path) -> None:
    command = mach_o.load_commands(path.read_bytes())[mach_o.BUILD_VERSION]
    # The version is the command's fourth 4-byte number, and has the major version in its upper 16 bits.
    _overwrite(path, command + 12, 15 << 16)


def _remove_signature(path: Path) -> None:
    path.write_bytes(mach_o.without_signature(path.read_bytes()))


def _change_last_page(path: Path) -> None:
    offset = mach_o.read(path, with_symbols=False).signature_offset
    assert offset is not None
    _overwrite(path, offset - 4, 0x12345678)


def _swap_for_another_signed_library(path: Path) -> None:
    shutil.copy(next(path.parent.glob("liblzma.*")), path)


def _point_outside(path: Path) -> None:
    path.unlink()
    path.symlink_to("/usr")


def _add_a_line(path: Path) -> None:
    path.write_bytes(path.read_bytes() + b"\n")


SABOTAGES = {
    "another processor": Sabotage(f"{_MODULES}/math.*", _make_for_intel, "is not for arm64"),
    "a newer macOS": Sabotage(f"{_MODULES}/select.*", _require_macos_15, "needs macOS 15.0"),
    "a binary for Linux": Sabotage(f"{_MODULES}/array.*", _replacing(mach_o.MAGIC, b"\x7fELF"), "for Linux"),
    "a lost library": Sabotage("Frameworks/libz.*", Path.unlink, "which is not in the app"),
    "an unknown symbol of a library": Sabotage(
        f"{_MODULES}/_lzma.*", _replacing(b"_lzma_code\0", b"_lzma_coda\0"), "needs _lzma_coda"
    ),
    "an unknown symbol of Python": Sabotage(
        f"{_MODULES}/_struct.*", _replacing(b"_PyLong_FromLong\0", b"_PyLong_FromSong\0"), "needs _PyLong_FromSong"
    ),
    "a changed binary": Sabotage(f"{_MODULES}/_random.*", _change_last_page, "changed after it was signed"),
    "no signature": Sabotage(f"{_MODULES}/binascii.*", _remove_signature, "has no signature"),
    "a swapped library": Sabotage("Frameworks/libbz2.*", _swap_for_another_signed_library, "differs from the seal"),
    "changed entitlements": Sabotage("MacOS/rps", _replacing(b"allow-jit", b"allow-jot"), "lacks the entitlements"),
    "a program that may not run": Sabotage("MacOS/rpsgui", lambda path: path.chmod(0o644), "not marked as executable"),
    "a changed Info.plist": Sabotage("Info.plist", _add_a_line, "rpsgui was not signed with"),
    "a changed seal": Sabotage("_CodeSignature/CodeResources", _add_a_line, "rpsgui was not signed with"),
    "a changed framework": Sabotage(
        "Frameworks/PySide6/Qt/lib/QtCore.framework/Resources/Info.plist", _add_a_line, "QtCore was not signed with"
    ),
    "changed data": Sabotage("Resources/THIRD-PARTY-NOTICES.txt", _add_a_line, "differs from the seal"),
    "lost data": Sabotage("Resources/rps-lab.icns", Path.unlink, "is in the seal, but missing"),
    "an added file": Sabotage(
        "Resources/base_library.zip", lambda path: shutil.copy(path, f"{path}.old"), "is not in the seal"
    ),
    "a link out of the app": Sabotage("Frameworks/rps-lab.png", _point_outside, "a link to nothing in the app"),
}
