"""The samples at fixed places from which frequencies and the speed of a front are found."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from engine.analysis.methods.invasion import front_distance
from engine.models.encodings import encoding_of
from engine.models.scheme.equilibrium import mixture
from engine.models.scheme.oscillations import effective_mobility, pattern_rate
from engine.models.snapshot import Snapshot
from engine.scenario import Scenario
from engine.scenario.sections import Space

PROBE_SAMPLES = 256
_PLACES = 128
_CELLS_A_PLACE = 150


def smoothing_width(scenario: Scenario) -> float:
    """A width in cells that hides the noise of individuals, and is well below a wavelength.

    It is 2.3√D at β = σ = 1.
    """
    if not scenario.model.noisy:
        return 0.0
    width = 2.3 * math.sqrt(effective_mobility(scenario, "bond") / pattern_rate(scenario))
    return min(max(width, encoding_of(scenario).grain), max(scenario.space.shape) / 16)


def sampling_interval(rate: float) -> float:
    """The longest interval up to 0.5/rate that is a power of two. Being a power of two, it falls on ticks."""
    return 2.0 ** math.floor(math.log2(0.5 / max(rate, 1e-6)))


def probe_count(space: Space) -> int:
    return min(_PLACES, space.cells)


@lru_cache(maxsize=4)
def _probe_cells(space: Space, reach: int) -> tuple[np.ndarray, ...]:
    """For each axis, the indices of the cells, as (places, cells round a place).

    Irrational strides spread the places evenly.
    """
    sides = np.array(space.shape)
    places = np.outer(np.arange(probe_count(space)) + 0.5, np.sqrt([2, 3, 5])[: len(sides)]) % 1 * sides
    spans = np.minimum(2 * reach + 1, sides)
    corners = places.astype(int) if space.periodic else np.minimum(places.astype(int), sides - spans)
    offsets = np.indices(spans).reshape(len(sides), 1, -1)
    return tuple((corners.T[:, :, None] + offsets) % sides[:, None, None])


class Field(Protocol):
    """A snapshot, or a run."""

    @property
    def scenario(self) -> Scenario: ...

    def densities(self, cells: tuple[np.ndarray, ...], /) -> np.ndarray: ...


def probe(field: Field) -> np.ndarray:
    """Densities (species, places) at fixed places, each averaged over its surroundings if the model is noisy."""
    scenario = field.scenario
    widest = (_CELLS_A_PLACE ** (1 / len(scenario.space.shape)) - 1) / 2
    reach = int(min(smoothing_width(scenario), widest) + 0.5)
    return field.densities(_probe_cells(scenario.space, reach)).mean(axis=2)


def front(snapshot: Snapshot) -> float:
    """How far a kick has spread along x. It is NaN if there was no kick, or if the front has reached the edge."""
    scenario = snapshot.scenario
    if scenario.start.kind != "kick" or snapshot.walls is not None:
        return math.nan
    middle = tuple(side // 2 for side in scenario.space.shape[:-1])
    distance = front_distance(snapshot.densities(middle), mixture(scenario))
    return math.nan if distance is None else distance


@dataclass(frozen=True, eq=False)
class Probes:
    """What was sampled since the parameters last changed."""

    times: np.ndarray
    samples: np.ndarray
    """(species, times, places)"""
    fronts: np.ndarray
    """Rows of a time and the front's distance."""
    front_ended: bool
    """Whether the front was lost before the last sample. `fronts` ends there."""

    @classmethod
    def of(cls, times: np.ndarray, samples: np.ndarray, fronts: np.ndarray) -> "Probes":
        """`samples` are results of `probe`, as (times, species, places). `fronts` has rows of a time and `front`."""
        timed = int(np.isfinite(fronts[:, 1]).cumprod().sum())
        return cls(times, np.ascontiguousarray(samples.swapaxes(0, 1)), fronts[:timed], timed < len(fronts))
