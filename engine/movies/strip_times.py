"""The times of a strip's stills. This module is quick to import, since the dialogs use it."""

import math

from engine.scenario.movie import Movie

_USUAL_STILLS = 4
_LEAST_STEPS = 6
"""The times are multiples of a power of ten: the largest that fits this many times between the start and the end."""


def strip_times(movie: Movie, first: float, last: float) -> tuple[float, ...]:
    """The times that the movie lists for its stills, or else round times spread from its start to its end.

    The run lasts from `first` to `last`, and the round times stay within that too.
    """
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
