"""What the rate equations do from given densities: the run as it would go without space or noise."""

import numpy as np

from engine.models.scheme.equilibrium import mixture, rate_equations
from engine.models.scheme.oscillations import linear_rates
from engine.scenario import Scenario

_NUDGE = 0.02
_PERIODS = 8


def trajectory(scenario: Scenario, start: np.ndarray) -> np.ndarray:
    """Densities (species, n). A start on the fixed point is nudged off it, since it would show nothing."""
    from scipy.integrate import solve_ivp  # slow to import, and seldom needed

    start = start / max(1, start.sum())
    balance = mixture(scenario)
    equations = rate_equations(scenario)
    if len(start) > 1 and np.abs(start - balance).max() < _NUDGE:
        start = balance + min(_NUDGE, balance[1]) * np.array([1, -1, *[0] * (len(start) - 2)])
    frequency = linear_rates(scenario)[1] or scenario.fastest_rate / 4
    times = np.linspace(0, _PERIODS * 2 * np.pi / max(frequency, scenario.fastest_rate / 1000, 1e-9), 1200)
    path = solve_ivp(lambda _, s: equations.drift(s), (0, times[-1]), start, "LSODA", times, rtol=1e-7, atol=1e-30)
    return path.y.clip(0, 1)
