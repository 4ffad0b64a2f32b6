"""Which substeps the fast lattice makes, and when.

A *series* is all the substeps of one kind along one axis. They come at even intervals. Along a ramp, the interval is
that of the row of the conditions that needs the most substeps. For any other row, an evenly spread share of them is
left out. So whether a substep is made depends on its time alone.
"""

import math
from itertools import product

import numpy as np

from engine.compute.randomness import derive, fractions, seed_key
from engine.models.base import Steps, free_refinement
from engine.models.lattice import bitwise, substeps, tabled
from engine.models.lattice.bitwise import DIE, MUTATE, REACT, SCATTER, SWAP
from engine.models.lattice.packing import Packing
from engine.models.lattice.substeps import KIND, ROW, THINNED
from engine.models.scheme.conditions import Conditions

_FEWEST_HALVINGS = {SWAP: 2, REACT: 6, MUTATE: 6, DIE: 6, SCATTER: 5}
_MOST_HALVINGS = 24
_FEWEST_SUBSTEPS = 8
"""Of each kind, in a time unit, or in a reaction time if that is shorter.

With fewer, slow processes would come in bursts.
"""
_RAREST_IN_TURNS = 0.25
_ALL_OR_NONE = np.array([[1, 1, *np.repeat(chosen, 3), 0, 0, 0] for chosen in product((0, 1), repeat=3)], float)
"""Eight rows of odds, in which reproduction, attack and replacement are each either certain or impossible.

Thinning bond by bond is slow. So along a ramp, the reactions *take turns*: each is certain in its share of the
substeps, and absent from the rest. This is done only if none has a chance below _RAREST_IN_TURNS.
"""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ divided by the golden ratio. Its multiples, modulo 2⁶⁴, are spread evenly."""


class Schedule:
    def __init__(self, conditions: Conditions, packing: Packing) -> None:
        self._conditions = conditions
        self._chances: dict[int, np.ndarray] = {}
        """Only for the cycle. For each kind of substep and each row: its rates, as shares of the highest."""
        needs = self._needs_of_the_cycle() if conditions.is_cycle else tabled.needs_by_kind(conditions)
        self._plans, frequencies_by_row = _plan_series(conditions, packing, needs)
        self.frequencies = frequencies_by_row.max(axis=0)
        """For each series, the most substeps that fall in a time unit."""
        self._shares_made = frequencies_by_row / self.frequencies
        self.kinds = self._plans[0, :, KIND]
        self.is_plain_swap = (self.kinds == SWAP) & ~self._plans[..., THINNED].any(axis=0)
        self.odds = bitwise.encode_odds(np.zeros((1, 1)))
        self._takes_turns = np.zeros(frequencies_by_row.shape, bool)
        if conditions.is_cycle:
            self.odds = bitwise.encode_odds(np.vstack([np.hstack(list(self._chances.values())), _ALL_OR_NONE]))
            if len(conditions) > 1:
                self._let_reactions_take_turns()
        self.plain = conditions.is_cycle and not (self._plans[..., THINNED].any() or MUTATE in self.kinds)
        # A random phase makes the number of substeps right on average over any interval.
        self._phase_keys = derive(seed_key(conditions.scenario.seed or 0, 1), np.arange(len(self.frequencies)))
        self._phases = fractions(self._phase_keys)

    def _needs_of_the_cycle(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """As `tabled.needs_by_kind` gives them for other webs. It also fills `_chances`."""
        needs = {}
        for kind, rates in _rates_of_the_cycle(self._conditions).items():
            highest = rates.max(axis=1)
            self._chances[kind] = rates / np.where(highest > 0, highest, 1)[:, None]
            needs[kind] = highest, _thinning(kind, self._chances[kind])
        return needs

    def _let_reactions_take_turns(self) -> None:
        """Marks the rows and series that can use _ALL_OR_NONE in place of thinning."""
        chances = self._chances[REACT]
        are_common = ((chances == 0) | (chances >= _RAREST_IN_TURNS)).all(axis=1)
        are_even = self._plans[..., THINNED] == bitwise.THINNED_EVENLY
        self._takes_turns = (self.kinds == REACT) & are_even & are_common[:, None]
        self._plans[..., THINNED][self._takes_turns] = bitwise.UNTHINNED

    def during(self, steps: Steps) -> tuple[np.ndarray, np.ndarray]:
        """The substeps that fall in these steps: a plan with a row for each, and their random keys."""
        completed = np.floor(steps.edges[:, None] * self.frequencies + self._phases)
        step, series = np.nonzero(completed[1:] > completed[:-1])
        if len(self._conditions) == 1:
            return self._plans[0][series], derive(steps.keys[step], series)
        # Along a ramp, each substep gets an evenly spread number in [0, 1), its lot, which decides whether it is made.
        place = self._conditions.rows(steps.edges)[step] * len(self.frequencies) + series
        lots = fractions(completed[step, series].astype(np.uint64) * _GOLDEN + self._phase_keys[series])
        shares = self._shares_made.ravel()[place]
        made = np.flatnonzero(lots < shares)
        plan = self._plans.reshape(-1, 5).take(place[made], axis=0)
        in_turns = np.flatnonzero(self._takes_turns.ravel()[place[made]])
        if len(in_turns):
            # The same lot chooses the reactions. In the odds, _ALL_OR_NONE follows the rows of the conditions.
            lots = lots[made[in_turns]] / shares[made[in_turns]]
            chances = self._chances[REACT][plan[in_turns, ROW], ::3]
            plan[in_turns, ROW] = len(self._conditions) + (lots[:, None] < chances) @ (4, 2, 1)
        return plan, derive(steps.keys[step[made]], series[made])


def _plan_series(
    conditions: Conditions, packing: Packing, needs: dict[int, tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of the conditions and each series: its row of a plan, and its substeps in a time unit."""
    scenario, rows = conditions.scenario, len(conditions)
    reproduction, selection, replacement, mutation, death = conditions.rates.swapaxes(0, 1)
    attack = (selection + replacement) * conditions.web.max(axis=2)
    fastest = np.hstack([reproduction, attack, scenario.species.count * mutation, death]).max(axis=1)
    refinement = math.ceil(math.log2(scenario.model.refine * free_refinement(scenario)))
    plans, frequencies = [], []
    for kind, (highest, thinned) in needs.items():
        if not highest.any():
            continue
        wanted = np.log2(_FEWEST_SUBSTEPS * np.maximum(1, fastest) / 2) - np.log2(np.where(highest > 0, highest, 1))
        halvings = np.minimum(np.maximum(_FEWEST_HALVINGS[kind], np.ceil(wanted)) + refinement, _MOST_HALVINGS).astype(
            int
        )
        for axis, share in _shares(kind, packing):
            plans.append(np.broadcast_arrays(axis, kind, halvings, thinned, np.arange(rows)))
            frequencies.append(np.ldexp(highest, halvings) / share)
    plans_by_row = np.array(plans, np.int64).reshape(-1, 5, rows).transpose(2, 0, 1).copy()
    return plans_by_row, np.reshape(frequencies, (-1, rows)).T


