"""A stepper's large table, built only for the rows of a ramp that its steps reach.

Each entry of a script makes a new stepper. With many species, a table of all rows would take a tenth of a second and
200 MB each time, although the stepper may use only a few of them.

A *row* is one time slice of the ramp's parameters; see `conditions`.
"""

from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np

from engine.models.scheme.conditions import Conditions

_Table = TypeVar("_Table")
_ROWS_A_BLOCK = 128


class RowBlocks(Generic[_Table]):
    _table: _Table

    def __init__(self, conditions: Conditions, build: Callable[[Conditions], _Table]) -> None:
        self._conditions, self._build = conditions, build
        self._first = self._end = 0

    def covering(self, rows: np.ndarray) -> Iterator[tuple[slice, np.ndarray, _Table]]:
        """Cut a rising series of rows into pieces that each fit in one table.

        Gives each piece as a slice of `rows`, its rows counted from the start of the table, and the table.
        """
        done = 0
        while done < len(rows):
            if not self._first <= rows[done] < self._end:
                self._first, self._end = int(rows[done]), int(rows[done]) + _ROWS_A_BLOCK
                self._table = self._build(self._conditions.part(slice(self._first, self._end)))
            piece = slice(done, len(rows) if rows[-1] < self._end else int(np.searchsorted(rows, self._end)))
            yield piece, rows[piece] - self._first, self._table
            done = piece.stop
