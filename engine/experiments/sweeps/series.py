"""A sweep's series as means over the repeats: their plot, and the exponent of any that is a power law."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.experiments.sweeps.axes import axis_for
from engine.experiments.sweeps.columns import Series, followed_over_time
from engine.experiments.sweeps.curves import curve_name, curve_of, looks
from engine.experiments.sweeps.estimates import Estimate, Point, Rows, kept_every_species, mean_of, within
from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.quantities import quantities
from engine.experiments.sweeps.summary import about_the_condition
from engine.render.charts.chart import Axis, Chart

_STRAIGHT = 0.99
"""The least r² at which a curve on logarithmic axes counts as a power law."""
_FEWEST_TIMES = 4


@dataclass(frozen=True)
class Exponent:
    quantity: str
    point: Point
    where: str
    """The point in words."""
    span: tuple[float, float]
    value: float
    error: float | None
    """The standard error, from leaving out one run at a time. One run alone gives none."""

    @property
    def number(self) -> str:
        return f"{self.value:.3f}" if self.error is None else f"{self.value:.3f} ± {self.error:.3f}"

    @property
    def words(self) -> str:
        where = f" at {self.where}" if self.where else ""
        first, last = self.span
        return (
            f"from t = {first:g} to {last:g}, {self.quantity}{where} follows a power law with exponent {self.number}."
        )


@dataclass(frozen=True)
class _Course:
    """One quantity over time at one point."""

    quantity: str
    species: int | None
    """Its index, where each species has a curve."""
    point: Point
    times: np.ndarray
    values: np.ndarray
    """A row for each run. It is not a number where there is no value, as after the run has stopped."""

    def estimates(self, sweep: Sweep) -> list[Estimate]:
        plottable = quantities(sweep)[self.quantity]
        return [within(plottable, mean_of(column[np.isfinite(column)].tolist())) for column in self.values.T]


def series_quantities(sweep: Sweep) -> list[str]:
    return ["density", *followed_over_time(sweep.species)]


def quantity_over_time(sweep: Sweep, plotted: str | None) -> str:
    """The one that goes with a quantity of the sweep's own plot."""
    name = (plotted or "").removeprefix("mean_").removeprefix("sd_")
    return name if name in series_quantities(sweep) else "density"


def exponents(sweep: Sweep, rows: Rows, series: Mapping[Run, Series], quantity: str) -> list[Exponent]:
    """Of each curve that is straight on logarithmic axes, if the times suit those."""
    found = (_exponent(sweep, course) for course in _courses(sweep, rows, series, quantity))
    return [each for each in found if each]


def series_chart(sweep: Sweep, rows: Rows, series: Mapping[Run, Series], quantity: str, palette: str = "calm") -> Chart:
    """With a curve for each point, and for each species if the quantity stands for all."""
    courses, curves, fits = _courses(sweep, rows, series, quantity), [], []
    for course, look in zip(
        courses, looks(sweep, [(each.point, each.species) for each in courses], palette), strict=True
    ):
        fits.append(fit := _exponent(sweep, course))
        words = [curve_name(sweep, course.point, course.species), f"exponent {fit.number}" if fit else ""]
        name = ", ".join(filter(None, words)) or "mean"
        curves.append(curve_of(name, course.times, course.estimates(sweep), look, "line"))
    sentences = ["Bars: 95 % confidence interval of the mean over the runs (Student)."]
    if sweep.stop_at:
        sentences.append("A run counts only until it stopped.")
    if sweep.given:
        sentences.append(about_the_condition(rows))
    return Chart(
        "Series",
        axis_for("time t", sweep.asked.series),
        Axis(quantities(sweep)[quantity].label, log=bool(fits) and all(fits)),
        tuple(curves),
        legend=any(curve.name != "mean" for curve in curves),
        note="" if curves else "no run has a value yet",
        footnote=" ".join(sentences),
    )


def _courses(sweep: Sweep, rows: Rows, series: Mapping[Run, Series], quantity: str) -> list[_Course]:
    members, by_point, courses = quantities(sweep)[quantity].members, defaultdict(list), []
    for run in sweep.runs:
        if run in series and (not sweep.given or kept_every_species(rows[run])):
            by_point[run.values].append(series[run])
    for index, member in enumerate(members or [quantity]):
        for point, runs in by_point.items():
            times = max((each["time"] for each in runs), key=len)
            values = np.full((len(runs), len(times)), np.nan)
            for row, each in zip(values, runs, strict=True):
                nearest = np.rint(np.interp(each["time"], times, np.arange(len(times)))).astype(int)
                row[nearest] = each.get(member, np.nan)
            if np.isfinite(values).any():
                courses.append(_Course(member, index if len(members) > 1 else None, point, times, values))
    return courses


def _exponent(sweep: Sweep, course: _Course) -> Exponent | None:
    """One run's values at two times are not independent, so the error comes from the spread between runs."""
    values, runs = course.values, len(course.values)
    means = values.mean(axis=0)
    if len(np.unique(course.times)) < _FEWEST_TIMES or not axis_for("", course.times.tolist()).log:
        return None
    if not (means > 0).all() or not np.ptp(means):
        return None
    if np.corrcoef(np.log(course.times), np.log(means))[0, 1] ** 2 < _STRAIGHT:
        return None
    error = None
    if runs > 1 and ((without_one := (values.sum(axis=0) - values) / (runs - 1)) > 0).all():
        slopes = np.polyfit(np.log(course.times), np.log(without_one).T, 1)[0]
        error = float(np.sqrt(runs - 1) * slopes.std())
    slope = float(np.polyfit(np.log(course.times), np.log(means), 1)[0])
    span = float(course.times[0]), float(course.times[-1])
    return Exponent(course.quantity, course.point, sweep.point_name(course.point), span, slope, error)
