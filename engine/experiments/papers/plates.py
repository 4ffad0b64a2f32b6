"""A figure of several panels, as data and as files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from engine.experiments.papers.findings import Finding, Value
from engine.io.files import write_file
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Chart, Curve
from engine.render.charts.figures import draw_chart
from engine.render.charts.plotting import figure_bytes, plotting
from engine.render.field.look import Colour

_PAGE_INCHES = 7.1
_STYLE = {"font.size": 8, "axes.titlesize": 8, "lines.markersize": 3.5, "pdf.fonttype": 42}


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    pixels: np.ndarray
    """(y, x, RGB) as bytes."""

    @classmethod
    def of(cls, title: str, state: Snapshot | np.ndarray, normalised: bool = False) -> "Picture":
        """Of densities (3, y, x). If `normalised`, the strongest species of each cell is at full brightness."""
        densities = state.densities() if isinstance(state, Snapshot) else state
        if normalised:
            densities = densities / np.maximum(densities.max(axis=0), 1e-9)
        return cls(title, np.moveaxis(255 * densities.clip(0, 1), 0, -1).round().astype(np.uint8))


Panel = Picture | Chart


@dataclass(frozen=True, eq=False)
class Plate:
    caption: str
    rows: Sequence[Sequence[Panel]]
    findings: Sequence[Finding]

    @property
    def lettered(self) -> dict[str, Panel]:
        return dict(zip(ascii_lowercase, (panel for row in self.rows for panel in row), strict=False))


def points(name: str, x: Sequence[float], values: Sequence[Value], colour: Colour | None) -> Curve:
    means, errors = np.array([(value.mean, value.error) for value in values]).T
    return Curve(name, np.array(x, float), means, colour, "dots", errors)


def draw_plate(plate: Plate, paths: Sequence[Path]) -> None:
    heights = [min(_PAGE_INCHES / len(row), 3.2) + 0.25 * isinstance(row[0], Picture) for row in plate.rows]
    letters, explained = iter(plate.lettered), set[str]()
    with plotting(_STYLE):
        figure = Figure(figsize=(_PAGE_INCHES, sum(heights)), layout="constrained")
        strips = figure.subfigures(len(plate.rows), 1, squeeze=False, height_ratios=heights)
        for strip, row in zip(strips[:, 0], plate.rows, strict=True):
            for axes, panel in zip(strip.subplots(1, len(row), squeeze=False)[0], row, strict=True):
                if isinstance(panel, Picture):
                    # Large cells stay crisp, and small ones must not shimmer.
                    axes.imshow(panel.pixels, interpolation="none" if len(panel.pixels) < 400 else "antialiased")
                    axes.set_axis_off()
                else:
                    _draw_tidily(panel, axes, explained)
                letter = f"({next(letters)}) " if len(plate.lettered) > 1 else ""
                axes.set_title(letter + re.sub(r"_(\w)", r"$_\\mathrm{\1}$", panel.title), parse_math=True)
        files = {
            path: figure_bytes(figure, path.suffix[1:], dpi=300 if path.suffix == ".png" else 600) for path in paths
        }
    for path, data in files.items():
        write_file(path, data)


def _draw_tidily(chart: Chart, axes: Any, explained: set[str]) -> None:
    """With plain numbers on logarithmic axes, and no legend that an earlier panel has given."""

    draw_chart(chart, axes)
    for axis in (each for each in (axes.xaxis, axes.yaxis) if each.get_scale() == "log"):
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    names = {curve.name for curve in chart.curves}
    if names <= explained and axes.get_legend():
        axes.get_legend().remove()
    explained |= names
