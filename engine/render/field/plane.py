"""Where on the plane that is shown each cell lies. A volume is laid out as three slices and a view of the whole."""

import math
from dataclasses import dataclass

from engine.render.field.look import Look, extent, tile_step


@dataclass(frozen=True)
class Slice:
    left: int
    top: int
    normal: int
    down: int
    across: int
    """With the two before it: the axes, counted as in a shape, that it is square to and that run down and across."""


@dataclass(frozen=True)
class Spot:
    cell: tuple[int, ...]
    normal: int | None = None
    inside: bool = True


def slices(shape: tuple[int, ...]) -> tuple[Slice, ...]:
    """Neighbouring slices share an axis, as in an engineering drawing."""
    step = tile_step(shape)
    return Slice(0, 0, 0, 1, 2), Slice(step, 0, 2, 1, 0), Slice(0, step, 1, 0, 2)


def cut_cell(shape: tuple[int, ...], look: Look) -> tuple[int, ...]:
    """The cell that all three slices pass through."""
    return tuple(min(int(fraction * side), side - 1) for fraction, side in zip(look.cut, shape, strict=True))


def is_on_volume(shape: tuple[int, ...], look: Look, x: float, y: float) -> bool:
    return look.is_cutaway(shape) or (len(shape) == 3 and min(x, y) >= tile_step(shape))


def spot_at(shape: tuple[int, ...], look: Look, x: float, y: float, normal: int | None = None) -> Spot:
    """The cell at a point of the plane. In a volume, `normal` holds on to a slice that the point has left."""
    if math.prod(shape) == 1:
        return Spot((0,) * len(shape), 0 if len(shape) == 3 else None)
    if len(shape) < 3:
        size = extent(shape)
        cell = (*(math.floor(y * side / size[1]) for side in shape[:-1]), math.floor(x))
        return Spot(cell, None, 0 <= x < size[0] and 0 <= y < size[1])
    tiles, step = slices(shape), tile_step(shape)
    tile = next((each for each in tiles if each.normal == normal), tiles[1 if x >= step else 2 if y >= step else 0])
    index = list(cut_cell(shape, look))
    index[tile.down], index[tile.across] = math.floor(y - tile.top), math.floor(x - tile.left)
    return Spot(tuple(index), tile.normal, all(0 <= each < side for each, side in zip(index, shape, strict=True)))


def points_of(shape: tuple[int, ...], cell: tuple[int, ...]) -> list[tuple[float, float]]:
    """The points (x, y) of the plane that show a cell, or on a slice lie in line with it."""
    if len(shape) == 3:
        return [(tile.left + cell[tile.across] + 0.5, tile.top + cell[tile.down] + 0.5) for tile in slices(shape)]
    return [(cell[-1] + 0.5, extent(shape)[1] * ((cell[0] + 0.5) / shape[0] if len(shape) == 2 else 0.975))]


def cell_name(cell: tuple[int, ...]) -> str:
    return ", ".join(f"{axis} = {index}" for axis, index in zip("xyz", reversed(cell), strict=False))
