"""The fast lattice, which updates a whole set of bonds at a time.

A *substep* is of one kind: it swaps, reacts or mutates. It gives each bond of a set, or each site, the chance
2^−halvings of an attempt. Substeps of each kind come at even intervals, as often as it takes to give every reaction its
exact mean rate. The only error is that attempts coincide in time, and this error shrinks with the chance.

`sequences` works out how often each kind of substep comes, and `schedule` puts them in order. `substeps` is their
kernel, and `packing` gives the layout in memory.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from engine.compute.bands import run_in_bands
from engine.compute.pool import Pool
from engine.compute.simd import LANES
from engine.models.base import Stepper, Steps, step_for
from engine.models.lattice import substeps
from engine.models.lattice.bitwise import DIE, MUTATE, REACT, SCATTER, SWAP
from engine.models.lattice.packing import Packing
from engine.models.lattice.schedule import Schedule
from engine.models.lattice.tabled import Tables
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.row_blocks import RowBlocks
from engine.scenario import Scenario

_COST_WITH_A_TABLE = {SWAP: 60, REACT: 8, MUTATE: 12, DIE: 12, SCATTER: 60}
"""The rough cost of each kind of substep that looks its chances up in a table, relative to a plain swap."""


def _packing(conditions: Conditions) -> Packing:
    return Packing.of(conditions.scenario.space, conditions.scenario.species.count, conditions.walls is not None)


def _seconds_per_time(conditions: Conditions, packing: Packing, schedule: Schedule) -> float:
    """The estimated cost of one time unit: the cost of a plain swap substep, times the weighted number of substeps."""
    weights = np.ones(len(schedule.kinds), int)
    if not conditions.is_cycle:
        weights = np.where(schedule.is_plain_swap, 1, [_COST_WITH_A_TABLE[kind] for kind in schedule.kinds])
    # 4 * LANES words are one vector of bonds of the cycle: two ends, with two planes each.
    return (50e-9 + 8e-9 * math.prod(packing.shape) / (4 * LANES)) * float((weights * schedule.frequencies).sum())


class FastLattice(Stepper):
    method = "fast"

    def __init__(self, conditions: Conditions, state: np.ndarray) -> None:
        self._scenario, self._packing = conditions.scenario, _packing(conditions)
        self._planes, self._masks = self._packing.pack(state, conditions.walls), self._packing.masks()
        self._schedule = schedule = Schedule(conditions, self._packing)
        self._tables = None if conditions.is_cycle else RowBlocks(conditions, partial(Tables.of, self._packing.depth))
        self.longest_step = step_for(schedule.frequencies.max(initial=0))
        self.seconds_per_time = _seconds_per_time(conditions, self._packing, schedule)
        self._substep_seconds = self.seconds_per_time / (schedule.frequencies.sum() or 1)

    @staticmethod
    def cost(conditions: Conditions) -> float:
        """`seconds_per_time` at a ramp's most expensive values, without building a stepper."""
        steady = conditions if len(conditions) == 1 else Conditions.constant(conditions.scenario, conditions.walls)
        packing = _packing(steady)
        return _seconds_per_time(steady, packing, Schedule(steady, packing))

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        packing = Packing.of(scenario.space, scenario.species.count, bool(scenario.space.walls))
        return 4 * math.prod(packing.shape) + 2 * scenario.space.cells

    def run(self, steps: Steps, pool: Pool) -> None:
        plan, keys = self._schedule.during(steps)
        if self._tables is None:
            self._run_substeps(plan, keys, None, pool)
            return
        # Other webs build their tables for a block of rows of the conditions (time slices of a ramp) at a time. The
        # plan's last column, ROW, is replaced by the row's index within its block.
        for piece, rows, tables in self._tables.covering(plan[:, substeps.ROW]):
            self._run_substeps(np.column_stack([plan[piece, : substeps.ROW], rows]), keys[piece], tables, pool)

    def _run_substeps(self, plan: np.ndarray, keys: np.ndarray, tables: Tables | None, pool: Pool) -> None:
        # The kernel is not kept as an attribute, because each copy of the stepper would then load it anew.
        kernel = substeps.substep_kernel(
            self._schedule.plain, tables is not None, self._packing.depth, bool(self._packing.has_walls)
        )

        def rules() -> tuple[Any, ...]:
            return self._packing, self._masks, self._schedule.odds, tables and tables.with_scratch()

        # SCATTER may pair sites of any two layers, so the grid cannot then be cut into bands.
        crosses = None if SCATTER in self._schedule.kinds else plan[:, substeps.AXIS] == substeps.ACROSS_LAYERS
        run_in_bands(kernel, self._planes, (plan, keys), rules, crosses, self._substep_seconds * len(keys), pool)

    def state(self) -> np.ndarray:
        return self._packing.unpack(self._planes).reshape(self._scenario.space.shape)

    def populations(self) -> np.ndarray:
        return self._packing.counts(self._planes)[: self._scenario.species.count] / self._scenario.space.cells
