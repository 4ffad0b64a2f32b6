"""Reads a sweep's table or its series back, also after a spreadsheet has saved it in its own way."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from pathlib import Path

from engine.errors import InputError
from engine.experiments.sweeps.columns import RELEASED_COLUMNS, Outcome, cell_of, naming_columns
from engine.experiments.sweeps.plan import Run, Sweep
from engine.io.text import read_text

_MOST_BYTES = 500_000_000
_BLANK = "", "na", "n/a", "#n/a", "nan", "null", "none", "-"
_SEPARATORS = ",;\t|"
_LINES_ABOVE_HEADER = 20


@dataclass
class SavedRows:
    rows: dict[Run, list[Outcome]] = field(default_factory=dict)
    """A series has several for each run."""
    unplanned: list[str] = field(default_factory=list)
    """Rows of runs that this sweep lacks, by name."""
    unreadable: int = 0
    has_additions: bool = False
    """Whether it holds anything that we would not write back."""


def is_table(path: Path) -> bool:
    try:
        _cells(path)
    except InputError:
        return False
    return True


def read_rows(path: Path, sweep: Sweep, columns: Sequence[str]) -> SavedRows:
    """Of the `columns`, it may lack those that came after the first release. What was observed is not read."""
    separator, above, header, lines = _cells(path)
    naming = naming_columns(sweep)
    varied = [name for name in header[: header.index("repeat")] if "." in name and name not in naming]
    needed = [*naming, *(name for name in columns if name in RELEASED_COLUMNS)]
    if lacking := [name for name in needed if name not in header]:
        raise InputError(f"{path} has no column {lacking[0]}, so it is the table of another sweep.")
    if varied:
        raise InputError(f"{path} is the table of a sweep that also varied {varied[0]}.")
    table = [dict(zip(header, line + [""] * len(header), strict=False)) for line in lines if line != header]
    # The empty share is below 1, so a mark in it can only be the decimal one.
    marks = "".join(re.findall("[.,]", "".join(row["vacancy"] for row in table)))
    numbers = _Numbers(marks.count(",") > marks.count(".") if marks else separator == ";")
    additions = set(header) - {*naming, *map(_as_read, columns)}
    present = [name for name in columns if name in header and name not in sweep.asked.observe]
    saved, by_seed = SavedRows(has_additions=above or any(additions)), defaultdict(list)
    for run in sweep.runs:
        by_seed[run.seed].append(run)
    for row in table:
        try:
            outcome = numbers.outcome(row, present)
            found = next(_runs_for(row, sweep, by_seed, numbers), None)
        except (ValueError, ArithmeticError):
            saved.unreadable += 1
            continue
        if found:
            saved.rows.setdefault(found, []).append(outcome)
        else:
            saved.unplanned.append(", ".join(f"{name} {row[name][:40]}" for name in naming[:-1]))
    return saved


def _cells(path: Path) -> tuple[str, bool, list[str], list[list[str]]]:
    """The separator, whether there is text above the header, the header, and the lines below it that are not empty."""
    try:
        text = read_text(path, lambda _: _MOST_BYTES).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        for number, line in enumerate(text.split("\n", _LINES_ABOVE_HEADER)[:_LINES_ABOVE_HEADER]):
            for separator in _SEPARATORS:
                header = list(map(_as_read, next(_split(line, separator), [])))
                if {"repeat", "seed", "vacancy"} <= set(header):
                    *above, _, below = (text + "\n").split("\n", number + 1)
                    lines = [
                        cells for each in _split(below, separator) if any(cells := [cell.strip() for cell in each])
                    ]
                    titled = any(each.strip(_SEPARATORS + ' "') and not each.startswith("sep=") for each in above)
                    return separator, titled, header, lines
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error
    raise InputError(f"{path} is not the table of a sweep.")


def _as_read(heading: str) -> str:
    return re.sub(r"\s+", "_", heading.strip().lower())


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


@dataclass(frozen=True)
class _Numbers:
    decimal_comma: bool

    def exact(self, cell: str) -> Decimal:
        """With as many digits as are written."""
        grouping = "." if self.decimal_comma else ","
        text = re.sub(r"[\s'’]", "", cell).removeprefix("=").strip('"').replace("−", "-")
        if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+([.,]\d*)?", text):
            text = text.replace(grouping, "")
        try:
            number = Decimal(text.replace(",", ".").removesuffix("%")).scaleb(-2 * text.endswith("%"))
        except InvalidOperation as error:
            raise ValueError(cell) from error
        if not math.isfinite(number):
            raise ValueError(cell)
        return number

    def shows(self, cell: str, value: str) -> bool:
        """Whether a cell could be a value, perhaps rounded."""
        try:
            number, meant = self.exact(cell), Decimal(value)
        except (ValueError, InvalidOperation):
            return re.sub(r"[\s']", "", cell).casefold() == re.sub(r"[\s']", "", value).casefold()
        last_digit = Decimal(1).scaleb(int(number.as_tuple().exponent))
        return abs(number - meant) <= max(last_digit / 2, abs(meant) / 10**14)

    def outcome(self, row: dict[str, str], columns: Sequence[str]) -> Outcome:
        values: Outcome = {name: self._value(name, row[name]) for name in columns}
        if values["time"] is None or values["vacancy"] is None or abs(values["vacancy"]) > 2:
            raise ValueError(row)
        return values

    def _value(self, column: str, cell: str) -> float | str | None:
        if cell.lower() in _BLANK:
            return None
        if column == "method" and cell[0].isalpha():
            return cell
        return cell_of(column, float(self.exact(cell)))


def _runs_for(row: dict[str, str], sweep: Sweep, by_seed: dict[int, list[Run]], numbers: _Numbers) -> Iterator[Run]:
    """A derived seed names its run. One that is varied, or has lost digits, needs the other cells too."""
    seed, repeat = numbers.exact(row["seed"]), numbers.exact(row["repeat"])
    exactly: Sequence[Run] = by_seed.get(int(seed), ())
    if len(exactly) == 1 and "seed" not in sweep.axes:
        yield exactly[0]
    is_rounded = int(seed.as_tuple().exponent) > 0 or seed > 10**15
    near = (run for run in sweep.runs if run.repeat == repeat) if is_rounded and not exactly else exactly
    for run in near:
        cells = zip(("seed", *sweep.axes), (str(run.seed), *run.values), strict=True)
        if all(numbers.shows(row[name], value) for name, value in cells):
            yield run
