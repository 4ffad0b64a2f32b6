"""Keeps a sweep's rows in a CSV file as they come, so that an interrupted sweep can continue from there."""

import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.experiments.sweeps.columns import (
    Outcome,
    series_lines,
    table_lines,
)
from engine.experiments.sweeps.plan import Run, Sweep
from engine.experiments.sweeps.record import SweepRecord
from engine.experiments.sweeps.results import Results
from engine.experiments.sweeps.resuming import OtherSweep, is_complete, reusable_results, saved_record
from engine.experiments.sweeps.table_files import (
    TableOutput,
    beside,
    record_file,
    records_in,
    series_file,
    table_of_record,
    usual_files,
    write_csv,
)
from engine.io.files import (
    check_destination,
    make_folder,
    writing,
)
from engine.io.folders import autosave_root
from engine.io.long_output import free_name
from engine.io.remarks import remark, warn
from engine.io.sparing import is_same_file, keep_apart, spare_inputs, spare_scenario_file
from engine.run.input_files import input_files, source_file

_SHARE_SPENT_SAVING = 0.05
"""Each save writes the whole table. So saves are spaced to take at most this share of the time."""


class Table(Results):
    def __init__(
        self, path: Path, sweep: Sweep, overwrite: bool, source: str | None = None, endings: Sequence[str] = ()
    ) -> None:
        """Reuses the rows that the same sweep has left at `path`. Replacing anything else there needs `overwrite`.

        With `overwrite`, the rows go to another file until all are there. `source` is where the scenario came from.
        `endings` name further files that the caller will write beside the table, so that they are checked now.
        """
        self.path, self._overwrite = path, overwrite
        self._next_save, self._is_failing, self._runs_saved = 0.0, False, 0
        earlier = None if overwrite else saved_record(path)
        outputs = [*usual_files(path), *(beside(path, ending) for ending in endings)]
        series_outputs = [series_file(path)] if sweep.asked.series else []
        _spare_inputs(path, outputs + series_outputs, sweep, source, is_resuming=bool(earlier))

        # A sweep without a seed takes that of the table which it continues.
        seed = earlier.scenario.seed if earlier and sweep.scenario.seed is None else sweep.scenario.seed
        super().__init__(replace(sweep, scenario=sweep.scenario.changed({"seed": seed})))

        # The files of an earlier sweep may be replaced. A series is among them only if that sweep had one.
        for each in outputs:
            check_destination(each, overwrite or bool(earlier))
        for each in series_outputs:
            check_destination(each, overwrite or bool(earlier and earlier.asked.series))

        record = SweepRecord(self.sweep.scenario, sweep.until, sweep.stop_at, sweep.asked, self.inputs.dependencies)
        if earlier and path.exists() and path.stat().st_size:
            self._resume(earlier)
            dependencies = {**earlier.dependencies, **record.dependencies}
            record = replace(record, dependencies=dependencies, has_rows_from_0_1_0=earlier.has_rows_from_0_1_0)

        self._output = TableOutput(path) if overwrite else None
        self.path = self._output.working if self._output else path
        with self._output.starting() if self._output else nullcontext():
            write_csv(self.path, table_lines(self.sweep, self.rows))
            record.save(record_file(self.path))
            # The series comes last: a later sweep may replace that file only if the record mentions a series.
            self._save_series(self.path)
            self._runs_saved = self.done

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
        """A failure only gives a warning. The file may be open in a spreadsheet, or the disk full, just for now."""
        try:
            self.save()
        except InputError as error:
            if not self._is_failing:
                warn(f"{error} The sweep goes on, and tries again.")
            self._is_failing = True
        else:
            self._is_failing = False

    def _save_or_rescue(self) -> None:
        """The last save. If it fails, the rows go to another file, beside the table or else in the autosave folder."""
        try:
            self.save()
        except InputError as error:
            if self._runs_saved == self.done:
                return
            for folder in (self.path.parent, autosave_root()):
                try:
                    make_folder(folder)
                    rescue = free_name(folder / self.path.name, "rescued")
                    self._write(rescue)
                except (InputError, OSError):
                    continue
                raise InputError(f"{error} Its rows are in {rescue}; put that in its place to go on.") from error
            raise InputError(
                f"{error} It holds {self._runs_saved} of the {self.done} finished runs, "
                f"and the others must be run again. {self.how_to_go_on}"
            ) from error

    def save(self) -> None:
        self._write(self.path)
        self._runs_saved = self.done

    def _write(self, path: Path) -> None:
        # The series comes first. So if the program is killed in between, every saved row has its series.
        self._save_series(path)
        write_csv(path, table_lines(self.sweep, self.rows))

    def _save_series(self, table: Path) -> None:
        if self.sweep.asked.series:
            write_csv(series_file(table), series_lines(self.sweep, self.series))

    def _resume(self, earlier: SweepRecord) -> None:
        path, sweep = self.path, self.sweep
        self.rows, self.series = reusable_results(path, earlier, sweep, self.inputs.dependencies)
        self._incomplete = {run for run, row in self.rows.items() if not is_complete(sweep, row, self.series.get(run))}
        if self._incomplete and not sweep.asked.observe:
            remark(f"{len(self._incomplete)} runs in {path} lack their average or series, and are made again for it.")


def _spare_inputs(table: Path, outputs: list[Path], sweep: Sweep, source: str | None, is_resuming: bool) -> None:
    """Refuses outputs that would replace a file that the sweep reads, or each other.

    There is one exception. The table's record is a scenario file, and a sweep may be resumed with it as the `source`.
    """
    is_from_record = is_resuming and source is not None and is_same_file(source_file(source), record_file(table))
    spare_inputs(outputs, input_files(sweep.scenarios, None if is_from_record else source))
    spare_scenario_file(table)
    keep_apart(outputs)


def table_in(folder: Path, sweep: Sweep) -> Table:
    """Continues the newest table in the folder that fits the sweep, or else begins a new one. None is ever replaced."""
    with writing(folder):
        make_folder(folder)
        records = sorted(records_in(folder), key=lambda each: each.stat().st_mtime, reverse=True)
    outdated: list[str] = []
    for record in records:
        with suppress(InputError):
            if not SweepRecord.read(record).changes(sweep, {}):
                try:
                    return Table(table_of_record(record), sweep, overwrite=False)
                except OtherSweep as error:
                    outdated += error.changes
    if outdated:
        warn(f"Earlier rows of this sweep are not reused: {outdated[0]}.")
    return Table(free_name(folder / "table.csv", "number"), sweep, overwrite=False)
