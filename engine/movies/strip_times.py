"""The times of a strip's stills. This module is quick to import, since the dialogs use it."""

import math

from engine.scenario.movie import Movie

_USUAL_STILLS = 4
_LEAST_STEPS = 6
"""The times are rounded to the largest power of ten of which the stretch holds at least so many."""


def strip_times(movie: Movie, first: float, last: float) -> tuple[float, ...]:
    """Those that the movie lists. If it lists none, round times spread over its stretch of a run that lasts so long."""
    if movie.stills:
        return movie.stills
    start = max(first, movie.start or first)
    end = last if movie.until is None else min(movie.until, last)
    if end <= start:
        return (start,)
    decimals = -math.floor(math.log10((end - start) / _LEAST_STEPS))
    step = 10.0**-decimals
    # Both ends are rounded inwards, so that they stay in the stretch.
    low, high = math.ceil(start / step - 1e-9), math.floor(end / step + 1e-9)
    steps = (round(low + (high - low) * index / (_USUAL_STILLS - 1)) for index in range(_USUAL_STILLS))
    return tuple(min(max(round(count * step, decimals), start), end) for count in steps)
