"""Keeps a run's tracks up to date for the window, from as much as the logbook holds."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.instruments.sampling import usual_spacing
from engine.analysis.instruments.tracking import TRAIL_SAMPLES, Tracker, latest_core_slots, trail_duration, with_present
from engine.analysis.instruments.tracks import Track, Tracks, Trails
from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.samples import CORES

HISTORY_SAMPLES = 2048
"""The window follows cores through at most this many samples, the latest ones."""
_SAMPLES_LEFT_TO_THE_SCRIBE = 2
"""In a playing run, the newest samples are being taken already. Asking for them would start a needless second run."""


def history_slots(log: Log, first: float) -> np.ndarray:
    slots = latest_core_slots(log, HISTORY_SAMPLES)
    return slots[slots >= first]


def complete_history(log: Log, first: float) -> Tracks:
    """The tracks from `first` to the log's end, with nothing missing. This can take long."""
    return Tracker().tracks(log, with_present(log, history_slots(log, first)))


@dataclass(frozen=True, eq=False)
class Followed:
    trails: Trails
    history: Tracks
    """The tracks over the longer time that the Tracks panel shows. They are empty unless they were asked for."""
    log: Log
    """The gaps of this log are the samples to measure next. Those of the trails come before the older ones."""
    share_known: float
    """The share of the wanted samples that has been measured."""


class CoreFollower:
    """Follows the cores of one run. It measures nothing, so it is quick even while much of the past is missing."""

    def __init__(self) -> None:
        self._tracker = Tracker()

    def update(self, log: Log, history_from: float | None, chosen: Track | None, is_playing: bool) -> Followed:
        """Give the trails, the history from the time `history_from` if that is given, and the `chosen` core's path.

        A paused run is followed up to its very present, which may lie between two of the usual samples.
        """

        def as_sampled(slots: np.ndarray) -> np.ndarray:
            return log.grid(slots) if is_playing else with_present(log, slots)

        recent = as_sampled(latest_core_slots(log, TRAIL_SAMPLES))
        of_history = np.empty(0) if history_from is None else as_sampled(history_slots(log, history_from))
        slots = grids.union([recent, of_history])
        self._tracker.keep_only(slots)
        missing = self._tracker.missing(log, slots)
        if is_playing:
            missing = missing[missing < log.end - _SAMPLES_LEFT_TO_THE_SCRIBE * usual_spacing(log, log.end, log.end)]
        with_gaps = log.so_far()
        if len(missing_from_trails := np.intersect1d(missing, recent)):
            with_gaps.note_gaps(CORES, missing_from_trails, recent)
        elif len(missing):
            with_gaps.note_gaps(CORES, missing, slots)

        known = log.so_far()
        tracks = self._tracker.tracks(known, recent)
        history = Tracks(tracks.space) if history_from is None else self._tracker.tracks(known, of_history)
        path = None if chosen is None else _path_of(chosen, history, tracks)
        trails = Trails(tracks, trail_duration(log), path)
        return Followed(trails, history, with_gaps, 1 - len(missing) / max(1, len(slots)))


def _path_of(core: Track, *candidates: Tracks) -> Track | None:
    """The core's path in the first of the `candidates` that has it."""
    for tracks in candidates:
        if (index := tracks.index_of(core)) is not None:
            return tracks[index]
    return None
