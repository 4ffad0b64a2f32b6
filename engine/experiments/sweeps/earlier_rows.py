"""Finds the rows that a sweep has left in a folder of tables, and writes nothing. Importing it loads numba."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.experiments.sweeps.columns import result_columns
from engine.experiments.sweeps.inputs import Inputs
from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.record import Record
from engine.experiments.sweeps.saved_rows import read_rows
from engine.experiments.sweeps.summary import Rows


def earlier_rows(folder: Path, sweep: Sweep) -> tuple[Sweep, Rows]:
    """From the table that has the most of them. A sweep without a seed comes back with that of the table."""
    found: list[tuple[Sweep, Rows]] = [(sweep, {})]
    for record in folder.glob("*.sweep.toml"):
        with suppress(InputError):  # it is spoilt, or of another sweep
            found.append(_rows_under(record, sweep))
    return max(found, key=lambda each: len(each[1]))


def _rows_under(path: Path, sweep: Sweep) -> tuple[Sweep, Rows]:
    """The table may have grown since, by more values, more repeats or an average."""
    record = Record.read(path)
    if sweep.asked.average is None:
        record = replace(record, asked=sweep.asked)
    # The second comparison may have to read start files, so the first spares most tables that.
    if record.asked != sweep.asked or record.changes(sweep, {}) or record.changes(sweep, Inputs(sweep).rests_on):
        return sweep, {}
    seeded = replace(sweep, scenario=sweep.scenario.changed({"seed": record.scenario.seed}))
    saved = read_rows(path.with_name(path.name.replace(".sweep.toml", ".csv")), seeded, result_columns(seeded))
    return seeded, {run: outcomes[-1] for run, outcomes in saved.rows.items()}
