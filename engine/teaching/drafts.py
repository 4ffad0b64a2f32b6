"""Work that is in none of the user's files is saved as a draft. At most one running program holds each draft."""

import secrets
from contextlib import closing, nullcontext, suppress
from datetime import datetime
from pathlib import Path

from engine.errors import InputError, reason
from engine.io.files import make_folder, writing
from engine.io.flushing import flush_name
from engine.teaching.lock_file import LockFile, is_held
from engine.teaching.workbook import SUFFIX, Workbook
from engine.teaching.workbook_file import WorkbookFile

_SECONDS_OF_PATIENCE = 0.2
"""How long to wait for a lock. Another window that is only listing the drafts holds each lock for a moment."""
_THIS_PROGRAM = secrets.token_hex(4)
"""The names of our own drafts begin with this. The locks are needed only to keep other programs away."""


class Draft:
    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{_THIS_PROGRAM}-{secrets.token_hex(3)}.{SUFFIX}"
        self._file = WorkbookFile(self.path)
        self._lock: LockFile | None = None

    def take_over(self, left: Path) -> Workbook:
        """Recover a draft that was left behind.

        It is renamed to our name, so that no other window can recover it too.
        """
        try:
            with nullcontext() if _is_ours(left) else closing(LockFile(_lock_path(left), _SECONDS_OF_PATIENCE)):
                file = WorkbookFile.read(left)
                self._claim()
                left.rename(self.path)
                flush_name(self.path)
        except OSError as error:
            raise InputError(f"Cannot recover {left}: {reason(error)}.") from error
        file.path, self._file = self.path, file
        return file.held

    def save(self, work: Workbook) -> None:
        with writing(self.path):
            make_folder(self.path.parent)
            self._claim()
        self._file.save(work)

    def remove(self) -> None:
        if self._lock:
            with suppress(OSError):
                self.path.unlink()
            self._file = WorkbookFile(self.path)
            self.release()

    def release(self) -> None:
        """Give up the draft, so that other windows offer to recover it."""
        if self._lock:
            self._lock.close()
            self._lock = None

    def _claim(self) -> None:
        if self._lock is None:
            self._lock = LockFile(_lock_path(self.path), _SECONDS_OF_PATIENCE)


def left_behind(folder: Path, in_use: Path | None = None) -> list[tuple[datetime, Path]]:
    """The drafts that no other program holds, apart from the one `in_use`.

    Each has its time, and the newest is first.
    """
    found = []
    for path in folder.glob(f"[!.]*.{SUFFIX}"):
        with suppress(OSError):
            if path != in_use and (_is_ours(path) or not is_held(_lock_path(path))):
                found.append((datetime.fromtimestamp(path.stat().st_mtime), path))
    return sorted(found, reverse=True)


def _is_ours(draft: Path) -> bool:
    return draft.name.startswith(f"{_THIS_PROGRAM}-")


def _lock_path(draft: Path) -> Path:
    return draft.with_name(f".{draft.stem}.lock")
