"""The integer clock, and the random keys that it hands out.

A *tick* is the least time by which a run advances. It is filled by a whole number of the model's time *steps*. Times
are counted in whole *quanta*, so that they add up without rounding.
"""

import math

import numpy as np

from engine.compute.jit import kernel
from engine.compute.randomness import subkey
from engine.models.base import LONGEST_TICK, Steps

QUANTA = 1 << 30
"""The clock counts in 2⁻³⁰ of a time unit. A tick is a power of two of these."""

_LONGEST_TICK = round(QUANTA * LONGEST_TICK)
_USUAL_TICK = QUANTA // 64
_PROMPT_SECONDS = 0.02


def dividing_power_of_two(number: int) -> int:
    """The largest power of two that divides a number: 4 for 12."""
    return number & -number


def steps_in(tick: int, longest_step: float) -> int:
    """How many steps fill a tick of so many quanta, if none may be longer than `longest_step` time units."""
    return max(1, math.ceil(tick / QUANTA / longest_step - 1e-9))


def choose_tick(longest_step: float, seconds_per_time: float, continuous: bool) -> int:
    """The length of a tick, in quanta.

    A tick must be short enough for slow motion and a prompt pause. It must also be long enough that whole steps fill it
    without much waste. A `continuous` method pays for events rather than steps, so a short tick wastes nothing.
    """
    tick, longest = _USUAL_TICK, _USUAL_TICK if continuous else _LONGEST_TICK
    # Lengthen the tick while fitting whole steps into it takes over 25% more steps than the model needs.
    while tick < longest and steps_in(tick, longest_step) * longest_step > 1.25 * tick / QUANTA:
        tick *= 2
    # Shorten it while it holds more than one step and takes too long to compute.
    while tick > 1 and tick / QUANTA > longest_step and tick / QUANTA * seconds_per_time > _PROMPT_SECONDS:
        tick //= 2
    return tick


def make_steps(root: np.uint64, now: int, tick: int, ticks: int, longest_step: float) -> Steps:
    """The steps of `ticks` ticks from `now`.

    Each step's random key depends only on the root key, the time of its tick, and its place in that tick.
    """
    count = steps_in(tick, longest_step)
    keys, edges = np.empty(ticks * count, np.uint64), np.empty(ticks * count + 1)
    _fill_steps(root, now, tick, count, keys, edges)
    return Steps(tick / QUANTA / count, keys, edges)


@kernel
def _fill_steps(root: np.uint64, now: int, tick: int, count: int, keys: np.ndarray, edges: np.ndarray) -> None:
    for step in range(len(edges)):
        start, place = now + tick * (step // count), step % count
        edges[step] = (start + place * (tick / count)) / QUANTA
        if step < len(keys):
            keys[step] = subkey(subkey(root, start), place)


def landing(now: int, tick: int, target: float) -> int:
    """Where a run stops on its way to `target`, in quanta: at the nearest tick, and never in the past."""
    # After an edit has lengthened the tick, a run takes shorter ticks until it reaches a multiple of the new one.
    # An earlier run may have stopped at any of those, so such a target is reached exactly.
    exact = round(target)
    if exact == target and (exact == now or exact - dividing_power_of_two(exact) < now < exact):
        return exact
    past = now % tick
    return max(now, now - past + math.floor((target - now + past) / tick + 0.5) * tick)
