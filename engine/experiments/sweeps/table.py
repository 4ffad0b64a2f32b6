"""A sweep's CSV file, which is also what an interrupted sweep continues from."""

import csv
import io
import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.experiments.sweeps.asked import STRIDE
from engine.experiments.sweeps.columns import (
    SERIES,
    Outcome,
    Series,
    naming_cells,
    naming_columns,
    result_columns,
    series_columns,
    series_rows,
)
from engine.experiments.sweeps.inputs import Inputs
from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.record import Record
from engine.experiments.sweeps.saved_rows import SavedRows, is_table, read_rows
from engine.io.files import (
    check_destination,
    check_replaceable,
    copy_permissions,
    make_folder,
    put_in_place,
    real_path,
    write_file,
    writing,
)
from engine.io.folders import autosave_root
from engine.io.long_output import LongOutput, free_name
from engine.io.remarks import remark, warn
from engine.io.sparing import is_same_file, keep_apart, spare_inputs, spare_scenario_file
from engine.models.base import LONGEST_TICK
from engine.render.charts.export import text_cell
from engine.run.input_files import input_files, source_file
from engine.scenario import Scenario

_SHARE_SPENT_SAVING = 0.05
_ROUNDING = 1e-5


def beside(path: Path, ending: str) -> Path:
    """A file that goes with a table."""
    return path.with_name(f"{path.stem}.{ending}")


def companions(path: Path) -> tuple[Path, Path, Path]:
    """The scenario that was swept, the summary and the plot."""
    return beside(path, "sweep.toml"), beside(path, "summary.csv"), beside(path, "plot.png")


def series_file(path: Path) -> Path:
    return beside(path, "series.csv")


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """With a byte-order mark only if it needs one, since that is what makes Excel read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    write_file(path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


class Results:
    """A sweep's rows so far."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = replace(sweep, scenario=sweep.scenario.seeded())
        self.inputs = Inputs(sweep)
        self.rows: dict[Run, Outcome] = {}
        self.series: dict[Run, Series] = {}
        self._incomplete: set[Run] = set()
        """Runs that have a row, but must be made again for something that it lacks."""

    @property
    def missing(self) -> list[Run]:
        return [run for run in self.sweep.runs if run not in self.rows or run in self._incomplete]

    @property
    def done(self) -> int:
        return len(self.rows) - len(self._incomplete)

    @property
    def how_to_go_on(self) -> str:
        """With the runs that are missing."""
        return "Pass out= to keep the rows as they come."

    def add(self, run: Run, outcome: Outcome) -> None:
        """A row that is only being filled in keeps the values that it has."""
        row = dict(outcome)
        if SERIES in row:
            self.series[run] = row.pop(SERIES)
        if run in self._incomplete and not self.sweep.asked.observe:
            row |= {name: value for name, value in self.rows[run].items() if value is not None}
        self.rows[run] = row
        self._incomplete.discard(run)

    def table(self) -> list[list[object]]:
        """A header, and a row for each run that has one."""
        sweep, columns = self.sweep, result_columns(self.sweep)
        runs = (run for run in sweep.runs if run in self.rows)
        rows = ([*naming_cells(sweep, run), *map(self.rows[run].get, columns)] for run in runs)
        return [[*naming_columns(sweep), *columns], *rows]

    def scenario_of(self, run: Run) -> Scenario:
        return self.inputs.held(self.sweep.scenario_at(run.values, run.seed))

    def finish(self) -> None:
        """No more rows will come."""


