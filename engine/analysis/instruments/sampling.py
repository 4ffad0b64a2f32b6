"""How closely the instruments must sample a run in order to follow its waves."""

import math

import numpy as np

from engine.analysis.logbook.log import Log
from engine.scenario.numbers import format_number

NO_FRAMES = "this recording has no frames in that stretch"


def usual_spacing(log: Log, first: float, last: float) -> float:
    """The time between samples that suits the fastest waves from `first` to `last`."""
    return min(stretch.wave_spacing for stretch in log.way.between(first, last))


def why_too_far_apart(log: Log, times: np.ndarray, purpose: str) -> str:
    """Why samples at the `times` are too far apart to follow the waves. Empty if they are close enough.

    `purpose` goes into the message, and is a phrase such as "to follow the cores". Twice the usual spacing is allowed,
    since that still gives more than three samples in a period.
    """
    if len(times) < 2:
        return ""
    allowed = 2 * usual_spacing(log, times[0], times[-1])
    longest = float(np.diff(times).max())
    if longest <= allowed or math.isclose(longest, allowed):
        return ""
    return (
        f"the frames are {format_number(longest, 3)} time units apart, which is too far {purpose}. "
        f"That needs one every {format_number(allowed, 3)} or less"
    )
