"""Puts the points that a whole class collected for a lesson's step into one plot, and fits a law or a threshold.

The points of all students for one step are called a *pool*. If the step plots the probability of extinction, a run's y
is 1 if it lost a species and otherwise 0, and the plot shows the *share* of the runs that lost one.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from engine.experiments.sweeps.crossings import Crossing, crossings
from engine.experiments.sweeps.estimates import CONFIDENCE, mean_of, power_law, share_of
from engine.experiments.sweeps.quantities import OF_ANY_RUN
from engine.render.charts.chart import Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.scenario.numbers import format_number
from engine.teaching.collecting import OFF_THE_AXES, is_off_the_axes, points_chart, y_of
from engine.teaching.lesson import Collect, Step
from engine.teaching.marking.marks import ClassMarks, count_of
from engine.teaching.workbook import Point

_MOST_GROUPS = 10
"""The most dots in a plot of shares. Students choose their own x, so runs at neighbouring values are grouped."""
_OF_THE_FIT, _OF_THE_RUNS = RUN_COLOURS[:2]
"""The colours of the fitted curve and of the runs' dots."""
_NO_VALUE = "the run gave no value"


@dataclass(frozen=True)
class PooledPoint:
    student: str
    file: str
    point: Point
    y: float | None
    left_out: str
    """Why the point is left out of the plot and the fit. Empty if it counts."""


class Fit(NamedTuple):
    words: str
    curves: tuple[Curve, ...]


@dataclass(frozen=True)
class Pool:
    lesson: int
    """The lesson's index in `ClassMarks.lessons`."""
    lesson_title: str
    number: int
    """The step's index in the lesson, from 0."""
    step: Step
    collect: Collect
    points: tuple[PooledPoint, ...]

    @property
    def title(self) -> str:
        return f"{self.lesson_title}, step {self.number + 1}: {self.step.title}".removesuffix(": ")

    @property
    def counted(self) -> list[PooledPoint]:
        return [each for each in self.points if not each.left_out]

    def summary(self, with_fit: bool = True) -> str:
        """How many runs there are, and what they give."""
        students = len({(each.student, each.file) for each in self.counted})
        reasons = Counter(each.left_out for each in self.points if each.left_out)
        left_out = f"{reasons.total()} left out" if reasons else ""
        if reasons.total() > len(self.counted):  # the fault is then more likely the lesson's than the students'
            left_out += f", most often because {reasons.most_common(1)[0][0]}"
        runs = f"{count_of(len(self.counted), 'run')} of {count_of(students, 'student')}"
        parts = [runs, left_out, self.fit.words if with_fit else ""]
        return f"{'; '.join(filter(None, parts))}."

    @cached_property
    def fit(self) -> Fit:
        x, y = self._values()
        if not len(x):
            return Fit("", ())
        if self._is_share:
            return _threshold(x, y, self.collect.log)
        if self.collect.y == "extinction_time" and any(each.left_out == _NO_VALUE for each in self.points):
            return Fit("no fit, since some runs ended before any loss", ())
        if self._may_repeat_exactly and not np.array_equal(y, y.round()):  # counts can be equal by chance
            x, y = np.unique([x, y], axis=1)
        if len(np.unique(x)) == 1:
            return _mean(x, y)
        return _power_law(x, y) if self.collect.log else _straight_line(x, y)

    def chart(self, with_fit: bool = True) -> Chart:
        x, y = self._values()
        name = f"{count_of(len(x), 'run')} of the class"
        chart = points_chart(self.step, (each.point for each in self.counted), self.title, name)
        if not len(x):
            return replace(chart, note="no run can be plotted")
        runs = _shares(name, x, y, self.collect.log) if self._is_share else chart.curves[0]
        return replace(chart, curves=(runs, *self.fit.curves) if with_fit else (runs,))

    @property
    def _may_repeat_exactly(self) -> bool:
        """Whether the model has no noise, so that students who try the same x may get exactly the same y.

        Such repeats are fitted only once, or the error of the fit would look too small.
        """
        return self.step.setup is not None and not any(each.model.noisy for each in self.step.setup.scenarios)

    @property
    def _is_share(self) -> bool:
        return OF_ANY_RUN[self.collect.y].is_probability

    def _values(self) -> tuple[np.ndarray, np.ndarray]:
        points = sorted(self.counted, key=lambda each: each.point.x)
        return np.array([each.point.x for each in points], float), np.array([each.y for each in points], float)


def pools_of(marks: ClassMarks) -> list[Pool]:
    """A pool for each step for which somebody has collected a point."""
    pools = []
    for index, lesson in enumerate(marks.lessons):
        for number, step in enumerate(lesson.steps):
            if step.collect and (points := _pooled_points(marks, index, number, step)):
                pools.append(Pool(index, lesson.title, number, step, step.collect, points))
    return pools


def _pooled_points(marks: ClassMarks, lesson: int, number: int, step: Step) -> tuple[PooledPoint, ...]:
    points = []
    seen: set[tuple[float, int]] = set()
    for student in marks.students:
        if not (marked := student.file_with(lesson)):
            continue
        for point, reason in marked.lessons[lesson].steps[number].points:
            run, y = (point.x, point.seed), y_of(step, point)
            if reason:
                left_out = reason
            elif run in marked.replay.refuted_points:
                left_out = "its replay differs"
            elif run in seen:
                left_out = "another student has the same run"
            else:
                left_out = _why_not_plotted(step, point, y)
                seen.add(run)
            points.append(PooledPoint(student.name, marked.file.name, point, y, left_out))
    return tuple(points)


