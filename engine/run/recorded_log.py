"""The log of a recording. What the file lacks is measured from its frames, or by running on from one of them.

A *tick* is the least time by which a run advances; see `clock`.
"""

import math
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Cancelled, Kept, Log
from engine.analysis.logbook.samples import PROBES, Frame, Visited
from engine.analysis.logbook.store import Logbook, is_among
from engine.analysis.logbook.way import Way
from engine.analysis.measure import PAST
from engine.analysis.measures import MEASURES
from engine.analysis.methods.probes import Probes
from engine.analysis.quantity import Quantity
from engine.errors import InputError
from engine.models.base import LONGEST_TICK
from engine.models.snapshot import Snapshot
from engine.models.versions import KERNEL_VERSIONS
from engine.recording.kept import kept_in
from engine.recording.reader import Reader
from engine.run.cursor import Cursor
from engine.run.player import Player
from engine.run.run_log import GoTo
from engine.scenario.scenario import unscripted


class Reconstruction:
    """Reconstructs any moment of an open recording, from a frame or by running on from one, and gives its logs."""

    def __init__(self, recording: Reader, logbook: Logbook | None = None, threads: int | None = None) -> None:
        self.recording, self.logbook, self.threads = recording, logbook or Logbook(), threads
        self.root = os.urandom(16)  # so that it shares no entries of the logbook with any other run
        self.kept = kept_in(recording)
        self._cursor = Cursor(unscripted(recording.scenario), recording.scenario.script, self.root)
        # Version 0.1.0 recorded undo and redo, which a script cannot repeat.
        strokes = recording.events["value"][recording.events["key"] == b"brush"]
        script_is_complete = not np.isin(strokes, [b"undo", b"redo"]).any()
        same_kernel = recording.kernel == KERNEL_VERSIONS[recording.scenario.model.kind]
        self.can_run_on = (
            recording.has_frames
            and script_is_complete
            and same_kernel
            and recording.checkpoint is not None
            and recording.scenario.seed is not None
        )
        """Whether a run from one of the frames repeats the recorded run exactly."""

    def log(self, time: float) -> "RecordedLog":
        recording = self.recording
        # In format 1, a frame comes before the changes of its own time.
        is_before_changes = recording.version == 1 and recording.has_frames and time in recording.times
        until = math.nextafter(time, -1) if is_before_changes else time + LONGEST_TICK
        return RecordedLog(self, self._cursor.way(until), time)

    def from_frame(self, index: int) -> Player:
        recording = self.recording
        missing = recording.strokes_missing_from(index)
        return Player(recording.scenario, self.threads, recording.snapshot(index), strokes_missing=missing)

    def snapshot_at(self, time: float) -> Snapshot:
        """The state at a frame, at the end, or at the tick between two frames that is nearest to the time."""
        recording, first, index = self.recording, float(self.recording.times[0]), self.recording.index_at(time)
        if not first <= time <= recording.end * (1 + 1e-9):
            raise InputError(
                f"{recording.path} runs from t = {first:g} to {recording.end:g}, so it has no t = {time:g}."
            )
        if recording.has_frames and abs(recording.times[index] - time) <= 1e-9 * time:
            return recording.snapshot(index)
        if time >= recording.end:
            return recording.last_snapshot()
        if not self.can_run_on:
            earlier = recording.snapshot(index).time
            raise InputError(
                f"{recording.path} has no frame at t = {time:g}, and cannot be run on exactly from t = {earlier:g}."
            )
        with closing(self.from_frame(index)) as player:
            player.advance_to(time)
            return player.snapshot()

    def kept_for_going_on(self) -> Kept:
        """What the recording holds, plus the samples that the first measurements after its end will look back on."""
        log = self.log(self.recording.end)
        needed = {sample: log.rows(sample, slots) for sample, slots in log.slots_before(log.end).items()}
        # What is of the very end is left to the run that goes on, which may yet be painted at that time.
        rows = {sample: each.picked(each.times < log.end) for sample, each in {**self.kept.rows, **needed}.items()}
        curves = dict(self.kept.curves)
        if (populations := curves.get("populations")) is not None:
            curves["populations"] = populations[populations[:, 0] < log.end]
        return replace(self.kept, curves=curves, rows=rows)


class RecordedLog(Log):
    def __init__(self, run: Reconstruction, way: Way, end: float) -> None:
        super().__init__(run.logbook, run.root, way, float(run.recording.times[0]), end, run.kept)
        self._run, self._times = run, run.recording.times

    @property
    def is_open(self) -> bool:
        return self._run.recording.is_open

    @property
    def can_run_on(self) -> bool:
        return self._run.can_run_on

    def grid(self, slots: np.ndarray) -> np.ndarray:
        """If the recording cannot be run on, each slot is replaced by the first frame at or after it."""
        if self._run.can_run_on:
            return slots
        frames = self._times[np.unique(np.searchsorted(self._times, slots).clip(max=len(self._times) - 1))]
        return frames[frames <= self.end]

    def past(self, time: float) -> Probes:
        """Falls back on the samples at the frames, if the run's own were not kept and cannot be taken again."""
        recording = self._run.recording
        if self._run.can_run_on or is_among(grids.probes_before(self.way, time), self.kept.rows[PROBES].slots).all():
            return super().past(time)
        return recording.probes(recording.index_at(time), recording.edits_before(time))

    def noted_values(self) -> dict[str, Quantity]:
        curves = {name: self.kept.curves.get(name) for name, each in MEASURES.items() if PAST in each.parts}
        rows = {name: curve[curve[:, 0] == self.end, 1] for name, curve in curves.items() if curve is not None}
        return {name: Quantity(float(row[0])) for name, row in rows.items() if len(row) and math.isfinite(row[0])}

    def _can_visit(self, slots: np.ndarray) -> np.ndarray:
        if self._run.can_run_on:
            return (self.reach <= slots) & (slots <= self._run.recording.end)
        return is_among(slots, self._times) & self._run.recording.has_frames

    @contextmanager
    def _follower(self) -> Iterator[GoTo]:
        run, player = self._run, None

        def go_to(slot: float) -> Visited:
            nonlocal player
            if not self.is_open:
                raise InputError(f"{run.recording.path} was closed before it had been measured. Open it again.")
            index = int(np.searchsorted(self._times, slot, side="right")) - 1
            if self._times[index] == slot and not (run.can_run_on and run.recording.strokes_missing_from(index)):
                return Frame(run.recording.snapshot(index))
            if player is None or player.time < self._times[index]:
                if player:
                    player.close()
                player = run.from_frame(index)
            player.advance_to(slot, lambda: not self._carry_on(), never_early=True)
            if player.time < slot:
                raise Cancelled
            return player

        try:
            yield go_to
        finally:
            if player:
                player.close()
