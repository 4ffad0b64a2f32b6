"""Keeps a session's history on disk as the user works, so that the next start can offer to restore it."""

import io
import os
import platform
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import psutil

from engine.errors import InputError
from engine.io.files import make_folder, write_file, writing
from engine.io.flushing import flush_name
from engine.io.locks import claim
from engine.scenario.comparison import Comparison

_HISTORY, _LOCK, _OFFERED = "history.toml", "lock", "offered"
_WORKBOOK = "workbook"
"""This file lists where the window's workbook may be found, one path on each line."""
_KEPT = 10


@dataclass(frozen=True)
class Unfinished:
    """Autosaved work from a window that is no longer open."""

    path: Path
    title: str
    time: float
    saved: datetime
    was_offered: bool
    workbook: Path | None = None
    """The file or the draft of the workbook that the window had open."""

    def mark_as_offered(self) -> None:
        with suppress(OSError):
            self.path.with_name(_OFFERED).touch()


class Autosave:
    """Each window saves into a folder of its own, and holds a lock in that folder while it is open.

    Some network drives have no locks, so the lock file also names the window's process.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self._own: tuple[Path, io.FileIO] | None = None
        self._workbook_files: Sequence[Path] = ()

    def keep(self, history: Comparison, workbook_files: Sequence[Path] = ()) -> None:
        """Of the `workbook_files`, the first that exists will be offered together with the history."""
        with writing(self._root):
            if self._own is None:
                make_folder(self._root)
                for old in self._left_behind()[_KEPT:]:
                    shutil.rmtree(old.parent, ignore_errors=True)
                folder = Path(tempfile.mkdtemp(prefix="", dir=self._root))
                flush_name(folder)
                (folder / _LOCK).write_bytes(_signature(os.getpid()))
                self._own = folder, claim(folder / _LOCK)
        if workbook_files != self._workbook_files:
            write_file(self._own[0] / _WORKBOOK, b"\n".join(map(os.fsencode, workbook_files)))
            self._workbook_files = workbook_files
        history.save(self._own[0] / _HISTORY)

    def last(self) -> Unfinished | None:
        """The newest work that no open window holds."""
        for path in self._left_behind():
            with suppress(InputError, OSError):
                history, saved = Comparison.load(path), datetime.fromtimestamp(path.stat().st_mtime)
                time = history.scenarios[0].history.time or 0
                was_offered = path.with_name(_OFFERED).exists()
                return Unfinished(path, history.title, time, saved, was_offered, _workbook_of(path))
        return None

    def close(self) -> None:
        if self._own:
            with suppress(OSError), self._own[1] as lock:
                lock.truncate(0)
            self._own = None

    def _left_behind(self) -> list[Path]:
        """The histories of windows that are no longer open, newest first."""
        found = []
        for path in self._root.glob(f"*/{_HISTORY}"):
            with suppress(OSError):
                with claim(path.with_name(_LOCK)) as lock:
                    owner = lock.read()
                if not _is_running(owner):
                    found.append((path.stat().st_mtime, path))
        return [path for _, path in sorted(found, reverse=True)]


def _workbook_of(history: Path) -> Path | None:
    try:
        names = history.with_name(_WORKBOOK).read_bytes().splitlines()
    except OSError:
        return None
    return next((Path(os.fsdecode(name)) for name in names if os.path.isfile(name)), None)


def _signature(process: int) -> bytes:
    """Identifies a process. It includes the start time, because the system reuses the numbers of processes."""
    return f"{process} {psutil.Process(process).create_time()} {platform.node()}".encode()


def _is_running(signature: bytes) -> bool:
    with suppress(ValueError, psutil.Error):
        return _signature(int(signature.partition(b" ")[0])) == signature
    return False
