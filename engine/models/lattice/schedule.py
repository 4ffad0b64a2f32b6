"""Which substeps the fast lattice makes, and when.

A *substep* is of one kind (swap, reaction, mutation and so on), and updates one set of bonds at once. Each bond of the
set gets an attempt with the probability 2^−halvings. Slower reactions of the same kind are then *thinned*: an attempt
succeeds with the *chance* (its rate) / (the highest rate of the kind). See `bitwise`.

A *series* is all the substeps of one kind along one axis. They come at even intervals. Their *frequency*, the number in
a time unit, gives each bond its exact mean rate:

    frequency × (fraction of the bonds in one set) × 2^−halvings = highest rate of the kind

In this file, a *row* is always a row of the conditions: one time slice of a ramp's parameters. Without a ramp there is
only one; see `scheme.conditions`. Along a ramp, a series keeps the frequency of the row that needs the most substeps.
In any other row, an evenly spread fraction of them is left out. So whether a substep is made depends on its time alone.

A *plan* is a table with one line for each substep. Its five columns are AXIS, KIND, HALVINGS, THINNED and ROW.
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
"""An attempt has at most the probability 1/4 for a swap, 1/32 for SCATTER, and 1/64 for the other kinds.

The method's only error is that attempts coincide. Each further halving makes that rarer, but doubles the number of
substeps. `bitwise.rare_bits` needs at least 2 halvings, and has a shortcut for 6.
"""
_MOST_HALVINGS = 24
_FEWEST_SUBSTEPS = 8
"""The fewest substeps that a series of bonds makes in a time unit, or in a reaction time if that is shorter.

With fewer, slow processes would come in bursts. A series of single sites reaches every site each time, and makes at
least half as many.
"""
_RAREST_IN_TURNS = 0.25
_ALL_OR_NONE = np.array([[1, 1, *np.repeat(chosen, 3), 0, 0, 0] for chosen in product((0, 1), repeat=3)], float)
"""Eight sets of chances, in which reproduction, attack and replacement are each either certain or impossible.

Set number 4 × reproduction + 2 × attack + replacement has these 14 columns, in the order of the odds table in
`bitwise`. Only reactions read these sets, so the columns of swaps and mutation merely fill their places.

    exchange, hopping    reproduction    attack       replacement    mutation
    1, 1                 3 species       3 species    3 species      0, 0, 0

Thinning bond by bond is slow. So along a ramp, the reactions *take turns*: a reaction with the chance p is certain in
the fraction p of the substeps, and absent from the rest. This is done only if no reaction has a chance between 0 and
_RAREST_IN_TURNS.
"""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ divided by the golden ratio. Its multiples, modulo 2⁶⁴, are spread evenly."""


