"""Draws a chart with matplotlib, which is slow to import."""

import math
import textwrap
from itertools import count, pairwise
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter, ScalarFormatter
from matplotlib.transforms import ScaledTranslation, offset_copy

from engine.render.charts.chart import MARKERS, Chart, Curve, Map
from engine.render.charts.plotting import figure_bytes, plotting
from engine.render.field.look import Colour
from engine.scenario.numbers import format_number

_LINES = {"line": "-", "dashed": "--", "faint": ":", "dots": "none"}
_MARKERS = dict(zip(MARKERS, "os^DPX*", strict=True))
_ARROW = r"$\uparrow$"
_ENTRIES_INSIDE, _MOST_ENTRIES = 4, 40
_FOOTNOTE_POINTS, _FOOTNOTE_LETTERS_AN_INCH = 7, 18
_POINTS_BETWEEN_TICKS = 3
_MARGIN_INCHES = 0.05


def _ink(colour: Colour | None) -> Any:
    return tuple(level / 255 for level in colour or (0, 0, 0))


def write_figure(
    chart: Chart, file: BinaryIO, kind: str, inches: tuple[float, float] = (5.5, 4), dpi: int = 200
) -> None:
    with plotting():
        data = figure_bytes(figure_of(chart, inches), kind, dpi=dpi)
    file.write(data)


def figure_of(chart: Chart, inches: tuple[float, float]) -> Figure:
    """Call it inside `plotting`. The footnote and a long legend go below the plot, and make the figure taller."""
    figure = Figure(figsize=inches, layout="constrained")
    axes = figure.add_subplot()
    entries, below = _draw(chart, axes), 0.0
    if chart.footnote:
        lines = textwrap.fill(chart.footnote, round(inches[0] * _FOOTNOTE_LETTERS_AN_INCH))
        place = offset_copy(figure.dpi_scale_trans, figure, x=inches[0] / 2, y=_MARGIN_INCHES)
        footnote = figure.text(0, 0, lines, ha="center", va="bottom", size=_FOOTNOTE_POINTS, transform=place)
        _as_typed([footnote])
        below = footnote.get_window_extent().y1 / figure.dpi
    if entries and (chart.map or (chart.footnote and len(entries) > _ENTRIES_INSIDE)):
        below = _add_legend_below(figure, entries, chart.map.label if chart.map else None, below)
    elif entries:
        _as_typed(axes.legend(entries.values(), entries, fontsize="small").get_texts())
    _make_room(figure, inches[1], below)
    if not chart.bare:
        _part_tick_labels(figure, axes, chart)
    return figure


def draw_chart(chart: Chart, axes: Axes) -> None:
    """Call it inside `plotting`."""
    if entries := _draw(chart, axes):
        _as_typed(axes.legend(entries.values(), entries, fontsize="small").get_texts())


def _draw(chart: Chart, axes: Axes) -> dict[str, Any]:
    """Gives the entries of the legend, if it needs one."""
    lines = {curve: _draw_curve(curve, axes) for curve in chart.curves}
    for label in chart.labels:
        across = ("left", "center", "right")[round(2 * label.anchor[0])]
        down = ("top", "center", "bottom")[round(2 * label.anchor[1])]
        axes.text(label.x, label.y, label.text, color=_ink(label.colour), ha=across, va=down)
    axes.set(title=chart.title, xlabel=chart.x.label, ylabel=chart.y.label)
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    if chart.map:
        _draw_map(chart.map, axes)
    if any(curve.is_lower_bound is not None for curve in chart.curves):
        axes.margins(y=0.1)  # room for the arrows
    axes.set(xlim=chart.x.span, ylim=chart.y.span)
    for drawn, described in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        if described.ticks:
            drawn.set_ticks(*zip(*described.ticks, strict=True), parse_math=False)
    if chart.note:
        axes.text(0.5, 0.5, chart.note, transform=axes.transAxes, ha="center", wrap=True)
    if chart.bare:
        axes.set_aspect("equal")
        axes.set_axis_off()
    _as_typed([axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts])
    if chart.map:
        return {name: Patch(color=_ink(colour)) for name, colour in chart.map.phases().items()}
    entries = {text: lines[curve] for text, curve in chart.explained().items() if lines[curve]}
    return entries if len(entries) > 1 or chart.legend else {}


def _draw_curve(curve: Curve, axes: Axes) -> Any:
    """Gives what stands for it in a legend, if anything."""
    ink, are_dots = _ink(curve.colour), curve.style == "dots"
    if curve.style == "area":
        axes.fill(curve.x, curve.y, color=ink, linewidth=0)
        return None
    look: dict[str, Any] = {"linestyle": _LINES[curve.style], "color": ink, "linewidth": 1.2, "clip_on": not are_dots}
    if curve.marker:
        look |= {"marker": _MARKERS[curve.marker], "markersize": 5}
    elif are_dots:
        look["marker"] = "o"
    if curve.x_interval is not None:
        look |= {"markerfacecolor": "white", "zorder": 3}
        axes.hlines(curve.y, *_closed(curve.x_interval, curve.x).T, color=ink, linewidth=2.5, alpha=0.6)
    (line,) = axes.plot(curve.x, curve.y, **look)
    if curve.bars is not None:
        axes.vlines(curve.x, *_closed(curve.bars, curve.y).T, color=ink, linewidth=0.8)
    if curve.is_lower_bound is not None:
        _draw_arrows(axes, curve.x[curve.is_lower_bound], curve.y[curve.is_lower_bound], ink, raised=9)
    return line


