"""Saves a chart as a table (CSV) or a figure (PNG, SVG, PDF)."""

import csv
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.io.files import replacing
from engine.render.charts.chart import Chart

FORMATS = ("csv", "png", "svg", "pdf")


def export_chart(chart: Chart, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot save a plot as {path.name}: the name must end in .{', .'.join(FORMATS)}.")
    with replacing(path) as draft:
        if kind == "csv":
            _write_table(chart, draft)
        else:
            from engine.render.charts.figures import write_figure

            with draft.open("wb") as file:
                write_figure(chart, file, kind)


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def _write_table(chart: Chart, path: Path) -> None:
    # The byte-order mark is what makes Excel read Greek letters rightly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(["curve", chart.x.label, chart.y.label])
        for curve in chart.curves:
            if curve.name:
                points = zip(curve.x.tolist(), curve.y.tolist(), strict=True)
                table.writerows((text_cell(curve.name), x, y if np.isfinite(y) else "") for x, y in points)
