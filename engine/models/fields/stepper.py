"""Chooses the time step of the DRDE and the SPDE, and shares the grid among threads.

A *stage* is one Euler step within a Runge–Kutta step; see `stage`. In a *pass*, each *block* of the grid goes through
several steps, and keeps its results in between in a *ring* buffer; see `wave_front`. A *plane* is the field of one
species, and `strips` gives the layout in memory. A *row of the conditions* is one time slice of a ramp's parameters;
without a ramp there is only one. See `scheme.conditions`.
"""

import math
from typing import Any

import numpy as np

from engine.compute.pool import Pool
from engine.compute.relay import relay
from engine.compute.simd import LANES, aligned_zeros, padded
from engine.models.base import Stepper, Steps, as_layers, free_refinement, step_for
from engine.models.encodings import Encoding, fullest
from engine.models.fields.cycle_terms import CEILING, CROWDING, HOPPING, RATES, VARIANCES, WIDTH
from engine.models.fields.stage import Form, stages_a_step
from engine.models.fields.strips import add_up, into_strips, out_of_strips, row_shape
from engine.models.fields.wave_front import advancer, ring_rows, ring_slots
from engine.models.fields.web_terms import WebTerms
from engine.models.scheme.conditions import Conditions
from engine.scenario import Scenario

_STAGES_PER_REACTION_TIME = 8
_MOST_LOST = 0.95
"""The share of a density that one stage may remove."""
_MOST_DIFFUSED = 0.75
"""The share of a density that may diffuse away in one stage.

Nearer to the stability limit of 1, a step hardly damps a checkerboard pattern.
"""
_STAGES_A_PASS, _STAGES_A_PASS_IN_3D = 24, 4
"""More stages spill out of the fastest caches. Fewer need more trips to main memory, which costs more."""
_WIDEST_TO_STACK = 1 << 16
_ROWS_A_BLOCK = 32
_REAL_COST = 0.5
"""The real cost of a step, as a share of our estimate.

The estimate cannot be corrected, because it decides the length of the clock's tick, and so every history.
"""
_NO_LINKS = np.zeros(0, np.int64)


