"""The reaction scheme as one table. Every stepper is built from it, or is a special case that is tested against it.

A *row of the conditions* is one time slice of a ramp's parameters; without a ramp there is only one. See
`scheme.conditions`.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from engine.models.scheme.conditions import Conditions

EMPTY = 0
"""The content of an empty place. The other contents are the species' numbers, from 1."""


@dataclass(frozen=True)
class Reaction:
    rate: Any
    """An array, with the rate for each row of the conditions."""
    before: tuple[int, ...]
    """The contents of the actor, and of its partner if it needs one. Only the last changes, except in a swap."""
    after: tuple[int, ...]


def reactions(conditions: Conditions) -> list[Reaction]:
    """Every reaction whose rate is not zero."""
    reproduction, selection, replacement, mutation, death = np.moveaxis(conditions.rates, 0, -1)
    web = np.moveaxis(conditions.web, 0, -1)
    count = len(death)
    table = []
    for index in range(count):
        actor = index + 1
        others = [(index + onward) % count + 1 for onward in range(1, count)]
        table.append(Reaction(reproduction[index], (actor, EMPTY), (actor, actor)))
        for prey in (*others, actor):
            if not web[index, prey - 1].any():
                continue
            table.append(Reaction(selection[index] * web[index, prey - 1], (actor, prey), (actor, EMPTY)))
            table.append(Reaction(replacement[index] * web[index, prey - 1], (actor, prey), (actor, actor)))
        table += [Reaction(mutation[index], (actor,), (other,)) for other in others]
        table.append(Reaction(death[index], (actor,), (EMPTY,)))
    return [reaction for reaction in table if reaction.rate.any() and reaction.before != reaction.after]


def swaps(conditions: Conditions, unit: str) -> list[Reaction]:
    """Every ordered pair of unlike contents that can trade places."""
    exchange, hopping = conditions.mobility_in(unit).T
    factors, web = conditions.factors.T, conditions.web.T
    only_neutral = conditions.scenario.mobility.swaps == "neutral"

    def rate(a: int, b: int) -> np.ndarray:
        if EMPTY in (a, b):
            return hopping * factors[a + b - 1]
        are_foes = web[a - 1, b - 1] + web[b - 1, a - 1] > 0
        return exchange * ((factors[a - 1] + factors[b - 1]) / 2) * ~(are_foes & only_neutral)

    table = [Reaction(rate(*pair), pair, pair[::-1]) for pair in permutations(range(len(factors) + 1), 2)]
    return [swap for swap in table if swap.rate.any()]


class PairRates(NamedTuple):
    """The rates of all reactions as arrays (rows of the conditions, a, b), where a and b run over all contents."""

    becomes: np.ndarray
    """a turns into b by itself."""
    kills: np.ndarray
    """a leaves b's place empty."""
    takes: np.ndarray
    """a puts its offspring in b's place."""
    swaps: np.ndarray
    """Across one bond."""

    @classmethod
    def of(cls, conditions: Conditions) -> "PairRates":
        contents = conditions.scenario.species.count + 1
        # In memory, a pair's rows lie together. That is quick to fill, and the pairs that never react stay untouched.
        rates = cls(*np.moveaxis(np.zeros((4, contents, contents, len(conditions))), -1, 1))
        for each in reactions(conditions):
            actor = each.before[0]
            if len(each.before) == 1:
                rates.becomes[:, actor, each.after[0]] = each.rate
            elif each.after[1] == EMPTY:
                rates.kills[:, actor, each.before[1]] = each.rate
            else:
                rates.takes[:, actor, each.before[1]] = each.rate
        for each in swaps(conditions, "bond"):
            rates.swaps[:, each.before[0], each.before[1]] = each.rate
        return rates

    def turning_into(self, contents: slice) -> np.ndarray:
        """(rows, a): how fast a turns into any of some contents by itself."""
        # NumPy's order of adding depends on the layout in memory. We fix the layout, so that the rounding is fixed too.
        return np.ascontiguousarray(self.becomes[..., contents]).sum(axis=2)

    def encounters(self) -> np.ndarray:
        """(rows, a, b): a's growth rate per unit of b's density. Empty space counts as a content too."""
        return self.takes - (self.kills + self.takes).swapaxes(1, 2)
