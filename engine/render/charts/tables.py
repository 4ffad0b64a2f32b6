"""A chart's numbers as a CSV table."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine.render.charts.chart import Axis, Chart, Curve, Map, Picture

_LOWER_BOUND = "only a lower bound"


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def write_table(chart: Chart, path: Path) -> None:
    if chart.map:
        rows = _map_rows(chart, chart.map)
    elif chart.picture and chart.picture.values:
        rows = _picture_rows(chart, chart.picture)
    else:
        rows = _curve_rows(chart)
    # The byte-order mark is what makes Excel read Greek letters rightly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _curve_rows(chart: Chart) -> Iterator[list[object]]:
    """A row for each point. The columns after y are there only if some curve has them."""
    curves = [curve for curve in chart.curves if curve.name]
    columns_of_curves = [_columns_after_x(curve, chart.y.label) for curve in curves]
    headings = list(dict.fromkeys(heading for columns in columns_of_curves for heading in columns)) or [chart.y.label]
    yield ["curve", chart.x.label, *headings]
    for curve, own in zip(curves, columns_of_curves, strict=True):
        columns = [own.get(heading, [None for _ in curve.x]) for heading in headings]
        for x, *others in zip(curve.x.tolist(), *columns, strict=True):
            yield [curve.name, _name_or_number(chart.x, x), *others]


def _columns_after_x(curve: Curve, y_label: str) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    if curve.earlier_column:
        heading, values = curve.earlier_column
        columns[heading] = values.tolist()
    columns[y_label] = curve.y.tolist()
    for prefix, ends in (("", curve.bars), ("x ", curve.x_interval)):
        if ends is not None:
            columns[f"{prefix}low"], columns[f"{prefix}high"] = ends.T.tolist()
    if curve.is_lower_bound is not None:
        columns[_LOWER_BOUND] = curve.is_lower_bound.tolist()
    if curve.point_names:
        names = dict(enumerate(curve.point_names))
        columns["name of the point"] = [names.get(index) for index in range(len(curve.x))]
    if curve.averaged_over:
        for heading, time in zip(("mean from t", "mean to t"), curve.averaged_over, strict=True):
            columns[heading] = [time for _ in curve.x]
    return columns


def _map_rows(chart: Chart, drawn: Map) -> Iterator[list[object]]:
    """A row for each cell. Only those of a heat map have an interval."""
    yield [chart.x.label, chart.y.label, drawn.label, *(("low", "high", _LOWER_BOUND) if drawn.scale else ())]
    for cell in drawn.cells:
        uncertainty = (*cell.interval, cell.is_lower_bound) if drawn.scale else ()
        yield [_name_or_number(chart.x, cell.x), _name_or_number(chart.y, cell.y), cell.value, *uncertainty]


def _picture_rows(chart: Chart, picture: Picture) -> Iterator[list[object]]:
    """A row for each pixel."""
    yield [chart.x.label, chart.y.label, *picture.values]
    xs, ys = picture.centres()
    for row, y in enumerate(ys):
        columns = [xs, np.full(len(xs), y), *(table[row] for table in picture.values.values())]
        yield from np.column_stack(columns).tolist()


def _name_or_number(axis: Axis, place: float) -> object:
    return dict(axis.ticks).get(place, place)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    return text_cell(value) if isinstance(value, str) else value
