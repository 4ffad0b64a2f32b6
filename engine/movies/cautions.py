"""Warnings that a movie may mislead, or fail to play. This module is quick to import, since the dialogs use it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache

from engine.errors import InputError
from engine.models.scheme.oscillations import linear_rates
from engine.render.charts.ticks import round_below
from engine.scenario import Scenario
from engine.scenario.course import Course, stretches
from engine.scenario.numbers import format_number

_FRAMES_A_PERIOD = 4
"""With fewer frames to a period, waves may seem to stand still or to run backwards."""
_MOST_SAMPLED = 200
_MOST_BLOCKS_A_SECOND = 983_040
"""The limit of H.264's level 5.1, in blocks of 16 × 16 pixels. Windows' own decoder goes no further."""
_LEAST_BITS_A_FRAME = 800
_BLOCKY = 0.012
"""With fewer bits a pixel than this, a movie looks blocky."""


class Periods:
    """The periods of small oscillations about coexistence, as the scripts change the rates. Grown waves are slower."""

    def __init__(self, histories: Sequence[Scenario]) -> None:
        self._runs = []
        for history in histories:
            later = {time: course for time, _, course in stretches(history, history.script)}
            self._runs.append(([-math.inf, *later], [Course(history), *later.values()]))
        self._frequency = cache(lambda run, index: linear_rates(self._runs[run][1][index].most_expensive())[1])

    def shortest(self, first: float, last: float) -> float:
        """The shortest period between two times. A ramp counts with the values at its faster end."""
        frequency = 0.0
        for run, (times, _) in enumerate(self._runs):
            met = range(bisect_right(times, first) - 1, max(bisect_left(times, last), bisect_right(times, first)))
            sample = *met[:: len(met) // _MOST_SAMPLED + 1], met[-1]
            frequency = max(frequency, *(self._frequency(run, index) for index in sample))
        return 2 * math.pi / frequency if frequency > 0 else math.inf


def safe_interval(period: float) -> float:
    """A spacing of frames that shows the waves properly, even after it has been rounded to a run's ticks."""
    return period / (1.5 * _FRAMES_A_PERIOD)


def about_spacing(interval: float, period: float) -> list[str]:
    if interval <= period / _FRAMES_A_PERIOD:
        return []
    return [
        f"The frames are {format_number(interval, 3)} time units apart, and the waves' predicted period is "
        f"{format_number(period, 3)}. They may seem to stand still or to run backwards. Take a frame every "
        f"{format_number(round_below(safe_interval(period)))} or less: "
        "film a shorter stretch, or make the movie longer. A recording needs frames that close too."
    ]


def about_decoding(size: tuple[int, int], rate: float) -> list[str]:
    most = _MOST_BLOCKS_A_SECOND // math.prod(math.ceil(side / 16) for side in size)
    if rate <= most:
        return []
    return [
        f"{size[0]} × {size[1]} at {rate:g} frames a second is beyond H.264 level 5.1, so it may not play in "
        f"PowerPoint or Windows' own player. At this size, use at most {most} frames a second."
    ]


def bit_rate_for(megabytes: float, frames: int, rate: float, comment_bytes: int) -> int:
    """The most bits a second that keep the file within `megabytes`.

    It allows for the file's index and comment, and for the encoder running up to a second ahead of its limit.
    """
    bits = 8 * (0.97e6 * megabytes - comment_bytes - 20 * frames - 3000) / (frames / rate + 1)
    if bits < _LEAST_BITS_A_FRAME * rate:
        raise InputError(f"{frames:,} frames do not fit into {format_number(megabytes)} MB. Allow more, or film less.")
    return int(bits)


def about_bit_rate(bits: int | None, size: tuple[int, int], rate: float) -> list[str]:
    if bits is None or bits >= _BLOCKY * math.prod(size) * rate:
        return []
    return [f"That leaves {format_number(bits / 1e6, 2)} Mbit/s, so it may look blocky. Smooth it, or shrink it."]
