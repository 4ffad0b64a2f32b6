"""How often frames are taken, and how much room they need. Quick to import, for the dialogs' sake."""

import zlib

import numpy as np

from engine.analysis.methods.probes import probe_count
from engine.models.snapshot import Snapshot

_BYTES_OF_SERIES = 200


def even_interval(wanted: float, unit: float) -> float:
    """The nearest whole multiple of `unit`, or below that the nearest whole fraction."""
    return round(wanted / unit) * unit if wanted >= unit else unit / round(unit / wanted)


def recorded_interval(wanted: float, tick: float) -> float:
    return even_interval(max(wanted, tick), tick)


def bytes_a_row(snapshot: Snapshot, frames: bool) -> float:
    """An estimate, from how well a sample of the present state compresses."""
    values = snapshot.state.ravel()
    sample = values[len(values) // 2 :][:30_000].view(np.uint8).reshape(-1, values.itemsize).T.tobytes()
    frame = values.nbytes * len(zlib.compress(sample, 1)) / len(sample)
    series = 12 * probe_count(snapshot.scenario.space) + _BYTES_OF_SERIES
    return frame + series if frames else series
