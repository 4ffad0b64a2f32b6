"""Keeps the walls of a picture closed where they are drawn thinner than a cell of the grid.

A cell is wall if at least half of it is ink. That alone would lose a thin line. So wherever ink lies between the
centres of two open neighbours, one of them becomes wall too. No path from cell to cell can then cross a drawn line.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import scipy

_SMALLEST_ROOM = 4
"""In cells. Smaller pockets come about in any sharp corner, and are not worth a warning."""


def with_thin_walls(ink: np.ndarray, shares: np.ndarray, periodic: bool, tell: Callable[[str], None]) -> np.ndarray:
    """The walls on the grid. `ink` is true at each dark pixel, and `shares` has the share of ink in each cell.

    `tell` is called with a remark on each part of the picture that is lost.
    """
    walls = shares >= 0.5
    sides = list(zip(ink.shape, shares.shape, strict=True))
    if all(pixels <= cells for pixels, cells in sides):
        return walls
    centres = [(np.arange(cells) * 2 + 1) * pixels // (2 * cells) for pixels, cells in sides]
    is_one_dimensional = sum(cells > 1 for cells in walls.shape) < 2  # then even the smallest mark bars the way
    lines, specks = (ink, 0) if is_one_dimensional else _without_specks(ink, walls, centres)
    added = _cells_that_close(lines, shares, centres, periodic)
    if _changes_the_layout(walls, added):
        walls = _joined_at_corners(walls | added, added, shares)
    if specks:
        tell(f"{specks:,} dark marks are smaller than a cell, and are left out. Use more cells to keep them")
    if _splits_a_room(ink, walls, centres) or _joins_two_walls(lines, walls):
        tell("a gap in its walls is too narrow for the cells, and is closed. Use more cells to keep it open")
    return walls


def with_pale_lines(dark: np.ndarray, pale: np.ndarray, tell: Callable[[str], None]) -> np.ndarray:
    """Smoothing makes a thin line dark in places and `pale` in between. Those pale pixels are ink too."""
    if not pale.any():
        return dark
    square = np.ones([min(3, side) for side in dark.shape], bool)
    thin = pale & ~scipy.ndimage.binary_opening(pale | dark, square)
    marks, count = scipy.ndimage.label(dark | thin, _all_around(dark))
    has_dark = np.bincount(marks[dark], minlength=count + 1) > 0
    ink = has_dark[marks]
    if (pale & ~scipy.ndimage.binary_dilation(ink, _all_around(ink), 2)).sum() > max(dark.shape) / 10:
        tell("some of its marks are too pale to be walls. Draw them darker than mid-grey")
    return ink


def _all_around(array: np.ndarray) -> np.ndarray:
    """The neighbourhood that includes the corners."""
    return np.ones((3,) * array.ndim, bool)


def _without_specks(ink: np.ndarray, walls: np.ndarray, centres: list[np.ndarray]) -> tuple[np.ndarray, int]:
    """The ink without marks that would fit into a cell, and how many of those make no wall."""
    marks, count = scipy.ndimage.label(ink, _all_around(ink))
    boxes = scipy.ndimage.find_objects(marks)
    extents = np.reshape([[side.stop - side.start for side in box] for box in boxes], (count, ink.ndim))
    cell = np.maximum(1, np.divide(ink.shape, walls.shape))
    is_speck = np.concatenate([[False], (extents <= cell).all(axis=1)])
    is_lost = is_speck.copy()
    mark_at_each_centre = marks[np.ix_(*centres)]
    is_lost[mark_at_each_centre[walls]] = False
    return ink & ~is_speck[marks], int(is_lost.sum())


def _cells_that_close(ink: np.ndarray, shares: np.ndarray, centres: list[np.ndarray], periodic: bool) -> np.ndarray:
    """The new wall cells: of any two open neighbours with ink between their centres, the one with more ink."""
    is_open, added = shares < 0.5, np.zeros(shares.shape, bool)
    for axis, side in enumerate(shares.shape):
        if side <= 1:
            continue
        crossed = _ink_on_the_way_to_the_next(ink, centres, axis) & is_open & np.roll(is_open, -1, axis)
        if not periodic:
            np.moveaxis(crossed, axis, 0)[-1] = False
        has_more = shares >= np.roll(shares, -1, axis)
        added |= (crossed & has_more) | np.roll(crossed & ~has_more, 1, axis)
    return added


def _ink_on_the_way_to_the_next(ink: np.ndarray, centres: list[np.ndarray], axis: int) -> np.ndarray:
    """For each cell, whether there is ink between its centre and the next cell's along an axis.

    The axis wraps round.
    """
    chosen = [np.arange(ink.shape[axis]) if other == axis else each for other, each in enumerate(centres)]
    first = centres[axis][0]
    # Rolled to begin at the first centre, so that the last stretch of pixels wraps round the edge.
    rows = np.roll(ink[np.ix_(*chosen)], -first, axis)
    at_the_next_centre = np.roll(ink[np.ix_(*centres)], -1, axis)
    return np.logical_or.reduceat(rows, centres[axis] - first, axis) | at_the_next_centre


def _changes_the_layout(walls: np.ndarray, added: np.ndarray) -> bool:
    """False if the added cells would only round off the corners of thick walls."""

    def pieces(cells: np.ndarray) -> tuple[int, int]:
        return scipy.ndimage.label(cells, _all_around(cells))[1], scipy.ndimage.label(~cells)[1]

    beside_a_wall = scipy.ndimage.binary_dilation(walls, _all_around(walls))
    return bool((added & ~beside_a_wall).any()) or pieces(walls) != pieces(walls | added)


def _joined_at_corners(walls: np.ndarray, added: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Fills in where a thin wall's cells touch only at a corner, which Moore neighbours would reach through."""
    joined = walls.copy()
    for axes in combinations(range(walls.ndim), 2):
        for step in (1, -1):
            wall, new, share, result = (
                np.moveaxis(each, axes, (0, 1))[:, ::step] for each in (walls, added, shares, joined)
            )
            leaks = wall[:-1, :-1] & wall[1:, 1:] & ~wall[:-1, 1:] & ~wall[1:, :-1] & (new[:-1, :-1] | new[1:, 1:])
            upper_has_more = share[:-1, 1:] >= share[1:, :-1]
            result[:-1, 1:] |= leaks & upper_has_more
            result[1:, :-1] |= leaks & ~upper_has_more
    return joined


