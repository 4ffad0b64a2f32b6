"""The speed at which a kick in the middle of the box invades the coexistence state."""

import numpy as np

from engine.analysis.methods.phase import FAINT
from engine.analysis.quantity import Quantity, missing

_EDGE = 0.9


def front_distance(line: np.ndarray, balance: np.ndarray) -> float | None:
    """How far from the middle the densities (species, width) differ from `balance`, in box widths.

    It is None once the front is near the edge.
    """
    width = line.shape[1]
    outward = np.linalg.norm(line[:, width // 2 :] - balance[:, None], axis=0)
    invaded = np.flatnonzero(outward > FAINT)
    if not len(invaded):
        return 0.0
    last = invaded[-1]
    if last + 1 >= _EDGE * len(outward):
        return None
    return float(last + (outward[last] - FAINT) / (outward[last] - outward[last + 1])) / width


def invasion_speed(times: np.ndarray, distances: np.ndarray, width: int) -> Quantity:
    """The slope of the later half of the distances, since a front approaches its final speed only slowly."""
    later = slice(len(times) // 2, None)
    if len(times) < 16 or np.ptp(distances[later]) * width < 5 or not distances[later].all():
        return missing("the front has not travelled far enough yet")
    slope, offset = np.polyfit(times[later], distances[later], 1)
    if np.std(distances[later] - slope * times[later] - offset) > 0.05 * np.ptp(distances[later]):
        return missing("there is no steady front")
    return Quantity(float(slope))
