"""The extremes of a script's values. If they pass a check of limits, so does every moment of the script.

Each limit is broken by values that are too high, or by values that are too low, and never by those in between. So
checking a few extreme combinations, the corners, spares a long script the check of each of its thousands of moments.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from engine.scenario.entries import Change, Drag, Entry
from engine.scenario.keys import Number, fitted
from engine.scenario.settings import Settings, affects_result, keys, per_species_keys

_MOST_CHOICES = 16
"""Of combinations of the values that are not numbers."""


class NoCorners(Exception):
    """The extremes cannot tell whether this script is allowed, so each of its moments must be checked."""


def corners(origin: Settings, script: Sequence[Entry]) -> list[dict[str, Any]]:
    """Values by key: all at their lowest, all at their highest, and each at its highest with the rest at the lowest."""
    taken = _values_taken(origin, script)
    logarithmic = (entry for entry in script if isinstance(entry, Change) and entry.scale == "log")
    for name in {name for entry in logarithmic for name in entry.names}:
        if None in taken[name] or _table(taken[name]).min() <= 0:
            raise NoCorners
    ranges = {name: _ranges(origin, name, values) for name, values in taken.items() if affects_result(name)}
    if math.prod(map(len, ranges.values())) > _MOST_CHOICES:
        raise NoCorners
    found = []
    for chosen in product(*ranges.values()):
        lowest, highest = ({name: ends[end] for name, ends in zip(ranges, chosen, strict=True)} for end in (0, 1))
        found += [lowest, highest, *(lowest | {name: value} for name, value in highest.items())]
    return found


def _values_taken(origin: Settings, script: Sequence[Entry]) -> dict[str, set[Any]]:
    taken: dict[str, set[Any]] = defaultdict(set)
    for entry in script:
        for change in entry.actions() if isinstance(entry, Change | Drag) else ():
            for name, value in change.values if isinstance(change, Change) else ():
                taken[name].add(value)
    for name, different in taken.items():
        if name in per_species_keys() and origin.species.count != 3:  # an entry holds equal rates as three numbers
            taken[name] = different = {value and fitted(value, origin.species.count) for value in different}
        different.add(origin.value(name))
    return taken


def _ranges(origin: Settings, name: str, values: set[Any]) -> list[tuple[Any, Any]]:
    """One pair of ends for all the numbers, and one for each other value."""
    numbers = values - {None} if isinstance(keys()[name], Number) else set()
    ranges = [(value, value) for value in values - numbers]
    if numbers:
        table = _table(numbers)
        if origin.model.kind == "cgle" and _may_unbalance_the_cycle(name, table):
            raise NoCorners
        ranges.append((_as_value(table.min(axis=0).tolist()), _as_value(table.max(axis=0).tolist())))
    return ranges


def _may_unbalance_the_cycle(name: str, table: np.ndarray) -> bool:
    """The cgle needs three like species, which the extremes cannot vouch for.

    The rates (1, 2, 2) and (2, 1, 1) have equal extremes. And it refuses any ramp of these two keys.
    """
    return name in ("species.web", "mobility.species") or (table.ndim == 2 and bool(np.ptp(table, axis=1).any()))


def _table(values: set[Any]) -> np.ndarray:
    try:
        return np.array(list(values))
    except ValueError:  # lists of different lengths
        raise NoCorners from None


def _as_value(numbers: Any) -> Any:
    return tuple(map(_as_value, numbers)) if isinstance(numbers, list) else numbers
