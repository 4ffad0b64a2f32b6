"""Keeps two programs from writing one file."""

import ctypes
import errno
import io
import sys
from contextlib import suppress
from pathlib import Path

from engine.io.flushing import flush_descriptor

IN_USE = "it is open in another program or window"

NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}
"""What a network drive without locks answers. Any other failure is reported."""
_WINDOWS_ERRORS = {33: errno.EAGAIN, 1: errno.ENOTSUP, 50: errno.ENOTSUP}
"""ERROR_LOCK_VIOLATION, ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED."""
_LOCKED_BYTE = 2**62
"""A lock on Windows bars reading too, so we lock a byte far past any data. LockFileEx does not have to seek there."""
_EXCLUSIVE_AT_ONCE = 3


def claim(path: Path) -> io.FileIO:
    """Open a file to change it, unless another program holds HDF5's lock on it."""
    file = io.FileIO(path, "r+")
    try:
        _lock(file)
    except OSError as error:
        if error.errno not in NO_LOCKS:
            file.close()
            if isinstance(error, BlockingIOError | PermissionError):
                raise OSError(errno.EBUSY, IN_USE) from error
            raise
    return file


def claim_beside_readers(path: Path) -> io.FileIO:
    """Like `claim`, but other programs may read the file meanwhile, if the drive allows that.

    For readers to get in, our lock must be a shared one. Under a shared lock an SMB drive refuses every write, even
    ours. So we try a write, and go back to an exclusive lock if it fails.
    """
    file = claim(path)
    if sys.platform == "win32":  # our lock there is in no reader's way
        return file
    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        first_byte = file.read(1)
        file.seek(0)
        file.write(first_byte)
        flush_descriptor(file.fileno())
    except OSError:
        with suppress(OSError):
            file.close()
        return claim(path)
    return file


if sys.platform == "win32":
    import msvcrt

    _lock_range = ctypes.WinDLL("kernel32", use_last_error=True).LockFileEx

    def _lock(file: io.FileIO) -> None:
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        overlapped = (ctypes.c_uint64 * 4)(0, 0, _LOCKED_BYTE, 0)  # the third word of an OVERLAPPED is the offset
        if not _lock_range(handle, _EXCLUSIVE_AT_ONCE, 0, 1, 0, overlapped):
            code = ctypes.get_last_error()
            raise OSError(_WINDOWS_ERRORS.get(code, errno.EIO), ctypes.FormatError(code))

else:
    import fcntl

    def _lock(file: io.FileIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
