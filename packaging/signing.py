"""Signs for Windows through the maintainer's own command, since keys live in hardware or in a signing service."""

import os
import shlex
import struct
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

_LONGEST_ARGUMENTS = 6000
"""A batch file's command line holds 8191 characters."""


def signature_size(path: Path) -> int | None:
    """The size of a Windows binary's signature in bytes, which is 0 if it is unsigned. None for any other file."""
    with path.open("rb") as file:
        start = file.read(64)
        if len(start) < 64 or start[:2] != b"MZ":
            return None
        file.seek(struct.unpack_from("<I", start, 60)[0])
        header = file.read(176)
    if len(header) < 176 or header[:4] != b"PE\0\0":
        return None
    is_64_bit = header[24:26] == b"\x0b\x02"
    return struct.unpack_from("<I", header, 172 if is_64_bit else 156)[0]


def unsigned(paths: Iterable[Path]) -> list[Path]:
    return [path for path in sorted(paths) if path.is_file() and signature_size(path) == 0]


def wanted() -> bool:
    return bool(os.environ.get("RPS_WINDOWS_SIGN"))


def sign(paths: Iterable[Path]) -> None:
    """Sign each binary that has no signature yet, since Smart App Control checks them all."""
    if not wanted() or not (binaries := unsigned(paths)):
        return
    command = shlex.split(os.environ["RPS_WINDOWS_SIGN"])
    together = max(1, _LONGEST_ARGUMENTS // (3 + max(len(str(path)) for path in binaries)))
    for first in range(0, len(binaries), together):
        try:
            subprocess.run([*command, *binaries[first : first + together]], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            cause = error.strerror if isinstance(error, OSError) else f"it ended with code {error.returncode}"
            sys.exit(f"RPS_WINDOWS_SIGN failed: {cause}.")  # not the command itself, which may hold a secret
    if left := unsigned(binaries):
        sys.exit(f"RPS_WINDOWS_SIGN ran, but left {len(left)} files unsigned, such as {left[0]}.")
