"""Tells the four phases of Szczesny, Mobilia and Rucklidge apart, by what becomes of the spiral cores.

It knows nothing of the rates, so it is an independent test of the theory. A *look* is the cores at one time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_FEW_LAST, _SOME_BORN, _MOST_DIE = 0.05, 0.01, 0.5


@dataclass(frozen=True)
class Regime:
    survival: float
    """The number of cores at the last look, over that at the first."""
    births: float
    """The fraction of cores that were not there at the look before, over the later half of the looks."""
    lasting: float
    """The share of the last cores that have been there for the last quarter of the looks."""

    @property
    def phase(self) -> str:
        if self.births > _SOME_BORN and self.survival >= _MOST_DIE:
            return "AI" if self.lasting < _FEW_LAST else "EI"
        return "SA" if self.survival < _MOST_DIE else "BS"

    def __str__(self) -> str:
        return f"{self.phase} (survival {self.survival:.2f}, births {self.births:.2f}, lasting {self.lasting:.2f})"


def distances(cores: np.ndarray, others: np.ndarray, side: int) -> np.ndarray:
    """From each core to each of the others, in a periodic square. Rows are (y, x, charge)."""
    apart = np.abs(cores[:, None, :2] - others[:, :2])
    return np.linalg.norm(np.minimum(apart, side - apart), axis=2)


def regime(looks: Sequence[np.ndarray], side: int, reach: float) -> Regime:
    """A core counts as the same as an earlier core if that has the same charge and lies within `reach`."""

    def known(cores: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        return ((distances(cores, earlier, side) < reach) & (cores[:, None, 2] == earlier[:, 2])).any(axis=1)

    old = np.concatenate([known(cores, earlier) for earlier, cores in pairwise(looks[len(looks) // 2 - 1 :])])
    stayed = np.all([known(looks[-1], earlier) for earlier in looks[-len(looks) // 4 - 1 : -1]], axis=0)
    return Regime(
        len(looks[-1]) / max(len(looks[0]), 1), np.sum(~old) / max(len(old), 1), stayed.sum() / max(len(stayed), 1)
    )