def _rates_of_the_cycle(conditions: Conditions) -> dict[int, np.ndarray]:
    """For each kind of substep, the rates in the order of the odds table.

    They are per bond, or for mutation per site.
    """
    reproduction, selection, replacement, mutation, _ = conditions.rates.swapaxes(0, 1)
    bond_share = 1 / (2 * len(conditions.scenario.space.shape))
    reactions = np.hstack([reproduction, selection + replacement, replacement]) * bond_share
    return {SWAP: conditions.mobility_in("bond"), REACT: reactions, MUTATE: 2 * mutation}


def _thinning(kind: int, chances: np.ndarray) -> np.ndarray:
    """For each row of the conditions: UNTHINNED, THINNED_EVENLY or THINNED_BY_SPECIES."""
    evenly = np.where(((chances == 0) | (chances == 1)).all(axis=1), bitwise.UNTHINNED, bitwise.THINNED_EVENLY)
    if kind == SWAP:
        return evenly
    unequal = np.ptp(chances.reshape(len(chances), -1, 3), axis=2).any(axis=1)
    return np.where(unequal, bitwise.THINNED_BY_SPECIES, evenly)


def _shares(kind: int, packing: Packing) -> list[tuple[int, float]]:
    """The axes that have substeps, and the share of their bonds, or of all sites, that one substep reaches."""
    if kind not in (SWAP, REACT):
        return [(substeps.ALONG_X, 1.0)]
    shares = []
    for axis, side in enumerate(packing[:3]):
        folded = axis == substeps.ACROSS_ROWS and packing.strips > 1
        is_ring = folded or (packing.periodic and axis != substeps.ALONG_X)
        if side > 1:
            shares.append((axis, side // 2 / side if is_ring else 0.5))
    return shares
