"""The lattice, a whole set of bonds at a time.

A sweep swaps, reacts or mutates, and gives each bond or site the chance 2^−halvings of an attempt. Sweeps of each
kind come at even intervals, as often as it takes to give every reaction its exact mean rate. The only error is
that attempts coincide, and it shrinks with the chance.
"""

import math

import numpy as np

from engine.clock import Steps
from engine.compute.bands import BandedGrid
from engine.compute.pool import Pool
from engine.compute.randomness import derive, fractions, seed_key
from engine.compute.simd import LANES, aligned_zeros, padded
from engine.models.base import Stepper, as_layers, free_refinement, step_for
from engine.models.lattice import bitwise, sweeps
from engine.models.lattice.bitwise import MUTATE, REACT, SWAP
from engine.scenario import Scenario

HALVINGS = {SWAP: 2, REACT: 6, MUTATE: 6}
_MOST_HALVINGS = 24
_FEWEST_SWEEPS = 8
"""Of each kind, in a time unit or a reaction time if that is shorter, so that slow processes do not come in bursts."""

_SPREAD = np.array([sum((nibble >> bit & 1) << 16 * bit for bit in range(4)) for nibble in range(16)], np.uint64)


def _plane_shape(scenario: Scenario) -> tuple[int, int, int, int]:
    layers, rows, width = as_layers(scenario.space.shape)
    return layers, rows, 4, padded(-(-width // 64))


def _sweep_seconds(scenario: Scenario) -> float:
    return 20e-9 * math.prod(_plane_shape(scenario)) / (4 * LANES)


def _pack(bits: np.ndarray, plane: np.ndarray) -> None:
    packed = np.packbits(bits, axis=-1, bitorder="little")
    plane.view(np.uint8)[..., : packed.shape[-1]] = packed


class FastLattice(Stepper):
    method = "fast"

    def __init__(self, scenario: Scenario, state: np.ndarray) -> None:
        self._shape = scenario.space.shape
        self._layout = (*as_layers(self._shape), int(scenario.space.periodic))
        self._planes = BandedGrid(_plane_shape(scenario), np.uint32)
        sites, width = state.reshape(self._layout[:3]), scenario.space.width
        self._bonds_along_x = aligned_zeros((2, self._planes.array.shape[3]), np.uint32)
        for half in range(2):
            _pack(np.ones((width - half) // 2, bool), self._bonds_along_x[half])
            for bit in range(2):
                _pack(sites[..., half::2] & (1 << bit), self._planes.array[:, :, 2 * half + bit])

        self._plan, self._frequencies, self._odds = _plan_sweeps(scenario)
        # A random phase makes the number of sweeps right on average over any interval.
        self._phases = fractions(derive(seed_key(scenario.seed or 0, 1), np.arange(len(self._plan))))
        self.longest_step = step_for(self._frequencies.max(initial=0))
        self._sweep_seconds = _sweep_seconds(scenario)
        self.seconds_per_time = self._sweep_seconds * self._frequencies.sum()

    @staticmethod
    def cost(scenario: Scenario) -> float:
        """`seconds_per_time`, without building anything."""
        return _sweep_seconds(scenario) * float(_plan_sweeps(scenario)[1].sum())

    @classmethod
    def bytes_needed(cls, scenario: Scenario) -> int:
        return 12 * math.prod(_plane_shape(scenario)) + 2 * scenario.space.cells

    def run(self, steps: Steps, pool: Pool) -> None:
        completed = np.floor(steps.edges[:, None] * self._frequencies + self._phases)
        step, entry = np.nonzero(completed[1:] > completed[:-1])
        plan, keys = self._plan[entry], derive(steps.keys[step], entry)

        def sweeper(tile: np.ndarray, origin: int, whole: bool, part: slice) -> None:
            sweeps.sweep(tile, origin, whole, plan[part], keys[part], self._layout, self._bonds_along_x, self._odds)

        self._planes.sweep(sweeper, plan[:, 0] == sweeps.ACROSS_LAYERS, self._sweep_seconds * len(keys), pool)

    def state(self) -> np.ndarray:
        layers, rows, width, _ = self._layout
        groups = np.empty((layers * rows, -(-width // 8)), np.uint64)
        sweeps.unpack(self._planes.array.view(np.uint8).reshape(layers * rows, 4, -1), _SPREAD, groups)
        return np.ascontiguousarray(groups.view(np.uint8)[:, :width]).reshape(self._shape)

    def populations(self) -> np.ndarray:
        planes = self._planes.array
        return np.array(sweeps.count_species(planes.reshape(-1, 2, planes.shape[3]))) / math.prod(self._shape)


def _plan_sweeps(scenario: Scenario) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The kinds of sweep, how many of each fall in a time unit, and the odds that thin them."""
    rates, space = scenario.rates, scenario.space
    attack = np.add(rates.selection, rates.replacement)
    bond_share = 1 / (2 * len(space.shape))
    # In the order of the odds table: the rates for one bond, or for mutation one site.
    rates_by_kind = {
        SWAP: np.array(scenario.mobility_in("bond")),
        REACT: np.concatenate([rates.reproduction, attack, rates.replacement]) * bond_share,
        MUTATE: 2 * np.array(rates.mutation),
    }
    refinement = math.ceil(math.log2(scenario.model.refine * free_refinement(scenario)))
    plan, frequencies, odds = [], [], []
    for kind, kind_rates in rates_by_kind.items():
        highest = float(kind_rates.max())
        chances = kind_rates / (highest or 1)
        odds.append(chances)
        if highest == 0:
            continue
        wanted = math.log2(_FEWEST_SWEEPS * max(1, rates.fastest) / 2) - math.log2(highest)
        halvings = min(max(HALVINGS[kind], math.ceil(wanted)) + refinement, _MOST_HALVINGS)
        same_for_all = kind == SWAP or np.ptp(chances.reshape(-1, 3), axis=1).max() == 0
        thinned = not (same_for_all and np.isin(chances, (0, 1)).all())
        for axis, side in enumerate(as_layers(space.shape)):
            if kind == MUTATE:
                share = float(axis == sweeps.ALONG_X)
            elif side == 1 or (space.periodic and axis != sweeps.ALONG_X):
                share = side // 2 / side
            else:
                share = 0.5
            if share:
                plan.append((axis, kind, halvings, thinned))
                frequencies.append(highest * 2**halvings / share)
    return np.array(plan, np.int64).reshape(-1, 4), np.array(frequencies), bitwise.encode_odds(np.concatenate(odds))