def _splits_a_room(ink: np.ndarray, walls: np.ndarray, centres: list[np.ndarray]) -> bool:
    """Whether one open area of the picture has become several rooms on the grid."""
    areas = scipy.ndimage.label(~ink)[0][np.ix_(*centres)]
    return _has_several(areas, scipy.ndimage.label(~walls)[0], _SMALLEST_ROOM)


def _joins_two_walls(ink: np.ndarray, walls: np.ndarray) -> bool:
    """Whether marks that are apart in the picture have become one wall on the grid."""
    marks = scipy.ndimage.label(ink, _all_around(ink))[0]
    pixels = np.nonzero(ink)
    cells = tuple(index * side // length for index, side, length in zip(pixels, walls.shape, ink.shape, strict=True))
    return _has_several(scipy.ndimage.label(walls)[0][cells], marks[pixels], 1)


def _has_several(wholes: np.ndarray, parts: np.ndarray, smallest: int) -> bool:
    """Whether any label of `wholes` overlaps two labels of `parts`, each in at least `smallest` places.

    0 is no label.
    """
    in_both = (wholes > 0) & (parts > 0)
    radix = int(parts.max(initial=0)) + 1
    # Each pair of labels as one number, which is far quicker to sort.
    pairs, sizes = np.unique(wholes[in_both].astype(np.int64) * radix + parts[in_both], return_counts=True)
    overlapped = pairs[sizes >= smallest] // radix
    return len(np.unique(overlapped)) < len(overlapped)
