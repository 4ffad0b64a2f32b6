"""Saves the tracks of spiral cores as a table."""

import csv
from pathlib import Path

from engine.analysis.instruments.tracks import COLUMNS, Tracks
from engine.errors import InputError
from engine.io.files import replacing
from engine.render.charts.records import record_of, write_records
from engine.scenario.comparison import Comparison


def write_tracks(tracks: Tracks, path: Path, history: Comparison) -> None:
    """The rows and columns are those of `engine.tracks`. The `history` that made them is saved beside the table."""
    if not len(tracks):
        raise InputError(f"{path.name} was not written, because there are no tracks: {tracks.note}.")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(COLUMNS)
        table.writerows((track, time, round(x, 7), round(y, 7), charge) for track, time, x, y, charge in tracks.table())
        write_records([record_of(history)], path)
