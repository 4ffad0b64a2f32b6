"""Finds where a probability crosses one half. At each x, the data are a number of runs and the *hits* among them.

A hit is a run in which the event happened, such as the loss of a species. A logistic curve is fitted to the points near
the crossing, by maximum likelihood. Real curves are often lopsided, so one side may be up to twice as steep as the
other.

The confidence interval holds every crossing that a likelihood-ratio test would not reject. Unlike an interval from the
fit's standard errors, it also works where the share of hits jumps straight from 0 to 1.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import scipy

from engine.experiments.sweeps.estimates import CONFIDENCE, share_of

_LOG_SLOPE_BOUNDS = -5, 14
"""The range of ln(slope) that is searched, with x scaled to a range of 1: from almost flat to almost a step."""
_NEGLIGIBLE_SHARE = 1e-4
"""A distance that is too small to matter, as a share of the range of x."""
_POOR_FIT_P_VALUE = 0.05
_FEWEST_POINTS = 4
"""Points far from the crossing are left out of the fit, but at least this many stay."""
_MAX_LOG_SLOPE_RATIO = math.log(2)


class Crossing(NamedTuple):
    """The x at which the probability is one half, and its confidence interval."""

    value: float
    low: float | None
    high: float | None
    """An end is None if it lies beyond the values that were tried."""


def crossings(x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> list[Crossing]:
    """Usually one or none. A curve that clearly rises and then falls has one for each direction. `x` must rise."""
    return list(_crossings(tuple(zip(x.tolist(), hits.tolist(), counts.tolist(), strict=True))))


@lru_cache(maxsize=1024)  # the same fit is needed for the plot, the table of thresholds and the printed text
def _crossings(points: tuple[tuple[float, int, int], ...]) -> list[Crossing]:
    x, hits, counts = map(np.array, zip(*points, strict=True))
    found = []
    for part in _monotonic_parts(hits, counts):
        shares = hits[part] / counts[part]
        if shares.min() < 0.5 < shares.max():
            found.append(_crossing(x[part], hits[part], counts[part]))
    return [each for each in found if each]


def _monotonic_parts(hits: np.ndarray, counts: np.ndarray) -> list[slice]:
    """Cuts the curve into parts that only rise or only fall, apart from noise. Neighbouring parts share a point."""
    shares = hits / counts
    # Only points whose confidence interval excludes one half are considered, so that noise makes no cuts.
    is_above: dict[int, bool] = {}
    for index, share in enumerate(map(share_of, hits.tolist(), counts.tolist())):
        assert share.low is not None and share.high is not None
        if not share.low <= 0.5 <= share.high:
            is_above[index] = share.low > 0.5
    # Group successive points on the same side. Each inner group is a peak or a dip, and is cut at its extreme.
    groups = [list(group) for _, group in groupby(is_above, is_above.get)]
    cuts = [max(group, key=lambda index: abs(shares[index] - 0.5)) for group in groups[1:-1]]
    return [slice(first, last + 1) for first, last in pairwise([0, *cuts, len(hits) - 1])]


def _crossing(x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> Crossing | None:
    """The crossing of a curve that only rises or only falls.

    A real curve is logistic only near its crossing. So after a first fit, the half of the points that lie farthest from
    the crossing are dropped, and the rest are fitted again. That is repeated while the fit is poor. A narrower fit is
    not taken if it loses the crossing, or an end of the interval.
    """
    found = _LogisticFit(x, hits, counts).crossing()
    while found and len(x) > _FEWEST_POINTS:
        nearest = np.argsort(np.abs(x - found.value))
        kept = np.sort(nearest[: max(_FEWEST_POINTS, math.ceil(len(x) / 2))])
        x, hits, counts = x[kept], hits[kept], counts[kept]
        if not (hits / counts).min() < 0.5 < (hits / counts).max():
            break
        fit = _LogisticFit(x, hits, counts)
        nearer = fit.crossing()
        if nearer is None or _unknown_ends(nearer) > _unknown_ends(found):
            break
        found = nearer
        if not fit.is_poor():
            break
    return found


def _unknown_ends(crossing: Crossing) -> int:
    return [crossing.low, crossing.high].count(None)


class _LogisticFit:
    """The most likely logistic curve through the points. `_best` is the x at which it crosses one half."""

    def __init__(self, x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> None:
        is_rising = (x - np.average(x, weights=counts)) @ hits >= 0
        self._x, self._counts = x, counts
        # Exchanging hits and misses turns a falling curve into a rising one with the same crossing.
        self._hits = hits if is_rising else counts - hits
        self._width = x[-1] - x[0]
        last_miss, first_hit = x[self._hits < counts].max(), x[self._hits > 0].min()
        self._is_a_step = last_miss <= first_hit
        """Whether no miss lies to the right of a hit. Then a steeper curve always fits better, and no fit is best."""
        if last_miss < first_hit:
            self._best = float(last_miss + first_hit) / 2
        elif last_miss == first_hit:  # only this point has both outcomes, and the step is right beside it
            excess = (self._hits / counts)[x == first_hit][0] - 0.5
            self._best = float(first_hit - np.sign(excess) * _NEGLIGIBLE_SHARE * self._width)
        else:
            search = scipy.optimize.minimize_scalar(
                self._deviance, bounds=(x[0], x[-1]), options={"xatol": 1e-5 * self._width}
            )
            self._best = float(search.x)
        self._least_deviance = self._deviance(self._best)

    def is_poor(self) -> bool:
        """Whether a chi-squared test rejects the fit. Two degrees of freedom go to the crossing and the slope."""
        return bool(scipy.stats.chi2.sf(self._least_deviance, len(self._x) - 2) < _POOR_FIT_P_VALUE)

    def crossing(self) -> Crossing | None:
        """None if the best curve crosses at an end of the range or beyond. Then only noise took a share across ½."""
        first, last = float(self._x[0]), float(self._x[-1])
        low, high = self._interval_end(first), self._interval_end(last)
        if self._is_a_step:
            # With no best fit, the middle of the interval is the fairest estimate.
            left = first if low is None else low
            right = last if high is None else high
            return Crossing((left + right) / 2, low, high)
        is_at_an_end = min(self._best - first, last - self._best) < _NEGLIGIBLE_SHARE * self._width
        return None if is_at_an_end else Crossing(self._best, low, high)

    def _interval_end(self, end: float) -> float | None:
        """The end of the confidence interval on the way to `end`. None if the interval reaches beyond `end`."""
        allowed = self._least_deviance + scipy.stats.chi2.ppf(CONFIDENCE, 1)
        if self._deviance(end) <= allowed:
            return None
        return float(
            scipy.optimize.brentq(lambda at: self._deviance(at) - allowed, self._best, end, xtol=1e-4 * self._width)
        )

    def _deviance(self, crossing: float) -> float:
        """How badly the best curve through (crossing, ½) fits: 2 ln(likelihood of a perfect fit / its likelihood)."""
        offsets, hits, misses = (self._x - crossing) / self._width, self._hits, self._counts - self._hits

        def cost(side: np.ndarray, log_slope: float) -> float:
            """Minus the log-likelihood of the points on one side of the crossing."""
            logits = math.exp(log_slope) * offsets[side]
            return float(hits[side] @ np.logaddexp(0, -logits) + misses[side] @ np.logaddexp(0, logits))

        is_left = offsets < 0
        left_slope, left_cost = _best_slope(partial(cost, is_left))
        right_slope, right_cost = _best_slope(partial(cost, ~is_left))
        least = left_cost + right_cost
        if abs(left_slope - right_slope) > _MAX_LOG_SLOPE_RATIO:
            # The two slopes differ by more than is allowed. Fit them together, at the largest allowed ratio.
            steeper = math.copysign(_MAX_LOG_SLOPE_RATIO, left_slope - right_slope)
            _, least = _best_slope(lambda slope: cost(is_left, slope + steeper) + cost(~is_left, slope))
        perfect = scipy.special.xlogy(hits, hits / self._counts) + scipy.special.xlogy(misses, misses / self._counts)
        return 2 * (least + float(perfect.sum()))


def _best_slope(cost: Callable[[float], float]) -> tuple[float, float]:
    """The ln(slope) that minimises `cost`, and that minimum."""
    search = scipy.optimize.minimize_scalar(cost, bounds=_LOG_SLOPE_BOUNDS, options={"xatol": 1e-3})
    return float(search.x), float(search.fun)
