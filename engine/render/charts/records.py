"""What made an export: the history in a figure's metadata, or in a scenario file beside a table."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path

from engine.io.figure_record import NEXT_RECORD
from engine.render.charts.chart import Chart, Record, Source
from engine.render.charts.sources import with_sources
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.source import save_text
from engine.scenario.unchecked import with_values
from engine.version import __version__

_HEADING = "# Written by RPS Lab with a table. Unless you edit it, it is replaced along with that table. Checksum: "
_METADATA_KEYS = {"png": ("Comment", "Software"), "pdf": ("Subject", "Creator"), "svg": ("Description", "Creator")}
"""For each format, the keys under which the history and the program's name go."""


def made_by_run(chart: Chart, history: Comparison, scenario: Scenario, time: float, selected: int = 0) -> Chart:
    """The chart with a record that this `history` made it.

    `scenario` has the values of the `selected` run at the present `time`.

    A chart that has a record already, such as a sweep's, does not come from the run on show, and is left as it is.
    """
    if chart.records:
        return chart
    time = time if chart.time is None else chart.time
    chart = with_sources(chart, Source(scenario, time=time), history.scenarios, selected)
    history = history.having(tuple(with_values(each, {"history.time": time}) for each in history.scenarios))
    comment = f"# Measured with {chart.instrument}.\n" if chart.instrument else ""
    return replace(chart, records=(replace(record_of(history), text=lambda: comment + history.to_toml()),))


def record_of(history: Comparison) -> Record:
    return Record(history.to_toml, tuple(file for each in history.scenarios for file in each.files))


def metadata_of(chart: Chart, kind: str) -> dict[str, str]:
    history_key, program_key = _METADATA_KEYS[kind]
    metadata = {program_key: f"RPS Lab {__version__}"}
    if chart.records:
        metadata[history_key] = _in_one_text(chart.records)
    return metadata


def _in_one_text(records: tuple[Record, ...]) -> str:
    first, *others = records
    headed = (f"{NEXT_RECORD}{each.name}: what follows is a file of its own. -----\n{each.text()}" for each in others)
    return "\n".join([first.text(), *headed])


def write_records(records: Iterable[Record], table: Path) -> list[Path]:
    """Write a file for each record beside the table, and give their paths. No file of the user's is replaced."""
    paths = []
    for record in records:
        text = record.text()
        path = _free_path(table.with_name(f"{table.stem}.{record.name}.toml"))
        save_text(path, f"{_HEADING}{_checksum(text)}\n{text}", record.files)
        paths.append(path)
    return paths


def _free_path(wanted: Path) -> Path:
    """The wanted path, or one with a number in it if a file of the user's is in the way."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    return next(path for path in numbered if not path.exists() or _is_as_we_wrote_it(path))


def _is_as_we_wrote_it(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            heading = file.readline(2 * len(_HEADING))
            return heading.startswith(_HEADING) and heading == f"{_HEADING}{_checksum(file.read())}\n"
    except (OSError, UnicodeError):
        return False


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
