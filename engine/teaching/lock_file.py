"""A lock that is a file of its own, so that the guarded file can be replaced while the lock is held."""

import errno
import io
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from engine.io.locks import IN_USE, claim

_SECONDS_BETWEEN_TRIES = 0.02


class LockFile:
    """The system frees the lock when its program is killed, so a lock file that is left behind blocks nobody."""

    def __init__(self, path: Path, patience: float = 0) -> None:
        """Waits up to `patience` seconds for whoever holds it, and then raises OSError."""
        self._path = path
        deadline = time.monotonic() + patience
        while (file := self._try()) is None:
            if time.monotonic() >= deadline:
                raise OSError(errno.EBUSY, IN_USE)
            time.sleep(_SECONDS_BETWEEN_TRIES)
        self._file = file

    def close(self) -> None:
        if sys.platform == "win32":  # Windows cannot remove a file that is open
            self._file.close()
        with suppress(OSError):
            self._path.unlink()
        self._file.close()

    def _try(self) -> io.FileIO | None:
        with suppress(FileExistsError):
            self._path.touch(exist_ok=False)
            with suppress(OSError):
                self._path.chmod(0o666)  # another user of a shared folder may find it left behind
        try:
            file = claim(self._path)
        except OSError as error:
            if error.errno in (errno.EBUSY, errno.ENOENT):
                return None
            raise
        # The last holder may have removed the file between our opening it and our locking it.
        with suppress(OSError):
            if os.path.samestat(os.fstat(file.fileno()), self._path.stat()):
                return file
        file.close()
        return None


def is_held(path: Path) -> bool:
    """Whether another holder has the lock. This writes nothing, so it works on a full disk."""
    try:
        claim(path).close()
    except OSError as error:
        return error.errno == errno.EBUSY
    return False
