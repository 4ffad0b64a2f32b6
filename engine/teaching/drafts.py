"""Work that is in no file of the user's is saved as a draft. Each draft belongs to one open window, or to none."""

import secrets
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from engine.errors import InputError, reason
from engine.io.files import make_folder, writing
from engine.io.flushing import flush_name
from engine.teaching.lock_file import LockFile, is_held
from engine.teaching.workbook import SUFFIX, Workbook
from engine.teaching.workbook_file import WorkbookFile

_SECONDS_OF_PATIENCE = 0.2
"""Another window that is only listing the drafts holds each lock for a moment."""


class Draft:
    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{secrets.token_hex(6)}.{SUFFIX}"
        self._file = WorkbookFile(self.path)
        self._lock: LockFile | None = None

    def take_over(self, left: Path) -> Workbook:
        """A draft that was left behind. It gets our name, so that no other window can have it too."""
        try:
            with closing(LockFile(_lock_path(left), _SECONDS_OF_PATIENCE)):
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
        """From now on, other windows offer it."""
        if self._lock:
            self._lock.close()
            self._lock = None

    def _claim(self) -> None:
        if self._lock is None:
            self._lock = LockFile(_lock_path(self.path), _SECONDS_OF_PATIENCE)


def left_behind(folder: Path) -> list[tuple[datetime, Path]]:
    """The drafts that no open window holds, each with the time of its last save. The newest is first."""
    found = []
    for path in folder.glob(f"[!.]*.{SUFFIX}"):
        with suppress(OSError):
            if not is_held(_lock_path(path)):
                found.append((datetime.fromtimestamp(path.stat().st_mtime), path))
    return sorted(found, reverse=True)


def _lock_path(draft: Path) -> Path:
    return draft.with_name(f".{draft.stem}.lock")
