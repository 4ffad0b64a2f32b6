"""Which time each frame of a movie shows, with which camera and caption. Quick to import, for the dialogs' sake."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise, starmap

from engine.errors import InputError
from engine.movies.cautions import Periods, safe_interval
from engine.recording.spacing import even_interval
from engine.render.field.look import Look
from engine.render.pictures.style import Shot, Style
from engine.scenario.camera import ScriptedView
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number
from engine.scenario.sections import CAMERA_KEYS, MAX_TIME, View

_PIECES_OF_A_RAMP = 48
_FADE_SECONDS = 0.4
_USUAL_SPIN = 6


class Schedule:
    """Time goes evenly within each of a row of pieces, and stands still in a hold.

    `unit` is the time from one state to the next: a tick, or a recording's interval.
    Without an `end`, the movie goes on until it is stopped.
    """

    def __init__(
        self, history: Comparison, movie: Movie, start: float, end: float | None, unit: float, is_recorded: bool = False
    ) -> None:
        self.history, self.movie, self.start, self.end = history, movie, start, end
        self.style, self._view = Style.of(movie), ScriptedView(history.scenarios[0])
        self.look: Callable[[], Look] = lambda: self._first_look
        """Gives the camera wherever the script does not. Filming live, the window puts its own here."""
        self._first_look = self.style.look.following(history.scenarios[0].view, View())

        holds = [
            (start, movie.opening * movie.is_slide),
            *((at, seconds) for at, seconds in movie.holds if self._has(at)),
        ]
        edges = self._edges([at for at, _ in holds])
        speeds = [self._view.value("view.speed", (first + last) / 2) for first, last in pairwise(edges)]
        fastest = max(speeds, default=history.scenarios[0].view.speed)
        paces = [speed / fastest / self._slowing(first) for first, speed in zip(edges, speeds, strict=False)]
        periods = list(starmap(Periods(history.scenarios).shortest, pairwise(edges)))
        usual = unit if is_recorded else fastest / movie.fps
        if movie.is_slide and not is_recorded:
            usual = min([usual, *(safe_interval(period) / pace for period, pace in zip(periods, paces, strict=True))])
        running = (movie.seconds or math.inf) - sum(seconds for _, seconds in holds)
        if running <= 0:
            raise InputError(f"The opening and the holds leave nothing of {format_number(movie.seconds or 0)} seconds.")
        length = sum((last - first) / pace for (first, last), pace in zip(pairwise(edges), paces, strict=True))
        wanted = (
            length / (running * movie.fps) if movie.seconds and length and end is not None else movie.every or usual
        )
        self.interval = wanted if len(set(speeds)) > 1 else even_interval(wanted, unit)
        """At the movie's full pace."""
        spacings = (max(self.interval * pace, unit * is_recorded) for pace in paces)
        self.coarsest = max(zip(spacings, periods, strict=True), key=lambda pair: pair[0] / pair[1], default=(0, 1))
        """The spacing and the waves' period, where there are fewest frames to a period."""

        pieces = [(at, 0.0, seconds * movie.fps) for at, seconds in holds if seconds]
        pieces += [
            (first, step := self.interval * pace, (last - first) / step)
            for (first, last), pace in zip(pairwise(edges), paces, strict=True)
        ]
        self._times, self._steps, lengths = zip(*sorted(pieces or [(start, 0.0, 0.0)]), strict=True)
        self._firsts = [0.0, *accumulate(lengths)]
        self.frames = math.floor(self._firsts[-1] + 1e-7) + 1

    @property
    def seconds(self) -> float:
        return self.frames / self.movie.fps

    def time(self, frame: int) -> float:
        piece = min(bisect_right(self._firsts, frame), len(self._times)) - 1
        return self._times[piece] + (frame - self._firsts[piece]) * self._steps[piece]

    def frame_at(self, time: float, leaving: bool = False) -> float:
        """When a time is reached, after the opening; or when it is left, which is later if it is held."""
        piece = (bisect_right if leaving else bisect_left)(self._times, time) - 1
        if piece < 0:
            return self._opening
        along = (time - self._times[piece]) / self._steps[piece] if self._steps[piece] else math.inf
        return max(self._opening, min(self._firsts[piece] + along, self._firsts[piece + 1]))

    def look_at(self, time: float) -> Look:
        scripted = {name: self._view.value(name, time) for name in CAMERA_KEYS if name in self._view.names}
        return self.style.look.aimed(self.look().camera() | scripted)

    def shot(self, frame: int) -> Shot:
        """The camera is that of the frame's own time, so it glides even where the run has no new state."""
        movie, time, fade = self.movie, self.time(frame), _FADE_SECONDS * self.movie.fps
        look = self.look_at(time)
        spin = (
            _USUAL_SPIN * (look.volume == "cutaway" and "view.turn" not in self._view.names)
            if movie.spin is None
            else movie.spin
        )
        if spin and any(len(each.space.shape) == 3 for each in self.history.scenarios):
            look = replace(look, turn=(look.turn[0] + spin * max(0, frame - self._opening) / movie.fps, look.turn[1]))
        title = min(1, max(0, (self._opening - frame) / min(fade, self._opening / 2))) if self._opening else 0
        for at, until, text in reversed(movie.captions):
            first, last = self.frame_at(at), self.frame_at(until, leaving=True)
            if first <= frame <= last + 1e-7 and at <= time + 1e-9 and until >= self.start:
                rising = math.inf if at <= self.start else frame - first + 1
                falling = math.inf if last >= self._firsts[-1] else last - frame + 1
                return Shot(look, text, min(1, min(rising, falling) / max(1, min(fade, (last - first) / 4))), title)
        return Shot(look, movie.caption, 1, title)

    @property
    def _opening(self) -> float:
        return self.movie.opening * self.movie.fps * self.movie.is_slide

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
        # Closer towards the slow end of a ramp, where each takes the most frames.
        shares = [(index / _PIECES_OF_A_RAMP) ** 2 / 2 for index in range(_PIECES_OF_A_RAMP + 1)]
        inner = [end + (other - end) * share for ramp in ramps for end, other in (ramp, ramp[::-1]) for share in shares]
        slow = [time for at, until, _ in self.movie.slow for time in (at, until)]
        return sorted(filter(self._has, {*holds, *cues, *inner, *slow, MAX_TIME if self.end is None else self.end}))

    def _slowing(self, time: float) -> float:
        return math.prod(by for at, until, by in self.movie.slow if at <= time < until)
