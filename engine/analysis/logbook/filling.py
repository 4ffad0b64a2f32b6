"""Fills the gaps in a log a little at a time, so that a curve appears coarse and then sharpens."""

from collections.abc import Callable
from time import perf_counter

from engine.analysis.logbook import grids
from engine.analysis.logbook.log import Log
from engine.analysis.logbook.store import is_among

_FEWEST_BATCHES = 2
"""With only one batch, a playing run's newest point would always come first, and no other would be measured."""


def fill_some(asked: Log, seconds: float, carry_on: Callable[[], bool]) -> None:
    """Measure for about `seconds`, or until no gap is left. `asked` is a `so_far()` view that has noted gaps."""
    began = perf_counter()
    log = asked.waiting(carry_on)
    # Ask again, since some of the gaps may have been filled in the meantime.
    asked_again = asked.so_far()
    for sample, slots in asked.gaps.items():
        asked_again.rows(sample, slots)
    gaps = asked_again.gaps
    batches = grids.coarse_first(grids.union(gaps.values()), log.first, log.end)
    for done, batch in enumerate(batches):
        if done >= _FEWEST_BATCHES and perf_counter() - began > seconds:
            return
        log.measure({sample: batch[is_among(batch, slots)] for sample, slots in gaps.items()})
