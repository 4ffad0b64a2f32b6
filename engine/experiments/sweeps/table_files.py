"""The names of the files that go with a sweep's table, and how they are written and replaced."""

import csv
import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from engine.io.files import check_replaceable, copy_permissions, put_in_place, real_path, write_file
from engine.io.long_output import LongOutput
from engine.io.remarks import warn
from engine.render.charts.tables import text_cell


def beside(table: Path, ending: str) -> Path:
    """The file `NAME.ending` that goes with the table `NAME.csv`."""
    return table.with_name(f"{table.stem}.{ending}")


def record_file(table: Path) -> Path:
    """The file that holds the table's `SweepRecord`."""
    return beside(table, "sweep.toml")


def summary_file(table: Path) -> Path:
    return beside(table, "summary.csv")


def series_file(table: Path) -> Path:
    return beside(table, "series.csv")


def usual_files(table: Path) -> list[Path]:
    """The table itself, and the files that `rps sweep` always writes beside it."""
    return [table, record_file(table), summary_file(table), beside(table, "plot.png")]


def records_in(folder: Path) -> list[Path]:
    return list(folder.glob("*.sweep.toml"))


def table_of_record(record: Path) -> Path:
    return record.with_name(record.name.replace(".sweep.toml", ".csv"))


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Writes UTF-8. Text that is not plain ASCII gets a byte-order mark, without which Excel would misread it."""
    text = io.StringIO()
    csv.writer(text).writerows([text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    write_file(path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


class TableOutput(LongOutput):
    """A table that is written under another name until it is complete. Its record and its series move with it."""

    def discard(self) -> None:
        if self.is_aside:
            super().discard()
            with suppress(OSError):
                series_file(self.working).unlink(missing_ok=True)
                record_file(self.working).unlink()

    def _is_taken(self, path: Path) -> bool:
        return any(each.exists() for each in (*usual_files(path), series_file(path)))

    def _take_place(self) -> None:
        new_record, old_record = record_file(self.working), real_path(record_file(self.path))
        check_replaceable(self.path)
        copy_permissions(old_record, new_record)
        # The old record goes first and the new one comes last. So if the program is killed in between, the new rows
        # are never taken for those of the old sweep.
        old_record.unlink(missing_ok=True)
        super()._take_place()
        new_series = series_file(self.working)
        if new_series.exists():
            old_series = real_path(series_file(self.path))
            copy_permissions(old_series, new_series)
            put_in_place(new_series, old_series)
        elif series_file(self.path).exists():
            warn(f"{series_file(self.path)} is left from an earlier sweep. This one has no series.")
        put_in_place(new_record, old_record)
