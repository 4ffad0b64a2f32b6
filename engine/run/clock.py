"""The integer clock, and the random keys that it hands out."""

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


def steps_in(tick: int, longest_step: float) -> int:
    return max(1, math.ceil(tick / QUANTA / longest_step - 1e-9))


def choose_tick(longest_step: float, seconds_per_time: float, continuous: bool) -> int:
    """A tick fine enough for slow motion and a prompt pause, which whole steps fill without much waste.

    A `continuous` method pays for events rather than steps, so a short step wastes nothing.
    """
    tick, longest = _USUAL_TICK, _USUAL_TICK if continuous else _LONGEST_TICK
    while tick < longest and steps_in(tick, longest_step) * longest_step > 1.25 * tick / QUANTA:
        tick *= 2
    while tick > 1 and tick / QUANTA > longest_step and tick / QUANTA * seconds_per_time > _PROMPT_SECONDS:
        tick //= 2
    return tick


def make_steps(root: np.uint64, now: int, tick: int, ticks: int, longest_step: float) -> Steps:
    """The steps of `ticks` ticks from `now`. Each key depends only on the root, its tick's time and its place in it."""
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
    # After an edit has lengthened the tick, shorter ones lead back onto its grid. A run may have stood at any of them.
    exact = round(target)
    if exact == target and (exact == now or exact - (exact & -exact) < now < exact):
        return exact
    past = now % tick
    return max(now, now - past + math.floor((target - now + past) / tick + 0.5) * tick)
