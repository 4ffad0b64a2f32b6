"""Which sweeps the fast lattice makes, and when.

Each kind of sweep comes at even intervals. Along a ramp those are its busiest row's, and an evenly spread
share of the sweeps is left out. So whether a sweep is made depends on its time alone.
"""

import math
from itertools import product

import numpy as np

from engine.compute.randomness import derive, fractions, seed_key
from engine.models.base import Steps, free_refinement
from engine.models.lattice import bitwise, sweeps, tabled
from engine.models.lattice.bitwise import DIE, MUTATE, REACT, SCATTER, SWAP
from engine.models.lattice.packing import Packing
from engine.models.scheme.conditions import Conditions

HALVINGS = {SWAP: 2, REACT: 6, MUTATE: 6, DIE: 6, SCATTER: 5}
_MOST_HALVINGS = 24
_FEWEST_SWEEPS = 8
"""Of each kind, in a time unit or a reaction time if that is shorter, so that slow processes do not come in bursts."""
_RAREST_IN_TURNS = 0.25
_ALL_OR_NONE = np.array([[1, 1, *np.repeat(chosen, 3), 0, 0, 0] for chosen in product((0, 1), repeat=3)], float)
"""Odds for each choice among reproduction, attack and replacement.

Thinning bond by bond is slow. So along a ramp, a reaction that is not much rarer than the others takes part in its
share of the sweeps instead.
"""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ over the golden ratio. Its multiples, wrapping round, fill any range evenly."""


class Schedule:
    def __init__(self, conditions: Conditions, packing: Packing) -> None:
        scenario, rows = conditions.scenario, len(conditions)
        reproduction, selection, replacement, mutation, death = conditions.rates.swapaxes(0, 1)
        attack = (selection + replacement) * conditions.web.max(axis=2)
        fastest = np.hstack([reproduction, attack, scenario.species.count * mutation, death]).max(axis=1)
        self._chances: dict[int, np.ndarray] = {}
        """Of the cycle: for each kind of sweep and each row, its rates as shares of the highest."""
        needs = {} if conditions.is_cycle else tabled.needs_by_kind(conditions)
        for kind, rates in _rates_of_the_cycle(conditions).items() if conditions.is_cycle else ():
            highest = rates.max(axis=1)
            self._chances[kind] = rates / np.where(highest > 0, highest, 1)[:, None]
            needs[kind] = highest, _thinning(kind, self._chances[kind])
        refinement = math.ceil(math.log2(scenario.model.refine * free_refinement(scenario)))
        plans, frequencies = [], []
        for kind, (highest, thinned) in needs.items():
            if not highest.any():
                continue
            wanted = np.log2(_FEWEST_SWEEPS * np.maximum(1, fastest) / 2) - np.log2(np.where(highest > 0, highest, 1))
            halvings = np.minimum(np.maximum(HALVINGS[kind], np.ceil(wanted)) + refinement, _MOST_HALVINGS).astype(int)
            for axis, share in _shares(kind, packing):
                plans.append(np.broadcast_arrays(axis, kind, halvings, thinned, np.arange(rows)))
                frequencies.append(np.ldexp(highest, halvings) / share)
        self._conditions = conditions
        self._plans = np.array(plans, np.int64).reshape(-1, 5, rows).transpose(2, 0, 1).copy()
        by_row = np.reshape(frequencies, (-1, rows)).T
        self.frequencies = by_row.max(axis=0)
        """How many sweeps of each kind fall in a time unit, at most."""
        self._shares_made = by_row / self.frequencies
        self.kinds = self._plans[0, :, 1]
        self.is_plain_swap = (self.kinds == SWAP) & ~self._plans[..., 3].any(axis=0)
        self.odds = bitwise.encode_odds(np.zeros((1, 1)))
        self._takes_turns = np.zeros(by_row.shape, bool)
        if conditions.is_cycle:
            self.odds = bitwise.encode_odds(np.vstack([np.hstack(list(self._chances.values())), _ALL_OR_NONE]))
        if conditions.is_cycle and rows > 1:
            chances = self._chances[REACT]
            are_common = ((chances == 0) | (chances >= _RAREST_IN_TURNS)).all(axis=1)
            self._takes_turns = (
                (self.kinds == REACT) & (self._plans[..., 3] == bitwise.THINNED_EVENLY) & are_common[:, None]
            )
            self._plans[..., 3][self._takes_turns] = bitwise.UNTHINNED
        self.plain = conditions.is_cycle and not (self._plans[..., 3].any() or MUTATE in self.kinds)
        # A random phase makes the number of sweeps right on average over any interval.
        self._phase_keys = derive(seed_key(scenario.seed or 0, 1), np.arange(len(plans)))
        self._phases = fractions(self._phase_keys)

    def during(self, steps: Steps) -> tuple[np.ndarray, np.ndarray]:
        """The sweeps, each as (axis, kind, halvings, thinned, row of the conditions), and their random keys."""
        completed = np.floor(steps.edges[:, None] * self.frequencies + self._phases)
        step, entry = np.nonzero(completed[1:] > completed[:-1])
        if len(self._conditions) == 1:
            return self._plans[0][entry], derive(steps.keys[step], entry)
        place = self._conditions.rows(steps.edges)[step] * len(self.frequencies) + entry
        turn = completed[step, entry].astype(np.uint64) * _GOLDEN + self._phase_keys[entry]
        lots, shares = fractions(turn), self._shares_made.ravel()[place]
        made = np.flatnonzero(lots < shares)
        plan = self._plans.reshape(-1, 5).take(place[made], axis=0)
        if len(in_turns := np.flatnonzero(self._takes_turns.ravel()[place[made]])):
            lots = lots[made[in_turns]] / shares[made[in_turns]]
            chances = self._chances[REACT][plan[in_turns, 4], ::3]
            plan[in_turns, 4] = len(self._conditions) + (lots[:, None] < chances) @ (4, 2, 1)
        return plan, derive(steps.keys[step[made]], entry[made])


def _rates_of_the_cycle(conditions: Conditions) -> dict[int, np.ndarray]:
    """In the order of the odds table: the rates for one bond, or for mutation one site."""
    reproduction, selection, replacement, mutation, _ = conditions.rates.swapaxes(0, 1)
    bond_share = 1 / (2 * len(conditions.scenario.space.shape))
    reactions = np.hstack([reproduction, selection + replacement, replacement]) * bond_share
    return {SWAP: conditions.mobility_in("bond"), REACT: reactions, MUTATE: 2 * mutation}


def _thinning(kind: int, chances: np.ndarray) -> np.ndarray:
    """For each row, how much of the odds table a sweep must read."""
    evenly = np.where(((chances == 0) | (chances == 1)).all(axis=1), bitwise.UNTHINNED, bitwise.THINNED_EVENLY)
    if kind == SWAP:
        return evenly
    unequal = np.ptp(chances.reshape(len(chances), -1, 3), axis=2).any(axis=1)
    return np.where(unequal, bitwise.THINNED_BY_SPECIES, evenly)


def _shares(kind: int, packing: Packing) -> list[tuple[int, float]]:
    """The axes that are swept, and the share of their bonds, or of all sites, that one sweep reaches."""
    if kind not in (SWAP, REACT):
        return [(sweeps.ALONG_X, 1.0)]
    shares = []
    for axis, side in enumerate(packing[:3]):
        folded = axis == sweeps.ACROSS_ROWS and packing.strips > 1
        is_ring = folded or (packing.periodic and axis != sweeps.ALONG_X)
        if side > 1:
            shares.append((axis, side // 2 / side if is_ring else 0.5))
    return shares
