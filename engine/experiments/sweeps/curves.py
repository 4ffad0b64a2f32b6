"""A quantity against the first varied key: its curves, their thresholds, and their plot."""

import colorsys
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.experiments.sweeps.axes import MOVES, abscissa, key_in_words
from engine.experiments.sweeps.crossings import crossings
from engine.experiments.sweeps.estimates import Estimate, Point, Rows, estimates, power_law
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.quantities import Plottable, quantities
from engine.render.charts.chart import MARKERS, Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.render.field.look import Colour, palette_for
from engine.scenario import Scenario
from engine.scenario.numbers import format_number

_COLOURS = *RUN_COLOURS, (213, 94, 0), (120, 120, 130), (0, 90, 170), (130, 80, 200)
_GOLDEN_SHARE = 0.381966
_GROWING_WITH_MOBILITY = "wavelength", "correlation_length", "wave_speed"
"""Theory has these grow as √D; against other keys, an exponent would mean nothing."""


@dataclass(frozen=True)
class Threshold:
    """The value of the first varied key at which a probability crosses one half, with its 95 % interval."""

    quantity: str
    others: Point
    """The values of the other varied keys."""
    curve: str
    """Which curve it is of, in words. Empty if there is only one."""
    value: float
    low: float | None
    high: float | None
    """An end is None if it lies beyond the values that were tried."""

    @property
    def words(self) -> str:
        value, low, high = (each and format_number(each, 3) for each in (self.value, self.low, self.high))
        if self.low is None and self.high is None:
            return f"{value} (too few runs for an interval)"
        if self.low is None or self.high is None:
            return f"{value} (at most {high})" if self.low is None else f"{value} (at least {low})"
        return f"{value} ({low} to {high})"


@dataclass(frozen=True)
class _Line:
    quantity: str
    species: int | None
    """Its index, where each species has a line."""
    others: Point
    name: str
    x: np.ndarray
    found: list[Estimate]


def thresholds(sweep: Sweep, rows: Rows, quantity: str) -> list[Threshold]:
    """For each curve that crosses one half. There are none unless the quantity is a probability."""
    if not quantities(sweep)[quantity].is_probability:
        return []
    axis = abscissa(sweep)[0]
    return [each for line in _lines(sweep, rows, quantity) for each in _thresholds_of(line, axis)]


def curves_chart(sweep: Sweep, rows: Rows, quantity: str, palette: str) -> Chart:
    """With one curve for each combination of the other keys, and for each species if the quantity stands for all."""
    axis, plottable, lines = abscissa(sweep)[0], quantities(sweep)[quantity], _lines(sweep, rows, quantity)
    scales = axis.log and next(iter(sweep.axes)) in MOVES and quantity.removeprefix("mean_") in _GROWING_WITH_MOBILITY
    curves: list[Curve] = []
    for line, look in zip(lines, looks(sweep, [(each.others, each.species) for each in lines], palette), strict=True):
        words = [line.name]
        if scales and (fit := power_law(line.x, np.array([each.mean for each in line.found]))):
            words.append(f"exponent {fit[0]:.3f} ± {fit[1]:.3f}")
        name = ", ".join(filter(None, words)) or "mean"
        curves.append(curve_of(name, line.x, line.found, look, "dots" if axis.ticks else "line"))
        if plottable.is_probability:
            curves += [_mark(each, look[0]) for each in _thresholds_of(line, axis)]
    return Chart(
        "Sweep",
        axis,
        Axis(plottable.label, (-0.05, 1.05) if plottable.is_probability else None),
        tuple(curves),
        legend=any(curve.name != "mean" for curve in curves),
        footnote=_about_bars(quantity, plottable, curves),
    )


def curve_of(name: str, x: np.ndarray, found: Sequence[Estimate], look: tuple[Colour, str], style: str) -> Curve:
    table = np.array([(each.mean, each.low, each.high) for each in found], float)
    bounds = np.array([each.is_lower_bound for each in found])
    colour, marker = look
    is_lower_bound = bounds if bounds.any() else None
    return Curve(
        name, x, table[:, 0], colour, style, marker=marker, y_interval=table[:, 1:], is_lower_bound=is_lower_bound
    )


