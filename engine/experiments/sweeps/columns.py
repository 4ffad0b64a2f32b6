"""The columns of a sweep's table and of its series. Those of a release keep their places, and new ones follow."""

import math
from typing import Any

import numpy as np

from engine.analysis.measures import MEASURES
from engine.experiments.sweeps.plan import Run, Sweep
from engine.io.resources import RELEASED_MEASUREMENTS

Outcome = dict[str, Any]
"""One run's results, by column. A row of an older table lacks the newer columns."""
Series = dict[str, np.ndarray]
"""One run's values by column, with `time` among them. Where there is none, it is not a number."""
SERIES = "series"
"""The name under which a trial's outcome brings it."""
RELEASED_COLUMNS = *RELEASED_MEASUREMENTS, "extinction_time", "time"
COUNTS = "survivors", "winner", *(name for name, each in MEASURES.items() if each.is_count)


def for_each_species(name: str, species: int) -> list[str]:
    return [f"{name}_{number}" for number in range(1, species + 1)]


def followed_over_time(species: int) -> list[str]:
    """What a series holds, and what is averaged."""
    return [*for_each_species("density", species), *MEASURES]


def result_columns(sweep: Sweep) -> list[str]:
    columns = [*RELEASED_COLUMNS, "method", "survivors", "winner"]
    columns += for_each_species("density", sweep.species) + for_each_species("extinction_time", sweep.species)
    columns += [name for name in MEASURES if name not in RELEASED_MEASUREMENTS]
    if sweep.asked.average:
        columns += [f"{part}_{name}" for name in followed_over_time(sweep.species) for part in ("mean", "sd")]
    return [*columns, *sweep.asked.observe]


def series_columns(sweep: Sweep) -> list[str]:
    return ["time", *followed_over_time(sweep.species)]


def naming_columns(sweep: Sweep) -> list[str]:
    """Those that say which run a row is of."""
    return [*(key for key in sweep.axes if key != "seed"), "repeat", "seed"]


def naming_cells(sweep: Sweep, run: Run) -> list[str]:
    values = (value for key, value in zip(sweep.axes, run.values, strict=True) if key != "seed")
    return [*values, str(run.repeat), str(run.seed)]


def series_rows(sweep: Sweep, series: Series) -> list[list[float | None]]:
    """One for each time, with None for an empty cell."""
    empty = np.full(len(series["time"]), np.nan)
    columns = [[cell_of(name, value) for value in series.get(name, empty).tolist()] for name in series_columns(sweep)]
    return [list(row) for row in zip(*columns, strict=True)]


def cell_of(column: str, value: float | None) -> float | None:
    if value is None or math.isnan(value):
        return None
    return int(value) if column in COUNTS else value
