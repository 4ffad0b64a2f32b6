"""Prepares the runs of a talk, so that each appears at once when its turn comes."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from engine.analysis.logbook.log import Cancelled
from engine.analysis.logbook.store import Logbook
from engine.analysis.theory.advice import advise
from engine.compute.pool import usable_cores
from engine.io.files import is_hdf5
from engine.io.remarks import collecting
from engine.movies.live_slide import InTheWindow, LiveSlide
from engine.render.field.look import WINDOW_PALETTE, Look
from engine.run.checkpoints import Checkpoints, StateKey
from engine.run.live import LiveRun
from engine.run.moments import Moments
from engine.run.playable import Playable, run_until
from engine.run.playback import Playback
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.unchecked import with_values

_SIZE_OF_THE_TRIAL = 1920, 1080
"""The size at which a slide is drawn once in advance: that of the most common screen, since typeset text is cached."""


@dataclass(frozen=True)
class Prepared:
    states: tuple[StateKey, ...]
    """The checkpoints from which the run opens without a replay."""
    cautions: tuple[str, ...]
    """The warnings that the lecturer should read beforehand."""


def states_of(run: Playable) -> tuple[StateKey, ...]:
    """The keys of the checkpoints that will hold the run's present state after the run is closed."""
    return tuple((player.root, player.time) for player in run.players)


def load_for_a_talk(path: Path) -> Comparison:
    """A saved run, with the time at which a talk opens it in place of its saved moment."""
    shown = Comparison.load(path)
    first = shown.scenarios[0]
    if not first.history.time:
        return shown
    opening = min(first.history.time, _first_time_to_show(first.movie, first.history.time))
    return shown.having(tuple(with_values(each, {"history.time": opening}) for each in shown.scenarios))


def _first_time_to_show(movie: Movie, saved_at: float) -> float:
    """The time at which a talk opens a run, chosen so that the audience misses nothing that was prepared for it.

    That is the movie's start, if one is set. It is 0 if the movie ends by the saved time. Otherwise it is the earliest
    of the saved time, the marks and the timed captions.
    """
    if movie.start is not None:
        return movie.start
    if movie.until is not None and movie.until <= saved_at:
        return 0.0
    return min([saved_at, *(mark.at for mark in movie.marks), *(at for at, _, _ in movie.captions)])


def prepare(
    path: Path, checkpoints: Checkpoints, logbook: Logbook, carry_on: Callable[[float], bool]
) -> Prepared | None:
    """Replay a saved run up to the time at which it opens, and measure what its slide plots.

    `carry_on` is told the fraction done. If it returns False, the result is None, and a later call goes on from there.
    """
    if is_hdf5(path):
        with closing(Playback(path, logbook)) as playback:
            cautions = _try_slide(playback, lambda: carry_on(1))
        return None if cautions is None else Prepared((), cautions)
    with collecting() as remarks:  # they are about this file, and not about the run that the window shows
        shown = load_for_a_talk(path)
    opening = shown.scenarios[0].history.time or 0
    threads = max(1, usable_cores() // 2)  # another run may be playing
    with LiveRun.of(shown, threads, checkpoints, logbook).log_for_a_window() as run:
        run.set_out(opening)
        if opening and not run_until(run, opening, lambda time: carry_on(time / opening)):
            return None
        states = states_of(run)
        for player in run.players:
            player.remember()
        if (cautions := _try_slide(run, lambda: carry_on(1))) is None:
            return None
        advice = [warning for player in run.players for warning in advise(player.scenario, player.origin)]
        run.advance_to(run.time + run.tick)  # loads or compiles the kernels that go on from here
        return Prepared(states, tuple(dict.fromkeys([*remarks, *run.cautions, *advice, *cautions])))


def _try_slide(run: Playable, carry_on: Callable[[], bool]) -> tuple[str, ...] | None:
    """Draw the slide once, which fills the logbook and loads the fonts. Returns its warnings, or None if cancelled."""
    now = Moments(run.moments(0), run.shown, run.span).waiting(carry_on)
    window = InTheWindow(Look(palette=WINDOW_PALETTE, volume="cutaway"))
    try:
        return LiveSlide().draw(now, _SIZE_OF_THE_TRIAL, window).cautions
    except Cancelled:
        return None
