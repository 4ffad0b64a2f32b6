"""Which runs a sweep is made of, in which order, and with which seeds."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, product

import numpy as np

from engine.analysis.theory.advice import advise, warn_of_unused
from engine.errors import InputError
from engine.io.remarks import warn
from engine.scenario import Scenario, keys
from engine.scenario.keys import NONE, FileName, Number, PerSpecies, number_from, says_none
from engine.scenario.numbers import format_number, is_one_spaced_number
from engine.scenario.settings import affects_result, known_key

MAX_RUNS = 100_000
MAX_POINTS = 10_000
_MOST_POINTS_TIMED = 20
_SEEDS = 10**10
"""Short enough for a spreadsheet to keep every digit."""


@dataclass(frozen=True)
class Run:
    values: tuple[str, ...]
    """Of the varied keys, as text that `--set` takes."""
    repeat: int
    seed: int


@dataclass(frozen=True)
class Sweep:
    scenario: Scenario
    axes: Mapping[str, Sequence[str]]
    repeats: int
    until: float
    stop_at_extinction: bool = False

    @classmethod
    def typed(cls, scenario: Scenario, varied: Sequence[str], repeats: str, until: float, stop: bool) -> "Sweep":
        return cls._checked(scenario, [_axis(text) for text in varied], repeats, until, stop)

    @classmethod
    def of(
        cls, scenario: Scenario, varied: Mapping[str, Sequence[object]], repeats: int, until: float, stop: bool
    ) -> "Sweep":
        parsed = [
            (name, _texts(name, values)) for name, values in zip(map(known_key, varied), varied.values(), strict=True)
        ]
        for name in (name for name, texts in parsed if len(set(texts)) < len(texts)):
            raise InputError(f"vary {name}: a value is listed twice.")
        return cls._checked(scenario, parsed, repeats, until, stop)

    @classmethod
    def _checked(
        cls, scenario: Scenario, parsed: list[tuple[str, list[str]]], repeats: object, until: float, stop: bool
    ) -> "Sweep":
        """Every point is checked now, rather than hours into the sweep."""
        axes, count = dict(parsed), number_from("repeats", repeats, 1, MAX_RUNS)
        if len(axes) < len(parsed):
            raise InputError("vary: a key is varied twice. Give all its values in one list.")
        if count % 1 or ("seed" in axes and count > 1):
            raise InputError("repeats must be a whole number; and 1 if the seed itself is varied.")
        points = math.prod(map(len, axes.values()))
        if points > MAX_POINTS or points * count > MAX_RUNS:
            raise InputError(
                f"That is {points * int(count):,} runs at {points:,} points; "
                f"the limits are {MAX_RUNS:,} and {MAX_POINTS:,}."
            )
        sweep = cls(scenario, axes, int(count), until, stop)
        sweep._warn()
        return sweep

    def _warn(self) -> None:
        warn_of_unused(self.scenarios, self.axes, self.until)
        for name in (name for name in self.axes if not affects_result(name)):
            warn(f"{name} has no effect on any result.")
        lines = [text for text in self.axes.get("space.shape", ()) if text.isdigit() and text != "1"]
        if lines and (axes := len(self.scenario.space.shape)) > 1:
            warn(
                f"space.shape = {lines[0]} is a line of {lines[0]} cells, although the scenario has {axes} dimensions. "
                f"To keep them, write {','.join('x'.join([side] * axes) for side in lines[:3])}."
            )
        advice = [
            (values, text) for values, each in zip(self.points, self.scenarios, strict=True) for text in advise(each)
        ]
        for values, text in advice[:1]:
            more = f", and {len(advice) - 1} more" * (len(advice) > 1)
            warn(f"at {', '.join(values)}{more}: {text}" if values else text)
        self._warn_of_timing()

    def _warn_of_timing(self) -> None:
        """Finding a run's ticks takes a while, so only some of the points are tried."""
        from engine.run.timing import about_timing  # loads numba

        stride = -(-len(self.points) // _MOST_POINTS_TIMED)
        for index in (*range(0, len(self.points) - 1, stride), -1):
            if text := about_timing(self.scenarios[index], self.until):
                warn(f"at {', '.join(self.points[index])}: {text}" if self.axes else text)
                return

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Of the points."""
        return list(map(self.scenario_at, self.points))

    @cached_property
    def points(self) -> list[tuple[str, ...]]:
        """The last key changes fastest."""
        return list(product(*self.axes.values()))

    @cached_property
    def runs(self) -> list[Run]:
        return [
            Run(values, repeat, self._seed(values, repeat)) for values in self.points for repeat in range(self.repeats)
        ]

    def scenario_at(self, values: tuple[str, ...], seed: int | None = None) -> Scenario:
        return self.scenario.changed(
            dict(zip(self.axes, values, strict=True)) | ({} if seed is None else {"seed": seed})
        )

    def name(self, run: Run) -> str:
        return ", ".join(
            [*(f"{key} = {value}" for key, value in zip(self.axes, run.values, strict=True)), f"repeat {run.repeat}"]
        )

    def _seed(self, values: tuple[str, ...], repeat: int) -> int:
        """From the values and not their places, so a longer sweep keeps the rows of a shorter one."""
        point = dict(zip(self.axes, values, strict=True))
        return (
            int(point["seed"]) if "seed" in point else derived_seed(self.scenario.seed, sorted(point.items()), repeat)
        )


def derived_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8]) % _SEEDS


def _axis(text: str) -> tuple[str, list[str]]:
    """`key=a,b,c`, `key=first:last:count` or `key=first:last:count:log`."""
    typed, equals, listed = text.partition("=")
    if not (equals and listed.strip()):
        raise InputError(f"vary {text[:100]}: write KEY=A,B,C or KEY=FIRST:LAST:COUNT, as in rates.selection=0.5,1,2.")
    name = known_key(typed)
    key = keys()[name]
    is_range = isinstance(key, Number) and ":" in listed
    if not is_range and len(listed) > 20 * MAX_POINTS:
        raise InputError(f"vary {name}: the limit is {MAX_POINTS:,} values.")
    items = (
        _range(name, listed, getattr(key, "whole", False))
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
    values = _texts(name, items) if is_range or len(items) > 1 else _without_commas(name, str(items[0]).strip())
    if not is_range and len(set(values)) < len(values):
        raise InputError(
            f"vary {name}: a value is listed twice. Commas part the values here, so write decimals with a point."
        )
    return name, list(dict.fromkeys(values))


def _without_commas(name: str, text: str) -> list[str]:
    """Text such as `64 128` is one value, or a list whose commas were forgotten."""
    parts = re.split(r"[\s;]+", text)
    could_be_several = len(parts) > 1 and not is_one_spaced_number(text) and not isinstance(keys()[name], FileName)
    if not (could_be_several and _are_allowed(name, parts)):
        return _texts(name, [text])
    if not _are_allowed(name, [text]):
        return _texts(name, parts)
    (one,), with_commas = _texts(name, [text]), ",".join(parts)
    if type(keys()[name]) is Number:
        raise InputError(
            f"vary {name}: {text} has two readings. For {len(parts)} values, write {with_commas}; for one, write {one}."
        )
    warn(f"vary {name}: {text} is read as one value. For {len(parts)} values, write {with_commas}.")
    return [one]


def _are_allowed(name: str, items: Sequence[object]) -> bool:
    try:
        _texts(name, items)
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


def _texts(name: str, items: Sequence[object]) -> list[str]:
    try:
        values = [keys()[name].parse(item.strip() if isinstance(item, str) else item) for item in items]
    except ValueError as error:
        raise InputError(f"vary {name}: {str(error).rstrip('.')}.") from error
    if None in values and name == "seed":
        raise InputError("vary seed: a seed is missing.")
    return [NONE if says_none(item) else _exact_text(value, name) for item, value in zip(items, values, strict=True)]


def _range(name: str, text: str, whole: bool) -> list[float]:
    parts = [part.strip().lower() for part in text.split(":")]
    if len(parts) not in (3, 4) or parts[3:] not in ([], ["log"], ["lin"]):
        raise InputError(f"vary {name}: a range is FIRST:LAST:COUNT, with :log added for equal ratios.")
    logarithmic = parts[3:] == ["log"]
    first, last, count = (number_from(f"vary {name}", part, 0, 1e19) for part in parts[:3])
    if logarithmic and min(first, last) <= 0:
        raise InputError(f"vary {name}: a range in equal ratios cannot touch zero.")
    # MATLAB and NetLogo write FIRST:STEP:LAST.
    steps = (count - first) / last if last > 0 and not logarithmic else 0
    is_steps = 2 <= steps < MAX_POINTS and abs(steps - round(steps)) < 1e-6
    rule = f"vary {name}: a range is FIRST:LAST:COUNT, so the third number is how many values to take"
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
            else "; ".join(parts[:1] if isinstance(keys()[name], PerSpecies) and len(set(parts)) == 1 else parts)
        )
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
