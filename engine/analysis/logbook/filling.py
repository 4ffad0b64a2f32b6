"""Fills the gaps in a log a little at a time, so that a curve appears coarse and then sharpens."""

from collections.abc import Callable
from time import perf_counter

from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.store import is_among

_FEWEST_BATCHES = 2
"""With one, a playing run's newest point would always come first, and no other ever."""


def fill_some(asked: Log, seconds: float, carry_on: Callable[[], bool]) -> None:
    """`asked` is a view that has noted gaps. It measures for about that long, unless they are filled sooner."""
    began, log, still = perf_counter(), asked.waiting(carry_on), asked.so_far()
    for sample, slots in asked.gaps.items():
        still.rows(sample, slots)
    batches = grids.coarse_first(grids.union(still.gaps.values()), log.first, log.end)
    for done, batch in enumerate(batches):
        if done >= _FEWEST_BATCHES and perf_counter() - began > seconds:
            return
        log.measure({sample: batch[is_among(batch, slots)] for sample, slots in still.gaps.items()})