class OtherSweep(InputError):
    """The saved rows are sound, but not of this sweep."""

    def __init__(self, message: str, changes: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.changes = changes


class _TableOutput(LongOutput):
    """A table goes with its record and its series."""

    def discard(self) -> None:
        if self.is_aside:
            super().discard()
            with suppress(OSError):
                series_file(self.working).unlink(missing_ok=True)
                companions(self.working)[0].unlink()

    def _is_taken(self, path: Path) -> bool:
        return any(each.exists() for each in (path, series_file(path), *companions(path)))

    def _take_place(self) -> None:
        record, place = companions(self.working)[0], real_path(companions(self.path)[0])
        check_replaceable(self.path)
        copy_permissions(place, record)
        place.unlink(missing_ok=True)  # so that no kill leaves new rows under the old record
        super()._take_place()
        if series_file(self.working).exists():
            copy_permissions(series_place := real_path(series_file(self.path)), series_file(self.working))
            put_in_place(series_file(self.working), series_place)
        elif series_file(self.path).exists():
            warn(f"{series_file(self.path)} is left from an earlier sweep. This one has no series.")
        put_in_place(record, place)


class Table(Results):
    def __init__(
        self, path: Path, sweep: Sweep, overwrite: bool, source: str | None = None, endings: Sequence[str] = ()
    ) -> None:
        """Takes over the rows that the same sweep has left at `path`. Anything else there needs `overwrite`.

        With `overwrite`, the rows go to another file until all are there. `source` is where the scenario came from.
        `endings` are those of further files that will be written beside it.
        """
        self.path, self._next_save, self._is_failing = path, 0.0, False
        self._saved_rows, self._overwrite = 0, overwrite
        earlier = _earlier(path) if not overwrite else None
        outputs = [path, *companions(path), *(beside(path, ending) for ending in endings)]
        series = [series_file(path)] if sweep.asked.series else []
        _spare_inputs(outputs + series, sweep, source, goes_on=bool(earlier))
        seed = earlier.scenario.seed if earlier and sweep.scenario.seed is None else sweep.scenario.seed
        super().__init__(replace(sweep, scenario=sweep.scenario.changed({"seed": seed})))
        record = Record(self.sweep.scenario, sweep.until, sweep.stop_at, sweep.asked, self.inputs.rests_on)
        for each in outputs:
            check_destination(each, overwrite or bool(earlier))
        for each in series:
            check_destination(each, overwrite or bool(earlier and earlier.asked.series))
        if earlier and path.exists() and path.stat().st_size:
            self._take_over(earlier)
            rests_on = {**earlier.rests_on, **record.rests_on}
            record = replace(record, rests_on=rests_on, has_unchecked_rows=earlier.has_unchecked_rows)
        self._output = _TableOutput(path) if overwrite else None
        self.path = self._output.working if self._output else path
        with self._output.starting() if self._output else nullcontext():
            write_csv(self.path, self.table())
            record.save(companions(self.path)[0])
            self._save_series(self.path)  # after the record that says it is ours
            self._saved_rows = self.done

    @property
    def how_to_go_on(self) -> str:
        if self._overwrite and self.path.exists():
            return f"To go on, run the same command with --out {self.path} and without --overwrite."
        return "The same command goes on with them."

    def add(self, run: Run, outcome: Outcome) -> None:
        super().add(run, outcome)
        began = time.monotonic()
        if began >= self._next_save:
            self._try_to_save()
            self._next_save = began + (time.monotonic() - began) / _SHARE_SPENT_SAVING

    def finish(self) -> None:
        output = self._output
        if output and output.is_aside and not self.rows:
            output.discard()
            return
        try:
            self._save_or_rescue()
            if output and not self.missing:
                output.finish()
                self.path = output.path
        finally:
            if output:
                output.leave_unfinished()

    def _try_to_save(self) -> None:
        """It may be open in a spreadsheet just now, or the disk may be cleared before the sweep ends."""
        try:
            self.save()
        except InputError as error:
            if not self._is_failing:
                warn(f"{error} The sweep goes on, and tries again.")
            self._is_failing = True
        else:
            self._is_failing = False

    def _save_or_rescue(self) -> None:
        try:
            self.save()
        except InputError as error:
            if self._saved_rows == self.done:
                return
            for folder in (self.path.parent, autosave_root()):
                try:
                    make_folder(folder)
                    self.save(rescue := free_name(folder / self.path.name, "rescued"))
                except (InputError, OSError):
                    continue
                raise InputError(f"{error} Its rows are in {rescue}; put that in its place to go on.") from error
            raise InputError(
                f"{error} It holds {self._saved_rows} of the {self.done} finished runs, "
                f"and the others must be run again. {self.how_to_go_on}"
            ) from error

    def save(self, path: Path | None = None) -> None:
        """The series comes first, so that no kill leaves a row without its own."""
        self._save_series(path or self.path)
        write_csv(path or self.path, self.table())
        if path is None:
            self._saved_rows = self.done

    def _save_series(self, path: Path) -> None:
        sweep = self.sweep
        if sweep.asked.series:
            runs = (run for run in sweep.runs if run in self.series)
            rows = ([*naming_cells(sweep, run), *row] for run in runs for row in series_rows(sweep, self.series[run]))
            write_csv(series_file(path), chain([[*naming_columns(sweep), *series_columns(sweep)]], rows))

    def _take_over(self, earlier: Record) -> None:
        path, sweep = self.path, self.sweep
        try:
            saved = read_rows(path, sweep, result_columns(sweep))
        except InputError as error:
            raise OtherSweep(f"{error} Choose another name.") from error
        if not (saved.rows or saved.unplanned or saved.unreadable or saved.has_additions):
            return
        if changes := earlier.changes(sweep, self.inputs.rests_on):
            raise OtherSweep(
                f"The rows in {path} cannot be reused: {'; '.join(changes)}. Choose another name.", changes
            )
        if saved.unplanned:
            raise OtherSweep(
                f"{path} holds {len(saved.unplanned)} rows that this sweep lacks, such as {saved.unplanned[0]}. "
                "Give values and repeats that include them, or choose another name."
            )
        if doubts := earlier.doubts(sweep):
            warn(f"{path} has rows from RPS Lab 0.1.0 that may differ from new ones: {'; '.join(doubts)}.")
        _keep_what_would_be_lost(path, saved)
        self.rows = {run: outcomes[-1] for run, outcomes in saved.rows.items()}
        if earlier.asked.series and series_file(path).exists():
            self._take_over_series()
        self._incomplete = {run for run in self.rows if not self._is_complete(run)}
        if self._incomplete and not sweep.asked.observe:
            remark(f"{len(self._incomplete)} runs in {path} lack their average or series, and are made again for it.")

    def _take_over_series(self) -> None:
        path = series_file(self.path)
        try:
            saved = read_rows(path, self.sweep, series_columns(self.sweep))
        except InputError as error:
            raise OtherSweep(f"{error} Remove it, and the series is made again.") from error
        _keep_what_would_be_lost(path, saved)
        for run, outcomes in saved.rows.items():
            outcomes.sort(key=lambda each: each["time"])
            if run in self.rows:
                self.series[run] = {name: np.array([each[name] for each in outcomes], float) for name in outcomes[0]}

    def _is_complete(self, run: Run) -> bool:
        asked, row = self.sweep.asked, self.rows[run]
        may_have_stopped = self.sweep.stop_at and row["time"] % STRIDE == 0
        reached = row["time"] if may_have_stopped else self.sweep.until
        lacks_average = asked.average and asked.average[1] <= reached and row.get("mean_vacancy") is None
        due = np.array([time for time in asked.series if time <= reached])
        return _has_rows_for(self.series.get(run), due) and not (lacks_average or asked.observe)


def _has_rows_for(series: Series | None, due: np.ndarray) -> bool:
    """A row is at the first tick that is not before its time. A spreadsheet may have rounded that."""
    times = np.append(series["time"] if series else [], np.inf)
    found = times[np.searchsorted(times, due * (1 - _ROUNDING))]
    return bool((found < due * (1 + _ROUNDING) + LONGEST_TICK).all())


def _keep_what_would_be_lost(path: Path, saved: SavedRows) -> None:
    if saved.has_additions or saved.unreadable:
        with writing(copy := free_name(path, "edited")):
            write_file(copy, path.read_bytes())
        warn(f"{path} is written anew, without what was added to it. It is kept as it was in {copy}.")
    if saved.unreadable:
        warn(f"{saved.unreadable} lines of {path} hold no result that can be read. Any run among them is made again.")


def _earlier(path: Path) -> Record | None:
    record = companions(path)[0]
    if record.is_file():
        return Record.read(record)
    if path.is_file() and is_table(path):
        raise InputError(
            f"{path} holds a sweep, but {record.name}, which says what its rows depend on, is not beside it. "
            "Put it there to go on, or choose another name."
        )
    return None


def _spare_inputs(outputs: list[Path], sweep: Sweep, source: str | None, goes_on: bool) -> None:
    """The first output is the table. A sweep may go on from its own record, which is a scenario file."""
    is_from_record = goes_on and source is not None and is_same_file(source_file(source), companions(outputs[0])[0])
    spare_inputs(outputs, input_files(sweep.scenarios, None if is_from_record else source))
    spare_scenario_file(outputs[0])
    keep_apart(outputs)


def table_in(folder: Path, sweep: Sweep) -> Table:
    """Goes on with any table there that can be reused, and otherwise begins a new one. None is ever replaced."""
    with writing(folder):
        make_folder(folder)
        records = sorted(folder.glob("*.sweep.toml"), key=lambda each: -each.stat().st_mtime)
    outdated: list[str] = []
    for record in records:
        with suppress(InputError):
            if not Record.read(record).changes(sweep, {}):
                try:
                    return Table(record.with_name(record.name.replace(".sweep.toml", ".csv")), sweep, overwrite=False)
                except OtherSweep as error:
                    outdated += error.changes
    if outdated:
        warn(f"Earlier rows of this sweep are not reused: {outdated[0]}.")
    return Table(free_name(folder / "table.csv", "number"), sweep, overwrite=False)
