"""Makes the system put what we wrote on the disk. Until then, a power cut or a pulled drive can leave an empty file."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

_CANNOT_FLUSH = {
    errno.EINVAL,
    errno.ENOSYS,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.ENOTTY,
    errno.EBADF,
    errno.EACCES,
    errno.EPERM,
}
"""What a drive answers if it does not offer flushing. Any other failure means that data was lost, and is reported."""

if sys.platform == "win32":
    _FULL_FLUSH = None
else:
    import fcntl

    _FULL_FLUSH = getattr(fcntl, "F_FULLFSYNC", None)
    """Only macOS has this. Its plain fsync leaves the data in the drive's own cache."""


def flush_descriptor(descriptor: int) -> None:
    if sys.platform != "win32" and _FULL_FLUSH is not None:
        with suppress(OSError):  # network drives refuse it, and may still take a plain fsync
            fcntl.fcntl(descriptor, _FULL_FLUSH)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_FLUSH:
            raise


def flush_file(path: Path) -> None:
    with path.open("r+b") as file:  # Windows flushes only a file that is open for writing
        flush_descriptor(file.fileno())


def flush_name(path: Path) -> None:
    """Flush the folder's entry for `path`, after it was made or renamed."""
    # A folder may allow writing but not reading, and on Windows a virus scanner may hold the new file.
    with suppress(PermissionError):
        if sys.platform == "win32":
            # Windows cannot open a folder. Flushing a file also commits its name.
            if path.is_file():
                flush_file(path)
        else:
            descriptor = os.open(path.parent, os.O_RDONLY)
            try:
                flush_descriptor(descriptor)
            finally:
                os.close(descriptor)
