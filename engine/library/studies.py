"""The library's functions `presets`, `sweep` and `reproduce`."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.experiments.papers.reproducing import reproduce_figures, verdicts
from engine.experiments.sweeps.asked import EXTINCTION, STOPS
from engine.experiments.sweeps.columns import SERIES, identifying_columns, result_columns
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.quantities import quantities
from engine.experiments.sweeps.results import Results
from engine.experiments.sweeps.running import run_sweep
from engine.experiments.sweeps.table import Table
from engine.io import resources
from engine.library.simulation import Simulation
from engine.library.sweep_result import FailedRuns, SweepResult
from engine.run.player import Player
from engine.scenario import Scenario
from engine.scenario.keys import choice_from, number_from
from engine.scenario.sections import MAX_TIME


def presets() -> list[str]:
    """The names of the presets that `Scenario.load` takes. docs/gallery.md shows them.

    >>> presets()[0]
    'entangled-spirals'
    """
    return list(resources.presets())


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    until: float | None = None,
    repeats: int = 1,
    *,
    stop_at_extinction: bool = False,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    stop_at: str | None = None,
    average: tuple[float, float] | str | None = None,
    series: Iterable[float] | str | None = None,
    given: str | None = None,
    observe: Mapping[str, Callable[[Simulation], float | None]] | None = None,
    region: str | None = None,
) -> SweepResult:
    """Run a scenario over a grid of values, as `rps sweep` does, and return the rows of its table.

    A row holds the varied values as they were passed, `repeat`, `seed`, and the measurements at the end. A missing
    measurement is None. The list of rows is a `SweepResult`, which gives summaries, series, thresholds and plots.

    If a run fails, for example because a rate goes out of range, the other runs continue. An `InputError` is raised at
    the end. Its attribute `rows` holds the rows of the runs that succeeded.

    Args:
        scenario: The scenario to vary. Its seed determines the seeds of the runs.
        vary: A list of values for each dotted key or element, such as `rates.selection[1]`. The last key varies
            fastest.
        until: The time at which each run is measured.
        repeats: Runs at each point, each with its own seed.
        stop_at_extinction: End a run soon after it loses a species.
        out: A CSV file to keep the rows in. If it holds an unfinished sweep, that sweep is resumed.
        threads: By default, one for each core.
        scheduler: The address of a Dask scheduler, to run on its workers.
        overwrite: Whether `out` may replace another sweep's table.
        stop_at: `extinction` or `fixation`. With `fixation`, a run ends soon after at most one species is left.
        average: The first and last times of a stretch to average over. It adds the columns `mean_NAME` and `sd_NAME`.
        series: Times at which each run is also measured.
        given: `coexistence` makes summaries and plots count only the runs that kept every species.
        observe: Extra columns, as a dictionary of names and functions. Each function gets the `Simulation` at the end
            of a run, and returns a number or None. It is called on this computer, from several threads. With `observe`,
            rows that are already in `out` are computed again.
        region: As for `measure`. Extinctions, survivors and winners are still those of the whole box.

    >>> small = Scenario.load("noisy-patches").changed({"space.shape": (40, 40)})
    >>> rows = sweep(small, vary={"rates.selection": [0.2, 2]}, until=5, repeats=2)
    >>> [(row["rates.selection"], row["repeat"]) for row in rows]
    [(0.2, 0), (0.2, 1), (2, 0), (2, 1)]
    """
    if until is None:
        raise InputError("until is missing: the time at which each run is measured.")
    passed = {name: _list_of_values(name, values) for name, values in (vary or {}).items()}
    stop = None if stop_at is None else choice_from("stop_at", stop_at, STOPS)
    if stop_at_extinction and stop not in (None, EXTINCTION):
        raise InputError(f'stop_at="{stop}" and stop_at_extinction differ. Give just one of them.')
    if observe and scheduler:
        raise InputError("observe works on this computer's cores only. Leave out either it or the scheduler.")
    end = number_from("until", until, 0, MAX_TIME)
    more = {"average": average, "series": series, "given": given, "region": region}
    planned = Sweep.of(scenario, passed, repeats, end, stop or stop_at_extinction, **more)
    if observe:
        planned = _with_observed_columns(planned, observe)
    results = Results(planned) if out is None else Table(Path(out), planned, overwrite)
    workers = None if threads is None else int(number_from("threads", threads, 1, 256))
    failures = run_sweep(results, lambda _: True, scheduler, workers)
    # The sweep knows each value as text. The rows give it back as the user passed it.
    value_of_text = {}
    for (name, texts), values in zip(planned.axes.items(), passed.values(), strict=True):
        value_of_text[name] = dict(zip(texts, values, strict=True))
    rows = SweepResult(results, value_of_text)
    if failures:
        run, why = next(iter(failures.items()))
        raise FailedRuns(f"The run with {results.sweep.name(run)} failed: {why}", rows)
    return rows


def reproduce(
    out: str | os.PathLike[str],
    figures: Iterable[str] = (),
    *,
    quick: bool = False,
    threads: int | None = None,
    overwrite: bool = False,
) -> dict[str, str]:
    """Compute the papers' figures, as `rps reproduce` does.

    It returns a dictionary with a line of text for each figure, such as `agrees: 3, close: 1`. The line counts the
    verdicts on that figure's comparisons with the paper.

    Args:
        out: The folder for the figures, their data and the report.
        figures: Such as `rmf1`, `jwhw4` or `smr`. By default, all figures, which takes most of an hour on two cores.
        quick: Smaller and shorter runs, for a first look.
        threads: By default, one for each core.
        overwrite: Whether files that exist may be replaced.
    """
    names = [figures] if isinstance(figures, str) else list(figures)
    outcomes = reproduce_figures(Path(out), names, quick, threads, overwrite, lambda *_: True)
    return {name: verdicts(outcome) for name, outcome in outcomes.items()}


def _with_observed_columns(planned: Sweep, observe: Mapping[str, Callable[[Simulation], float | None]]) -> Sweep:
    if not isinstance(observe, Mapping) or not all(isinstance(name, str) and name for name in observe):
        raise InputError('observe: give a name and a function for each column, as in {"largest": function}.')
    taken = {SERIES, *identifying_columns(planned), *result_columns(planned), *quantities(planned)}
    for name, function in observe.items():
        if name.strip().lower() in taken or re.fullmatch(r"(extinction_time|win_probability)_\d+", name):
            raise InputError(f"observe: {name} is the name of one of the sweep's own results. Choose another.")
        if not callable(function):
            raise InputError(f"observe: {name} needs a function that takes the simulation.")
    functions = {name: partial(_observed_value, name, function) for name, function in observe.items()}
    return replace(planned, asked=replace(planned.asked, observe=functions))


def _observed_value(name: str, function: Callable[[Simulation], object], player: Player) -> float | None:
    """Calls the user's function at the end of a run, and turns its answer into a cell of the table."""
    value = function(Simulation._around(player))
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not (value is None or isinstance(value, int | float)):
        raise InputError(f"observe: {name} must give one number or None, not {type(value).__name__}.")
    if value is None or not math.isfinite(value):
        return None
    return int(value) if isinstance(value, bool) else value


def _list_of_values(name: str, values: Iterable[Any]) -> list[Any]:
    is_a_collection = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if is_a_collection else []
    if not listed:
        raise InputError(f"vary {name}: give a list of values.")
    return listed
