"""Decides which rows of a saved table a sweep can reuse, and reads them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.experiments.sweeps.asked import STOP_CHECK_INTERVAL
from engine.experiments.sweeps.columns import Outcome, Series, result_columns, series_columns
from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.record import SweepRecord
from engine.experiments.sweeps.saved_rows import SavedRows, is_table, read_rows
from engine.experiments.sweeps.table_files import record_file, series_file
from engine.io.files import write_file, writing
from engine.io.long_output import free_name
from engine.io.remarks import warn
from engine.models.base import LONGEST_TICK

_TIME_ROUNDING = 1e-5
"""The relative error that is allowed in a saved time, which a spreadsheet may have rounded."""


class OtherSweep(InputError):
    """The saved rows belong to another sweep. `changes` says how that sweep differs, if this is known."""

    def __init__(self, message: str, changes: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.changes = changes


def saved_record(table: Path) -> SweepRecord | None:
    """The record that an earlier sweep has left beside this table, if there is one."""
    record = record_file(table)
    if record.is_file():
        return SweepRecord.read(record)
    if table.is_file() and is_table(table):
        raise InputError(
            f"{table} holds a sweep, but {record.name}, which says what its rows depend on, is not beside it. "
            "Put it there to go on, or choose another name."
        )
    return None


def reusable_results(
    table: Path, record: SweepRecord, sweep: Sweep, dependencies: Mapping[str, str]
) -> tuple[dict[Run, Outcome], dict[Run, Series]]:
    """The saved rows and series. Raises OtherSweep if this sweep would not give all of them.

    `record` describes the saved table, and `dependencies` are those of the sweep.
    """
    try:
        saved = read_rows(table, sweep, result_columns(sweep))
    except InputError as error:
        raise OtherSweep(f"{error} Choose another name.") from error
    if not (saved.rows or saved.of_other_runs or saved.unreadable or saved.has_additions):
        return {}, {}  # there is only a header, so any sweep may take the file over
    if changes := record.changes(sweep, dependencies):
        raise OtherSweep(f"The rows in {table} cannot be reused: {'; '.join(changes)}. Choose another name.", changes)
    if saved.of_other_runs:
        raise OtherSweep(
            f"{table} holds {len(saved.of_other_runs)} rows that this sweep lacks, such as {saved.of_other_runs[0]}. "
            "Give values and repeats that include them, or choose another name."
        )
    if doubts := record.doubts(sweep):
        warn(f"{table} has rows from RPS Lab 0.1.0 that may differ from new ones: {'; '.join(doubts)}.")
    _back_up_if_edited(table, saved)
    rows = {run: outcomes[-1] for run, outcomes in saved.rows.items()}
    if not (record.asked.series and series_file(table).exists()):
        return rows, {}
    return rows, {run: series for run, series in _read_series(series_file(table), sweep).items() if run in rows}


def is_complete(sweep: Sweep, row: Outcome, series: Series | None) -> bool:
    """Whether a saved run has all that the sweep asks for. If not, it must be made again."""
    asked = sweep.asked
    if asked.observe:  # the user's functions may have changed, so their columns are never reused
        return False
    # A run that stopped early cannot have an average or a series beyond its end.
    may_have_stopped = sweep.stop_at and row["time"] % STOP_CHECK_INTERVAL == 0
    end = row["time"] if may_have_stopped else sweep.until
    if asked.average and asked.average[1] <= end and row.get("mean_vacancy") is None:
        return False
    return _has_samples_at(series, np.array([time for time in asked.series if time <= end]))


def _has_samples_at(series: Series | None, times: np.ndarray) -> bool:
    """A sample is taken at the first tick that is not before its time, so it may be up to one tick late."""
    # The infinity stands for "no later sample".
    sampled = np.append(series["time"] if series else [], np.inf)
    earliest, latest = times * (1 - _TIME_ROUNDING), times * (1 + _TIME_ROUNDING) + LONGEST_TICK
    next_sampled = sampled[np.searchsorted(sampled, earliest)]
    return bool((next_sampled < latest).all())


def _read_series(path: Path, sweep: Sweep) -> dict[Run, Series]:
    try:
        saved = read_rows(path, sweep, series_columns(sweep))
    except InputError as error:
        raise OtherSweep(f"{error} Remove it, and the series is made again.") from error
    _back_up_if_edited(path, saved)
    series = {}
    for run, lines in saved.rows.items():
        lines.sort(key=lambda line: line["time"])
        series[run] = {column: np.array([line[column] for line in lines], float) for column in lines[0]}
    return series


def _back_up_if_edited(path: Path, saved: SavedRows) -> None:
    """The sweep will write the file anew. So if the user has added anything to it, a copy is kept."""
    if saved.has_additions or saved.unreadable:
        copy = free_name(path, "edited")
        with writing(copy):
            write_file(copy, path.read_bytes())
        warn(f"{path} is written anew, without what was added to it. It is kept as it was in {copy}.")
    if saved.unreadable:
        warn(f"{saved.unreadable} lines of {path} hold no result that can be read. Any run among them is made again.")
