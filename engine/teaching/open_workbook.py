"""A workbook that is being worked on. Until it has a file, or if that fails, it is saved as a draft."""

import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from engine.errors import InputError
from engine.io.files import real_path
from engine.teaching.comparing import differ_only_in_place, holds_all_of, holds_results_of, is_same_work, joined
from engine.teaching.drafts import Draft, left_behind
from engine.teaching.handed_in import REPORT_SUFFIXES, read_work
from engine.teaching.lesson import Lesson
from engine.teaching.workbook import Result, Workbook
from engine.teaching.workbook_file import WorkbookFile, work_in


class OpenWorkbook:
    """Any thread may use it. Changing or reading the work never waits for the disk."""

    def __init__(self, drafts: Path | None, source: Path | None = None) -> None:
        """A report is opened as a copy, which has no file."""
        self.work = self._in_report = Workbook()
        self.failure = ""
        """Why the last save failed, if it did."""
        self.deleted: frozenset[bytes] = frozenset()
        """The digests of the results that the user has deleted."""
        self._file: WorkbookFile | None = None
        self._draft = Draft(drafts) if drafts else None
        self._discarded: Workbook | None = None
        self._as_opened: Workbook | None = None
        """The work as it was opened, for as long as the user has only looked at it. After a real change, it is None."""
        self._changing = threading.Lock()
        self._saving = threading.RLock()
        try:
            if source:
                self._read(source)
            self.lessons = _lessons_in(self.work, source)
            self._as_opened = self.work
        except BaseException:
            self.close()
            raise

    @property
    def path(self) -> Path | None:
        return self._file.path if self._file else None

    @property
    def is_unsaved(self) -> bool:
        """Whether it holds work that is in none of the user's files."""
        work = self._work_to_save
        if file := self._file:
            return not differ_only_in_place(work, file.held) or (file.has_lost_work and bool(work.chapters))
        return work.chapters != self._in_report.chapters

    @property
    def is_only_looked_at(self) -> bool:
        return self._as_opened is not None

    @property
    def _work_to_save(self) -> Workbook:
        return self._as_opened or self.work

    @property
    def files(self) -> list[Path]:
        """Where its work would be found after a crash. If a draft exists, it is newer than the user's own file."""
        return [path for path in (self._draft and self._draft.path, self.path) if path]

    @property
    def is_behind(self) -> bool:
        """Whether its file holds all of its work, and newer work from another window."""
        return self._file is not None and self._file.has_newer_work and not self.is_unsaved

    def other_drafts(self) -> list[tuple[datetime, Path]]:
        """The drafts that could be recovered, each with the time of its last save. The newest is first."""
        return left_behind(self._draft.path.parent, self._draft.path) if self._draft else []

    def change(self, change: Callable[[Workbook], Workbook], is_only_a_look: bool = False) -> None:
        """Apply a change. One that `is_only_a_look`, such as turning a page, is saved only once real work is done too.

        So a teacher can read and replay a student's file without changing it.
        """
        with self._changing:
            self.work = change(self.work)
            if not is_only_a_look:
                self._as_opened = None

    def keep(self, key: str, lesson: Lesson, number: int, result: Result) -> None:
        """Add a result. One that could never be saved is refused, so that the rest of the work still can be."""

        def with_it(work: Workbook) -> Workbook:
            more = work.with_page(key, lesson, number, results=(*work.page(key, number).results, result))
            more.check_size()
            return more

        self.change(with_it)

    def delete(self, key: str, lesson: Lesson, number: int, result: Result) -> None:
        def without_it(work: Workbook) -> Workbook:
            others = tuple(each for each in work.page(key, number).results if each is not result)
            return work.with_page(key, lesson, number, results=others)

        self.change(without_it)
        self.deleted |= {result.digest()}

    def save(self, thorough: bool = False) -> None:
        """If the work cannot be saved to its file, it is saved as a draft, and the error is raised all the same."""
        with self._saving:
            if self.work is self._discarded:
                return
            try:
                self._save(thorough)
            except Exception as error:
                self.failure = str(error) or repr(error)
                raise
            self.failure = ""

    def save_as(self, path: Path) -> Path | None:
        """Save to another file. If that file held other work, it is copied first, and the copy's path is returned."""
        with self._saving:
            file = WorkbookFile(path)
            earlier = file.replace_with(self.work)
            self._move_to(file)
            return earlier

    def go_on_with(self, path: Path) -> None:
        """Merge our work into the work in a file, and use that file from now on."""
        with self._saving:
            file, ours = WorkbookFile.read(path), self.work
            if self._file is None or real_path(self._file.path) != real_path(path):
                both = joined(file.held, ours, Workbook())
            elif self.is_behind and holds_results_of(file.held, ours):
                both = file.held.model_copy(update={"place": ours.place})  # joining would bring old wording back
            else:
                both = joined(file.held, ours, self._file.held)
            both.check_size()
            lessons = _lessons_in(both, path)
            file.save(both)
            self.change(lambda latest: both if latest is ours else joined(both, latest, ours))
            self.lessons = lessons
            self._move_to(file)

    def other_work_in(self, path: Path) -> Workbook | None:
        """The work in a file, if saving over it would drop any of that."""
        theirs = work_in(path)
        if theirs is None or holds_all_of(self.work, theirs):
            return None
        is_our_last_save = self._file is not None and is_same_work(self._file.held, theirs)
        return None if is_our_last_save else theirs

    def catch_up(self) -> None:
        """For a workbook that was read but not yet worked on: read its file again, if the file has changed since."""
        with self._saving, suppress(InputError):  # the next save will report the error
            if self._file and self._file.is_out_of_date():
                file = WorkbookFile.read(self._file.path, quietly=True)
                self.lessons = _lessons_in(file.held, file.path)
                self._file = file
                self.work = self._as_opened = file.held

    def discard(self) -> None:
        """Drop the unsaved work. Nothing is saved until the work changes again, as it may if the window stays open."""
        with self._saving:
            self._discarded = self.work
            self._remove_draft()

    def close(self) -> None:
        """Leave any draft to other windows."""
        with self._saving:
            if self._draft:
                self._draft.release()

    def _read(self, source: Path) -> None:
        if self._draft and real_path(source.parent) == real_path(self._draft.path.parent):
            self.work = self._draft.take_over(source)
        elif source.suffix.lower() in REPORT_SUFFIXES:
            self.work = self._in_report = read_work(source)
        else:
            self._file = WorkbookFile.read(source)
            self.work = self._file.held

    def _save(self, thorough: bool) -> None:
        if self._file is None:
            self._save_draft()
            return
        try:
            self._file.save(self._work_to_save, thorough)
        except InputError:
            with suppress(InputError):  # the error to report is the one about the user's own file
                self._save_draft()
            # Merely moving to another step is not worth an error, as when a teacher reads a read-only file.
            if self.is_unsaved:
                raise
        else:
            self._remove_draft()

    def _move_to(self, file: WorkbookFile) -> None:
        self._file, self.failure = file, ""
        self._as_opened = None
        self._remove_draft()

    def _save_draft(self) -> None:
        if self._draft and self.is_unsaved:
            self._draft.save(self.work)
        else:
            self._remove_draft()

    def _remove_draft(self) -> None:
        if self._draft:
            self._draft.remove()


def _lessons_in(work: Workbook, source: Path | None) -> dict[str, Lesson]:
    try:
        return work.lessons()
    except InputError as error:
        raise InputError(f"{source} holds a lesson that cannot be read: {error}") from error
