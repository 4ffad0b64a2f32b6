"""The chances with which attempts succeed on the fast lattice, for the three-species cycle. `tabled` serves other webs.

All processes of one kind share their substeps, which are frequent enough for the fastest of them; see `sequences`. A
slower process is *thinned*: its attempts succeed with the chance (its rate) / (the highest rate of its kind). For
example, reproduction 1 and selection 0.5 have the chances 1 and ½. In a ramp, each time *slice* has its own chances.

Thinning costs random numbers at every bond. During a ramp there is a cheaper way to get the same mean rates: the
reactions *take turns*. A reaction with the chance ½ is then certain in half of the substeps, and absent from the rest.

The kernel reads the chances from a table of *odds*, whose 14 columns are these:

    swaps                reactions                                   mutations
    exchange, hopping    reproduction    attack       replacement    mutation
                         3 species       3 species    3 species      3 species

An *attack* is a selection or a replacement, since either removes the prey. The table has a row for each slice, and then
eight rows for the turns. Each substep names the row that applies to it.
"""

from itertools import product

import numpy as np

from engine.models.lattice import bitwise
from engine.models.lattice.bitwise import MUTATE, REACT, SWAP
from engine.models.lattice.sequences import Needs
from engine.models.scheme.conditions import Conditions

_SPECIES = 3
_LEAST_CHANCE_IN_TURNS = 0.25
"""A rarer reaction would come in bursts if it took turns."""


class CycleChances:
    def __init__(self, conditions: Conditions) -> None:
        self._slices = len(conditions)
        self._highest_rates: dict[int, np.ndarray] = {}
        """For each kind of substep, the highest rate in each slice."""
        self._chances: dict[int, np.ndarray] = {}
        """For each kind of substep, its columns of the table of odds, with a row for each slice."""
        for kind, rates in _rates_by_kind(conditions).items():
            highest = rates.max(axis=1)
            self._highest_rates[kind] = highest
            self._chances[kind] = rates / np.where(highest > 0, highest, 1)[:, None]

    def needs_by_kind(self) -> Needs:
        return {kind: (highest, self._thinning(kind)) for kind, highest in self._highest_rates.items()}

    def odds(self) -> np.ndarray:
        """The table of odds, encoded for the kernel."""
        rows_of_slices = np.hstack([self._chances[SWAP], self._chances[REACT], self._chances[MUTATE]])
        return bitwise.encode_odds(np.vstack([rows_of_slices, _ROWS_FOR_TURNS]))

    def slices_that_can_take_turns(self) -> np.ndarray:
        """A mask of the slices whose reactions need thinning, are the same for all species, and are not rare."""
        chances = self._chances[REACT]
        has_a_rare_reaction = ((chances > 0) & (chances < _LEAST_CHANCE_IN_TURNS)).any(axis=1)
        return np.logical_and(self._thinning(REACT) == bitwise.THINNED_EVENLY, ~has_a_rare_reaction)

    def odds_rows_for_turns(self, time_slice: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """For substeps in which reactions take turns, the row of the table of odds that each uses.

        Each substep has a slice, and a draw in [0, 1). A reaction has its turn if the draw is below its chance.
        """
        # All species have the same chances here, so the first species' columns are enough.
        reproduction, attack, replacement = self._chances[REACT][time_slice, ::_SPECIES].T
        # The rows for turns follow those of the slices. `_rows_for_turns` gives their order.
        rows = np.full(len(draws), self._slices)
        rows += np.where(draws < reproduction, 4, 0)
        rows += np.where(draws < attack, 2, 0)
        rows += np.where(draws < replacement, 1, 0)
        return rows

    def _thinning(self, kind: int) -> np.ndarray:
        """For each slice, how much thinning the kernel must do.

        It is UNTHINNED if every chance is 0 or 1, THINNED_BY_SPECIES if the species' chances differ, and otherwise
        THINNED_EVENLY.
        """
        chances = self._chances[kind]
        thinning = np.full(self._slices, bitwise.THINNED_EVENLY)
        thinning[((chances == 0) | (chances == 1)).all(axis=1)] = bitwise.UNTHINNED
        if kind != SWAP:  # swaps have no columns for species
            by_species = chances.reshape(self._slices, -1, _SPECIES)  # (slices, processes, species)
            species_differ = np.ptp(by_species, axis=2).any(axis=1)
            thinning[species_differ] = bitwise.THINNED_BY_SPECIES
        return thinning


def _rates_by_kind(conditions: Conditions) -> dict[int, np.ndarray]:
    """For each kind of substep, the rates behind its columns of the odds. They are per bond; for mutation, per site."""
    # Each of these has the shape (slices, species).
    reproduction, selection, replacement, mutation, _ = conditions.rates.swapaxes(0, 1)
    # In d dimensions, a site acts on each of its 2d neighbours at 1/2d of the rate.
    share_per_bond = 1 / (2 * len(conditions.scenario.space.shape))
    reactions = np.hstack([reproduction, selection + replacement, replacement]) * share_per_bond
    # An individual becomes each of the other two species at the mutation rate, so it changes at twice that rate.
    return {SWAP: conditions.mobility_in("bond"), REACT: reactions, MUTATE: 2 * mutation}


def _rows_for_turns() -> np.ndarray:
    """The eight rows of odds in which each of the three reactions is either certain (1) or absent (0).

    They count in binary, so a row's index is 4 × reproduction + 2 × attack + replacement.
    """
    swaps, mutations = [1, 1], [0, 0, 0]  # only reactions read these rows, so these columns merely fill their places
    rows = []
    for reproduction, attack, replacement in product((0, 1), repeat=3):
        reactions = np.repeat([reproduction, attack, replacement], _SPECIES)
        rows.append([*swaps, *reactions, *mutations])
    return np.array(rows, float)


_ROWS_FOR_TURNS = _rows_for_turns()