def looks(sweep: Sweep, curves: Sequence[tuple[Point, int | None]], palette: str) -> list[tuple[Colour, str]]:
    """A colour and a marker for each curve, given as its values and its species. No two have both the same."""
    of_species = palette_for(richest(sweep), palette).lines
    points = list(dict.fromkeys(point for point, _ in curves))
    if len(points) <= len(MARKERS) and len(set(of_species)) == len(of_species):
        by_species = [(of_species[each], MARKERS[points.index(point)]) for point, each in curves if each is not None]
        if by_species:
            return by_species
    return [(distinct_colour(index), MARKERS[index % len(MARKERS)]) for index in range(len(curves))]


def distinct_colour(index: int) -> Colour:
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue, lightness = index * _GOLDEN_SHARE % 1, 0.3 + 0.3 * (index * math.sqrt(2) % 1)
    return tuple(round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, 0.7))


def richest(sweep: Sweep) -> Scenario:
    """The point that has the most species."""
    return next(each for each in sweep.scenarios if each.species.count == sweep.species)


def species_name(sweep: Sweep, index: int) -> str:
    names = richest(sweep).species.names
    return names[index] if names else f"species {index + 1}"


def curve_name(sweep: Sweep, values: Point, species: int | None) -> str:
    """`values` are those of the last varied keys."""
    names = list(sweep.axes)[len(sweep.axes) - len(values) :]
    unit = sweep.scenario.mobility.unit
    words = [f"{key_in_words(name, unit)} = {value or 'none'}" for name, value in zip(names, values, strict=True)]
    return ", ".join(words if species is None else [species_name(sweep, species), *words])


def _lines(sweep: Sweep, rows: Rows, quantity: str) -> list[_Line]:
    places, members = abscissa(sweep)[1], quantities(sweep)[quantity].members
    lines = []
    for index, member in enumerate(members or [quantity]):
        species, grouped = index if members else None, defaultdict[Point, dict[float, Estimate]](dict)
        for point, found in estimates(sweep, rows, member).items():
            if found.mean is not None:
                grouped[point[1:]][places[point[0] if point else ""]] = found
        for others, by_place in grouped.items():
            x, name = sorted(by_place), curve_name(sweep, others, species)
            lines.append(_Line(member, species, others, name, np.array(x, float), [by_place[each] for each in x]))
    return lines


def _thresholds_of(line: _Line, axis: Axis) -> list[Threshold]:
    if axis.ticks:  # there is nothing between two words
        return []
    counts = np.array([each.count for each in line.found])
    hits = np.rint(counts * np.array([each.mean for each in line.found])).astype(int)
    found = []
    for crossing in crossings(np.log(line.x) if axis.log else line.x, hits, counts):
        value, low, high = (math.exp(each) if axis.log and each is not None else each for each in crossing)
        assert value is not None
        found.append(Threshold(line.quantity, line.others, line.name, value, low, high))
    return found


def _mark(threshold: Threshold, colour: Colour) -> Curve:
    return Curve(
        ", ".join(filter(None, ["threshold", threshold.curve])),
        np.array([threshold.value]),
        np.array([0.5]),
        colour,
        "dots",
        meaning=f"½ at {threshold.words}",
        x_interval=np.array([[threshold.low, threshold.high]], float),
    )


def _about_bars(quantity: str, plottable: Plottable, curves: Sequence[Curve]) -> str:
    what = "mean over the runs (Student)"
    if plottable.is_probability:
        what = "share (Wilson)"
    elif quantity == "median_extinction_time":
        what = "median (Kaplan–Meier)"
    sentences = []
    if any(curve.y_interval is not None and np.isfinite(curve.y_interval).any() for curve in curves):
        sentences.append(f"Bars: 95 % confidence interval of the {what}.")
    if any(curve.x_interval is not None for curve in curves):
        sentences.append("Sideways: that of the threshold, from a logistic fit.")
    if any(curve.is_lower_bound is not None for curve in curves):
        sentences.append("Arrows: lower bounds, since runs ended before their loss.")
    return " ".join(sentences)
