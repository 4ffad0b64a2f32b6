"""Keeps the values in a title true, as in "ζ = 0.6", when the run's parameters change.

Only a value that was true is changed. So "μ = 1" stays as it is typed if its author meant another μ than ours.
"""

import math
import re
from functools import cache

from engine.scenario.keys import Number, PerSpecies
from engine.scenario.numbers import format_number, in_print, parse_number
from engine.scenario.sections import MOBILITY_SYMBOLS
from engine.scenario.settings import Settings, affects_result, keys

_STATED_VALUE = re.compile(
    r"(?P<name>[^\W\d]+)(?P<equals> ?= ?)"
    r"(?P<number>(?>(?:\d+(?:[.,]\d+)? ?× ?)?10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?))"
    r"(?! ?(?:to\b|[-–→…×*/^]))"
)
"""A name, an equals sign and one number. A range such as "ζ = 1.8 to 0" describes the whole run, and is left alone."""
_DIGITS = 3
_ROUNDING = 0.005
"""A number with three digits may differ from the true value by this share."""
_LONGEST_TITLE = 300


def retitled(title: str, before: Settings, after: Settings) -> str:
    """`title`, in which each value that is true `before` is replaced by the one that holds `after`."""

    def follow(stated: re.Match[str]) -> str:
        try:
            number = parse_number(stated["number"])
        except ValueError:
            return stated[0]
        for old, new in zip(_meanings(stated["name"], before), _meanings(stated["name"], after), strict=True):
            if _all_equal(old, number):
                return stated[0] if _all_equal(new, number) else stated["name"] + stated["equals"] + _text(new, stated)
        return stated[0]

    return _STATED_VALUE.sub(follow, title) if "=" in title and len(title) <= _LONGEST_TITLE else title


def _meanings(name: str, settings: Settings) -> list[tuple[float, ...]]:
    """The values that a symbol or a word may stand for. A value has several numbers if the species differ in it."""
    for unit, symbol in MOBILITY_SYMBOLS.items():
        if name == symbol:
            return [settings.mobility_in(unit)[:1]]
    if name == "L":
        return [(settings.space.width,)]
    if name.lower() == "hopping":  # if it is left out, it follows exchange
        return [settings.mobility_in(settings.mobility.unit)[1:]]
    values = (settings.value(key) for key in _keys_called(name))
    return [value if isinstance(value, tuple) else (math.nan if value is None else value,) for value in values]


@cache
def _keys_called(name: str) -> tuple[str, ...]:
    """Those with this symbol or label. N is the symbol of two keys."""
    return tuple(
        dotted
        for dotted, key in keys().items()
        if type(key) in (Number, PerSpecies)
        and affects_result(dotted)
        and (name == key.symbol or name.lower() == key.label.lower())
    )


def _all_equal(values: tuple[float, ...], number: float) -> bool:
    return all(math.isclose(value, number, rel_tol=_ROUNDING) for value in values)


def _text(values: tuple[float, ...], stated: re.Match[str]) -> str:
    """In the notation that the title used."""

    def written(value: float) -> str:
        if isinstance(value, int):
            return str(value)
        rounded = float(format_number(value, _DIGITS))
        return in_print(rounded) if re.search("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]", stated["number"]) else format_number(rounded)

    return written(values[0]) if len(set(values)) == 1 else f"({', '.join(map(written, values))})"
