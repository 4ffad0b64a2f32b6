"""Keeps a session's history on disk as the user works, so that the next start can offer to restore it."""

import io
import os
import platform
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import psutil

from engine.errors import InputError
from engine.io.files import make_folder, writing
from engine.io.flushing import flush_name
from engine.io.locks import claim
from engine.scenario.comparison import Comparison

_HISTORY, _LOCK, _OFFERED = "history.toml", "lock", "offered"
_KEPT = 10


@dataclass(frozen=True)
class Unfinished:
    """Autosaved work from a window that is no longer open."""

    path: Path
    title: str
    time: float
    saved: datetime
    was_offered: bool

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

    def keep(self, history: Comparison) -> None:
        with writing(self._root):
            if self._own is None:
                make_folder(self._root)
                for old in self._left_behind()[_KEPT:]:
                    shutil.rmtree(old.parent, ignore_errors=True)
                folder = Path(tempfile.mkdtemp(prefix="", dir=self._root))
                flush_name(folder)
                (folder / _LOCK).write_bytes(_signature(os.getpid()))
                self._own = folder, claim(folder / _LOCK)
        history.save(self._own[0] / _HISTORY)

    def last(self) -> Unfinished | None:
        """The newest work that no open window holds."""
        for path in self._left_behind():
            with suppress(InputError, OSError):
                history, saved = Comparison.load(path), datetime.fromtimestamp(path.stat().st_mtime)
                time = history.scenarios[0].history.time or 0
                return Unfinished(path, history.title, time, saved, path.with_name(_OFFERED).exists())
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


def _signature(process: int) -> bytes:
    """Identifies a process. It includes the start time, because the system reuses the numbers of processes."""
    return f"{process} {psutil.Process(process).create_time()} {platform.node()}".encode()


def _is_running(signature: bytes) -> bool:
    with suppress(ValueError, psutil.Error):
        return _signature(int(signature.partition(b" ")[0])) == signature
    return False
