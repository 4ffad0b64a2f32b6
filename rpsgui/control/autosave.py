"""The part of the controller that saves the history as the user works, and finds what an earlier window left."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.run.autosave import Autosave, Unfinished
from engine.run.moments import Moments, Notice
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox, Worker

_MILLISECONDS_AFTER_AN_EDIT, _MILLISECONDS_OF_PLAY = 200, 2000


class AutosaveControl(QObject):
    found = Signal(object)
    """Unfinished work."""

    def __init__(self, parent: QObject, mailbox: Mailbox, root: Path | None, view: ViewControl) -> None:
        """Without a `root` folder, nothing is kept."""
        super().__init__(parent)
        self._autosave, self._view = Autosave(root) if root else None, view
        self._worker = Worker("keeper", mailbox.post, newest_only=False)
        self._now: Moments | None = None
        self._has_failed = False
        self.last_found: Unfinished | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._keep_later)
        mailbox.arrived.connect(self._receive)

    def look_for_work(self) -> None:
        if self._autosave:
            self._worker.submit(self._autosave.last)

    def close(self, last: Moments | None) -> None:
        self._timer.stop()
        if last and _is_worth_keeping(last):
            self._worker.submit(partial(self._keep, last, self._view.as_keys()))
        self._worker.close()
        if self._autosave:
            self._autosave.close()

    def _receive(self, message: object) -> None:
        if isinstance(message, Unfinished):
            self.last_found = message
            self.found.emit(message)
        elif isinstance(message, Moments) and _is_worth_keeping(message):
            before, self._now = self._now, message
            wait = (
                _MILLISECONDS_OF_PLAY if before and _deeds(before) == _deeds(message) else _MILLISECONDS_AFTER_AN_EDIT
            )
            if not 0 <= self._timer.remainingTime() <= wait:
                self._timer.start(wait)

    def _keep_later(self) -> None:
        now, view = self._now, self._view.as_keys()
        if self._worker.backlog:
            self._timer.start(_MILLISECONDS_AFTER_AN_EDIT)
        elif now:
            self._worker.submit(lambda: self._keep(now, view))

    def _keep(self, now: Moments, view: Mapping[str, object]) -> Notice | None:
        try:
            if self._autosave:
                self._autosave.keep(now.history(view))
        except InputError as error:
            told, self._has_failed = self._has_failed, True
            return None if told else Notice(f"Your work is not being saved as you go, so use File → Save. {error}")
        has_recovered, self._has_failed = self._has_failed, False
        return Notice("Your work is being saved as you go again.") if has_recovered else None


def _is_worth_keeping(now: Moments) -> bool:
    return now.is_work and not now.members[0].recorded


def _deeds(now: Moments) -> list[object]:
    return [(member.run, member.history.script, member.history.movie) for member in now.members]
