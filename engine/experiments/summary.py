"""Means with 95 % confidence intervals, and their plot."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from engine.analysis.measurements import MEANINGS
from engine.experiments.plan import Run, Sweep
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario import keys
from engine.scenario.keys import PerSpecies
from engine.scenario.sections import MOBILITY_SYMBOLS

QUANTITIES = {
    "extinction_probability": "share of runs that lost a species",
    "extinction_time": "time of the first extinction",
} | MEANINGS
QUANTITY_LABELS = {name: name.replace("_", " ") for name in QUANTITIES} | {
    "extinction_probability": "share of runs with a loss",
    "extinction_time": "time of the first loss",
    "vacancy": "empty share",
    "lyapunov": "balance abc/ρ³",
    "spirals": "spiral cores",
    "wavelength": "wavelength λ (box)",
    "correlation_length": "correlation length ℓ (box)",
    "frequency": "frequency Ω",
}
MOVES = {"mobility.exchange": "mobility", "mobility.hopping": "hopping"}
Rows = Mapping[Run, Mapping[str, float | None]]
_Z = 1.959964
_COLOURS = *RUN_COLOURS, (213, 94, 0), (120, 120, 130)


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    low: float | None
    high: float | None
    count: int
    """Of the runs that have a value."""


def estimate(quantity: str, outcomes: Sequence[Mapping[str, float | None]]) -> Estimate:
    """Wilson's interval for a probability, and Student's for the rest."""
    if quantity == "extinction_probability" and outcomes:
        n, share = len(outcomes), float(np.mean([each["extinction_time"] is not None for each in outcomes]))
        middle, half = share + _Z**2 / (2 * n), _Z * math.sqrt(share * (1 - share) / n + _Z**2 / (4 * n * n))
        return Estimate(share, max(0, (middle - half) / (1 + _Z**2 / n)), min(1, (middle + half) / (1 + _Z**2 / n)), n)
    values = np.array([each[quantity] for each in outcomes if each[quantity] is not None], float)
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else None, None, None, len(values))
    mean, half = (
        float(values.mean()),
        float(scipy.special.stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values))),
    )
    return Estimate(mean, mean - half, mean + half, len(values))


def by_point(sweep: Sweep, rows: Rows) -> dict[tuple[str, ...], list[Mapping[str, float | None]]]:
    grouped = defaultdict(list)
    for run in sweep.runs:
        if run in rows:
            grouped[run.values].append(rows[run])
    return grouped


def summary_rows(sweep: Sweep, rows: Rows) -> list[list[object]]:
    table: list[list[object]] = [
        [*sweep.axes, *(f"{name}{part}" for name in QUANTITIES for part in ("", "_low", "_high", "_runs"))]
    ]
    for values, outcomes in by_point(sweep, rows).items():
        estimates = (estimate(name, outcomes) for name in QUANTITIES)
        table.append([*values, *(cell for each in estimates for cell in (each.mean, each.low, each.high, each.count))])
    return table


def key_in_words(name: str, unit: str) -> str:
    """`unit` is that of the mobility."""
    if name in MOVES:
        return f"{MOVES[name]} {MOBILITY_SYMBOLS[unit]}"
    return f"{keys()[name].label.lower()} {keys()[name].symbol}".strip()


def abscissa(sweep: Sweep) -> tuple[Axis, dict[str, float]]:
    """The first varied key's axis, and where each of its values lies on it."""
    name, values = next(iter(sweep.axes.items()), ("", [""]))
    label = key_in_words(name, sweep.scenario.mobility.unit) if name else ""
    parsed: list[Any] = [keys()[name].parse(value) if name else None for value in values]
    if name == "space.shape":
        # At a fixed D, a larger lattice is one with more swaps for each reaction.
        as_swaps = (sweep.scenario.model.kind, sweep.scenario.mobility.unit) == (
            "lattice",
            "box",
        ) and sweep.scenario.mobility.exchange > 0
        label = "ε (swaps a site in a time unit)" if as_swaps else "width L (cells)"
        parsed = [
            shape[-1] if not as_swaps else len(shape) * shape[-1] ** 2 * sweep.scenario.mobility.exchange
            for shape in parsed
        ]
    numbers = [sum(each) / len(each) if isinstance(keys().get(name), PerSpecies) and each else each for each in parsed]
    if not all(isinstance(each, int | float) for each in numbers) or len(set(numbers)) < len(numbers):
        label, numbers = (
            f"{key_in_words(name, sweep.scenario.mobility.unit) if name else ''}: "
            + ", ".join(f"{place} = {value[:20]}" for place, value in enumerate(values[:6])),
            list(range(len(values))),
        )
    low, high = min(numbers), max(numbers)
    log = low > 0 and high >= 10 * low
    ends = np.log10([low, high]) if log else np.array([low, high], float)
    ends += np.array([-0.06, 0.06]) * (np.ptp(ends) or 1)
    return Axis(label, tuple((10**ends if log else ends).tolist()), log), dict(zip(values, numbers, strict=True))


def power_law(x: np.ndarray, y: np.ndarray) -> tuple[float, float] | None:
    """The exponent of a straight line through log y against log x, and its standard error."""
    if len(x) < 3 or min(x.min(), y.min()) <= 0:
        return None
    across = np.log(x) - np.log(x).mean()
    slope = float(across @ np.log(y) / (across @ across))
    rest = np.log(y) - np.log(y).mean() - slope * across
    return slope, math.sqrt(rest @ rest / (len(x) - 2) / (across @ across))


def sweep_chart(sweep: Sweep, rows: Rows, quantity: str) -> Chart:
    """Against the first varied key, with one curve for each combination of the others."""
    axis, places = abscissa(sweep)
    lines = defaultdict(list)
    for values, outcomes in by_point(sweep, rows).items():
        if (found := estimate(quantity, outcomes)).mean is not None:
            lines[values[1:]].append((places[values[0] if values else ""], found.mean, found.low, found.high))
    curves: list[Curve] = []
    # Theory has these grow as √D; against other keys, an exponent would mean nothing.
    scaling = (
        axis.log and next(iter(sweep.axes)) in MOVES and quantity in ("wavelength", "correlation_length", "wave_speed")
    )
    for index, (others, points) in enumerate(lines.items()):
        x, mean, low, high = np.array(sorted(points, key=lambda point: point[0]), float).T
        fit = power_law(x, mean) if scaling else None
        further = (key_in_words(key, sweep.scenario.mobility.unit) for key in list(sweep.axes)[1:])
        words = [f"{key} = {value}" for key, value in zip(further, others, strict=True)]
        name = ", ".join(words + ([f"exponent {fit[0]:.3f} ± {fit[1]:.3f}"] if fit else [])) or "mean"
        colour, gaps = _COLOURS[index % len(_COLOURS)], np.full(len(x), np.nan)
        bars = Curve("", np.column_stack([x, x, gaps]).ravel(), np.column_stack([low, high, gaps]).ravel(), colour)
        curves += [Curve(name, x, mean, colour), bars, Curve("", x, mean, colour, "dots")]
    y = Axis(QUANTITY_LABELS[quantity], (-0.05, 1.05) if quantity == "extinction_probability" else None)
    note = "" if curves else "no run has a value yet"
    return Chart(
        "Sweep", axis, y, tuple(curves), legend=any(curve.name not in ("", "mean") for curve in curves), note=note
    )
