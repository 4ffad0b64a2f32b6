"""Follows the spiral cores on a worker thread, while their trails or the Tracks panel are on show."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from engine.analysis.instruments.following import CoreFollower, Followed
from engine.analysis.instruments.plans import plan_cores
from engine.analysis.instruments.tracks import ChosenCore, Tracks, Trails
from engine.render.instruments.track_views import TrackSummary
from engine.run.moments import Moment
from engine.scenario.comparison import MOST_PANELS
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.control.workers import Mailbox, Worker

_SHORTEST_SECONDS_APART, _SECONDS_APART_FOR_THE_CAMERA = 0.2, 0.12
"""Between two updates of the trails. A camera that follows a core needs them more often, to move smoothly."""
_CAMERA_EASING = 0.3
"""While the run plays, the camera goes this share of the way to its core at each update, so that it does not shake."""
_FOLLOWING_ZOOM = 3


@dataclass(frozen=True)
class TrackRequest:
    """What the Tracks panel asks for."""

    first: float
    """The time from which the cores are followed."""
    panels: Collection[int]
    """The runs of a comparison that are followed so far back. The run of the chosen core always is."""
    summarise: Callable[[Sequence[Tracks], ChosenCore | None], TrackSummary]
    """The worker calls this with each run's tracks and the chosen core. The signal `summarised` sends the result."""


@dataclass(frozen=True, eq=False)
class _Tracked:
    generation: int
    followed: Sequence[Followed]
    request: TrackRequest | None
    summary: TrackSummary | None


class TrackingControl(QObject):
    summarised = Signal(object, object, float)
    """Sends a TrackRequest, its summary, and the share of the stretch that has been measured so far."""

    def __init__(
        self,
        parent: QObject,
        mailbox: Mailbox,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
    ) -> None:
        super().__init__(parent)
        self._run, self._player, self._view, self._measuring = run, player, view, measuring
        self._instruments = view.instruments
        self._request: TrackRequest | None = None
        self._is_on = self._camera_follows = False
        self._generation = 0
        """Each job carries this number. Raising it marks the jobs under way as stale, so their results are dropped."""
        self._followers = [CoreFollower() for _ in range(MOST_PANELS)]
        """One follower for each run. Only the worker's thread uses them."""
        self._worker = Worker("tracker", mailbox.post, newest_only=True, rest=self._rest)
        mailbox.arrived.connect(self._receive)
        run.began.connect(self._forget)
        view.trails_changed.connect(self._turn_on_or_off)
        for signal in (run.moved, player.paused, measuring.logbook.filled):
            signal.connect(self._update)
        self._instruments.core_chosen.connect(self._follow_chosen_core)

    def set_request(self, request: TrackRequest | None) -> None:
        self._request = request
        self._turn_on_or_off()
        self._update()

    def set_camera_follows(self, follows: bool) -> None:
        """Keep the chosen core in the middle of the view. That needs a zoom, since the view stays inside the box."""
        self._camera_follows = follows
        if follows:
            self._view.set_look(replace(self._view.look, zoom=max(self._view.look.zoom, _FOLLOWING_ZOOM)))
            self._update()

    def close(self) -> None:
        self._worker.close()

    def _forget(self) -> None:
        self._generation += 1
        self._view.set_trails(())
        self._measuring.logbook.fill(self, ())

    def _follow_chosen_core(self) -> None:
        """Drop the results that are on their way, since they show the core that was chosen before."""
        self._generation += 1
        self._update()

    def _turn_on_or_off(self) -> None:
        is_wanted = self._view.shows_trails or self._request is not None
        if is_wanted != self._is_on:
            self._is_on = is_wanted
            self._measuring.log_while_playing("cores", plan_cores if is_wanted else None)
            self._forget()
            self._update()

    def _update(self) -> None:
        if self._is_on and (moments := self._run.now.members):
            chosen, is_playing = self._instruments.core, self._player.pace.playing
            self._worker.submit(partial(self._follow, moments, self._request, chosen, is_playing, self._generation))

    def _rest(self, seconds: float) -> float:
        """How long to rest after `seconds` of work, so that the run and the logbook keep most of the processor."""
        apart = _SECONDS_APART_FOR_THE_CAMERA if self._camera_follows else _SHORTEST_SECONDS_APART
        return min(max(apart - seconds, seconds), 1)

    def _follow(
        self,
        moments: Sequence[Moment],
        request: TrackRequest | None,
        chosen: ChosenCore | None,
        is_playing: bool,
        generation: int,
    ) -> _Tracked:
        """This runs on the worker's thread."""
        followed = []
        for follower, moment in zip(self._followers, moments, strict=False):
            track = chosen.track if chosen and chosen.panel == moment.index else None
            first = request.first if request and (track or moment.index in request.panels) else None
            followed.append(follower.update(moment.log, first, track, is_playing))
        summary = request.summarise([each.history for each in followed], chosen) if request else None
        return _Tracked(generation, followed, request, summary)

    def _receive(self, message: object) -> None:
        if not isinstance(message, _Tracked) or message.generation != self._generation:
            return
        followed = message.followed
        self._view.set_trails([each.trails for each in followed])
        if chosen := self._instruments.core:
            self._update_chosen_core(followed[chosen.panel].trails)
        if message.request and self._request:
            self.summarised.emit(message.request, message.summary, min(each.share_known for each in followed))
        self._measuring.logbook.fill(self, [each.log for each in followed])

    def _update_chosen_core(self, trails: Trails) -> None:
        """Pass on the core's newest path, and move the camera after the core if the user has asked for that."""
        if trails.chosen is None:
            return
        self._instruments.update_core(trails.chosen)
        if self._camera_follows:
            look = self._view.look
            core = trails.tracks.inside_box(trails.chosen.places[-1]) / trails.tracks.space.shape[::-1]
            offset = core - look.centre
            # Where the core has left the view, as it does at a periodic edge, the camera jumps after it.
            is_in_view = np.abs(offset).max() < 0.5 / look.zoom
            centre = look.centre + offset * (_CAMERA_EASING if self._player.pace.playing and is_in_view else 1)
            if not np.allclose(centre, look.centre, atol=1e-3 / look.zoom):
                self._view.set_look(replace(look, centre=tuple(centre.tolist())))
