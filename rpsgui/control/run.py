"""The run on show, as the runner's thread last reported it. A comparison has several runs, and one is selected."""

import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from engine.run.moments import Moment, Moments, Stopped
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from rpsgui.control.playing import PlayControl
from rpsgui.control.workers import Mailbox

_SECONDS_A_RAMP_STEP = 0.2
"""A ramp changes the scenario with every frame. Forms and panels hear of that only once in this many seconds."""


class RunControl(QObject):
    """When new moments arrive, the signals that apply are sent in the order in which they stand here."""

    began = Signal()
    """Another run has taken the place of the last one."""
    scenario_changed = Signal(object)
    """The selected scenario. It is sent when any run's scenario has changed, or another run is selected."""
    updated = Signal(object, bool)
    """`now` is new. It gives the Moments before, and whether another run has begun since."""
    moved = Signal(object)
    """The selected run's Moment. It is sent when `now` is new, or another run is selected."""
    stopped = Signal()
    """The run has paused itself at one of the player's stops, and `now` is that moment."""

    def __init__(self, parent: QObject, mailbox: Mailbox, player: PlayControl, first: Comparison) -> None:
        """The forms show `first` until a run has begun."""
        super().__init__(parent)
        self._player = player
        self.now = Moments((), first)
        self.selected = 0
        self.edits_all = False
        """Whether an edit goes to every run of a comparison, or only to the selected run."""
        self._stopped_run: int | None = None
        self._announced: tuple[Scenario, ...] = ()
        self._announced_at = 0.0
        mailbox.arrived.connect(self._receive)
        player.paused.connect(self._announce_if_changed)

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """For each run, the values that hold now."""
        return self.now.shown.scenarios

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.selected]

    @property
    def histories(self) -> list[Scenario]:
        """For each run, the scenario that it began with, and the script of all that was done to it."""
        return self.now.histories

    @property
    def moment(self) -> Moment | None:
        """The selected run's moment, or None until a run has begun."""
        return self.now.members[self.selected] if self.now.members else None

    @property
    def movie(self) -> Movie:
        return self.histories[0].movie if self.now.members else Movie()

    @property
    def is_playback(self) -> bool:
        """Whether a recording is on show. A recording cannot be edited."""
        return self.moment is not None and self.moment.recorded is not None

    def select(self, index: int, edits_all: bool) -> None:
        if (index, edits_all) != (self.selected, self.edits_all) and index < len(self.now.members):
            self.selected, self.edits_all = index, edits_all
            self.scenario_changed.emit(self.scenario)
            self.moved.emit(self.moment)

    def _receive(self, message: object) -> None:
        if isinstance(message, Moments):
            self._move_to(message)
        elif isinstance(message, Stopped):
            self._stopped_run = message.run  # the moments at which it stopped come next

    def _move_to(self, now: Moments) -> None:
        earlier, self.now = self.now, now
        began = not earlier.members or earlier.members[0].run != now.members[0].run
        self.selected = min(self.selected, len(now.members) - 1)
        may_be_ramping = self._player.pace.playing and are_same_epoch(earlier.members, now.members)
        if began:
            self.began.emit()
            self._announce_scenarios()
        elif not may_be_ramping or time.monotonic() - self._announced_at > _SECONDS_A_RAMP_STEP:
            self._announce_if_changed()
        self.updated.emit(earlier, began)
        self.moved.emit(self.moment)
        # A busy window skips moments, so the first that it gets of a short run may be those of its stop.
        stopped_run, self._stopped_run = self._stopped_run, None
        if stopped_run == now.members[0].run:
            self.stopped.emit()

    def _announce_if_changed(self) -> None:
        if any(old is not new for old, new in zip(self._announced, self.scenarios, strict=False)):
            self._announce_scenarios()

    def _announce_scenarios(self) -> None:
        self._announced = self.scenarios
        self._announced_at = time.monotonic()
        self.scenario_changed.emit(self.scenario)


def are_same_epoch(some: Sequence[Moment], others: Sequence[Moment]) -> bool:
    """Whether both are moments of the same runs, and no run was edited between them."""
    return [(each.run, each.epoch) for each in some] == [(each.run, each.epoch) for each in others]
