"""Two windows, one workbook, kills and failed writes: no kept result disappears, unless the user deletes it."""

import errno
import itertools
import json
import os
import stat
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from engine import InputError
from engine.teaching.drafts import left_behind
from engine.teaching.workbook import FREE_WORK
from engine.teaching.workbook_format import CLOSING
from tests.schoolwork import KEY, in_another_program, keep, titles_in, titles_of, turn_to, work_with, write


class Killed(BaseException):
    """No handler of errors catches it."""


@dataclass(frozen=True)
class Mishap:
    is_kill: bool
    after: int
    """How many flushes and renames succeed first."""
    share: float
    """How much of what was not flushed yet reaches the disk."""
    lasts: bool
    """Whether the later writes of the same action fail too."""


SIDES = st.sampled_from([0, 1])
MISHAPS = st.none() | st.builds(
    Mishap, st.booleans(), st.integers(0, 3), st.sampled_from([0, 0.01, 0.5, 0.999, 1]), st.booleans()
)


class TwoWindows(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self._temporary = tempfile.TemporaryDirectory()
        self.folder = Path(self._temporary.name)
        self.path, self.drafts, self.numbers = self.folder / "work.rpswork", self.folder / "drafts", itertools.count()
        with self.disk(None):
            work_with("first").save(self.path)
        self.books = [in_another_program(self.drafts, self.path) for _ in range(2)]
        self.shown = [{"first"}, {"first"}]
        """The results that each window must still show."""
        self.saved, self.drafted, self.deleted = {"first"}, set(), set()
        """The results that must be in a file of the user's, and those that must at least be in a draft."""

    def teardown(self):
        for book in self.books:
            book.close()
        self._temporary.cleanup()

    @contextmanager
    def disk(self, mishap):
        calls, rename = itertools.count(), os.replace
        sizes = {each.stat().st_ino: each.stat().st_size for each in self.folder.rglob("[!.]*.rpswork")}

        def is_due():
            call = next(calls)
            return mishap and (call == mishap.after or (call > mishap.after and mishap.lasts))

        def failure():
            return Killed() if mishap.is_kill else OSError(errno.ENOSPC, "No space left on device")

        def flush(descriptor):
            status = os.fstat(descriptor)
            if is_due():
                if stat.S_ISREG(status.st_mode):
                    safe = min(status.st_size, max(0, sizes.get(status.st_ino, 0) - len(CLOSING)))
                    os.ftruncate(descriptor, safe + int(mishap.share * (status.st_size - safe)))
                raise failure()
            sizes[status.st_ino] = status.st_size

        def replace(old, new):
            if is_due():
                raise failure()
            sizes.pop(os.stat(new).st_ino if os.path.exists(new) else None, None)  # its number may be used again
            rename(old, new)

        with (
            mock.patch("engine.io.flushing._FULL_FLUSH", None),
            mock.patch("os.fsync", flush),
            mock.patch("os.replace", replace),
        ):
            yield

    def attempt(self, side, mishap, action):
        """`action` saves, and the window then tells the user how that went."""
        book = self.books[side]
        try:
            with self.disk(mishap), suppress(InputError):
                action()
        except Killed:
            self.take_up(side, None)
            return
        if book.path and not book.is_unsaved and not book.failure:
            self.saved |= set(titles_of(book.work))
        elif mishap is None:
            self.drafted |= set(titles_of(book.work))

    def take_up(self, side, source):
        """The window is killed, and a new one opens `source`."""
        self.books[side].close()
        with self.disk(None):
            self.books[side] = in_another_program(self.drafts, source)
        self.shown[side] = set(titles_of(self.books[side].work))

    def autosave(self, side, mishap):
        self.attempt(side, mishap, self.books[side].save)

    @rule(side=SIDES, mishap=MISHAPS, size=st.sampled_from([10, 30_000]))
    def keep_a_result(self, side, mishap, size):
        keep(self.books[side], title := f"result {next(self.numbers)}", size)
        self.shown[side].add(title)
        self.autosave(side, mishap)

    @rule(side=SIDES, mishap=MISHAPS, notes=st.sampled_from(["", "a", "b"]))
    def type_notes(self, side, mishap, notes):
        write(self.books[side], notes)
        self.autosave(side, mishap)

    @rule(side=SIDES, mishap=MISHAPS)
    def press_next(self, side, mishap):
        turn_to(self.books[side], next(self.numbers))
        self.autosave(side, mishap)

    @rule(side=SIDES, mishap=MISHAPS, which=st.sampled_from([0, -1]))
    def delete_a_result(self, side, mishap, which):
        if results := self.books[side].work.results():
            self.books[side].delete(KEY, FREE_WORK, 0, results[which])
            self.deleted.add(results[which].title)
            self.autosave(side, mishap)

    @rule(side=SIDES, mishap=MISHAPS, goes_on=st.booleans())
    def save_under_the_workbooks_name(self, side, mishap, goes_on):
        book = self.books[side]
        self.attempt(side, mishap, lambda: (book.go_on_with if goes_on else book.save_as)(self.path))
        self.autosave(side, mishap)

    @rule(side=SIDES, source=st.sampled_from(["nothing", "the workbook", "a draft"]))
    def kill_and_start_again(self, side, source):
        self.books[side].close()
        newest = next((path for _, path in left_behind(self.drafts)), None)
        self.take_up(side, {"nothing": None, "the workbook": self.path, "a draft": newest}[source])

    @rule(side=SIDES)
    def open_the_workbook_again_and_discard(self, side):
        book = in_another_program(self.drafts, self.path)
        other = set(titles_of(self.books[1 - side].work))
        self.drafted -= set(titles_of(self.books[side].work)) - (other & self.drafted - self.saved)
        self.books[side].discard()
        self.books[side].close()
        self.books[side], self.shown[side] = book, set(titles_of(book.work))

    @rule()
    def sync_the_folder(self):
        os.utime(self.path, (next(self.numbers), 0))

    @invariant()
    def no_kept_result_has_disappeared(self):
        in_files, in_drafts = (
            {title for path in folder.glob("[!.]*.rpswork") for title in titles_in(path)}
            for folder in (self.folder, self.drafts)
        )
        assert self.saved - self.deleted <= in_files
        assert self.drafted - self.deleted <= in_files | in_drafts
        for book, shown in zip(self.books, self.shown, strict=True):
            assert shown - self.deleted <= set(titles_of(book.work))


STORIES = settings(max_examples=int(os.environ.get("RPS_WORKBOOK_STORIES", 250)), stateful_step_count=30)
FAULTS = {
    "a conflict is ignored": ("workbook_file.WorkbookFile._refuse_changed_file", lambda file: None),
    "no earlier version is kept": ("workbook_file.keep_earlier_version", lambda path: None),
    "a cut save spoils the file": ("workbook_format._finished_saves", json.loads),
    "going on drops their work": ("open_workbook.joined", lambda theirs, ours, base: ours),
    "no draft is written": ("drafts.Draft.save", lambda draft, work: None),
}


def test_no_kept_result_disappears():
    run_state_machine_as_test(TwoWindows, settings=STORIES)


@pytest.mark.parametrize("fault", FAULTS)
def test_the_stories_find_a_fault_that_is_put_in(monkeypatch, fault):
    name, replacement = FAULTS[fault]
    monkeypatch.setattr(f"engine.teaching.{name}", replacement)
    until_found = settings(STORIES, phases=[Phase.generate], report_multiple_bugs=False)
    with pytest.raises((AssertionError, InputError)):
        run_state_machine_as_test(TwoWindows, settings=until_found)
