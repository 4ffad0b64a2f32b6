"""`SweepResult`, which the library's `sweep` returns."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.experiments.sweeps import summary
from engine.experiments.sweeps.asked import condition_from
from engine.experiments.sweeps.chart_record import made_by_sweep
from engine.experiments.sweeps.columns import result_columns, series_columns, series_rows
from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.results import Results
from engine.experiments.sweeps.series import exponents, series_chart, series_quantities
from engine.io.files import check_destination
from engine.io.remarks import warn
from engine.render.charts.chart import Chart
from engine.render.charts.export import export_chart
from engine.scenario.keys import choice_from

Table = list[dict[str, Any]]


class FailedRuns(InputError):
    """Some runs of a sweep have failed. `rows` has those of the others."""

    def __init__(self, message: str, rows: "SweepResult | None" = None) -> None:
        super().__init__(message)
        self.rows = rows


class SweepResult(list[dict[str, Any]]):
    """What `sweep` returns: a list of the table's rows, which can also summarise and plot them.

    Its methods give lists of dictionaries too, ready for `pandas.DataFrame`. They always use the sweep's original
    runs, even if you change the list. If you copy or pickle a `SweepResult`, you get a plain list.

    >>> small = Scenario.load("noisy-patches").changed({"space.shape": (40, 40)})
    >>> rows = sweep(small, {"rates.selection[1]": [0.5, 1]}, until=8, repeats=2, series=[4, 8])
    >>> len(rows), len(rows.summary()), len(rows.series())
    (4, 2, 8)
    """

    def __init__(self, results: Results, passed: Mapping[str, Mapping[str, Any]]) -> None:
        """Internal. `passed[key][text]` is the value that the user passed, which the sweep knows as that text."""
        self._sweep, self._rows, self._series, self._passed = results.sweep, results.rows, results.series, passed
        columns = result_columns(self._sweep)
        super().__init__(
            self._identifying_cells(run) | {column: self._rows[run].get(column) for column in columns}
            for run in self._sweep.runs
            if run in self._rows
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Makes a copy or a pickle a plain list, which needs nothing of the engine."""
        return list, (list(self),)

    def summary(self, given: str | None = None) -> Table:
        """The rows of `NAME.summary.csv`: one for each point of the sweep.

        Each quantity comes with its 95 % interval and its number of runs.

        Args:
            given: `coexistence` counts only the runs that kept every species. By default, as passed to `sweep`.
        """
        header, *lines = summary.summary_rows(self._sweep_given(given), self._rows)
        points = summary.by_point(self._sweep, self._rows)
        return [
            dict(zip(map(str, header), line, strict=True)) | self._values_as_passed(point)
            for point, line in zip(points, lines, strict=True)
        ]

    def series(self) -> Table:
        """The rows of `NAME.series.csv`: one for each run and time."""
        self._require_series()
        return [
            self._identifying_cells(run) | dict(zip(series_columns(self._sweep), row, strict=True))
            for run in self._sweep.runs
            if run in self._series
            for row in series_rows(self._sweep, self._series[run])
        ]

    def thresholds(self, quantity: str = "extinction_probability") -> Table:
        """Where a probability crosses one half, along the first varied key. Each curve that crosses gives a row.

        A row holds `quantity`, the other varied keys, `threshold`, and its 95 % interval from `low` to `high`. `low`
        or `high` is None if it lies beyond the values that were tried.

        Args:
            quantity: `extinction_probability`, `win_probability`, or, for one species, `win_probability_1` and so on.
        """
        shares = [name for name, each in summary.quantities(self._sweep).items() if each.is_probability]
        return [
            {"quantity": each.quantity, **self._values_as_passed(each.others)}
            | {"threshold": each.value, "low": each.low, "high": each.high}
            for each in summary.thresholds(self._sweep, self._rows, choice_from("quantity", quantity, shares))
        ]

    def exponents(self, quantity: str = "density", given: str | None = None) -> Table:
        """The exponent of each series whose mean over the repeats is a power law of time.

        A row holds `quantity`, the varied keys, `exponent` and its `error`.

        Args:
            quantity: `density` for every species, or any column of `series`.
            given: As for `summary`.
        """
        return [
            {
                "quantity": each.quantity,
                **self._values_as_passed(each.point),
                "exponent": each.value,
                "error": each.error,
            }
            for each in exponents(self._sweep_given(given), self._rows, self._series, self._series_quantity(quantity))
        ]

    def plot(
        self,
        path: str | os.PathLike[str],
        quantity: str | None = None,
        *,
        kind: str | None = None,
        given: str | None = None,
        overwrite: bool = False,
    ) -> None:
        """Save the plot that `rps sweep` draws.

        Args:
            path: A .png, .pdf or .svg file; or .csv for its numbers.
            quantity: As for `--plot`, such as `mean_density`. By default, a quantity that suits the sweep.
            kind: `curves` or `map`. A map needs two varied keys. It is the default if there would be too many curves.
            given: As for `summary`.
            overwrite: Whether a file that exists may be replaced.
        """
        sweep, rows = self._sweep_given(given), self._rows
        name = summary.quantity_from(sweep, quantity, "quantity") if quantity else summary.usual_quantity(sweep, rows)
        _save(made_by_sweep(summary.sweep_chart(sweep, rows, name, kind), sweep, name), path, overwrite)
        for text in summary.cautions(sweep, rows, name):
            warn(text)

    def plot_series(
        self,
        path: str | os.PathLike[str],
        quantity: str = "density",
        *,
        given: str | None = None,
        overwrite: bool = False,
    ) -> None:
        """Save a plot of the series against time, as means over the repeats.

        Args:
            path: As for `plot`.
            quantity: `density` for every species, or any column of `series`.
            given: As for `summary`.
            overwrite: Whether a file that exists may be replaced.
        """
        sweep = self._sweep_given(given)
        chart = series_chart(sweep, self._rows, self._series, self._series_quantity(quantity))
        _save(made_by_sweep(chart, sweep, summary.usual_quantity(sweep, self._rows)), path, overwrite)

    def _sweep_given(self, given: str | None) -> Sweep:
        return self._sweep if given is None else replace(self._sweep, given=condition_from(given))

    def _require_series(self) -> None:
        if not self._sweep.asked.series:
            raise InputError("This sweep has no series. Pass its times to sweep, as in series=[10, 20, 50].")

    def _series_quantity(self, quantity: str) -> str:
        self._require_series()
        return choice_from("quantity", quantity, series_quantities(self._sweep))

    def _identifying_cells(self, run: Run) -> dict[str, Any]:
        return self._values_as_passed(run.values) | {"repeat": run.repeat, "seed": run.seed}

    def _values_as_passed(self, texts: tuple[str, ...]) -> dict[str, Any]:
        """The user's values, by key. `texts` belong to the last varied keys: all of them, or all but the first."""
        names = list(self._passed)[len(self._passed) - len(texts) :]
        return {name: self._passed[name][text] for name, text in zip(names, texts, strict=True)}


def _save(chart: Chart, path: str | os.PathLike[str], overwrite: bool) -> None:
    check_destination(Path(path), overwrite, "overwrite=True")
    export_chart(chart, Path(path))