def _cut(length: int, pieces: int) -> list[tuple[int, int]]:
    """Nearly equal pieces of range(length), each as its first index and the one past its last."""
    return [(piece * length // pieces, (piece + 1) * length // pieces) for piece in range(pieces)]


class FieldStepper(Stepper):
    method = "finite differences"

    def __init__(self, conditions: Conditions, state: np.ndarray) -> None:
        self._conditions = conditions
        self._scenario = scenario = conditions.scenario
        self._tables: dict[float, np.ndarray] = {}
        space = scenario.space
        self._noise = space.cells / scenario.model.individuals if scenario.model.kind == "spde" else 0.0
        """1/Ω, the density of one individual in one cell. It is 0 in a model without noise."""
        self._web = None if conditions.is_cycle and conditions.walls is None else WebTerms(conditions, self._noise > 0)
        planes = scenario.species.count + 1 if self._web else scenario.species.count
        self._shape = (planes, *as_layers(space.shape))
        """(planes, layers, rows in a layer, width). For `web_terms`, a last plane marks open cells."""
        self._row_size = math.prod(row_shape(planes, space.width))
        self._grids = self._laid_out(state)
        self._rings: dict[int, np.ndarray] = {}
        self._kernel_form = self._form()
        self._advance = advancer(self._kernel_form)
        self._stages = stages_a_step(self._noise > 0)
        self._choose_step()
        self._estimate_cost()

    def _choose_step(self) -> None:
        """Set `longest_step`. A stage must resolve reactions, keep densities positive, and keep diffusion stable."""
        scenario, rates = self._scenario, self._scenario.rates
        # Noise lifts densities past 1. If one individual more than fills a cell, a peak is about two individuals high.
        peak = (2 * max(1, self._noise) if self._noise else 1) * fullest(scenario)
        exchange, hopping = scenario.mobility_in("bond")
        mobility = (max(exchange, hopping) if scenario.mobility.exclusion else hopping) * max(scenario.mobility.species)
        neighbours = 2 * sum(side > 1 for side in scenario.space.shape)
        # The highest rates at which a density is lost: by diffusion (`leaving`), by all that needs no encounter
        # (`_steady_loss`), and by encounters, per unit of the partner's density (`_encounters`).
        leaving = neighbours * mobility * (peak if self._web and self._web.crowded else 1)
        self._steady_loss = leaving + (scenario.species.count - 1) * max(rates.mutation) + max(rates.death)
        self._encounters = max(rates.reproduction) + scenario.attack_rate
        stages_per_time = max(
            _STAGES_PER_REACTION_TIME * self._fastest_rate() * free_refinement(scenario),
            (self._steady_loss + peak * self._encounters) / _MOST_LOST,
            leaving / _MOST_DIFFUSED,
        )
        # A step of n stages is as long as n − 1 of them.
        self.longest_step = step_for(stages_per_time / (self._stages - 1), scenario.model.refine)

    def _estimate_cost(self) -> None:
        _, layers, rows, width = self._shape
        self._step_seconds = (2e-9 if self._noise else 1.6e-9) * layers * rows * (padded(width) + 32)
        if self._web:
            self._step_seconds *= len(self._web.links) / 5
        self.seconds_per_time = self._step_seconds / self.longest_step

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        layers, rows, width = as_layers(scenario.space.shape)
        noisy = scenario.model.kind == "spde"
        form = Form(is_3d=rows > 1, crowded=False, transfers=False, noisy=noisy, is_cgle=False, any_web=True)
        planes = scenario.species.count + bool(scenario.beyond_the_cycle() or scenario.space.walls)
        ring = ring_rows(_STAGES_A_PASS_IN_3D // stages_a_step(form.noisy), min(rows, _ROWS_A_BLOCK), form)
        return 4 * planes * scenario.space.cells + 8 * (layers * rows + ring) * math.prod(row_shape(planes, width))

    def _laid_out(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The grid, and a spare one to write to."""
        planes, layers, rows, width = self._shape
        walls = self._conditions.walls
        if self._web:
            state = np.concatenate([state, [np.ones(state.shape[1:], bool) if walls is None else ~walls]])
        values = np.ascontiguousarray(state, np.float32).reshape(planes, -1, width).view()
        values.flags.writeable = False  # as a snapshot's state is; numba would otherwise compile a second variant
        grid, spare = (aligned_zeros((layers * rows * self._row_size,), np.float32) for _ in range(2))
        into_strips(values, grid, self._scenario.space.periodic)
        return grid, spare

    def _fastest_rate(self) -> float:
        return self._scenario.fastest_rate

    def _form(self) -> Form:
        is_3d, noisy = self._shape[2] > 1, self._noise > 0
        if self._web:
            return Form(is_3d, self._web.crowded, transfers=False, noisy=noisy, is_cgle=False, any_web=True)
        rates = self._scenario.rates
        exchange, hopping = self._conditions.mobility_in("bond").T
        crowded = bool((exchange != hopping).any())
        transfers = any(rates.replacement) or any(rates.mutation)
        return Form(is_3d, crowded, transfers, noisy, is_cgle=False)

    def _per_stage(self, mobility: np.ndarray, stage: float) -> np.ndarray:
        """The diffusion coefficient of one stage: mobility × `stage`, the stage's length.

        It is rounded to 22 bits, two less than float32 has. Its product with the 4 or 6 neighbours is then exact, so
        diffusion conserves mass.
        """
        if self._scenario.space.cells == 1:  # there is nowhere to move to
            mobility = np.zeros_like(mobility)
        fraction, exponent = np.frexp(mobility * stage)
        return np.ldexp(np.rint(fraction * 2**22), exponent - 22).astype(np.float32)

    def _table(self, stage: float) -> np.ndarray:
        """The Terms for each row of the conditions, for stages of this length."""
        conditions = self._conditions
        noise = self._scenario.space.cells / conditions.individuals if self._noise > 0 else np.zeros(len(conditions))
        # Solve stage × (steady loss + ceiling × encounters) = _MOST_LOST for the ceiling; see `Terms.ceiling`.
        ceiling = max(1, (_MOST_LOST / stage - self._steady_loss) / max(self._encounters, 1e-12))
        if self._web:
            return self._web.table(stage, noise, ceiling)
        table = np.zeros((len(conditions), WIDTH), np.float32)
        # Reproduction, selection, replacement and mutation, for three species each. The cycle has no death.
        rates = conditions.rates[:, :4].reshape(-1, 12) * stage
        exchange, hopping = self._per_stage(conditions.mobility_in("bond"), stage).T
        table[:, RATES:VARIANCES], table[:, VARIANCES:HOPPING] = rates, rates * noise[:, None]
        table[:, HOPPING], table[:, CROWDING] = hopping, hopping - exchange
        table[:, CEILING] = ceiling
        return table

    def run(self, steps: Steps, pool: Pool) -> None:
        if steps.length not in self._tables:
            self._tables = {steps.length: self._table(steps.length / (self._stages - 1))}
        workers = pool.workers_for(_REAL_COST * len(steps.keys) * self._step_seconds)
        steps_a_pass, blocks = self._plan_passes(workers)
        passes = -(-len(steps.keys) // steps_a_pass)
        # Each step's random key, each step's row of the conditions, and each pass's first step.
        schedule = steps.keys, self._conditions.rows(steps.edges), np.arange(passes + 1) * len(steps.keys) // passes
        terms = self._tables[steps.length], self._web.links if self._web else _NO_LINKS
        size = ring_rows(steps_a_pass, min(self._shape[2], _ROWS_A_BLOCK), self._kernel_form) * self._row_size
        periodic = self._scenario.space.periodic
        slots = ring_slots(steps_a_pass, self._kernel_form)

        def arguments(worker: int) -> Any:
            if len(self._rings.get(worker, ())) < size:
                self._rings[worker] = aligned_zeros((size,), np.float32)
            return self._grids, self._shape, blocks, schedule, *terms, periodic, self._rings[worker], slots

        relay(pool, self._advance, arguments, passes, len(blocks), workers)
        # Each pass writes to the other grid. Put the newest first.
        self._grids = self._grids[passes % 2], self._grids[1 - passes % 2]

    def _plan_passes(self, workers: int) -> tuple[int, np.ndarray]:
        """How many steps make a pass, and the blocks into which the grid is cut; see `wave_front`."""
        _, layers, rows, width = self._shape
        if rows > 1:
            stages = _STAGES_A_PASS_IN_3D
        elif width < _WIDEST_TO_STACK:
            stages = _STAGES_A_PASS
        else:
            stages = self._stages
        bands = max(1, min(workers, layers // 8))
        # Each stage adds a layer of halo to either side of a band.
        most = stages if layers == 1 else max(1, layers // bands // (8 * self._stages))
        blocks = [(*band, *part) for band in _cut(layers, bands) for part in _cut(rows, -(-rows // _ROWS_A_BLOCK))]
        return min(stages // self._stages, most), np.array(blocks)

    def state(self) -> np.ndarray:
        state = np.empty((self._scenario.species.count, *self._scenario.space.shape), np.float32)
        out_of_strips(self._grids[0], self._shape[0], state.reshape(len(state), -1, self._shape[3]))
        return state

    def densities_at(self, cells: tuple[np.ndarray, ...], encoding: Encoding) -> np.ndarray:
        planes, layers, rows, width = self._shape
        grid = self._grids[0].reshape(layers * rows, *row_shape(planes, width))
        row, x = np.divmod(np.ravel_multi_index(cells, self._scenario.space.shape), width)
        # Cell x is in lane x // L of vector x % L, where L is a strip's length. One ghost vector comes first.
        lane, column = np.divmod(x, padded(width) // LANES)
        return np.stack([grid[row, 1 + column, species, lane] for species in range(encoding.species)])

    def populations(self) -> np.ndarray:
        totals = np.zeros((self._scenario.species.count, LANES))
        add_up(self._grids[0], self._shape[0], self._shape[3], totals, np.empty(LANES, np.float32))
        return totals.sum(axis=1) / self._scenario.space.cells
