"""A state at one moment: what analysis, rendering and recording are given."""

from dataclasses import dataclass

import numpy as np

from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Trail:
    """A line's recent past, for showing only."""

    rows: np.ndarray
    """Densities from 0 to 255, as (3, times, places)."""
    span: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    scenario: Scenario
    time: float
    state: np.ndarray
    """Sites (*shape) for the lattice, otherwise counts or densities (3, *shape). Never written to."""
    trail: Trail | None = None

    def densities(self, cells: tuple[int | slice | np.ndarray, ...] = ()) -> np.ndarray:
        """A new float32 array (3, ...) of all cells, or of those that an index picks."""
        kind = self.scenario.model.kind
        if kind == "lattice":
            sites = np.asarray(self.state[cells])
            densities = np.empty((3, *sites.shape), np.float32)
            for index in range(3):
                np.equal(sites, index + 1, out=densities[index, ...], casting="unsafe")
            return densities
        densities = self.state[(slice(None), *cells)].astype(np.float32, order="C")
        if kind == "metapopulation":
            densities /= self.scenario.model.capacity
        return densities

    def populations(self) -> np.ndarray:
        """The three mean densities."""
        if self.scenario.model.kind == "lattice":
            return np.array([np.count_nonzero(self.state == species) for species in (1, 2, 3)]) / self.state.size
        places = self.scenario.model.capacity if self.scenario.model.kind == "metapopulation" else 1
        return self.state.reshape(3, -1).mean(axis=1, dtype=np.float64) / places
