"""Converts between the cells of a grid and points on the plane that shows them.

The plane is measured in cell widths, with x to the right and y downwards. A cell is an index into the grid, so its
order is (z, y, x). A volume is laid out as four tiles: three slices, and a view in perspective at the bottom right.
"""

import math
from dataclasses import dataclass

from engine.render.field.look import Look, extent, tile_step


@dataclass(frozen=True)
class Slice:
    """A slice through a volume, with its top left corner on the plane. Axes are numbered 0 for z, 1 for y, 2 for x."""

    left: int
    top: int
    normal: int
    """The axis that is perpendicular to the slice."""
    down: int
    """The axis that runs down the picture."""
    across: int
    """The axis that runs across the picture."""


@dataclass(frozen=True)
class Spot:
    """The cell under a point of the plane."""

    cell: tuple[int, ...]
    normal: int | None = None
    """In a volume, the normal of the slice that the point belongs to."""
    inside: bool = True
    """False if the point lies beyond the edge of the grid, and so does `cell`."""


def slices(shape: tuple[int, ...]) -> tuple[Slice, ...]:
    """Neighbouring slices share an axis, as in an engineering drawing."""
    step = tile_step(shape)
    return Slice(0, 0, 0, 1, 2), Slice(step, 0, 2, 1, 0), Slice(0, step, 1, 0, 2)


def cut_cell(shape: tuple[int, ...], look: Look) -> tuple[int, ...]:
    """The cell that all three slices pass through."""
    return tuple(min(int(fraction * side), side - 1) for fraction, side in zip(look.cut, shape, strict=True))


def is_on_volume(shape: tuple[int, ...], look: Look, x: float, y: float) -> bool:
    """Whether a point of the plane lies on the view in perspective."""
    return look.is_cutaway(shape) or (len(shape) == 3 and min(x, y) >= tile_step(shape))


def spot_at(shape: tuple[int, ...], look: Look, x: float, y: float, normal: int | None = None) -> Spot:
    """The cell at a point of the plane.

    In a volume, `normal` chooses the slice, so that a drag stays on its slice even when the pointer has left it.
    """
    if math.prod(shape) == 1:
        return Spot((0,) * len(shape), 0 if len(shape) == 3 else None)
    if len(shape) < 3:
        width, height = extent(shape)
        column = math.floor(x)
        cell = (column,) if len(shape) == 1 else (math.floor(y * shape[0] / height), column)
        return Spot(cell, None, 0 <= x < width and 0 <= y < height)
    tile = _slice_at(shape, x, y, normal)
    index = list(cut_cell(shape, look))
    index[tile.down] = math.floor(y - tile.top)
    index[tile.across] = math.floor(x - tile.left)
    return Spot(tuple(index), tile.normal, all(0 <= each < side for each, side in zip(index, shape, strict=True)))


def _slice_at(shape: tuple[int, ...], x: float, y: float, normal: int | None) -> Slice:
    """The slice with this `normal` if one is given, and otherwise the slice under the point."""
    for tile in slices(shape):
        if tile.normal == normal:
            return tile
    top_left, top_right, bottom_left = slices(shape)
    if x >= top_right.left:
        return top_right
    return bottom_left if y >= bottom_left.top else top_left


def points_of(shape: tuple[int, ...], cell: tuple[int, ...]) -> list[tuple[float, float]]:
    """The points (x, y) of the plane that show a cell. In a volume, they are its projections onto the three slices."""
    if len(shape) == 3:
        return [(tile.left + cell[tile.across] + 0.5, tile.top + cell[tile.down] + 0.5) for tile in slices(shape)]
    # A one-dimensional run shows its present state along the bottom, under its past.
    share_of_height = (cell[0] + 0.5) / shape[0] if len(shape) == 2 else 0.975
    return [(cell[-1] + 0.5, extent(shape)[1] * share_of_height)]


def cell_name(cell: tuple[int, ...]) -> str:
    return ", ".join(f"{axis} = {index}" for axis, index in zip("xyz", reversed(cell), strict=False))
