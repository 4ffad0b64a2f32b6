"""Where a probability crosses one half, from counts of runs at rising values of x.

A logistic curve is fitted to the points near the crossing, by maximum likelihood. Real curves are often lopsided, so
one side may be up to twice as steep as the other. The interval holds every crossing that a likelihood-ratio test would
not reject. Unlike one from the fit's standard errors, it also works where the shares jump straight from 0 to 1.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import scipy

from engine.experiments.sweeps.estimates import CONFIDENCE, share_of

_LOG_SLOPES = -5, 14
"""The range that is searched, where x runs from 0 to 1."""
_BESIDE = 1e-4
"""A share of the range of x that is too small to matter."""
_POOR_FIT = 0.05
_FEWEST_POINTS = 4
_MOST_LOPSIDED = math.log(2)


class Crossing(NamedTuple):
    value: float
    low: float | None
    high: float | None
    """An end is None if it lies beyond the values that were tried."""


def crossings(x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> list[Crossing]:
    """Usually one or none. A curve that clearly rises and falls again has one for each way."""
    return list(_crossings(tuple(zip(x.tolist(), hits.tolist(), counts.tolist(), strict=True))))


@lru_cache(maxsize=1024)  # a plot, its table and its text each ask
def _crossings(points: tuple[tuple[float, int, int], ...]) -> list[Crossing]:
    x, hits, counts = map(np.array, zip(*points, strict=True))
    found = []
    for part in _one_way_parts(hits, counts):
        shares = hits[part] / counts[part]
        if shares.min() < 0.5 < shares.max():
            found.append(_crossing(x[part], hits[part], counts[part]))
    return [each for each in found if each]


def _one_way_parts(hits: np.ndarray, counts: np.ndarray) -> list[slice]:
    """The curve is cut at each peak and each dip that is clearly on the other side of one half than its neighbours."""
    shares, sides = hits / counts, {}
    for index, each in enumerate(map(share_of, hits.tolist(), counts.tolist())):
        assert each.low is not None and each.high is not None
        if not each.low <= 0.5 <= each.high:
            sides[index] = each.low > 0.5
    blocks = [list(block) for _, block in groupby(sides, sides.get)]
    turns = [max(block, key=lambda index: abs(shares[index] - 0.5)) for block in blocks[1:-1]]
    return [slice(first, last + 1) for first, last in pairwise([0, *turns, len(hits) - 1])]


def _crossing(x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> Crossing | None:
    """The farther half of the points is left out, and again while the fit is poor, unless that opens the interval."""
    found = _Fit(x, hits, counts).crossing()
    while found and len(x) > _FEWEST_POINTS:
        nearest = np.argsort(np.abs(x - found.value))
        kept = np.sort(nearest[: max(_FEWEST_POINTS, math.ceil(len(x) / 2))])
        x, hits, counts = x[kept], hits[kept], counts[kept]
        if not (hits / counts).min() < 0.5 < (hits / counts).max():
            break
        fit = _Fit(x, hits, counts)
        nearer = fit.crossing()
        if nearer is None or nearer.count(None) > found.count(None):
            break
        found = nearer
        if not fit.is_poor():
            break
    return found


class _Fit:
    def __init__(self, x: np.ndarray, hits: np.ndarray, counts: np.ndarray) -> None:
        is_rising = (x - np.average(x, weights=counts)) @ hits >= 0
        self._x, self._counts, self._hits = x, counts, hits if is_rising else counts - hits
        self._width = x[-1] - x[0]
        last_miss, first_hit = x[self._hits < counts].max(), x[self._hits > 0].min()
        self._is_a_step = last_miss <= first_hit
        """Then ever steeper curves fit ever better, so the middle of the interval says more than the best fit."""
        if last_miss < first_hit:
            self._best = float(last_miss + first_hit) / 2
        elif last_miss == first_hit:  # only this point has both outcomes, and the step is right beside it
            excess = (self._hits / counts)[x == first_hit][0] - 0.5
            self._best = float(first_hit - np.sign(excess) * _BESIDE * self._width)
        else:
            search = scipy.optimize.minimize_scalar(
                self._deviance, bounds=(x[0], x[-1]), options={"xatol": 1e-5 * self._width}
            )
            self._best = float(search.x)
        self._least = self._deviance(self._best)

    def is_poor(self) -> bool:
        return bool(scipy.stats.chi2.sf(self._least, len(self._x) - 2) < _POOR_FIT)

    def crossing(self) -> Crossing | None:
        """None if the best curve crosses at an end or beyond, so that only noise took a share across one half."""
        first, last = float(self._x[0]), float(self._x[-1])
        low, high = self._limit(first), self._limit(last)
        if self._is_a_step:
            return Crossing(((first if low is None else low) + (last if high is None else high)) / 2, low, high)
        is_at_an_end = min(self._best - first, last - self._best) < _BESIDE * self._width
        return None if is_at_an_end else Crossing(self._best, low, high)

    def _limit(self, end: float) -> float | None:
        allowed = self._least + scipy.stats.chi2.ppf(CONFIDENCE, 1)
        if self._deviance(end) <= allowed:
            return None
        return float(
            scipy.optimize.brentq(lambda at: self._deviance(at) - allowed, self._best, end, xtol=1e-4 * self._width)
        )

    def _deviance(self, crossing: float) -> float:
        """Twice the log-likelihood that is lost by the best curve that crosses there."""
        offsets, hits, misses = (self._x - crossing) / self._width, self._hits, self._counts - self._hits

        def cost(side: np.ndarray, log_slope: float) -> float:
            logits = math.exp(log_slope) * offsets[side]
            return float(hits[side] @ np.logaddexp(0, -logits) + misses[side] @ np.logaddexp(0, logits))

        is_left = offsets < 0
        left_slope, left_cost = _best_slope(partial(cost, is_left))
        right_slope, right_cost = _best_slope(partial(cost, ~is_left))
        least = left_cost + right_cost
        if abs(left_slope - right_slope) > _MOST_LOPSIDED:
            steeper = math.copysign(_MOST_LOPSIDED, left_slope - right_slope)
            _, least = _best_slope(lambda slope: cost(is_left, slope + steeper) + cost(~is_left, slope))
        perfect = scipy.special.xlogy(hits, hits / self._counts) + scipy.special.xlogy(misses, misses / self._counts)
        return 2 * (least + float(perfect.sum()))


def _best_slope(cost: Callable[[float], float]) -> tuple[float, float]:
    """Its logarithm, and its cost."""
    search = scipy.optimize.minimize_scalar(cost, bounds=_LOG_SLOPES, options={"xatol": 1e-3})
    return float(search.x), float(search.fun)
