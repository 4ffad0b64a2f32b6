"""Measures in the background whatever the panels' curves lack."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.analysis.logbook.filling import fill_some
from engine.analysis.logbook.log import Cancelled, Log
from engine.errors import InputError
from rpsgui.control.playing import PlayControl
from rpsgui.control.workers import Mailbox, Worker

_SECONDS_A_TURN = 0.15
_COARSE = 0.05
"""Until this share of a curve is known, it is filled without a rest."""


@dataclass(frozen=True)
class _Filled:
    pass


class LogbookControl(QObject):
    filled = Signal()
    """Some gaps have been filled. A panel whose curves still have gaps calls `fill` again."""

    def __init__(self, parent: QObject, mailbox: Mailbox, player: PlayControl) -> None:
        super().__init__(parent)
        self._player = player
        self._is_urgent = False
        self._wishes: dict[object, Sequence[Log]] = {}
        self._generation = 0
        """It goes up when the measurements under way are no longer wanted, which makes the worker give them up."""
        self._worker = Worker("logbook", mailbox.post, newest_only=True, rest=self._rest)
        mailbox.arrived.connect(self._receive)

    def fill(self, asker: object, logs: Sequence[Log]) -> None:
        """Measure the gaps that `logs` have noted. They replace whatever `asker` asked for before."""
        self._wishes[asker] = [log for log in logs if log.gaps]
        if self._wishes[asker]:
            wished = [log for each in self._wishes.values() for log in each]
            self._is_urgent = any(log.share_known < _COARSE for log in wished)
            self._worker.submit(partial(self._fill, wished, self._generation))

    def forget(self) -> None:
        """Give up all that was asked for, because another run has begun."""
        self._wishes, self._generation = {}, self._generation + 1

    def close(self) -> None:
        self.forget()
        self._worker.close()

    def _fill(self, logs: Sequence[Log], generation: int) -> _Filled:
        try:
            with suppress(Cancelled):
                for log in logs:
                    fill_some(log, _SECONDS_A_TURN / len(logs), lambda: self._generation == generation)
        except InputError:
            if self._generation == generation and all(log.is_open for log in logs):
                raise
        return _Filled()

    def _rest(self, seconds: float) -> float:
        """How long to rest after `seconds` of measuring, so that a playing run keeps most of the processor."""
        return min(2 * seconds, 1) if self._player.pace.playing and not self._is_urgent else 0

    def _receive(self, message: object) -> None:
        if isinstance(message, _Filled):
            self.filled.emit()
