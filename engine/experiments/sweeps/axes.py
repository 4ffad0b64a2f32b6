"""A varied key in words, and as the axis of a plot."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.experiments.sweeps.plan import Sweep
from engine.render.charts.chart import Axis
from engine.scenario.elements import Target, target_of
from engine.scenario.keys import PerSpecies, Sides, Web, fitted
from engine.scenario.sections import MOBILITY_SYMBOLS

MOVES = {"mobility.exchange": "mobility", "mobility.hopping": "hopping"}
_LONGEST_TICK = 24


def key_in_words(name: str, unit: str) -> str:
    """`unit` is that of the mobility."""
    target = target_of(name)
    words = f"{target.whole.label.lower()} {target.whole.symbol}".strip()
    if target.key in MOVES:
        words = f"{MOVES[target.key]} {MOBILITY_SYMBOLS[unit]}"
    if len(target.place) == 2:
        words = "attack of species {} on species {}".format(*target.place)
    elif target.place and isinstance(target.whole, PerSpecies):
        words += f" of species {target.place[0]}"
    elif target.place:
        words += f", element {target.place[0]}"
    return words if target.entry is None else f"{words} in script entry {target.entry}"


def abscissa(sweep: Sweep, index: int = 0) -> tuple[Axis, dict[str, float]]:
    """The axis of a varied key, and where each of its values lies on it."""
    if not sweep.axes:
        return Axis("", (-0.5, 0.5), ticks=((0, "all runs"),)), {"": 0}
    name, values = list(sweep.axes.items())[index]
    label, numbers = _as_numbers(sweep, target_of(name), values)
    if not all(type(each) in (int, float) for each in numbers) or len(set(numbers)) < len(numbers):
        ticks = tuple((place, _shortened(value or "none")) for place, value in enumerate(values))
        axis = Axis(key_in_words(name, sweep.scenario.mobility.unit), (-0.5, len(values) - 0.5), ticks=ticks)
        return axis, {value: place for place, value in enumerate(values)}
    return axis_for(label, numbers), dict(zip(values, numbers, strict=True))


def axis_for(label: str, numbers: Sequence[float]) -> Axis:
    """It is logarithmic if they span a factor of ten, unless they are evenly spaced."""
    low, high, steps = min(numbers), max(numbers), np.diff(sorted(numbers))
    is_even = len(steps) > 1 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    log = low > 0 and high >= 10 * low and not is_even
    ends = np.log10([low, high]) if log else np.array([low, high], float)
    ends += np.array([-0.06, 0.06]) * (np.ptp(ends) or 1)
    return Axis(label, tuple((10**ends if log else ends).tolist()), log)


def _as_numbers(sweep: Sweep, target: Target, values: Sequence[str]) -> tuple[str, list[Any]]:
    """What the axis shows, and a number for each value if there is one."""
    mobility, key = sweep.scenario.mobility, target.declared
    parsed = [key.parse(value) for value in values]
    if isinstance(key, Sides):
        # At a fixed D, a larger lattice is one with more swaps for each reaction.
        is_fixed = mobility.exchange > 0 and "mobility.exchange" not in sweep.axes
        if (sweep.scenario.model.kind, mobility.unit) == ("lattice", "box") and is_fixed:
            return "ε (swaps a site in a time unit)", [len(each) * each[-1] ** 2 * mobility.exchange for each in parsed]
        return "width L (cells)", [shape[-1] for shape in parsed]
    if isinstance(key, PerSpecies | Web) and None not in parsed:
        if isinstance(key, PerSpecies):
            parsed = [fitted(each, sweep.species) for each in parsed]
        if len({len(each) for each in parsed}) == 1:
            return _by_the_element_that_varies(target, np.array(parsed, float), mobility.unit)
    return key_in_words(target.name, mobility.unit), parsed


def _by_the_element_that_varies(target: Target, table: np.ndarray, unit: str) -> tuple[str, list[Any]]:
    """`table` has a row of elements for each value. Several elements may vary, if they stay equal."""
    words, varies = key_in_words(target.name, unit), np.ptp(table, axis=0) > 0
    varying = table[:, varies] if varies.any() else table.reshape(len(table), -1)
    if np.ptp(varying, axis=1).any():
        return words, [None] * len(table)
    places = (np.argwhere(varies) + 1).tolist()
    if len(places) == 1 and varies.size > 1:
        words = key_in_words(replace(target, place=tuple(places[0])).name, unit)
    elif varies.ndim == 1 and 1 < len(places) < varies.size:
        words += f" of species {', '.join(str(number) for (number,) in places)}"
    return words, varying[:, 0].tolist()


def _shortened(text: str) -> str:
    """The end is kept, since that is where the names of files differ."""
    return text if len(text) <= _LONGEST_TICK else f"…{text[1 - _LONGEST_TICK :]}"
