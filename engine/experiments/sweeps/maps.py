"""A quantity over the plane of two varied keys: a heat map, or a phase diagram."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from engine.experiments.sweeps.axes import abscissa
from engine.experiments.sweeps.columns import for_each_species
from engine.experiments.sweeps.curves import distinct_colour, richest, species_name
from engine.experiments.sweeps.estimates import Point, Rows, by_point, estimates, kept_every_species
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.quantities import quantities
from engine.render.charts.chart import Axis, Cell, Chart, ColourScale, Map
from engine.render.field.look import Colour, palette_for

_VIRIDIS = (68, 1, 84), (65, 68, 135), (42, 120, 142), (34, 168, 132), (122, 209, 81), (253, 231, 37)
_NOBODY, _EVERYBODY = (50, 50, 56), (205, 205, 212)

Species = tuple[int, ...]
"""Their indices."""


class _Plane:
    def __init__(self, sweep: Sweep) -> None:
        (x, self._columns), (y, self._rows) = abscissa(sweep, 0), abscissa(sweep, 1)
        (self.x, self._across), (self.y, self._up) = _cut_up(x, self._columns), _cut_up(y, self._rows)

    def cell(self, point: Point, colour: Colour, value: float | str, **more: Any) -> Cell:
        x, y = self._columns[point[0]], self._rows[point[1]]
        return Cell(x, y, self._across[x], self._up[y], colour, value, **more)


def map_chart(sweep: Sweep, rows: Rows, quantity: str, palette: str) -> Chart:
    """The sweep must vary just two keys."""
    plane, plottable = _Plane(sweep), quantities(sweep)[quantity]
    if quantity == "survivors":
        drawn = _phase_diagram(sweep, plane, "who survives", _usual_survivors(sweep, rows), palette)
        footnote = "Each cell shows the most common outcome of its runs."
    elif plottable.members:
        leaders = _leaders(sweep, rows, plottable.members)
        drawn = _phase_diagram(sweep, plane, f"highest {plottable.label}", leaders, palette)
        footnote = "Each cell shows the species with the highest value, as a mean over its runs."
    else:
        drawn = _heat_map(sweep, plane, rows, quantity)
        footnote = "Each cell is the estimate from its runs. The summary has the intervals."
    if any(cell.is_lower_bound for cell in drawn.cells):
        footnote += " Arrows: lower bounds, since runs ended before their loss."
    return Chart("Sweep", plane.x, plane.y, footnote=footnote, map=drawn)


def _cut_up(axis: Axis, places: Mapping[str, float]) -> tuple[Axis, dict[float, tuple[float, float]]]:
    """The axis that just holds the cells, and the edges of each. Neighbours meet half way."""
    centres = sorted(places.values())
    scaled = np.log(centres) if axis.log else np.array(centres, float)
    steps = np.diff(scaled) if len(scaled) > 1 else np.array([abs(scaled[0]) or 1])
    edges = np.concatenate([scaled[:1] - steps[0] / 2, (scaled[1:] + scaled[:-1]) / 2, scaled[-1:] + steps[-1] / 2])
    listed = (np.exp(edges) if axis.log else edges).tolist()
    return replace(axis, span=(listed[0], listed[-1])), dict(zip(centres, pairwise(listed), strict=True))


def _heat_map(sweep: Sweep, plane: _Plane, rows: Rows, quantity: str) -> Map:
    plottable, found = quantities(sweep)[quantity], estimates(sweep, rows, quantity)
    means = {point: each.mean for point, each in found.items() if each.mean is not None}
    span = (0, 1) if plottable.is_probability else Axis("").reach([np.array(list(means.values()))])
    scale, cells = ColourScale(span, _VIRIDIS), []
    for point, mean in means.items():
        each = found[point]
        colour, interval = scale.colour_of(mean), (each.low, each.high)
        cells.append(plane.cell(point, colour, mean, interval=interval, is_lower_bound=each.is_lower_bound))
    return Map(plottable.label, tuple(cells), scale)


def _usual_survivors(sweep: Sweep, rows: Rows) -> dict[Point, Species]:
    columns, usual = for_each_species("density", sweep.species), {}
    for point, outcomes in by_point(sweep, rows).items():
        counts = Counter(
            tuple(index for index, column in enumerate(columns) if row.get(column))
            for row in outcomes
            if row.get("survivors") is not None and (not sweep.given or kept_every_species(row))
        )
        if counts:
            usual[point] = counts.most_common(1)[0][0]
    return usual


def _leaders(sweep: Sweep, rows: Rows, members: tuple[str, ...]) -> dict[Point, Species]:
    """Several if they tie; none if all values are 0."""
    found, leaders = [estimates(sweep, rows, member) for member in members], {}
    for point in found[0]:
        means = [each[point].mean for each in found]
        if known := [mean for mean in means if mean is not None]:
            leaders[point] = tuple(index for index, mean in enumerate(means) if mean and mean == max(known))
    return leaders


def _phase_diagram(sweep: Sweep, plane: _Plane, label: str, phases: Mapping[Point, Species], palette: str) -> Map:
    of_species = palette_for(richest(sweep), palette).lines
    looks: dict[Species, tuple[Colour, str]] = {(): (_NOBODY, "none")}
    looks[tuple(range(sweep.species))] = _EVERYBODY, "all"
    looks |= {(index,): (colour, species_name(sweep, index)) for index, colour in enumerate(of_species)}
    for number, phase in enumerate(sorted(set(phases.values()) - set(looks))):
        looks[phase] = distinct_colour(number), " + ".join(species_name(sweep, index) for index in phase)
    return Map(label, tuple(plane.cell(point, *looks[phase]) for point, phase in phases.items()))
