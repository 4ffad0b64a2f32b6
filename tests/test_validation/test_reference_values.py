"""RMF's Fig. 1 against reference values from a separate implementation. Run with -s to see the table."""

from functools import cache

import numpy as np
import pytest

from engine import Scenario, Simulation, measure

SEEDS = 8
RUNS = {
    "1a": ("noisy-patches", 600),
    "1b": ("entangled-spirals", 600),
    "1c": ("stochastic-pde", 600),
    "1d": ("ordered-spirals", 1000),
}
IN_ROOTS_OF_D = "wavelength", "correlation_length", "wave_speed"

# The reference and its own uncertainty: its stated spread, half its range, or else its last digit.
REFERENCES = {
    ("1a", "vacancy"): (0.077, 0.003),
    ("1b", "spirals"): (114, 13),
    ("1b", "vacancy"): (0.1076, 0.0008),
    ("1b", "correlation_length"): (11.0, 0.1),
    ("1b", "wavelength"): (40, 1),
    ("1b", "spiral_density"): (0.55, 0.01),
    ("1b", "frequency"): (0.104, 0.001),
    ("1b", "wave_speed"): (0.66, 0.01),
    ("1c", "spirals"): (128, 4),
    ("1c", "vacancy"): (0.115, 0.001),
    ("1c", "correlation_length"): (10.8, 0.3),
    ("1c", "wavelength"): (40, 1),
    ("1d", "spirals"): (4, 0),
    ("1d", "vacancy"): (0.104, 0.001),
    ("1d", "wavelength"): (37.4, 0.1),
    ("1d", "frequency"): (0.102, 0.001),
    ("1d", "wave_speed"): (0.60, 0.01),
}
FIELD_TOLERANCE = 0.02
"""1d has no noise, so its error is that of the grid and the step, in both implementations."""


@cache
def runs(figure):
    preset, end = RUNS[figure]
    results = []
    for seed in range(1, 2 if figure == "1d" else SEEDS + 1):
        scenario = Scenario.load(preset).changed({"seed": seed})
        with Simulation(scenario) as simulation:
            simulation.advance(end)
            results.append(measure(simulation))
    return results


@pytest.mark.parametrize(("figure", "name"), REFERENCES)
def test_reference_value(figure, name, request):
    """The references come from a run or two, so a seed's whole spread counts towards the error."""
    if (figure, name) == ("1d", "wave_speed"):
        request.applymarker(pytest.mark.xfail(reason="2.2 % above the reference; see docs/validation.md", strict=True))
    reference, uncertainty = REFERENCES[figure, name]
    values = np.array([each[name] for each in runs(figure)]) / (3e-6**0.5 if name in IN_ROOTS_OF_D else 1)
    spread = values.std(ddof=1) if len(values) > 1 else 0
    print(f"\n| {figure} | {name} | {values.mean():.4g} ± {spread:.2g} | {reference} |")
    allowed = 3 * np.hypot(spread, uncertainty) if len(values) > 1 else FIELD_TOLERANCE * reference
    assert abs(values.mean() - reference) <= allowed
