"""Reads the values of a varied key. Each becomes one exact text, from which its runs' seeds are derived."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from engine.errors import InputError
from engine.io.remarks import warn
from engine.scenario.elements import ElementError, target_of
from engine.scenario.keys import NONE, FileName, Number, PerSpecies, number_from, says_none
from engine.scenario.numbers import format_number, is_one_spaced_number

MAX_POINTS = 10_000


def varied_name(typed: str) -> str:
    """As the table's column spells it."""
    try:
        return target_of(typed).name
    except ElementError as error:
        raise InputError(f"vary {error}") from error


def typed_axis(text: str) -> tuple[str, list[str]]:
    """`key=a,b,c`, `key=first:last:count` or `key=first:last:count:log`."""
    typed, equals, listed = text.partition("=")
    if not (equals and listed.strip()):
        raise InputError(f"vary {text[:100]}: write KEY=A,B,C or KEY=FIRST:LAST:COUNT, as in rates.selection=0.5,1,2.")
    name = varied_name(typed)
    key = target_of(name).declared
    is_range = isinstance(key, Number) and ":" in listed
    if not is_range and len(listed) > 20 * MAX_POINTS:
        raise InputError(f"vary {name}: the limit is {MAX_POINTS:,} values.")
    items = (
        typed_range(f"vary {name}", listed, getattr(key, "whole", False))
        if is_range
        else _outside_brackets(listed.strip().rstrip(","))
    )
    if (
        not is_range
        and isinstance(key, Number)
        and "[" not in listed
        and re.search(r"(?<![\d.])\d+,0\d|^(?=.*\d,\d)[\d ,]*, ", listed)
    ):
        warn(f"vary {name}: every comma parts two values here. If you meant a decimal comma, write a point.")
    values = value_texts(name, items) if is_range or len(items) > 1 else _without_commas(name, str(items[0]).strip())
    if not is_range and len(set(values)) < len(values):
        raise InputError(
            f"vary {name}: a value is listed twice. Commas part the values here, so write decimals with a point."
        )
    return name, list(dict.fromkeys(values))


def _without_commas(name: str, text: str) -> list[str]:
    """Text such as `64 128` is one value, or a list whose commas were forgotten."""
    parts = re.split(r"[\s;]+", text)
    could_be_several = (
        len(parts) > 1 and not is_one_spaced_number(text) and not isinstance(target_of(name).declared, FileName)
    )
    if not (could_be_several and _are_allowed(name, parts)):
        return value_texts(name, [text])
    if not _are_allowed(name, [text]):
        return value_texts(name, parts)
    (one,), with_commas = value_texts(name, [text]), ",".join(parts)
    if type(target_of(name).declared) is Number:
        raise InputError(
            f"vary {name}: {text} has two readings. For {len(parts)} values, write {with_commas}; for one, write {one}."
        )
    warn(f"vary {name}: {text} is read as one value. For {len(parts)} values, write {with_commas}.")
    return [one]


def _are_allowed(name: str, items: Sequence[object]) -> bool:
    try:
        value_texts(name, items)
    except InputError:
        return False
    return True


def _outside_brackets(text: str) -> list[str]:
    """Split at the commas that are."""
    depths = accumulate((letter == "[") - (letter == "]") for letter in text)
    cuts = [
        place for place, (letter, depth) in enumerate(zip(text, depths, strict=True)) if letter == "," and depth <= 0
    ]
    return [text[after + 1 : before] for after, before in pairwise([-1, *cuts, len(text)])]


def value_texts(name: str, items: Sequence[object]) -> list[str]:
    try:
        values = [target_of(name).declared.parse(item.strip() if isinstance(item, str) else item) for item in items]
    except ValueError as error:
        raise InputError(f"vary {name}: {str(error).rstrip('.')}.") from error
    if None in values and name == "seed":
        raise InputError("vary seed: a seed is missing.")
    return [NONE if says_none(item) else _exact_text(value, name) for item, value in zip(items, values, strict=True)]


def typed_range(name: str, text: str, whole: bool) -> list[float]:
    """Messages start with `name`."""
    parts = [part.strip().lower() for part in text.split(":")]
    if len(parts) not in (3, 4) or parts[3:] not in ([], ["log"], ["lin"]):
        raise InputError(f"{name}: a range is FIRST:LAST:COUNT, with :log added for equal ratios.")
    logarithmic = parts[3:] == ["log"]
    first, last, count = (number_from(name, part, 0, 1e19) for part in parts[:3])
    if logarithmic and min(first, last) <= 0:
        raise InputError(f"{name}: a range in equal ratios cannot touch zero.")
    # MATLAB and NetLogo write FIRST:STEP:LAST.
    steps = (count - first) / last if last > 0 and not logarithmic else 0
    is_steps = 2 <= steps < MAX_POINTS and abs(steps - round(steps)) < 1e-6
    rule = f"{name}: a range is FIRST:LAST:COUNT, so the third number is how many values to take"
    advice = (
        f" For steps of {last:g} up to {count:g}, write {first:g}:{count:g}:{round(steps) + 1}." if is_steps else ""
    )
    if count % 1 or not 2 <= count <= MAX_POINTS:
        raise InputError(f"{rule}, from 2 to {MAX_POINTS}, and not the step or the end.{advice}")
    if first == last or is_steps:
        gives = f"just the value {first:g}" if first == last else f"{count:g} values from {first:g} to {last:g}"
        warn(f"{rule}, and this one gives {gives}.{advice}")
    values = (np.geomspace if logarithmic else np.linspace)(first, last, int(count))
    return [round(value) if whole else float(format_number(value, 6 if logarithmic else 12)) for value in values]


def _exact_text(value: object, name: str) -> str:
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return "; ".join(" ".join(map(str, row)) for row in value)
    if isinstance(value, tuple):
        parts = [_exact_text(each, name) for each in value]
        return (
            "x".join(parts)
            if name == "space.shape"
            else "; ".join(
                parts[:1] if isinstance(target_of(name).declared, PerSpecies) and len(set(parts)) == 1 else parts
            )
        )
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