def _why_not_plotted(step: Step, point: Point, y: float | None) -> str:
    if y is None or not math.isfinite(y):
        return _NO_VALUE
    return OFF_THE_AXES if is_off_the_axes(step, point) else ""


def _mean(x: np.ndarray, y: np.ndarray) -> Fit:
    found = mean_of(y.tolist())
    if found.mean is None or found.low is None or found.high is None:
        return Fit("", ())
    words = f"mean {format_number(found.mean, 3)} ({_interval(found.low, found.high)})"
    ends = np.array([[found.low, found.high]])
    dot = Curve(words, x[:1], np.array([found.mean]), _OF_THE_FIT, "dots", marker="diamond", y_interval=ends)
    return Fit(words, (dot,))


def _power_law(x: np.ndarray, y: np.ndarray) -> Fit:
    if not (fitted := power_law(x, y)):
        return Fit("", ())
    exponent, error = fitted
    ends = x[[0, -1]]
    line = np.exp(np.log(y).mean() + exponent * (np.log(ends) - np.log(x).mean()))
    words = f"power law, exponent {exponent:.3f} ± {error:.3f}"
    return Fit(words, (Curve(words, ends, line, _OF_THE_FIT),))


def _straight_line(x: np.ndarray, y: np.ndarray) -> Fit:
    if len(x) < 3:
        return Fit("", ())
    fitted, ends = scipy.stats.linregress(x, y), x[[0, -1]]
    words = f"straight line, slope {format_number(fitted.slope, 3)} ± {format_number(fitted.stderr, 2)}"
    return Fit(words, (Curve(words, ends, fitted.intercept + fitted.slope * ends, _OF_THE_FIT),))


def _threshold(x: np.ndarray, lost: np.ndarray, log: bool) -> Fit:
    """The x at which half of the runs lose a species. `lost` is 1 for a run that lost one, and otherwise 0.

    It is found as in a sweep, from each run's exact x, and not from the groups that the plot shows.
    """
    values, group = np.unique(np.log(x) if log else x, return_inverse=True)
    hits, counts = np.bincount(group, lost).astype(int), np.bincount(group)
    found = crossings(values, hits, counts) if len(values) > 1 else []
    if not found:
        return Fit("the share does not cross one half", ())
    words, curves = [], []
    for crossing in found:
        middle, low, high = (None if each is None else math.exp(each) if log else each for each in crossing)
        assert middle is not None
        words.append(f"one half at {format_number(middle, 3)} ({_interval(low, high)})")
        ends = np.array([[low, high]], float)
        place = np.array([middle]), np.array([0.5])
        curves.append(Curve(words[-1], *place, _OF_THE_FIT, "dots", marker="diamond", x_interval=ends))
    if len(found) == 1:
        places, shares = _logistic_curve(values, hits, counts, found[0])
        curves.append(Curve("", np.exp(places) if log else places, shares, _OF_THE_FIT))
    return Fit(" and ".join(words), tuple(curves))


def _logistic_curve(
    x: np.ndarray, hits: np.ndarray, counts: np.ndarray, crossing: Crossing
) -> tuple[np.ndarray, np.ndarray]:
    """A guide to the eye: of the logistic curves through the crossing, the one that makes the runs most likely."""
    width = x[-1] - x[0]

    def minus_log_likelihood(slope: float) -> float:
        logits = slope * (x - crossing.value) / width
        return float(hits @ np.logaddexp(0, -logits) + (counts - hits) @ np.logaddexp(0, logits))

    steepest = 100  # which rises from 10 % to 90 % within a twentieth of the plot
    slope = scipy.optimize.minimize_scalar(minus_log_likelihood, bounds=(-steepest, steepest)).x
    places = np.linspace(x[0], x[-1], 200)
    return places, scipy.special.expit(slope * (places - crossing.value) / width)


def _shares(name: str, x: np.ndarray, lost: np.ndarray, log: bool) -> Curve:
    """The share of runs with a loss in each group of neighbouring x, with its interval."""
    places = np.log(x) if log else x
    groups = places
    if len(np.unique(places)) > _MOST_GROUPS:
        # Cut the range of x into bins of equal width, and give each run the number of its bin.
        groups = np.digitize(places, np.linspace(places[0], places[-1], _MOST_GROUPS + 1)[1:-1])
    members = [groups == group for group in np.unique(groups)]  # for each group, a mask that selects its runs
    middles = np.array([places[each].mean() for each in members])
    shares = [share_of(int(lost[each].sum()), int(each.sum())) for each in members]
    means, ends = np.array([each.mean for each in shares]), np.array([(each.low, each.high) for each in shares])
    return Curve(name, np.exp(middles) if log else middles, means, _OF_THE_RUNS, "dots", y_interval=ends)


def _interval(low: float | None, high: float | None) -> str:
    if low is None and high is None:
        return "too few runs for an interval"
    first = "below the values tried" if low is None else format_number(low, 3)
    last = "above the values tried" if high is None else format_number(high, 3)
    return f"{100 * CONFIDENCE:g} %: {first} to {last}"
