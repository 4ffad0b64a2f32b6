"""Measures a recording at any time: at a frame, at its end, or between frames by running on from the one before."""

from collections.abc import Callable

from engine.analysis.summary import Summary, run_summary
from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.models.versions import KERNEL_VERSIONS
from engine.recording.reader import Reader
from engine.run.beginning import going_on_from
from engine.run.player import Player
from engine.scenario.keys import number_from
from engine.scenario.sections import MAX_TIME


def measure_recording(recording: Reader, at: object, warn: Callable[[str], None], flag: str) -> Summary:
    """`at` is a time, `end`, or None for the last frame. `flag` is how the user would ask for the end."""
    last, end = float(recording.times[-1]), recording.end
    if at is None and recording.has_frames and end > last:
        warn(f"this is the last frame, at t = {last:g}, but the run ended at t = {end:g}. For that, give {flag}.")
    if at is None:
        time = last if recording.has_frames else end
    else:
        time = end if str(at).strip().lower() == "end" else number_from("at", at, 0, MAX_TIME)
    index, snapshot = recording.index_at(time), _snapshot_at(recording, time)
    extinctions = [None if lost is None or lost > snapshot.time else lost for lost in recording.extinction_times]
    extinctions = [
        snapshot.time if lost is None and not alive else lost
        for lost, alive in zip(extinctions, snapshot.populations(), strict=True)
    ]
    facts = {"frames": len(recording.times) * recording.has_frames, "extinction_times": extinctions}
    return run_summary(snapshot, recording.probes(index, recording.edits_before(snapshot.time)), facts)


def _snapshot_at(recording: Reader, time: float) -> Snapshot:
    first, index = float(recording.times[0]), recording.index_at(time)
    if not first <= time <= recording.end * (1 + 1e-9):
        raise InputError(f"{recording.path} runs from t = {first:g} to {recording.end:g}, so it has no t = {time:g}.")
    if recording.has_frames and abs(recording.times[index] - time) <= 1e-9 * time:
        return recording.snapshot(index)
    if time >= recording.end:
        return recording.last_snapshot()
    frame, missing = recording.snapshot(index), recording.strokes_missing_from(index)
    is_same_kernel = recording.kernel == KERNEL_VERSIONS[frame.scenario.model.kind]
    if missing is None or not is_same_kernel or _has_lost_edits(recording, frame.time, time):
        raise InputError(
            f"{recording.path} has no frame at t = {time:g}, and cannot be run on exactly from t = {frame.time:g}."
        )
    player = Player(going_on_from(recording.scenario, frame, missing))
    try:
        player.advance_to(time)
        return player.snapshot()
    finally:
        player.close()


def _has_lost_edits(recording: Reader, start: float, end: float) -> bool:
    """Version 0.1.0's undo and redo are not in the script."""
    events = recording.events[(start <= recording.events["time"]) & (recording.events["time"] <= end)]
    return any(key == b"brush" and value in (b"undo", b"redo") for _, key, value in events.tolist())
