"""Saves a chart as a table (CSV) or a figure (PNG, SVG, PDF)."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.io.files import replacing
from engine.render.charts.chart import Axis, Chart, Curve, Map

FORMATS = ("csv", "png", "svg", "pdf")
_BOUND = "only a lower bound"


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
        rows = _map_rows(chart, chart.map) if chart.map else _curve_rows(chart)
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _curve_rows(chart: Chart) -> Iterator[list[object]]:
    """The columns for bars and bounds are there only if some curve has them."""
    curves = [curve for curve in chart.curves if curve.name]
    extras = [_extra_columns(curve) for curve in curves]
    headings = list(dict.fromkeys(heading for each in extras for heading in each))
    yield ["curve", chart.x.label, chart.y.label, *headings]
    for curve, extra in zip(curves, extras, strict=True):
        columns = [extra.get(heading, [None] * len(curve.x)) for heading in headings]
        for x, *others in zip(curve.x.tolist(), curve.y.tolist(), *columns, strict=True):
            yield [curve.name, _named(chart.x, x), *others]


def _extra_columns(curve: Curve) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for prefix, ends in (("", curve.bars), ("x ", curve.x_interval)):
        if ends is not None:
            columns |= {f"{prefix}low": ends[:, 0].tolist(), f"{prefix}high": ends[:, 1].tolist()}
    if curve.is_lower_bound is not None:
        columns[_BOUND] = curve.is_lower_bound.tolist()
    return columns


def _map_rows(chart: Chart, drawn: Map) -> Iterator[list[object]]:
    yield [chart.x.label, chart.y.label, drawn.label, *(("low", "high", _BOUND) if drawn.scale else ())]
    for cell in drawn.cells:
        doubts = (*cell.interval, cell.is_lower_bound) if drawn.scale else ()
        yield [_named(chart.x, cell.x), _named(chart.y, cell.y), cell.value, *doubts]


def _named(axis: Axis, place: float) -> object:
    return dict(axis.ticks).get(place, place)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    return text_cell(value) if isinstance(value, str) else value
