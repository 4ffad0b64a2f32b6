"""Where the ticks of an axis stand, and what they say. Their texts never overlap."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from engine.render.charts.chart import Axis, Span
from engine.render.charts.spans import span_of
from engine.scenario.numbers import in_print

Ticks = dict[float, str]
"""The text at each value, in rising order."""
_MOST_TICKS = 11
_LEAST_GAP = 0.4
"""The least gap between two texts. This and the next two are in heights of a letter."""
_SPACING = 2.6
"""Numbers look crowded if their middles are closer than this."""
_WIDE_GAP = 1.2
"""They also look crowded if the gap between them is less than this."""
_ROUNDING = 1e-9
"""Allows for rounding errors, so that a tick at the very end of an axis is not lost."""
_STEPS_IN_A_DECADE = (1, 2, 3, 5, 7), (1, 2, 5), (1, 3)
"""The choices of ticks on a logarithmic axis, from dense to sparse."""
_SMALLEST_DECIMAL, _LARGEST_DECIMAL = 1e-3, 1e6
"""An axis whose numbers lie outside this range has them written with powers of ten."""


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)


def ticks_of(axis: Axis, length: float, size: float, extent: Callable[[str], float] | None = None) -> Ticks:
    """The most ticks that stand well apart on an axis of a `fitted` chart.

    `length` is that of the axis, and `size` the height of its letters, in any one unit. `extent` gives how much of
    the axis a text covers. By default that is the height of a line, as on a y axis.
    """
    first, last = axis.scaled(span_of(axis))

    def fits(ticks: Ticks, may_look_crowded: bool) -> bool:
        places = (axis.scaled(list(ticks)) - first) / (last - first) * max(length, 0)
        extents = [extent(text) if extent else 1.2 * size for text in ticks.values()]
        spacing, gap = (0, _LEAST_GAP) if may_look_crowded else (_SPACING, _WIDE_GAP)
        needed = [max(spacing * size, (one + other) / 2 + gap * size) for one, other in pairwise(extents)]
        return bool((np.diff(places) >= needed).all())

    sparsest: Ticks = {}
    for ticks in _candidates(axis):
        if len(ticks) < 2:
            break
        if (axis.ticks or len(ticks) <= _MOST_TICKS) and fits(ticks, may_look_crowded=bool(axis.ticks)):
            return ticks
        sparsest = ticks
    # One number gives no scale. So on a short axis, take any that do not touch, even if they look crowded.
    for step in range(1, len(sparsest) + 1):
        thinned = dict(list(sparsest.items())[::step])
        if fits(thinned, may_look_crowded=True):
            return thinned
    return ticks


def minor_ticks(axis: Axis) -> list[float]:
    """The values of the small ticks without text, by which one knows a logarithmic axis."""
    low, high = span_of(axis)
    has_room = high < 1e8 * low  # over more than eight decades, they would merge
    return _in_each_decade((low, high), range(1, 10)) if axis.log and has_room else []


def _candidates(axis: Axis) -> Iterator[Ticks]:
    """Sets of ticks, from dense to ever sparser."""
    low, high = span = span_of(axis)
    if axis.ticks:
        named = sorted((place, name) for place, name in axis.ticks if low <= place <= high)
        yield from (dict(named[::step]) for step in count(1))
    elif axis.log and high > 4 * low:
        for steps in _STEPS_IN_A_DECADE:
            yield _logarithmic(_in_each_decade(span, steps))
        powers = _in_each_decade(span, (1,))
        for stride in count(1):
            yield _logarithmic([power for power in powers if round(math.log10(power)) % stride == 0])
    else:  # a short stretch of a logarithmic axis is nearly even
        step = round_below((high - low) / _MOST_TICKS)
        while True:
            yield _evenly_spaced(span, step)
            step = round_below(2.6 * step)  # the next of 1, 2, 5, 10, ...


def _in_each_decade(span: Span, steps: Sequence[int]) -> list[float]:
    low, high = span
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high) + _ROUNDING) + 1)
    values = (step * 10.0**power for power in powers for step in steps)
    return [value for value in values if low * (1 - _ROUNDING) <= value <= high * (1 + _ROUNDING)]


def _logarithmic(values: list[float]) -> Ticks:
    if all(_SMALLEST_DECIMAL <= value < _LARGEST_DECIMAL for value in values):
        return {value: f"{value:g}" for value in values}
    return {value: _with_power(value) for value in values}


def _evenly_spaced(span: Span, step: float) -> Ticks:
    """All have as many decimal places as the step needs."""
    low, high = span
    multiples = range(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
    values = [multiple * step for multiple in multiples]
    largest = max(map(abs, values), default=0)
    has_few_digits = largest < 1000 * step
    if has_few_digits and not _SMALLEST_DECIMAL <= largest < _LARGEST_DECIMAL:
        return {value: _with_power(value) for value in values}
    decimals = max(0, -math.floor(math.log10(step) + _ROUNDING))
    return {value: f"{value:.{decimals}f}".replace("-", "−") if value else "0" for value in values}


def _with_power(value: float) -> str:
    return ("−" if value < 0 else "") + in_print(abs(value))
