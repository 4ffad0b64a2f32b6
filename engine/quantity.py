"""A number, or the reason why there is none."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    value: float | None
    note: str = ""
    """Why the value is missing; or, beside a value, how far to trust it."""


def missing(why: str) -> Quantity:
    return Quantity(None, why)
