"""A workbook's file as one window knows it. A save appends to the file, and never overwrites someone else's work."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from engine.errors import InputError
from engine.io.files import check_replaceable, check_room, real_path, write_file, writing
from engine.io.flushing import flush_descriptor
from engine.io.input_file import InputFile
from engine.io.remarks import remark
from engine.teaching.comparing import change_between, differ_only_in_place, holds_all_of, is_same_work
from engine.teaching.earlier_versions import keep_earlier_version
from engine.teaching.lock_file import LockFile
from engine.teaching.workbook import MOST_FILE_BYTES, Workbook, read_whole, reading
from engine.teaching.workbook_format import CLOSING, can_be_added_to, further_save

_END_BYTES = 32_000
"""Every save compares this much of each end of the file. A save by another window always changes its last bytes."""
_LEAST_WASTE = 1_000_000
"""A file is written anew when its outdated saves take more than this, and more than the work itself."""
_SECONDS_OF_PATIENCE = 10


class ChangedElsewhere(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} was changed by another window or program.")


@dataclass
class _Seen:
    """The bytes of a file, as far as we need them to notice a change."""

    size: int
    head: bytes
    tail: bytes
    body: "hashlib._Hash"
    """A hash of the file without its `CLOSING`, which a further save writes over."""
    can_be_added_to: bool

    @classmethod
    def of(cls, data: bytes) -> "_Seen":
        body = hashlib.sha256(memoryview(data)[: -len(CLOSING)])
        return cls(len(data), data[:_END_BYTES], data[-_END_BYTES:], body, can_be_added_to(data))

    def add(self, save: bytes) -> None:
        kept = self.size - len(CLOSING)
        self.head = (self.head[:kept] + save)[:_END_BYTES]
        self.tail = (self.tail[: -len(CLOSING)] + save)[-_END_BYTES:]
        self.size = kept + len(save)
        self.body.update(save[: -len(CLOSING)])

    def has_the_ends_of(self, file: BinaryIO) -> bool:
        if file.seek(0, os.SEEK_END) != self.size:
            return False
        file.seek(self.size - len(self.tail))
        tail = file.read(len(self.tail))
        file.seek(0)
        return tail == self.tail and file.read(len(self.head)) == self.head

    def is_how_it_begins(self, data: bytes) -> bool:
        """Whether `data` is the file that we saw, perhaps with further saves added."""
        return hashlib.sha256(memoryview(data)[: max(0, self.size - len(CLOSING))]).digest() == self.body.digest()


class WorkbookFile:
    """For one thread at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.held = Workbook()
        """What this window last read from the file, or saved in it."""
        self._is_missing = self._is_changed_elsewhere = self._lacks_work = False
        self._tried: Workbook | None = None
        """The work of a save that failed, which may have reached the file all the same."""
        self._seen = _Seen.of(b"")
        self._waste = 0
        """The bytes in the file that later saves have made obsolete."""
        self._stamp: tuple[int, ...] = ()
        self._is_in_doubt = False
        """Whether the file's time stamps have changed since it was last read whole."""
        self._may_read = MOST_FILE_BYTES
        """An allowance of bytes that grows with each save, and limits how often doubts lead to reading all."""

    @classmethod
    def read(cls, path: Path, quietly: bool = False) -> "WorkbookFile":
        known = cls(path)
        with reading(path) as file:
            known._stamp = _stamp_of(file)
            data = read_whole(file, path)
        known.held = Workbook.from_bytes(data, path, quietly)
        known._seen = _Seen.of(data)
        known._waste = max(0, len(data) - len(known.held.model_dump_json()))
        return known

    @property
    def has_lost_work(self) -> bool:
        """Whether some of `held` was not safely in the file when we last looked."""
        return self._is_missing or self._lacks_work or self._tried is self.held

    @property
    def has_newer_work(self) -> bool:
        """Whether, when we last looked, another window had added work to what we hold."""
        return self._is_changed_elsewhere and not self.has_lost_work

    def is_out_of_date(self) -> bool:
        with reading(self.path) as file:
            return _stamp_of(file) != self._stamp or not self._seen.has_the_ends_of(file)

    def save(self, work: Workbook, thorough: bool = False) -> None:
        """If `thorough`, every byte of the file is compared first. Otherwise the cost does not grow with the file."""
        with writing(self.path):
            self._is_missing = not os.path.isfile(self.path)
            if not self._needs_writing(work):
                self._compare(thorough)
                if self.has_lost_work:
                    raise ChangedElsewhere(self.path)
                return
            with self._turn():
                if self.path.exists():
                    self._save_change(work, thorough)
                else:
                    was_there = self._seen.size > 0
                    self._write_whole(work)
                    if was_there:
                        remark(f"{self.path} had been moved or deleted, so your work was saved there again.")

    def replace_with(self, work: Workbook) -> Path | None:
        """Write over whatever is there. If it holds other work, it is copied first, and the copy's path is returned."""
        with writing(self.path), self._turn():
            earlier = None
            if self.path.exists() and self.path.stat().st_size:
                check_replaceable(self.path)
                theirs = work_in(self.path)
                if theirs is None or not holds_all_of(work, theirs):
                    earlier = keep_earlier_version(self.path)
            self._write_whole(work)
        return earlier

    def _needs_writing(self, work: Workbook) -> bool:
        if self._is_missing or self._tried is not None:
            return True
        if self._seen.can_be_added_to:
            return work is not self.held
        # Saving turns format 1 into format 2, which older versions cannot read. Merely moving to another step is not
        # worth that.
        return not differ_only_in_place(work, self.held)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Hold the file's lock, so that no window can write after another has compared the file but before it has
        saved.
        """
        path = real_path(self.path)
        name = hashlib.sha256(os.fsencode(path.name.lower())).hexdigest()[:8]
        with closing(LockFile(path.with_name(f".~lock.rps-{name}"), _SECONDS_OF_PATIENCE)):
            yield

    def _save_change(self, work: Workbook, thorough: bool) -> None:
        self._compare(thorough)
        self._refuse_changed_file()
        check_replaceable(self.path)
        change = change_between(self.held, work) if self._seen.can_be_added_to else None
        if change is not None:
            save = further_save(change)
            # Results never go out of date. Any other save is likely to be replaced by a later one.
            waste = self._waste if _count_results(work) > _count_results(self.held) else self._waste + len(save)
            size = self._seen.size + len(save)
            if size <= MOST_FILE_BYTES and waste <= max(_LEAST_WASTE, size - waste):
                self._add(save, work)
                self._waste = waste
                return
        self._check_room_for(work)
        self._compare(thorough=True)
        self._refuse_changed_file()
        self._write_whole(work)

    def _refuse_changed_file(self) -> None:
        if self._is_changed_elsewhere:
            raise ChangedElsewhere(self.path)

    def _compare(self, thorough: bool) -> None:
        """Look for changes by others. Only the contents count; time stamps merely say when to read the whole file."""
        with InputFile.at(self.path).open() as file:
            stamp = _stamp_of(file)
            self._is_in_doubt |= stamp != self._stamp
            self._stamp = stamp
            # A synced folder changes the stamps after every save, so it is read whole only once in many saves.
            self._may_read += 2 * _END_BYTES
            is_due = self._is_in_doubt and self._may_read >= self._seen.size
            if not (thorough or is_due) and self._seen.has_the_ends_of(file):
                return
            data = read_whole(file, self.path)
        self._is_in_doubt = False
        if is_due:
            self._may_read = 0
        self._take_note_of(data)

    def _take_note_of(self, data: bytes) -> None:
        """Work out what the file's present contents mean for the work that we hold."""
        before, self._seen = self._seen, _Seen.of(data)
        if (before.body.digest(), before.tail) == (self._seen.body.digest(), self._seen.tail):
            return
        try:
            theirs: Workbook | None = Workbook.from_bytes(data, self.path, quietly=True)
        except InputError:
            theirs = None
        for ours in (self.held, self._tried):
            if theirs is not None and ours is not None and is_same_work(theirs, ours):
                self.held, self._is_changed_elsewhere, self._lacks_work = ours, False, False
                # Our last save may not have reached the disk, so only a new file can be trusted.
                self._seen.can_be_added_to &= self._tried is None
                return
        self._is_changed_elsewhere = True
        # A window that appended to our last save had seen our work. So whatever it changed in that work was intended.
        was_built_upon = before.is_how_it_begins(data) and not self._lacks_work
        self._lacks_work = theirs is None or not (was_built_upon or holds_all_of(theirs, self.held))

    def _add(self, save: bytes, work: Workbook) -> None:
        end = self._seen.size - len(CLOSING)
        self._tried = work
        with self.path.open("r+b", buffering=0) as file:
            try:
                _write_at(file, end, save)
            except OSError:
                with suppress(OSError):  # so that the file is plain JSON again
                    file.truncate(end + len(CLOSING))
                    _write_at(file, end, CLOSING)
                raise
            self._stamp = _stamp_of(file)
        self._seen.add(save)
        self.held, self._tried = work, None

    def _check_room_for(self, work: Workbook) -> None:
        """Check this before the expensive serialising, since a save to a full disk is tried again and again."""
        check_room(real_path(self.path), sum(result.size for result in work.results()))

    def _write_whole(self, work: Workbook) -> None:
        self._check_room_for(work)
        self._tried = work
        data = work.to_bytes()
        write_file(self.path, data)
        self.held = work
        self._tried = None
        self._seen = _Seen.of(data)
        self._waste = 0
        self._is_missing = self._lacks_work = self._is_changed_elsewhere = self._is_in_doubt = False
        with suppress(OSError), self.path.open("rb") as file:
            self._stamp = _stamp_of(file)


def work_in(path: Path) -> Workbook | None:
    """The work in a file, or None if it is not a workbook that can be read."""
    try:
        with reading(path) as file:
            return Workbook.from_bytes(read_whole(file, path), path, quietly=True)
    except InputError:
        return None


def _count_results(work: Workbook) -> int:
    return sum(len(page.results) for page in work.pages().values())


def _write_at(file: BinaryIO, position: int, data: bytes) -> None:
    file.seek(position)
    left = memoryview(data)
    while left:
        left = left[file.write(left) :]
    flush_descriptor(file.fileno())


def _stamp_of(file: BinaryIO) -> tuple[int, ...]:
    """A program can set a file's time of modification back, but on Linux and macOS not its time of change."""
    status = os.fstat(file.fileno())
    return status.st_mtime_ns, status.st_ctime_ns, status.st_ino
