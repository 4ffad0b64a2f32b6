"""Which runs a sweep is made of, in which order, and with which seeds."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from engine.analysis.theory.advice import advise, warn_of_unused
from engine.errors import InputError, ScenarioError
from engine.experiments.sweeps.asked import (
    FIXATION,
    NOTHING_MORE,
    Asked,
    condition_from,
    stop_from,
    stretch_from,
    times_from,
)
from engine.experiments.sweeps.varied import MAX_POINTS, typed_axis, value_texts, varied_name
from engine.io.remarks import warn
from engine.scenario import Scenario
from engine.scenario.elements import ElementError, target_of
from engine.scenario.keys import number_from
from engine.scenario.settings import affects_result

MAX_RUNS = 100_000
MAX_SERIES_ROWS = 500_000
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
    stop_at: str | None = None
    asked: Asked = NOTHING_MORE
    given: str | None = None
    """Which runs its summaries count. No row depends on that."""

    @classmethod
    def typed(
        cls, scenario: Scenario, varied: Sequence[str], repeats: str, until: float, stop: bool | str | None, **more: Any
    ) -> "Sweep":
        """`more` may hold `average`, `series` and `given`. A `stop` that is true means at an extinction."""
        return cls._checked(scenario, [typed_axis(text) for text in varied], repeats, until, stop, **more)

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        varied: Mapping[str, Sequence[object]],
        repeats: int,
        until: float,
        stop: bool | str | None,
        **more: Any,
    ) -> "Sweep":
        names = map(varied_name, varied)
        parsed = [(name, value_texts(name, values)) for name, values in zip(names, varied.values(), strict=True)]
        for name in (name for name, texts in parsed if len(set(texts)) < len(texts)):
            raise InputError(f"vary {name}: a value is listed twice.")
        return cls._checked(scenario, parsed, repeats, until, stop, **more)

    @classmethod
    def _checked(
        cls,
        scenario: Scenario,
        parsed: list[tuple[str, list[str]]],
        repeats: object,
        until: float,
        stop: bool | str | None,
        average: object = None,
        series: object = None,
        given: str | None = None,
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
        asked = Asked(stretch_from(average, until), times_from(series, until))
        if (series_rows := points * int(count) * len(asked.series)) > MAX_SERIES_ROWS:
            raise InputError(f"series: that is {series_rows:,} rows for all runs; the limit is {MAX_SERIES_ROWS:,}.")
        sweep = cls(scenario, axes, int(count), until, stop_from(stop), asked, condition_from(given))
        if sweep.species == 1 and sweep.stop_at == FIXATION:
            raise InputError("stop-at: with one species, fixation would end every run at once. Stop at extinction.")
        sweep._warn()
        return sweep

    def _warn(self) -> None:
        warn_of_unused(self.scenarios, self.axes, self.until)
        for name in (name for name in self.axes if not affects_result(target_of(name).key)):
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
            more = f", and {len(advice) - 1} more" if len(advice) > 1 else ""
            warn(f"at {self.point_name(values)}{more}: {text}" if values else text)
        self._warn_of_timing()

    def _warn_of_timing(self) -> None:
        """Finding a run's ticks takes a while, so only some of the points are tried."""
        from engine.run.timing import about_timing  # loads numba

        stride = -(-len(self.points) // _MOST_POINTS_TIMED)
        for index in (*range(0, len(self.points) - 1, stride), -1):
            if text := about_timing(self.scenarios[index], self.until):
                warn(f"at {self.point_name(self.points[index])}: {text}" if self.axes else text)
                return

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Of the points."""
        return list(map(self._checked_scenario, self.points))

    @cached_property
    def species(self) -> int:
        """The most at any point."""
        return max(each.species.count for each in self.scenarios)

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

    def point_name(self, values: tuple[str, ...]) -> str:
        return ", ".join(f"{key} = {value}" for key, value in zip(self.axes, values, strict=True))

    def name(self, run: Run) -> str:
        return ", ".join(filter(None, [self.point_name(run.values), f"repeat {run.repeat}"]))

    def _checked_scenario(self, values: tuple[str, ...]) -> Scenario:
        try:
            return self.scenario_at(values)
        except ElementError as error:
            raise ScenarioError(f"vary {error}") from error
        except ScenarioError as error:
            raise ScenarioError(f"vary {self.point_name(values)}: {error}") from error

    def _seed(self, values: tuple[str, ...], repeat: int) -> int:
        """From the values and not their places, so a longer sweep keeps the rows of a shorter one."""
        point = dict(zip(self.axes, values, strict=True))
        return (
            int(point["seed"]) if "seed" in point else derived_seed(self.scenario.seed, sorted(point.items()), repeat)
        )


def derived_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8]) % _SEEDS
