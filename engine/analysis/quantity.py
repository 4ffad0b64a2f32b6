"""A number, or the reason why there is none."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    value: float | None
    note: str = ""
    """Why the value is missing; or, beside a value, how far to trust it."""

    def noted(self, note: str) -> "Quantity":
        """The value with another note. A missing value keeps its reason."""
        return self if self.value is None else Quantity(self.value, note)


def missing(why: str) -> Quantity:
    return Quantity(None, why)


def product(*factors: Quantity, by: float) -> Quantity:
    """The product of the factors, times `by`. If a factor is missing, the result is the first missing factor."""
    known = [factor.value for factor in factors if factor.value is not None]
    return next((factor for factor in factors if factor.value is None), Quantity(by * math.prod(known)))