class Schedule:
    """The series of substeps under some conditions. `during` lists the substeps that fall in given steps."""

    def __init__(self, conditions: Conditions, packing: Packing) -> None:
        self._conditions = conditions
        self._chances: dict[int, np.ndarray] = {}
        """Only for the cycle. For each kind of substep, (rows, reactions): each rate divided by the row's highest."""
        needs = self._needs_of_the_cycle() if conditions.is_cycle else tabled.needs_by_kind(conditions)
        # The shapes are (rows, series, columns of a plan) and (rows, series).
        self._plans, frequencies_by_row = _plan_series(conditions, packing, needs)
        self.frequencies = frequencies_by_row.max(axis=0)
        """For each series, the most substeps that fall in a time unit."""
        self._shares_made = frequencies_by_row / self.frequencies
        """(rows, series): the fraction of a series' substeps that are made, and not left out."""
        self.kinds = self._plans[0, :, KIND]
        self.is_plain_swap = (self.kinds == SWAP) & ~self._plans[..., THINNED].any(axis=0)
        """For each series, whether it is of swaps that are never thinned."""
        self.odds = bitwise.encode_odds(np.zeros((1, 1)))
        """The cycle's chances, encoded for the kernel: first each row's, then _ALL_OR_NONE. Other webs have a dummy."""
        self._takes_turns = np.zeros(frequencies_by_row.shape, bool)
        if conditions.is_cycle:
            self.odds = bitwise.encode_odds(np.vstack([np.hstack(list(self._chances.values())), _ALL_OR_NONE]))
            if len(conditions) > 1:
                self._let_reactions_take_turns()
        self.plain = conditions.is_cycle and not (self._plans[..., THINNED].any() or MUTATE in self.kinds)
        """Whether the simpler kernel will do, which neither thins nor mutates."""
        # A random phase makes the number of substeps right on average over any interval.
        self._phase_keys = derive(seed_key(conditions.scenario.seed or 0, 1), np.arange(len(self.frequencies)))
        self._phases = fractions(self._phase_keys)

    def _needs_of_the_cycle(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """For each kind of substep: the highest rate in each row, and how that row is thinned.

        This also fills `_chances`. `tabled.needs_by_kind` gives the same for other webs.
        """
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
        """The substeps that fall in these steps: a plan with a line for each, and their random keys."""
        # (edges of steps, series): how many substeps have fallen due by then. A step holds at most one of a series.
        completed = np.floor(steps.edges[:, None] * self.frequencies + self._phases)
        step, series = np.nonzero(completed[1:] > completed[:-1])
        if len(self._conditions) == 1:
            return self._plans[0][series], derive(steps.keys[step], series)
        # `place` is the flat index into arrays of the shape (rows, series).
        place = self._conditions.rows(steps.edges)[step] * len(self.frequencies) + series
        # Along a ramp, each substep gets an evenly spread number in [0, 1), its lot, which decides whether it is made.
        lots = fractions(completed[step, series].astype(np.uint64) * _GOLDEN + self._phase_keys[series])
        shares = self._shares_made.ravel()[place]
        made = np.flatnonzero(lots < shares)
        plan = self._plans.reshape(-1, 5).take(place[made], axis=0)
        in_turns = np.flatnonzero(self._takes_turns.ravel()[place[made]])
        if len(in_turns):
            # The same lot, stretched to fill [0, 1) again, chooses the reactions.
            lots = lots[made[in_turns]] / shares[made[in_turns]]
            # The three species have equal chances here, so every third column gives reproduction, attack, replacement.
            chances = self._chances[REACT][plan[in_turns, ROW], ::3]
            # Those three yes-or-no answers are the binary digits of an index into _ALL_OR_NONE, which follows the rows
            # of the conditions in `odds`.
            plan[in_turns, ROW] = len(self._conditions) + (lots[:, None] < chances) @ (4, 2, 1)
        return plan, derive(steps.keys[step[made]], series[made])


def _plan_series(
    conditions: Conditions, packing: Packing, needs: dict[int, tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each row and each series: its line of a plan, and its frequency.

    `needs` has, for each kind of substep, the highest rate in each row and how that row is thinned.
    """
    scenario, rows = conditions.scenario, len(conditions)
    reproduction, selection, replacement, mutation, death = conditions.rates.swapaxes(0, 1)
    attack = (selection + replacement) * conditions.web.max(axis=2)
    # For each row, the rate of the fastest reaction. Its inverse is the reaction time.
    fastest = np.hstack([reproduction, attack, scenario.species.count * mutation, death]).max(axis=1)
    # Further halvings, for `model.refine` and for small grids.
    refinement = math.ceil(math.log2(scenario.model.refine * free_refinement(scenario)))
    plans, frequencies = [], []
    for kind, (highest, thinned) in needs.items():
        if not highest.any():
            continue
        # Solve highest × 2^halvings / (1/2) ≥ _FEWEST_SUBSTEPS × max(1, fastest) for the halvings. The 1/2 is the
        # fraction of the bonds in one set.
        wanted = np.log2(_FEWEST_SUBSTEPS * np.maximum(1, fastest) / 2) - np.log2(np.where(highest > 0, highest, 1))
        unrefined = np.maximum(_FEWEST_HALVINGS[kind], np.ceil(wanted))
        halvings = np.minimum(unrefined + refinement, _MOST_HALVINGS).astype(int)
        for axis, reached in _fractions_reached(kind, packing):
            plans.append(np.broadcast_arrays(axis, kind, halvings, thinned, np.arange(rows)))
            frequencies.append(np.ldexp(highest, halvings) / reached)  # ldexp(x, n) is x × 2ⁿ
    plans_by_row = np.array(plans, np.int64).reshape(-1, 5, rows).transpose(2, 0, 1).copy()
    return plans_by_row, np.reshape(frequencies, (-1, rows)).T


def _rates_of_the_cycle(conditions: Conditions) -> dict[int, np.ndarray]:
    """For each kind of substep, the rates (rows, reactions), per bond or for mutation per site.

    The columns are those of _ALL_OR_NONE. An *attack* is a selection or a replacement: either removes the prey.
    """
    reproduction, selection, replacement, mutation, _ = conditions.rates.swapaxes(0, 1)
    # A site acts on each of its 2d neighbours at 1/2d of the rate.
    bond_share = 1 / (2 * len(conditions.scenario.space.shape))
    reactions = np.hstack([reproduction, selection + replacement, replacement]) * bond_share
    # An individual becomes each of the other two species at the mutation rate, so it changes at twice that rate.
    return {SWAP: conditions.mobility_in("bond"), REACT: reactions, MUTATE: 2 * mutation}


def _thinning(kind: int, chances: np.ndarray) -> np.ndarray:
    """How each row is thinned: UNTHINNED, THINNED_EVENLY or THINNED_BY_SPECIES.

    No thinning is needed if every chance is 0 or 1. It is even if the three species have the same chances.
    """
    evenly = np.where(((chances == 0) | (chances == 1)).all(axis=1), bitwise.UNTHINNED, bitwise.THINNED_EVENLY)
    if kind == SWAP:
        return evenly
    # The chances are reshaped to (rows, reaction, species).
    unequal = np.ptp(chances.reshape(len(chances), -1, 3), axis=2).any(axis=1)
    return np.where(unequal, bitwise.THINNED_BY_SPECIES, evenly)


def _fractions_reached(kind: int, packing: Packing) -> list[tuple[int, float]]:
    """The axes that have substeps, each with the fraction of its bonds, or of all sites, that one substep reaches."""
    if kind not in (SWAP, REACT):
        return [(substeps.ALONG_X, 1.0)]  # these kinds use no set of bonds, so the axis means nothing
    reached = []
    for axis, side in enumerate((packing.layers, packing.rows, packing.width)):
        # A set holds side // 2 of the bonds of a closed ring, which is less than half if the side is odd. A folded grid
        # (see `packing`) closes its lines along y too. Along x, the kernel treats the closing bond separately.
        folded = axis == substeps.ACROSS_ROWS and packing.strips > 1
        is_ring = folded or (packing.periodic and axis != substeps.ALONG_X)
        if side > 1:
            reached.append((axis, side // 2 / side if is_ring else 0.5))
    return reached
