"""A sweep's CSV file, which is also what an interrupted sweep continues from."""

import csv
import io
import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.experiments.inputs import Inputs
from engine.experiments.plan import Run, Sweep
from engine.experiments.record import Record
from engine.experiments.saved_rows import COLUMNS, Outcome, header_of, is_table, read_rows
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
from engine.io.remarks import warn
from engine.io.sparing import is_same_file, keep_apart, spare_inputs, spare_scenario_file
from engine.render.charts.export import text_cell
from engine.run.input_files import input_files, source_file
from engine.scenario import Scenario

_SHARE_SPENT_SAVING = 0.05


def companions(path: Path) -> tuple[Path, Path, Path]:
    """The scenario that was swept, the summary and the plot."""
    return (
        path.with_name(f"{path.stem}.sweep.toml"),
        path.with_name(f"{path.stem}.summary.csv"),
        path.with_name(f"{path.stem}.plot.png"),
    )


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

    @property
    def missing(self) -> list[Run]:
        return [run for run in self.sweep.runs if run not in self.rows]

    @property
    def how_to_go_on(self) -> str:
        """With the runs that are missing."""
        return "Pass out= to keep the rows as they come."

    def add(self, run: Run, outcome: Outcome) -> None:
        self.rows[run] = outcome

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
    """A table goes with its record."""

    def discard(self) -> None:
        if self.is_aside:
            super().discard()
            with suppress(OSError):
                companions(self.working)[0].unlink()

    def _is_taken(self, path: Path) -> bool:
        return any(each.exists() for each in (path, *companions(path)))

    def _take_place(self) -> None:
        record, place = companions(self.working)[0], real_path(companions(self.path)[0])
        check_replaceable(self.path)
        copy_permissions(place, record)
        place.unlink(missing_ok=True)  # so that no kill leaves new rows under the old record
        super()._take_place()
        put_in_place(record, place)


class Table(Results):
    def __init__(self, path: Path, sweep: Sweep, overwrite: bool, source: str | None = None) -> None:
        """Takes over the rows that the same sweep has left at `path`. Anything else there needs `overwrite`.

        With `overwrite`, the rows go to another file until all are there. `source` is where the scenario came from.
        """
        self.path, self._next_save, self._is_failing = path, 0.0, False
        self._saved_rows, self._overwrite = 0, overwrite
        earlier = _earlier(path) if not overwrite else None
        _spare_inputs(path, sweep, source, goes_on=bool(earlier))
        seed = earlier.scenario.seed if earlier and sweep.scenario.seed is None else sweep.scenario.seed
        super().__init__(replace(sweep, scenario=sweep.scenario.changed({"seed": seed})))
        record = Record(self.sweep.scenario, sweep.until, sweep.stop_at_extinction, self.inputs.rests_on)
        for each in (path, *companions(path)):
            check_destination(each, overwrite or bool(earlier))
        if earlier and path.exists() and path.stat().st_size:
            self._take_over(earlier)
            rests_on = {**earlier.rests_on, **record.rests_on}
            record = replace(record, rests_on=rests_on, has_unchecked_rows=earlier.has_unchecked_rows)
        self._output = _TableOutput(path) if overwrite else None
        self.path = self._output.working if self._output else path
        with self._output.starting() if self._output else nullcontext():
            self.save()
            record.save(companions(self.path)[0])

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
            if self._saved_rows == len(self.rows):
                return
            for folder in (self.path.parent, autosave_root()):
                try:
                    make_folder(folder)
                    self.save(rescue := free_name(folder / self.path.name, "rescued"))
                except (InputError, OSError):
                    continue
                raise InputError(f"{error} Its rows are in {rescue}; put that in its place to go on.") from error
            raise InputError(
                f"{error} It holds {self._saved_rows} of the {len(self.rows)} finished runs, "
                f"and the others must be run again. {self.how_to_go_on}"
            ) from error

    def save(self, path: Path | None = None) -> None:
        rows = [
            [*self._name(run), *(self.rows[run][column] for column in COLUMNS)]
            for run in self.sweep.runs
            if run in self.rows
        ]
        write_csv(path or self.path, [header_of(self.sweep), *rows])
        if path is None:
            self._saved_rows = len(rows)

    def _name(self, run: Run) -> tuple[str, ...]:
        values = (value for key, value in zip(self.sweep.axes, run.values, strict=True) if key != "seed")
        return (*values, str(run.repeat), str(run.seed))

    def _take_over(self, earlier: Record) -> None:
        path, sweep = self.path, self.sweep
        try:
            saved = read_rows(path, sweep)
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
        if saved.has_additions or saved.unreadable:
            with writing(copy := free_name(path, "edited")):
                write_file(copy, path.read_bytes())
            warn(f"{path} is written anew, without what was added to it. It is kept as it was in {copy}.")
        if saved.unreadable:
            warn(
                f"{saved.unreadable} lines of {path} hold no result that can be read. Any run among them is made again."
            )
        self.rows = saved.rows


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


def _spare_inputs(path: Path, sweep: Sweep, source: str | None, goes_on: bool) -> None:
    """A sweep may go on from its own record, which is a scenario file."""
    is_from_record = goes_on and source is not None and is_same_file(source_file(source), companions(path)[0])
    spare_inputs([path, *companions(path)], input_files(sweep.scenarios, None if is_from_record else source))
    spare_scenario_file(path)
    keep_apart([path, *companions(path)])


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
