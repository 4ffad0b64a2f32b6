"""The parameters that a stepper works under: constant ones, or a table of them along a ramp.

A *ramp* changes parameters gradually over a span of time. It is sampled at evenly spaced times, and each of these time
slices is one *row of the conditions*. The steppers' own tables have the same rows as their first axis.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.models.walls import Walls
from engine.scenario import Scenario
from engine.scenario.course import Course, in_force
from engine.scenario.settings import affects_result

_FEWEST_ROWS = 2048
"""A ramp is cut into at least this many rows, so neighbouring rows differ by at most 1/2048 of its range."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Row i holds the values at the time (`first` + i) × `spacing`. Without a ramp, there is one row."""

    scenario: Scenario
    """The scenario with each ramped key at its most demanding value. It decides the method and the time step."""
    rates: np.ndarray
    """(rows, reaction, species): reproduction, selection, replacement, mutation and death."""
    web: np.ndarray
    """(rows, attacker, prey)"""
    mobility: np.ndarray
    """(rows, 2): exchange and hopping, in the scenario's unit."""
    factors: np.ndarray
    """(rows, species): the factor on each species' mobility."""
    mixing: np.ndarray
    individuals: np.ndarray
    is_cycle: bool
    """Whether there are three species in a plain ring, which move and meet alike. That case has faster kernels."""
    has_mixing: bool
    """Whether any row of the whole ramp has mixing. It stays true in a `part` that has no such row."""
    walls: Walls = None
    first: int = 0
    spacing: float = 1.0

    @classmethod
    def of(cls, course: Course[Scenario], walls: Walls = None) -> "Conditions":
        scenario = course.most_expensive()
        ramps = {name: ramp for name, ramp in course.ramps.items() if affects_result(name)}
        first, last, spacing = 0, 0, 1.0
        if ramps:
            begin = max(each.change.at for each in ramps.values())
            end = min(each.change.end for each in ramps.values())
            # The spacing is a power of two. Steps then lie evenly about the rows, so taking the nearest has no bias.
            spacing = math.ldexp(0.5, math.frexp(max((end - begin) / _FEWEST_ROWS, 2**-32))[1])
            first, last = math.floor(begin / spacing), math.ceil(end / spacing)
        times = np.arange(first, max(first, last) + 1) * spacing

        def table(name: str) -> np.ndarray:
            if name in ramps:
                return ramps[name].table(times)
            row = np.array(in_force(scenario, name), float).ravel()
            return np.broadcast_to(row, (len(times), len(row)))

        rates = np.stack([table(f"rates.{name}") for name, _ in scenario.rates], axis=1)
        hopping = "mobility.exchange" if scenario.mobility.hopping is None else "mobility.hopping"
        mobility = np.hstack([table("mobility.exchange"), table(hopping)])
        web = table("species.web").reshape(len(times), scenario.species.count, -1)
        mixing, individuals = table("space.mixing")[:, 0], table("model.individuals")[:, 0]
        is_cycle = not (scenario.beyond_the_cycle() or {"species.web", "mobility.species"} & set(ramps))
        return cls(
            scenario,
            rates,
            web,
            mobility,
            table("mobility.species"),
            mixing,
            individuals,
            is_cycle,
            bool(mixing.any()),
            walls,
            first,
            spacing,
        )

    @classmethod
    def constant(cls, scenario: Scenario, walls: Walls = None) -> "Conditions":
        return cls.of(Course(scenario), walls)

    def __len__(self) -> int:
        return len(self.rates)

    def part(self, rows: slice) -> "Conditions":
        """Only some of the rows, for building a table of them."""
        tables = "rates", "web", "mobility", "factors", "mixing", "individuals"
        return replace(self, **{name: getattr(self, name)[rows] for name in tables})

    def mobility_in(self, unit: str) -> np.ndarray:
        space = self.scenario.space
        return self.mobility * (space.bond_rate_per(self.scenario.mobility.unit) / space.bond_rate_per(unit))

    def rows(self, edges: np.ndarray) -> np.ndarray:
        """For each step between `edges`, the row nearest to its middle."""
        if len(self) == 1:
            return np.zeros(len(edges) - 1, np.int64)
        nearest = np.rint((edges[:-1] + edges[1:]) * (0.5 / self.spacing)).astype(np.int64) - self.first
        return np.minimum(np.maximum(nearest, 0), len(self) - 1)
