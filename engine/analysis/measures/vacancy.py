"""The share of empty space."""

import math

from engine.analysis.measure import Measure
from engine.analysis.quantity import Quantity

MEASURE = Measure(
    label="empty share",
    meaning="the share of empty space",
    of=lambda subject: Quantity(1 - float(subject.populations.sum())),
    of_populations=lambda _, rows: 1 - rows.sum(axis=1),
    low=-math.inf,  # without exclusion, densities may add up to more than 1
    high=1,
)
