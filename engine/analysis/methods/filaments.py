"""The lines round which scroll waves turn."""

from itertools import product

import numpy as np

from engine.analysis.methods.phase import cell_pairs, phase_steps

_CORNERS = np.array(list(product((0, 1), repeat=3)))
_TRIANGLES = np.array(
    [
        (face[0], face[between], face[3])
        for face in (np.flatnonzero(_CORNERS[:, axis] == side) for axis in range(3) for side in (0, 1))
        for between in (1, 2)
    ]
)
"""The twelve triangles that cover a cube, as indices of corners. Neighbours split their common face alike."""
_ROUNDING = 1e-3
_MOST_CUBES = 150_000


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


def trace_filaments(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Pieces of the lines on which a complex field vanishes, placed to a fraction of a cell.

    The result has the shape (pieces, 2, 3): two ends, each as (z, y, x). It is empty if there are so many pieces that
    they can only be noise.
    """
    # Each cell sets one bit for the real part's sign (1 if positive, else 2), and one for the imaginary part's (4 or
    # 8). Where a cube's corners set all four bits, both parts change sign, and a line may pass through.
    changes = (real > 0).view(np.uint8) * np.uint8(3) + (imaginary > 0).view(np.uint8) * np.uint8(12) ^ np.uint8(10)
    for axis in range(3):
        changes = np.bitwise_or(*cell_pairs(changes, axis, periodic=False))
    cubes = np.column_stack(np.unravel_index(np.flatnonzero(changes == 15), changes.shape))
    if len(cubes) > _MOST_CUBES:
        return np.empty((0, 2, 3))
    corners = np.ravel_multi_index(_CORNERS.T, real.shape)[:, None] + np.ravel_multi_index(cubes.T, real.shape)
    x, y = real.take(corners), imaginary.take(corners)
    # Most of these cubes lie in a steep front, where all corners are on the same side of zero. Leave those out.
    along = x * x.sum(axis=0) + y * y.sum(axis=0)
    near = along.min(axis=0) <= 0
    cubes, x, y = cubes[near], x.T[near], y.T[near]
    # A zero's weight on each corner of a triangle is the area that it spans with the other two.
    second, third = np.roll(_TRIANGLES, -1, axis=1), np.roll(_TRIANGLES, -2, axis=1)
    weights = x[:, second] * y[:, third] - x[:, third] * y[:, second]
    positive = (weights > 0) | ((weights == 0) & (second < third))  # so that a zero on an edge counts once
    pierced = (positive[..., 0] == positive[..., 1]) & (positive[..., 1] == positive[..., 2])
    is_sound = (pierced.sum(axis=1) % 2 == 0) & (np.hypot(x, y).min(axis=1) > 0) & (np.ptp(x, axis=1) > _ROUNDING)
    cube, triangle = np.nonzero(pierced & is_sound[:, None])
    shares = weights[cube, triangle] / weights[cube, triangle].sum(axis=1, keepdims=True)
    ends = cubes[cube] + 0.5 + np.einsum("nc,nca->na", shares, _CORNERS[_TRIANGLES[triangle]])
    return ends.reshape(-1, 2, 3)
