"""Which time each frame of a movie shows, with which camera and caption.

This module is quick to import, since the dialogs use it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from engine.errors import InputError
from engine.movies.cautions import Periods, safe_interval
from engine.recording.spacing import even_interval
from engine.render.field.look import Look
from engine.render.pictures.marks import ShownMark
from engine.render.pictures.shot import Shot
from engine.render.pictures.style import Style
from engine.scenario.camera import ScriptedView, own_camera_keys
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number
from engine.scenario.sections import CAMERA_KEYS, MAX_TIME, View

_PIECES_OF_A_RAMP = 48
_FADE_SECONDS = 0.4
_USUAL_SPIN = 6


class _Leg(NamedTuple):
    """A stretch of simulated time that is played at one pace."""

    first: float
    last: float
    pace: float
    """As a fraction of the movie's full pace."""
    period: float
    """The waves' shortest period in this stretch."""


class Schedule:
    """A movie is a row of *pieces*. Time goes evenly within a piece, and stands still in one that is a *hold*.

    `unit` is the time from one state to the next: a tick, or a recording's interval. Without an `end`, the movie goes
    on until it is stopped.
    """

    def __init__(
        self, history: Comparison, movie: Movie, start: float, end: float | None, unit: float, is_recorded: bool = False
    ) -> None:
        self.history, self.movie, self.start, self.end = history, movie, start, end
        self.style, self._view = Style.of(movie), ScriptedView(history.scenarios[0])
        self.look: Callable[[], Look] = lambda: self._first_look
        """Gives the camera wherever the script does not set it. When it films live, the window puts its own here."""
        self._first_look = self.style.look.following(history.scenarios[0].view, View())
        self._panel_views = [ScriptedView(each) for each in history.scenarios]
        self._own_keys = [own_camera_keys(each, history.scenarios[0]) for each in history.scenarios]

        holds = [(start, self._opening_seconds), *((at, seconds) for at, seconds in movie.holds if self._has(at))]
        edges = self._edges([at for at, _ in holds])
        speeds = [self._view.value("view.speed", (first + last) / 2) for first, last in pairwise(edges)]
        fastest = max(speeds, default=history.scenarios[0].view.speed)
        periods = Periods(history.scenarios)
        legs = [
            _Leg(first, last, speed / fastest / self._slowing(first), periods.shortest(first, last))
            for (first, last), speed in zip(pairwise(edges), speeds, strict=True)
        ]

        usual = unit if is_recorded else self._usual_interval(legs, fastest)
        wanted = self._wanted_interval(legs, sum(seconds for _, seconds in holds), usual)
        self.interval = wanted if len(set(speeds)) > 1 else even_interval(wanted, unit)
        """The time from one frame to the next, at the movie's full pace."""
        closest = unit if is_recorded else 0.0
        spacings = [(max(self.interval * leg.pace, closest), leg.period) for leg in legs]
        self.coarsest = max(spacings, key=lambda pair: pair[0] / pair[1], default=(0, 1))
        """The spacing of the frames and the waves' period, in the place with the fewest frames to a period."""

        # Each piece is its first time, the time from one frame to the next, and its length in frames.
        pieces = [(at, 0.0, seconds * movie.fps) for at, seconds in holds if seconds]
        for leg in legs:
            step = self.interval * leg.pace
            pieces.append((leg.first, step, (leg.last - leg.first) / step))
        self._times, self._steps, lengths = zip(*sorted(pieces or [(start, 0.0, 0.0)]), strict=True)
        self._firsts = [0.0, *accumulate(lengths)]
        """The frame at which each piece begins, and then the movie's last frame. They need not be whole numbers."""
        self.frames = math.floor(self._firsts[-1] + 1e-7) + 1

    @property
    def seconds(self) -> float:
        return self.frames / self.movie.fps

    def time(self, frame: int) -> float:
        piece = min(bisect_right(self._firsts, frame), len(self._times)) - 1
        return self._times[piece] + (frame - self._firsts[piece]) * self._steps[piece]

    def frame_at(self, time: float, leaving: bool = False) -> float:
        """The frame at which a time is reached, after the opening.

        With `leaving`, the frame at which a hold there ends.
        """
        piece = (bisect_right if leaving else bisect_left)(self._times, time) - 1
        if piece < 0:
            return self._opening
        along = (time - self._times[piece]) / self._steps[piece] if self._steps[piece] else math.inf
        return max(self._opening, min(self._firsts[piece] + along, self._firsts[piece + 1]))

    def look_at(self, time: float, panel: int = 0) -> Look:
        """A panel of a comparison follows the first panel's camera, except in the keys that it sets for itself."""
        own = {name: self._panel_views[panel].value(name, time) for name in self._own_keys[panel]}
        scripted = {name: self._view.value(name, time) for name in CAMERA_KEYS if name in self._view.names}
        return self.style.look.aimed(self.look().camera() | scripted | own)

    def shot(self, frame: int) -> Shot:
        """The camera is that of the frame's own time, so it moves smoothly even where the run has no new state."""
        time = self.time(frame)
        caption, opacity = self._caption(frame, time)
        marks = (ShownMark(mark, self._opacity(mark.at, mark.until, frame, time)) for mark in self.movie.marks)
        panels = range(len(self.history.scenarios)) if any(self._own_keys) else ()
        return Shot(
            self._spun(self.look_at(time), frame),
            caption,
            opacity,
            self._title_opacity(frame),
            tuple(mark for mark in marks if mark.opacity),
            tuple(self._spun(self.look_at(time, panel), frame) for panel in panels),
        )

    def _spun(self, look: Look, frame: int) -> Look:
        """A volume turns steadily. By default, only a cutaway does, and only if the script does not turn it."""
        spin = self.movie.spin
        if spin is None:
            spin = _USUAL_SPIN if look.volume == "cutaway" and "view.turn" not in self._view.names else 0
        if not (spin and any(len(each.space.shape) == 3 for each in self.history.scenarios)):
            return look
        turn, tip = look.turn
        return replace(look, turn=(turn + spin * max(0, frame - self._opening) / self.movie.fps, tip))

    def _title_opacity(self, frame: int) -> float:
        """The title fades out at the end of the opening."""
        if not self._opening:
            return 0
        fade = min(_FADE_SECONDS * self.movie.fps, self._opening / 2)
        return min(1, max(0, (self._opening - frame) / fade))

    def _caption(self, frame: int, time: float) -> tuple[str, float]:
        """The text and its opacity."""
        for at, until, text in reversed(self.movie.captions):
            if opacity := self._opacity(at, until, frame, time):
                return text, opacity
        return self.movie.caption, 1

    def _opacity(self, at: float, until: float, frame: int, time: float) -> float:
        """A caption or a mark fades in and out within its stretch, except at the movie's start and end."""
        first, last = self.frame_at(at), self.frame_at(until, leaving=True)
        if not (first <= frame <= last + 1e-7 and at <= time + 1e-9 and until >= self.start):
            return 0
        rising = math.inf if at <= self.start else frame - first + 1
        falling = math.inf if last >= self._firsts[-1] else last - frame + 1
        fade = max(1, min(_FADE_SECONDS * self.movie.fps, (last - first) / 4))
        return min(1, min(rising, falling) / fade)

    def _usual_interval(self, legs: Sequence[_Leg], speed: float) -> float:
        """The interval that plays at the script's speed. A slide goes slower if its waves need more frames."""
        interval = speed / self.movie.fps
        if self.movie.is_slide:
            return min([interval, *(safe_interval(leg.period) / leg.pace for leg in legs)])
        return interval

    def _wanted_interval(self, legs: Sequence[_Leg], held_seconds: float, usual: float) -> float:
        """The interval that gives the length or the spacing that the user asked for, or else the `usual` one."""
        movie = self.movie
        running_seconds = (movie.seconds or math.inf) - held_seconds
        if running_seconds <= 0:
            raise InputError(f"The opening and the holds leave nothing of {format_number(movie.seconds or 0)} seconds.")
        length = sum((leg.last - leg.first) / leg.pace for leg in legs)
        if movie.seconds and length and self.end is not None:
            return length / (running_seconds * movie.fps)
        return movie.every or usual

    @property
    def _opening_seconds(self) -> float:
        """Only a slide has an opening, in which its title is shown."""
        return self.movie.opening if self.movie.is_slide else 0.0

    @property
    def _opening(self) -> float:
        """The length of the opening, in frames."""
        return self._opening_seconds * self.movie.fps

    def _has(self, time: float) -> bool:
        return self.start <= time <= (MAX_TIME if self.end is None else self.end)

    def _edges(self, holds: list[float]) -> list[float]:
        """The times at which the pace changes. A ramp of the speed becomes many small steps."""
        cues = self._view.times if "view.speed" in self._view.names else []
        ramps = [
            (first, last)
            for first, last in pairwise(cues)
            if self._view.value("view.speed", first) != self._view.value("view.speed", (first + last) / 2)
        ]
        # The steps are closer at both ends of a ramp. One end is the slow one, where each step takes the most frames.
        shares = [(index / _PIECES_OF_A_RAMP) ** 2 / 2 for index in range(_PIECES_OF_A_RAMP + 1)]
        inner = [end + (other - end) * share for ramp in ramps for end, other in (ramp, ramp[::-1]) for share in shares]
        slow = [time for at, until, _ in self.movie.slow for time in (at, until)]
        return sorted(filter(self._has, {*holds, *cues, *inner, *slow, MAX_TIME if self.end is None else self.end}))

    def _slowing(self, time: float) -> float:
        return math.prod(by for at, until, by in self.movie.slow if at <= time < until)
