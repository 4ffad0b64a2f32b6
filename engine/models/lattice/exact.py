"""The lattice, one attempt at a time."""

from typing import Any

import numpy as np

from engine.clock import Steps
from engine.compute.jit import kernel
from engine.compute.pool import Pool
from engine.compute.randomness import subkey
from engine.models.attempts import BATCH, CELL, CLASS, NEIGHBOUR, Attempts, draw_batch
from engine.models.base import Stepper
from engine.models.reactions import SPECIES, Reaction, reactions, swaps
from engine.scenario import Scenario

_SECONDS_AN_ATTEMPT = 4e-9


class ExactLattice(Stepper):
    method = "exact"

    def __init__(self, scenario: Scenario, state: np.ndarray) -> None:
        table = reactions(scenario.rates)
        # A site acts on each of its 2d neighbours equally, and owns d bonds: half its rate goes each way round.
        across = swaps(*scenario.mobility_in("site")) + [
            Reaction(reaction.rate / 2, reaction.before[::way], reaction.after[::way])
            for reaction in table
            if len(reaction.before) == 2
            for way in (1, -1)
        ]
        self._attempts = Attempts(scenario.space, 1, [each for each in table if len(each.before) == 1], across)
        self._sites = np.array(state, np.uint8, order="C")
        self.longest_step = self._attempts.longest_step
        self.seconds_per_time = _SECONDS_AN_ATTEMPT * self._attempts.rate

    @staticmethod
    def cost(scenario: Scenario) -> float:
        """About `seconds_per_time`, without building anything."""
        return (
            _SECONDS_AN_ATTEMPT
            * scenario.space.cells
            * (max(scenario.mobility_in("site")) + scenario.rates.fastest / 2)
        )

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        return 2 * scenario.space.cells

    def run(self, steps: Steps, pool: Pool) -> None:
        attempts = self._attempts
        _apply(
            self._sites.ravel(),
            steps.keys,
            attempts.counts(steps),
            attempts.layout,
            attempts.boundaries,
            attempts.outcomes,
            attempts.batch,
        )

    def state(self) -> np.ndarray:
        return self._sites.copy()

    def populations(self) -> np.ndarray:
        return np.array([np.count_nonzero(self._sites == species) for species in SPECIES]) / self._sites.size


@kernel
def _apply(
    sites: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    layout: Any,
    boundaries: np.ndarray,
    outcomes: np.ndarray,
    batch: np.ndarray,
) -> None:
    for step in range(len(keys)):
        for done in range(0, counts[step], BATCH):
            count = min(BATCH, counts[step] - done)
            draw_batch(batch, count, subkey(keys[step], done), layout, boundaries)
            for index in range(np.uint64(count)):
                site, neighbour = batch[CELL, index], batch[NEIGHBOUR, index]
                entry = np.uint64(batch[CLASS, index] + 4 * sites[site] + sites[neighbour])
                first, second = outcomes[entry, 0], outcomes[entry, 1]
                # In this order, because a mutating site is its own neighbour.
                sites[neighbour] = second
                sites[site] = first