def _closed(interval: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where an end is not known, the bar stops at the value."""
    return np.where(np.isfinite(interval), interval, values[:, None])


def _draw_arrows(axes: Axes, x: Any, y: Any, ink: Any, raised: float = 0) -> None:
    """`raised` is in points."""
    place = axes.transData + ScaledTranslation(0, raised / 72, axes.figure.dpi_scale_trans)
    axes.plot(x, y, linestyle="none", marker=_ARROW, markersize=11, markeredgewidth=0.3, color=ink, transform=place)


def _draw_map(drawn: Map, axes: Axes) -> None:
    cells, inks = drawn.cells, [_ink(cell.colour) for cell in drawn.cells]
    shapes = [Rectangle((each.across[0], each.up[0]), np.ptp(each.across), np.ptp(each.up)) for each in cells]
    axes.add_collection(PatchCollection(shapes, facecolors=inks, edgecolors=inks, linewidths=0.3))
    for cell in (cell for cell in cells if cell.is_lower_bound):
        _draw_arrows(axes, [cell.x], [cell.y], "black" if cell.colour[1] > 150 else "white")
    if drawn.scale:
        colours = LinearSegmentedColormap.from_list("", list(map(_ink, drawn.scale.colours)))
        bar = axes.figure.colorbar(ScalarMappable(Normalize(*drawn.scale.span), colours), ax=axes)
        bar.set_label(drawn.label, parse_math=False)


def _add_legend_below(figure: Figure, entries: dict[str, Any], title: str | None, bottom: float) -> float:
    """In as many columns as fit. Its `bottom`, and its top which is returned, are in inches."""
    place: dict[str, Any] = {"bbox_to_anchor": (figure.get_figwidth() / 2, bottom), "loc": "lower center"}
    place |= {"bbox_transform": figure.dpi_scale_trans}
    names, samples = list(entries)[:_MOST_ENTRIES], list(entries.values())[:_MOST_ENTRIES]
    if len(entries) > _MOST_ENTRIES:
        names[-1], samples[-1] = f"and {len(entries) - _MOST_ENTRIES + 1} more", Patch(visible=False)
    for columns in range(min(len(names), 5), 0, -1):
        legend = figure.legend(samples, names, ncols=columns, fontsize="small", title=title, frameon=False, **place)
        _as_typed([legend.get_title(), *legend.get_texts()])
        extent = legend.get_window_extent()
        if extent.width < figure.bbox.width or columns == 1:
            break
        legend.remove()
    return extent.y1 / figure.dpi


def _make_room(figure: Figure, plot_inches: float, inches_below: float) -> None:
    figure.set_figheight(height := plot_inches + inches_below)
    figure.set_layout_engine("constrained", rect=(0, inches_below / height, 1, plot_inches / height))


def _part_tick_labels(figure: Figure, axes: Axes, chart: Chart) -> None:
    """matplotlib lets long labels run into each other. Names are then set upright, and numbers thinned out."""
    for drawn, described in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        if described.log and len(places := _round_numbers(*drawn.get_view_interval())) > 1:
            drawn.set_ticks(places, [format_number(place, 4) for place in places])
            drawn.set_minor_formatter(NullFormatter())
        elif isinstance(formatter := drawn.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)  # 100,020 would be shown as 20, with "+1e5" in a corner
    figure.draw_without_rendering()
    if chart.x.ticks and _are_crowded(_shown_labels(axes.xaxis), figure):
        axes.tick_params("x", labelrotation=90)
        figure.draw_without_rendering()
    for drawn in (axes.xaxis, axes.yaxis):
        labels = _shown_labels(drawn)
        step = next(step for step in count(1) if not _are_crowded(labels[::step], figure))
        if step > 1:
            drawn.set_ticks([label.get_position()[drawn is axes.yaxis] for label in labels[::step]])
    figure.set_layout_engine("none")  # it is laid out, and saving would do that again


def _round_numbers(low: float, high: float) -> list[float]:
    """A handful for a logarithmic axis; none if it is so long that the powers of ten will do."""
    decades = math.log10(high / low)
    steps = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.5 else ()
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [step * 10.0**power for power in powers for step in steps if low <= step * 10.0**power <= high]


def _shown_labels(drawn: Any) -> list[Text]:
    low, high = sorted(drawn.get_view_interval())
    pairs = zip(drawn.get_majorticklocs(), drawn.get_majorticklabels(), strict=True)
    return [label for place, label in pairs if low <= place <= high]


def _are_crowded(labels: list[Text], figure: Figure) -> bool:
    boxes = [label.get_window_extent().padded(_POINTS_BETWEEN_TICKS * figure.dpi / 72 / 2) for label in labels]
    return any(one.overlaps(other) for one, other in pairwise(boxes))


def _as_typed(texts: list[Text]) -> None:
    """Any of them may hold the user's names or values, in which a dollar sign starts no formula."""
    for text in texts:
        text.set_parse_math(False)
