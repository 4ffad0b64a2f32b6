"""Puts a figure's legend where it covers nothing: in a free corner of the axes, or else below them."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.legend import Legend as DrawnLegend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from engine.render.charts.chart import Chart
from engine.render.charts.figure.contents import ink_of, line_look
from engine.render.charts.figure.lettering import POINTS_PER_INCH, Lettering
from engine.render.charts.free_space import free_corner
from engine.render.charts.legend import Entry, Legend

_MOST_ENTRIES, _MOST_INSIDE, _MOST_COLUMNS = 40, 8, 5
_SAMPLE_WIDTH = 4
"""The width that an entry needs besides its text, in heights of a letter."""
_CLEARANCE = 0.6
"""The gap between the legend and anything else, in heights of a letter."""
_FRAME: dict[str, Any] = {"frameon": True, "fancybox": False, "borderpad": 0.4}


def add_legend(legend: Legend, chart: Chart, axes: Axes, lettering: Lettering) -> float:
    """Add it to axes that are laid out. Gives the height that it needs below them, in inches."""
    legend = legend.shortened(_MOST_ENTRIES)
    if len(legend.entries) <= _MOST_INSIDE and _add_inside(legend, chart, axes, lettering):
        return 0
    return _add_below(legend, axes, lettering)


def _add_inside(legend: Legend, chart: Chart, axes: Axes, lettering: Lettering) -> bool:
    """Try the legend in a free corner: in one column, in two, and in a single row. Gives whether there was room."""
    origin, room = axes.bbox.p0, np.array(axes.bbox.size)
    clearance = _CLEARANCE * rcParams["font.size"] * axes.figure.dpi / POINTS_PER_INCH
    texts = [text.get_window_extent().get_points() - origin for text in axes.texts]
    has_dots = any(entry.pen.dashes is None for entry in legend.entries)
    frame = _FRAME if has_dots else {}  # without one, the sample of a dot could be taken for a measurement
    for columns in dict.fromkeys((1, min(2, len(legend.entries)), len(legend.entries))):
        drawn = _drawn(legend, axes, lettering, columns, room[0], loc="lower left", **frame)
        corner = free_corner(chart, room, np.array(drawn.get_window_extent().size), clearance, texts)
        if corner is not None:
            drawn.set_bbox_to_anchor(tuple(corner / room))
            drawn.set_in_layout(False)
            return True
        drawn.remove()
    return False


def _add_below(legend: Legend, axes: Axes, lettering: Lettering) -> float:
    """Add the legend below the axes, in as many columns as fit. Gives the height that it needs, in inches."""
    dpi, gap = axes.figure.dpi, _CLEARANCE * rcParams["font.size"] / POINTS_PER_INCH
    # Axes with equal scales may be narrower than the room that they were given.
    width = axes.get_position(original=True).width * axes.figure.bbox.width
    lowest: Any = axes.get_tightbbox()
    under_the_labels = ScaledTranslation(0, (lowest.y0 - axes.bbox.y0) / dpi - gap, axes.figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": axes.transAxes + under_the_labels}
    for columns in range(min(len(legend.entries), _MOST_COLUMNS), 0, -1):
        extent = _drawn(legend, axes, lettering, columns, width, **place).get_window_extent()
        if extent.width <= width:
            break
    return extent.height / dpi + gap


def _drawn(legend: Legend, axes: Axes, lettering: Lettering, columns: int, width: float, **options: Any) -> DrawnLegend:
    """Draw the legend, in place of any that the axes have. No entry is wider than `width` pixels."""
    samples = [_sample(entry) for entry in legend.entries]
    look: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0, "handlelength": 2.6}
    look |= {"handletextpad": 0.6, "labelspacing": 0.35, "columnspacing": 1.4}
    drawn = axes.legend(
        samples, ["" for _ in samples], ncols=columns, title=" " if legend.title else None, **(look | options)
    )
    points = width * POINTS_PER_INCH / axes.figure.dpi
    lettering.write(drawn.get_title(), legend.title, points)
    for artist, entry in zip(drawn.get_texts(), legend.entries, strict=True):
        lettering.write(artist, entry.text, points - _SAMPLE_WIDTH * rcParams["font.size"])
    return drawn


def _sample(entry: Entry) -> Line2D | Patch:
    if entry.curve and entry.curve.style != "area":
        return Line2D(np.empty(0), np.empty(0), **line_look(entry.curve, entry.pen))
    return Patch(color=ink_of(entry.colour), visible=entry.colour is not None)
