"""A sweep's options: where its runs stop, and what is measured of them besides their end."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.errors import InputError
from engine.experiments.sweeps.varied import MAX_POINTS, typed_range
from engine.scenario.keys import choice_from, number_from
from engine.scenario.numbers import format_number, is_one_spaced_number
from engine.scenario.sections import MAX_TIME

EXTINCTION, FIXATION = STOPS = "extinction", "fixation"
COEXISTENCE = "coexistence"
STRIDE = 16
"""A run stops early only at a multiple of so many time units. So where it stops does not depend on its speed."""


@dataclass(frozen=True)
class Asked:
    average: tuple[float, float] | None = None
    """The stretch of time."""
    series: tuple[float, ...] = ()
    """Rising times."""
    observe: Mapping[str, Callable[[Any], float | None]] = field(default_factory=dict)
    """By column, a function of the player at the run's end."""


NOTHING_MORE = Asked()


def stop_from(stop: bool | str | None) -> str | None:
    if isinstance(stop, str):
        return choice_from("stop-at", stop, STOPS)
    return EXTINCTION if stop else None


def condition_from(given: str | None) -> str | None:
    return None if given is None else choice_from("given", given, [COEXISTENCE])


def stretch_from(given: object, end: float) -> tuple[float, float] | None:
    """From `FROM:TO`, or a pair of times. An end that is left out is that of the run."""
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else []
    if len(ends) != 2:
        raise InputError("average: give the first and the last time, as in 750:2000.")
    first, last = (
        usual if time is None or not str(time).strip() else number_from("average", time, 0, MAX_TIME)
        for time, usual in zip(ends, (0.0, end), strict=True)
    )
    _refuse_beyond("average", max(first, last), end)
    if first >= last:
        raise InputError(f"average: the stretch must end after it begins, unlike {stretch_text((first, last))}.")
    return float(first), float(last)


def stretch_text(stretch: tuple[float, float] | None) -> str:
    return ":".join(format_number(time, 15) for time in stretch) if stretch else "none"


def times_from(given: object, end: float) -> tuple[float, ...]:
    """From a list, or from text that is spelt as the values of a varied key are."""
    if given is None:
        return ()
    items: list[Any]
    if isinstance(given, str) and ":" in given:
        items = typed_range("series", given, whole=False)
        # Its rounding must not take the last time beyond the end.
        items = [min(time, end) if time <= end * (1 + 1e-5) else time for time in items]
    elif isinstance(given, str):
        has_commas = "," in given or is_one_spaced_number(given.strip())
        items = re.split("," if has_commas else r"[\s;]+", given.strip(" ,;[]"))
    else:
        items = list(given) if isinstance(given, Iterable) else [given]
    if not 0 < len(items) <= MAX_POINTS:
        raise InputError(f"series: give 1 to {MAX_POINTS:,} times, as in 10,20,50 or 1:2000:30:log.")
    times = sorted({float(number_from("series", item, 0, MAX_TIME)) for item in items})
    _refuse_beyond("series", times[-1], end)
    return tuple(times)


def _refuse_beyond(name: str, time: float, end: float) -> None:
    if time > end:
        raise InputError(
            f"{name}: t = {format_number(time, 12)} is beyond the run's end, t = {format_number(end, 12)}."
        )
