"""Runs the GUI thread's longer jobs one at a time. Between two of them, Qt paints, and reads the mouse and the keys.

Posted events would not do that. Drawing a graphics scene makes Qt go on to the events that were posted meanwhile, so
one picture would lead to the next while all input waited.
"""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtCore import QCoreApplication, QObject, QTimer
from shiboken6 import isValid


class Turns:
    def __init__(self) -> None:
        self._jobs: dict[QObject, Callable[[], None]] = {}
        self._has_just_worked = False
        self._last_was_urgent = False
        self._urgent: dict[QObject, Callable[[], None]] = {}

    def add(self, owner: QObject, job: Callable[[], None], is_urgent: bool = False) -> None:
        """The job replaces any of the same owner that still waits. It is dropped if its owner is deleted.

        Urgent jobs get at least every second turn.
        """
        (self._urgent if is_urgent else self._jobs)[owner] = job
        if not self._timer.isActive():
            self._timer.start()

    def drop(self, owner: QObject) -> None:
        self._jobs.pop(owner, None)
        self._urgent.pop(owner, None)

    def run_now(self, owner: QObject) -> None:
        """Do the owner's job at once, if one waits that is not urgent."""
        if job := self._jobs.pop(owner, None):
            job()

    @cached_property
    def _timer(self) -> QTimer:
        timer = QTimer(QCoreApplication.instance(), singleShot=True, interval=0)
        timer.timeout.connect(self._run_next)
        return timer

    def _run_next(self) -> None:
        if self._has_just_worked:  # this round of Qt's loop has painted what the job changed, which is enough
            self._has_just_worked = False
            self._timer.start()
        elif self._jobs or self._urgent:
            if self._urgent and self._jobs:  # the two kinds take turns
                self._last_was_urgent = not self._last_was_urgent
            else:
                self._last_was_urgent = bool(self._urgent)
            jobs = self._urgent if self._last_was_urgent else self._jobs
            owner = next(iter(jobs))
            job = jobs.pop(owner)
            self._has_just_worked = True
            self._timer.start()  # beforehand, since the job may fail, or wait in a dialog
            if isValid(owner):
                job()


TURNS = Turns()
