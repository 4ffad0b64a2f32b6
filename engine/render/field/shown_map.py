"""A map, or a rate that varies in space, shown over the field as a white veil: the higher its value, the whiter.

The species keep their hues under it. `Look.map` names what is shown, as a change names it: `maps.crowding`,
`rates.selection[2]` or `reaction[1].rate`. A name such as `outside x < 0.5` veils all but that region.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image

from engine.analysis.methods.places import PAST_SHARE
from engine.analysis.regions import Region
from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.models.walls import remembered_walls
from engine.render.field.look import Colour, Look
from engine.render.field.map_names import formulas_to_show, name_among
from engine.render.field.moved_rates import name_in_other_form
from engine.render.field.rate_samples import (
    duration_to_show,
    in_open_cells,
    over_space,
    over_time,
    values_at,
)
from engine.scenario import Scenario
from engine.scenario.formulas import TIME, Formula
from engine.scenario.formulas.tree import Comparison, Constant

OUTSIDE = "outside "
_THICKEST_VEIL = 0.7
"""Its opacity at the highest value."""


class Part(NamedTuple):
    """The part of the grid that a picture shows."""

    down: int | None
    """The grid's axis that runs down the picture. A line has none."""
    across: int
    cut: tuple[int, ...]
    """A cell in the picture's plane."""
    ys: tuple[float, float] = (0, 1)
    """Where the picture begins and ends, as shares of the plane."""
    xs: tuple[float, float] = (0, 1)


@dataclass(frozen=True)
class ShownMap:
    name: str
    label: str
    formula: Formula
    low: float
    high: float
    """The ends of the scale. For a formula in t they do not change with the time, so that the veil does."""

    @property
    def is_a_region(self) -> bool:
        """A region has no values to read off, so it needs no scale."""
        return self.name.startswith(OUTSIDE)


def veiled(colour: Colour, share: float) -> Colour:
    """How a colour looks at a `share` of the way from the lowest value to the highest."""
    return tuple(round(part + (255 - part) * _THICKEST_VEIL * share) for part in colour)


def why_unreadable(scenario: Scenario, name: str) -> str:
    """Why the map that `name` stands for has no values, or an empty text.

    A run checks only the maps that its formulas use. So another may have stopped fitting the grid.
    """
    if (name := name.removeprefix("maps.")) in scenario.maps:
        try:
            over_space(scenario, Formula(name), 0)
        except InputError as error:
            return str(error)
    return ""


def shown_map(scenario: Scenario, look: Look) -> ShownMap | None:
    """None if the look asks for none, or this scenario has no such thing that varies in space."""
    return _shown_map(scenario, look.map, look.palette) if look.map else None


@lru_cache(maxsize=16)
def _shown_map(scenario: Scenario, name: str, palette: str) -> ShownMap | None:
    if name.startswith(OUTSIDE):
        return _outside_of(name.removeprefix(OUTSIDE), scenario)
    offered = formulas_to_show(scenario, palette)
    name = name_among(offered, name) or name_in_other_form(name, scenario, palette)
    if not name or why_unreadable(scenario, name):
        return None
    label, formula = offered[name]
    samples = [over_space(scenario, formula, 0)]
    if TIME in formula.names:
        samples.append(over_time(scenario, formula, 0, duration_to_show(scenario, formula)))
    walls = remembered_walls(scenario)  # without those painted later, so that the scale stays the same
    values = np.concatenate([in_open_cells(each, walls).ravel() for each in samples])
    values = values[np.isfinite(values)]
    return (
        ShownMap(name, label, formula, *_round_ends(float(values.min()), float(values.max()))) if values.size else None
    )


def _round_ends(low: float, high: float) -> tuple[float, float]:
    """The range, widened to round numbers. So runs on different grids mostly get one scale."""
    if not 1e-300 < high - low < math.inf:
        return low, high
    step = 10.0 ** math.floor(math.log10((high - low) / 5))
    return step * math.floor(low / step + 1e-6), step * math.ceil(high / step - 1e-6)


def _outside_of(condition: str, scenario: Scenario) -> ShownMap | None:
    try:
        inside = Region.typed(condition, scenario).formula
    except InputError:
        return None
    # Where the condition is undefined, the veil's formula must still have a value. So the veil runs from 1 down to 0.
    is_inside = Formula(f"({inside}) > 0", Comparison((">",), (inside.tree, Constant(0.0))))
    return ShownMap(OUTSIDE + condition, "the region", is_inside, 1, 0)


def with_veil(
    pixels: np.ndarray, snapshot: Snapshot, shown: ShownMap, part: Part, walls: np.ndarray | None
) -> np.ndarray:
    """The RGBA `pixels` under the veil. `walls` has the share of each pixel that is wall, and those stay bare."""
    time, past = 0.0, 0.0  # so that a veil which never changes is found in the cache
    if TIME in shown.formula.names:
        time, past = snapshot.time, snapshot.space_time.span if snapshot.space_time else 0.0
    height, width = pixels.shape[:2]
    opacities = _opacities(snapshot.scenario, shown, part, (height, width), time, past)
    if walls is not None:
        opacities = (opacities * (1 - walls.clip(0, 1))).astype(np.uint8)
    image = Image.fromarray(pixels).copy()
    image.paste((255, 255, 255, 255), mask=Image.fromarray(opacities))
    return np.array(image)


@lru_cache(maxsize=8)
def _opacities(
    scenario: Scenario, shown: ShownMap, part: Part, size: tuple[int, int], time: float, past: float
) -> np.ndarray:
    """A byte for each pixel. `past` is the time that a space-time picture covers."""
    shape = scenario.space.shape
    ys, xs = (
        first + (last - first) * (np.arange(count) + 0.5) / count
        for (first, last), count in zip((part.ys, part.xs), size, strict=True)
    )
    cells = [np.array(index) for index in part.cut]
    # Each cell is worked out once, however many pixels it covers.
    columns, column_of_pixel = np.unique((xs * shape[part.across]).astype(int), return_inverse=True)
    cells[part.across] = columns[None, :]
    if part.down is None:
        row_of_pixel = np.arange(len(ys))
        times = (time - past * (1 - ys / PAST_SHARE).clip(0))[:, None]
    else:
        rows, row_of_pixel = np.unique((ys * shape[part.down]).astype(int), return_inverse=True)
        cells[part.down], times = rows[:, None], np.array(time)
    values = np.nan_to_num(values_at(scenario, shown.formula, cells, times))
    shares = ((values - shown.low) / (shown.high - shown.low or 1)).clip(0, 1)
    opacities = np.rint(255 * _THICKEST_VEIL * shares).astype(np.uint8)
    opacities = np.broadcast_to(opacities, (row_of_pixel[-1] + 1, len(columns)))
    return opacities[row_of_pixel][:, column_of_pixel].copy(order="C")
