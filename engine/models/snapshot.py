"""A state at one moment: what analysis, rendering and recording are given."""

from dataclasses import dataclass

import numpy as np

from engine.models.encodings import Cells, Encoding, encoding_of
from engine.models.walls import Walls, open_share
from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class SpaceTimePicture:
    """The recent past of a one-dimensional run. It is only for display."""

    rows: np.ndarray
    """Densities from 0 to 255, as (species, times, places)."""
    span: float
    """The time that the rows cover."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    scenario: Scenario
    time: float
    state: np.ndarray
    """Sites (*shape) for the lattice, otherwise counts or densities (species, *shape). Never written to."""
    walls: Walls = None
    space_time: SpaceTimePicture | None = None

    @property
    def trail(self) -> SpaceTimePicture | None:
        """The name that `space_time` had in 0.2.0, for users' scripts."""
        return self.space_time

    @property
    def encoding(self) -> Encoding:
        return encoding_of(self.scenario)

    def densities(self, cells: Cells = ()) -> np.ndarray:
        """A new float32 array (species, ...) of all cells, or of those that an index picks."""
        return self.encoding.densities(self.state, cells)

    def populations(self) -> np.ndarray:
        """Each species' mean density in the open cells."""
        return self.encoding.populations(self.state) / open_share(self.walls)
