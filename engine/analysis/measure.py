"""How a measurement is declared. Each file in `measures` declares one, and is named after it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.analysis.quantity import Quantity
from engine.analysis.subject import Subject
from engine.scenario import Scenario

PATTERN, LENGTH, PAST = "pattern", "correlation length", "past"
"""The costly parts that measurements share: a subject's `pattern`, its `spectra` and its `past`."""


@dataclass(frozen=True, kw_only=True)
class Measure:
    label: str
    """For an axis: a few words, with the symbol and the unit."""
    meaning: str
    """For the command's output, reports and the recording."""
    of: Callable[[Subject], Quantity]
    parts: tuple[str, ...] = ()
    """The costly parts that it uses. Measurements with the same parts are made together."""
    of_populations: Callable[[Scenario, np.ndarray], np.ndarray] | None = None
    """If the mean densities are all that it needs: its values for rows of them. Its curve then costs nothing."""
    low: float = 0.0
    high: float = math.inf
    """The range of possible values, which no confidence interval leaves."""
    is_count: bool = False
