"""The lines round which scroll waves turn."""

import numpy as np

from engine.analysis.phase import cell_pairs, phase_steps


def windings(phase: np.ndarray, first: int, second: int, periodic: bool) -> np.ndarray:
    """How often φ turns round each plaquette of two axes: +1 where it rises from `second` towards `first`."""
    top, bottom = cell_pairs(phase_steps(phase, second, periodic), first, periodic)
    left, right = cell_pairs(phase_steps(phase, first, periodic), second, periodic)
    return np.rint((top + right - bottom - left) / (2 * np.pi))


def find_filaments(phase: np.ndarray, strong: np.ndarray, periodic: bool) -> np.ndarray:
    """Rows of (z, y, x), in cells from the corner: the middles of all plaquettes that a filament pierces."""
    points = []
    for first, second in ((1, 2), (0, 2), (0, 1)):
        charge = windings(phase, first, second, periodic)
        middle = [1 if axis in (first, second) else 0.5 for axis in range(3)]
        points.append(np.argwhere((charge != 0) & strong[tuple(map(slice, charge.shape))]) + middle)
    return np.concatenate(points)
