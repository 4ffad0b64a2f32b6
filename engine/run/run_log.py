"""The log of a run that is being played. What is missing from it is measured by a second run, its follower.

A *tick* is the least time by which a run advances; see `clock`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from engine.analysis.logbook.log import Cancelled, Kept, Log
from engine.analysis.logbook.samples import Visited
from engine.analysis.logbook.store import Logbook
from engine.analysis.logbook.way import Way
from engine.scenario.entries import Entry

if TYPE_CHECKING:
    from engine.run.player import Player

GoTo = Callable[[float], Visited]
"""Takes a second run to the first tick that is not before a time."""
Twin = Callable[[Sequence[Entry], int, float], "Player"]
"""Makes a second run, given its script, its number of threads, and the time that it should be near."""
_WORTH_A_SEARCH = 0.02
"""If the way ahead takes fewer seconds than this, looking for a nearer checkpoint does not pay."""


class _Follower:
    def __init__(self, player: "Player", script: Sequence[Entry]) -> None:
        self.player, self._slot, self._script = player, player.time, script

    def go_to(self, script: Sequence[Entry], carry_on: Callable[[], bool], slot: float) -> "Player":
        player = self.player
        is_far = (slot - player.time) * player.seconds_per_time > _WORTH_A_SEARCH
        if slot < self._slot or is_far or script is not self._script:
            player.set_out(slot, script)
            self._script = script
        self._slot = math.inf  # if it is cancelled on the way, the next call sets out afresh
        player.advance_to(slot, lambda: not carry_on(), never_early=True)
        if player.time < slot:
            raise Cancelled
        self._slot = slot
        return player


class Followers:
    """Lends followers, one to each thread that asks.

    One is kept between uses, so that it can go on from where it is.
    """

    def __init__(self) -> None:
        self._idle: list[_Follower] = []

    @contextmanager
    def following(
        self, twin: Twin, script: Sequence[Entry], threads: int, carry_on: Callable[[], bool]
    ) -> Iterator[GoTo]:
        own: list[_Follower] = []

        def go_to(slot: float) -> Visited:
            if not own:
                own.append(self._take(threads) or _Follower(twin(script, threads, slot), script))
            return own[0].go_to(script, carry_on, slot)

        try:
            yield go_to
        except Cancelled:
            self._idle[:] = own or self._idle
            raise
        # After any other error the follower is not kept, since it may have stopped in the middle of a step.
        self._idle[:] = own or self._idle

    def close(self) -> None:
        if follower := self._take(None):
            follower.player.close()

    def _take(self, threads: int | None) -> _Follower | None:
        try:
            follower = self._idle.pop()
        except IndexError:
            return None
        return follower if threads in (None, follower.player.threads) else None


class RunLog(Log):
    def __init__(
        self,
        logbook: Logbook,
        root: bytes,
        way: Way,
        reach: float,
        end: float,
        kept: Kept,
        follow: Callable[[Callable[[], bool]], AbstractContextManager[GoTo]],
    ) -> None:
        super().__init__(logbook, root, way, reach, end, kept)
        self._follow = follow

    def _follower(self) -> AbstractContextManager[GoTo]:
        return self._follow(self._carry_on)
