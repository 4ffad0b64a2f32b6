"""Autosaves the run's history as the user works, and finds what an earlier window has left."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.run.autosave import Autosave, Unfinished
from engine.run.moments import Moments, Notice
from rpsgui.control.teaching import TeachingControl
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox, Worker

_MILLISECONDS_AFTER_AN_EDIT = 200
_MILLISECONDS_OF_PLAY = 2000


class AutosaveControl(QObject):
    found = Signal(object)
    """The Unfinished work of an earlier window."""

    def __init__(self, parent: QObject, mailbox: Mailbox, root: Path | None, view: ViewControl) -> None:
        """Without a `root` folder, nothing is autosaved."""
        super().__init__(parent)
        self._autosave = Autosave(root) if root else None
        self._view = view
        self._worker = Worker("autosave", mailbox.post, newest_only=False)
        self._now: Moments | None = None
        self._has_failed = False
        self._workbook_files: list[Path] = []
        self.last_found: Unfinished | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._submit_save)
        mailbox.arrived.connect(self._receive)

    def follow_workbook(self, teaching: TeachingControl) -> None:
        """Note with each save which workbook is open, so that the run and the workbook can come back together."""

        def note_files() -> None:
            if teaching.book.files != self._workbook_files:
                self._workbook_files = teaching.book.files
                self._timer.start(_MILLISECONDS_AFTER_AN_EDIT)

        self._workbook_files = teaching.book.files
        teaching.changed.connect(note_files)

    def look_for_work(self) -> None:
        if self._autosave:
            self._worker.submit(self._autosave.last)

    def close(self, last: Moments | None) -> None:
        self._timer.stop()
        if last and _is_worth_saving(last):
            self._worker.submit(partial(self._save, last, self._view.as_keys()))
        self._worker.close()
        if self._autosave:
            self._autosave.close()

    def _receive(self, message: object) -> None:
        if isinstance(message, Unfinished):
            self.last_found = message
            self.found.emit(message)
        elif isinstance(message, Moments) and _is_worth_saving(message):
            before, self._now = self._now, message
            has_only_played = before is not None and _edits(before) == _edits(message)
            wait = _MILLISECONDS_OF_PLAY if has_only_played else _MILLISECONDS_AFTER_AN_EDIT
            if not 0 <= self._timer.remainingTime() <= wait:
                self._timer.start(wait)

    def _submit_save(self) -> None:
        now = self._now
        view = self._view.as_keys()
        if self._worker.backlog:
            self._timer.start(_MILLISECONDS_AFTER_AN_EDIT)
        elif now:
            self._worker.submit(lambda: self._save(now, view))

    def _save(self, now: Moments, view: Mapping[str, object]) -> Notice | None:
        """This runs on the worker. The user hears once that saving fails, and once that it works again."""
        try:
            if self._autosave:
                self._autosave.keep(now.history(view), self._workbook_files)
        except InputError as error:
            told, self._has_failed = self._has_failed, True
            return None if told else Notice(f"Your work is not being saved as you go, so use File → Save. {error}")
        has_recovered, self._has_failed = self._has_failed, False
        return Notice("Your work is being saved as you go again.") if has_recovered else None


def _is_worth_saving(now: Moments) -> bool:
    return now.is_work and not now.members[0].recorded


def _edits(now: Moments) -> list[object]:
    """What the user can have changed, as opposed to what changes by playing."""
    return [(member.run, member.history.script, member.history.movie) for member in now.members]
