"""Keeps a run's tracks up to date for the window, measuring a little at a time."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from engine.analysis.instruments.sampling import usual_spacing
from engine.analysis.instruments.tracking import TRAIL_SAMPLES, Tracker, latest_core_slots, with_present
from engine.analysis.instruments.tracks import Track, Tracks
from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log

HISTORY_SAMPLES = 2048
"""The window follows cores through at most this many samples, the latest ones."""
_SAMPLES_AT_ONCE = 8
"""Each such batch needs the run to be taken back to a checkpoint, and holds up the trails while it is measured."""
_SAMPLES_LEFT_TO_THE_SCRIBE = 2


def history_slots(log: Log, first: float) -> np.ndarray:
    slots = latest_core_slots(log, HISTORY_SAMPLES)
    return slots[slots >= first]


def whole_history(log: Log, first: float) -> Tracks:
    """The tracks from `first` to the log's end, with nothing missing. This can take long."""
    return Tracker().tracks(log, with_present(log, history_slots(log, first)))


@dataclass(frozen=True, eq=False)
class Followed:
    trails: Tracks
    """The recent past."""
    history: Tracks | None
    """The long stretch, if it was asked for."""
    share_known: float

    def path_of(self, track: Track) -> Track | None:
        """All that is known of a core's path. None if the core is in neither stretch."""
        for tracks in (self.history, self.trails):
            if tracks is not None and (index := tracks.index_of(track)) is not None:
                return tracks[index]
        return None


class CoreFollower:
    """One for each run on show. It measures the newest missing samples first, so tracks grow back into the past."""

    def __init__(self) -> None:
        self._tracker = Tracker()

    def update(self, log: Log, history_from: float | None, is_playing: bool, seconds: float) -> Followed:
        """Measure for about `seconds`. A paused run is followed up to its very present, between two usual samples."""
        recent = latest_core_slots(log, TRAIL_SAMPLES)
        history = np.empty(0) if history_from is None else history_slots(log, history_from)
        if is_playing:
            recent, history = log.grid(recent), log.grid(history)
        else:
            recent, history = with_present(log, recent), with_present(log, history)
        slots = grids.union([recent, history])
        self._tracker.keep_only(slots)
        missing = self._tracker.missing(log, slots)
        if is_playing:
            missing = missing[missing < log.end - _SAMPLES_LEFT_TO_THE_SCRIBE * usual_spacing(log, log.end, log.end)]
        began = perf_counter()
        while len(missing):
            self._tracker.fetch(log, missing[-_SAMPLES_AT_ONCE:])
            missing = missing[:-_SAMPLES_AT_ONCE]
            if perf_counter() - began > seconds:
                break
        known = log.so_far()
        return Followed(
            self._tracker.tracks(known, recent),
            None if history_from is None else self._tracker.tracks(known, history),
            1 - len(missing) / max(1, len(slots)),
        )
