"""The parameters that a stepper works under: constant ones, or a table of them along a ramp."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.models.walls import Walls
from engine.scenario import Scenario
from engine.scenario.course import Course, in_force
from engine.scenario.settings import affects_result

_FEWEST_ROWS = 2048
"""Along a ramp. Neighbouring rows differ by at most a 2048th of its range."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Row i holds the values at the time (`first` + i) × `spacing`. Without a ramp, there is one row."""

    scenario: Scenario
    """With each ramped key at its most demanding end. It decides the method and the step."""
    rates: np.ndarray
    """(rows, reaction, species): reproduction, selection, replacement, mutation and death."""
    web: np.ndarray
    """(rows, attacker, prey)"""
    mobility: np.ndarray
    """(rows, 2): exchange and hopping, in the scenario's unit."""
    factors: np.ndarray
    """(rows, species): on the mobility."""
    mixing: np.ndarray
    individuals: np.ndarray
    is_cycle: bool
    """Whether it is three species in a plain ring that move and meet alike, for which there are tuned kernels."""
    has_mixing: bool
    """In any row, even if this is a `part` without one."""
    walls: Walls = None
    first: int = 0
    spacing: float = 1.0

    @classmethod
    def of(cls, course: Course[Scenario], walls: Walls = None) -> "Conditions":
        scenario = course.dearest()
        ramps = {name: ramp for name, ramp in course.ramps.items() if affects_result(name)}
        first, last, spacing = 0, 0, 1.0
        if ramps:
            begin, end = max(each.change.at for each in ramps.values()), min(each.change.end for each in ramps.values())
            # A power of two, so that steps lie evenly about the rows and rounding to them has no bias.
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
