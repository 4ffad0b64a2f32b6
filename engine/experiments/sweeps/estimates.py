"""What the repeats at one point say about a quantity, with a 95 % confidence interval."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.quantities import Plottable, quantities

Row = Mapping[str, Any]
Rows = Mapping[Run, Row]
Point = tuple[str, ...]
"""The values of the varied keys."""
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    """Or the share, or the median, if the quantity is one."""
    low: float | None
    high: float | None
    count: int
    """Of the runs that it rests on."""
    is_lower_bound: bool = False
    """Whether runs ended too soon to tell how much higher it is. It then has no `high`."""


def by_point(sweep: Sweep, rows: Rows) -> dict[Point, list[Row]]:
    grouped = defaultdict(list)
    for run in sweep.runs:
        if run in rows:
            grouped[run.values].append(rows[run])
    return grouped


def kept_every_species(row: Row) -> bool:
    return row["extinction_time"] is None


def estimates(sweep: Sweep, rows: Rows, quantity: str) -> dict[Point, Estimate]:
    """For each point that has rows. It heeds the sweep's condition, and the quantity's possible range."""
    return estimates_at(by_point(sweep, rows), quantity, quantities(sweep)[quantity], sweep.given)


def estimates_at(
    points: Mapping[Point, Sequence[Row]], quantity: str, plottable: Plottable, given: str | None
) -> dict[Point, Estimate]:
    if given and not plottable.is_about_losses:
        points = {point: list(filter(kept_every_species, outcomes)) for point, outcomes in points.items()}
    return {point: within(plottable, estimate(quantity, outcomes)) for point, outcomes in points.items()}


def estimate(quantity: str, outcomes: Sequence[Row]) -> Estimate:
    if quantity == "extinction_probability":
        return share_of(sum(not kept_every_species(each) for each in outcomes), len(outcomes))
    if quantity == "median_extinction_time":
        return _median_time(*_times_of_loss("extinction_time", outcomes))
    if re.fullmatch(r"extinction_time(_\d+)?", quantity):
        return _mean_time(*_times_of_loss(quantity, outcomes))
    if species := re.fullmatch(r"win_probability_(\d+)", quantity):
        winners = [each["winner"] for each in outcomes if each.get("survivors") is not None]
        return share_of(winners.count(int(species[1])), len(winners))
    return mean_of([each[quantity] for each in outcomes if each.get(quantity) is not None])


@lru_cache(maxsize=4096)
def share_of(hits: int, count: int) -> Estimate:
    """With Wilson's interval."""
    if not count:
        return Estimate(None, None, None, 0)
    low, high = scipy.stats.binomtest(hits, count).proportion_ci(CONFIDENCE, method="wilson")
    return Estimate(hits / count, float(low), float(high), count)


def mean_of(values: Sequence[float]) -> Estimate:
    """With Student's interval."""
    count = len(values)
    if count < 2:
        return Estimate(float(values[0]) if count else None, None, None, count)
    mean, error = float(np.mean(values)), float(np.std(values, ddof=1)) / math.sqrt(count)
    half = float(scipy.special.stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    return Estimate(mean, mean - half, mean + half, count)


def within(plottable: Plottable, found: Estimate) -> Estimate:
    """With its interval cut to the possible range. Rounding may have put the mean itself just outside."""
    if found.mean is None:
        return found
    low = None if found.low is None else max(found.low, min(float(plottable.low), found.mean))
    high = None if found.high is None else min(found.high, max(float(plottable.high), found.mean))
    return replace(found, low=low, high=high)


def power_law(x: np.ndarray, y: np.ndarray) -> tuple[float, float] | None:
    """The exponent of a straight line through log y against log x, and its standard error."""
    if len(x) < 3 or min(x.min(), y.min()) <= 0:
        return None
    across = np.log(x) - np.log(x).mean()
    slope = float(across @ np.log(y) / (across @ across))
    rest = np.log(y) - np.log(y).mean() - slope * across
    return slope, math.sqrt(rest @ rest / (len(x) - 2) / (across @ across))


def _times_of_loss(column: str, outcomes: Sequence[Row]) -> tuple[list[float], list[float]]:
    """The times of the losses; and the ends of the runs that were cut short before theirs."""
    if species := column.removeprefix("extinction_time"):  # an older row, or one with fewer species, does not say
        outcomes = [each for each in outcomes if each.get(f"density{species}") is not None]
    lost = [each[column] for each in outcomes if each[column] is not None]
    return lost, [each["time"] for each in outcomes if each[column] is None]


def _mean_time(lost: list[float], cut_short: list[float]) -> Estimate:
    """A run that was cut short counts with the time at which it ended."""
    found = mean_of(lost + cut_short)
    return replace(found, high=None, is_lower_bound=True) if cut_short else found


def _median_time(lost: list[float], cut_short: list[float]) -> Estimate:
    """Where the Kaplan–Meier curve falls to one half. Its interval is where the curve's own band does."""
    count = len(lost) + len(cut_short)
    if not lost:
        return Estimate(max(cut_short, default=None), None, None, count, is_lower_bound=bool(cut_short))
    survival = scipy.stats.ecdf(scipy.stats.CensoredData(lost, right=cut_short)).sf
    with warnings.catch_warnings(action="ignore"):  # that the band is not defined where the curve is 0 or 1
        band = survival.confidence_interval(CONFIDENCE, method="log-log")

    def falls_to_half(curve: Any) -> float | None:
        times = curve.quantiles[curve.probabilities <= 0.5 + 1e-12]
        return float(times[0]) if len(times) else None

    median, low = falls_to_half(survival), falls_to_half(band.low)
    if median is None:
        return Estimate(max(cut_short), low, None, count, is_lower_bound=True)
    return Estimate(median, low, falls_to_half(band.high), count)
