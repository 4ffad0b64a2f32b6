"""The CGLE phase diagram: the σ–ζ plane at one β."""

import math
from functools import lru_cache

import numpy as np
from contourpy import contour_generator

from engine.analysis.theory.predictions import PHASES
from engine.models.scheme.oscillations import NEEDS_THE_CYCLE, dispersion, mean_rates
from engine.render.charts.chart import Axis, Chart, Curve, Label
from engine.scenario import Scenario
from engine.scenario.sections import Rates

_SHADES = (86, 180, 233, 110), (0, 158, 115, 110), (240, 200, 66, 120), (213, 94, 0, 110)
_USUAL_REACH = 4.0
_POINTS = 161


def reach_for(rates: Rates) -> float:
    """The highest σ/β and ζ/β shown: the usual part of the plane, doubled until it holds the current point."""
    beta, sigma, zeta, _ = mean_rates(rates)
    return _USUAL_REACH * 2 ** math.ceil(math.log2(max(1, max(sigma, zeta) / max(beta, 1e-12) / _USUAL_REACH)))


def phase_chart(scenario: Scenario, reach: float | None = None) -> Chart:
    beta, sigma, zeta, _ = mean_rates(rates := scenario.rates)
    names = "selection σ (1/time)", "replacement ζ (1/time)"
    if not scenario.has_cyclic_reactions:
        return Chart("Phase diagram", Axis(names[0]), Axis(names[1]), note=NEEDS_THE_CYCLE)
    if beta < 1e-12:
        return Chart("Phase diagram", Axis(names[0]), Axis(names[1]), note="there is no diagram at β = 0")
    reach = reach or reach_for(rates)
    curves, labels = _regions(beta, reach)
    point = Curve("current point", np.array([sigma]), np.array([zeta]), None, "dots", meaning="this run")
    span = (0, beta * reach)
    return Chart("Phase diagram", Axis(names[0], span), Axis(names[1], span), (*curves, point), labels)


@lru_cache(maxsize=8)
def _regions(beta: float, reach: float) -> tuple[tuple[Curve, ...], tuple[Label, ...]]:
    # Denser near 0, where the boundaries meet.
    line = beta * reach * np.linspace(1e-3, 1, _POINTS) ** 1.5
    sigma, zeta = np.meshgrid(line, line)
    c = np.abs(dispersion(beta, sigma, zeta))
    contours = contour_generator(sigma, zeta, c, fill_type="OuterOffset", line_type="Separate")
    areas, borders, labels = [], [], []
    for phase, lower, shade in zip(PHASES, (-1, *(each.upper for each in PHASES)), _SHADES, strict=False):
        outlines = contours.filled(lower, min(phase.upper, 1e30))[0]
        areas += [Curve("", x, y, shade, "area") for x, y in (np.asarray(outline).T for outline in outlines)]
        if phase.upper < math.inf:
            lines = (np.asarray(each).T for each in contours.lines(phase.upper))
            borders += [Curve(f"|c| = {phase.upper}", x, y, meaning="borders of the phases") for x, y in lines]
        inside = (lower <= c) & (c < phase.upper)
        if inside.any():
            labels.append(Label(*_roomiest(sigma, zeta, inside, line[-1]), phase.code))
    return (*areas, *borders), tuple(labels)


def _roomiest(x: np.ndarray, y: np.ndarray, inside: np.ndarray, top: float) -> tuple[float, float]:
    """The point of a region that is farthest from the others and from the frame."""
    x, y, inside = x[::5, ::5], y[::5, ::5], inside[::5, ::5]
    own, others = (x + 1j * y)[inside], (x + 1j * y)[~inside]
    if not len(own):
        return -top, -top
    room = np.minimum.reduce([own.real, own.imag, top - own.real, top - own.imag])
    best = own[np.argmax(np.minimum(room, np.abs(own[:, None] - others).min(axis=1, initial=top)))]
    return best.real, best.imag
