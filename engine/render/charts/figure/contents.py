"""Draws what lies inside a figure's axes: curves, error bars, maps and pictures."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from engine.render.charts.chart import MARKERS, Chart, Curve, Map, Picture, Segment
from engine.render.charts.figure.lettering import POINTS_PER_INCH
from engine.render.charts.pens import Pen, marked_points
from engine.render.field.look import Colour

_MARKERS = dict(zip(MARKERS, "os^DPX*", strict=True))
_ARROW = r"$\uparrow$"
_GREY = "0.5"
_MARKERS_ALONG_A_LINE = 12
_MOST_POINTS = 6000
"""More than a printer can tell apart across a page."""


def ink_of(colour: Colour | None) -> Any:
    return tuple(level / 255 for level in colour or (0, 0, 0))


def line_look(curve: Curve, pen: Pen) -> dict[str, Any]:
    """The options of a matplotlib line, for the curve itself and for its sample in the legend."""
    look: dict[str, Any] = {"color": ink_of(curve.colour), "marker": _MARKERS.get(pen.marker, "none")}
    if pen.dashes is None:
        look["linestyle"] = "none"
    elif pen.dashes:
        look["linestyle"] = 0, pen.dashes
    if curve.style == "upright":
        look |= {"color": _GREY, "linewidth": 0.7 * rcParams["lines.linewidth"], "zorder": 1}
    if curve.x_interval is not None:
        look |= {"markerfacecolor": "white", "zorder": 3}
    return look


def draw_contents(chart: Chart, pens: list[Pen], axes: Axes) -> None:
    """The chart must be `fitted`."""
    if chart.map:
        _draw_map(chart.map, axes)
    if chart.picture:
        _draw_picture(chart.picture, axes)
    for curve, pen, shift in zip(chart.curves, pens, np.linspace(0, 1, len(pens) + 2)[1:], strict=False):
        if curve.style == "area":
            axes.fill(curve.x, curve.y, color=ink_of(curve.colour), linewidth=0)
        else:
            _draw_curve(curve.thinned(_MOST_POINTS, chart.x.span), pen, shift, chart, axes)
    if chart.segment:
        _draw_segment(chart.segment, axes)


def _draw_curve(curve: Curve, pen: Pen, shift: float, chart: Chart, axes: Axes) -> None:
    ink, width = ink_of(curve.colour), rcParams["lines.linewidth"]
    marked = marked_points(curve, chart, shift, _MARKERS_ALONG_A_LINE).tolist() if pen.marker else None
    # Clipping would cut a dot on the frame in half, so it is off for dots. `marked` leaves out those outside the frame.
    are_dots = curve.style == "dots"
    shown = np.where(chart.x.can_show(curve.x) & chart.y.can_show(curve.y), curve.y, np.nan)
    look = line_look(curve, pen)
    if chart.picture:  # an outline makes the line show on any colour
        look["path_effects"] = [withStroke(linewidth=2.2 * width, foreground="black")]
    axes.plot(curve.x, shown, markevery=marked, clip_on=not are_dots, in_layout=False, **look)
    if curve.x_interval is not None:
        axes.hlines(curve.y, *curve.sideways_bars(chart.x).T, color=ink, linewidth=2 * width, alpha=0.6)
    if curve.bars is not None:
        axes.vlines(curve.x, *curve.upright_bars(chart.y).T, color=ink, linewidth=0.7 * width)
    if curve.is_lower_bound is not None:
        _draw_arrows(axes, curve.x[curve.is_lower_bound], curve.y[curve.is_lower_bound], ink, is_raised=True)


def _draw_arrows(axes: Axes, x: Any, y: Any, ink: Any, is_raised: bool) -> None:
    """Draw the upward arrows of lower bounds. With `is_raised`, each stands on its point, and otherwise across it."""
    size = 1.1 * rcParams["font.size"]
    inches_up = 0.8 * size / POINTS_PER_INCH if is_raised else 0
    place = axes.transData + ScaledTranslation(0, inches_up, axes.figure.dpi_scale_trans)
    axes.plot(x, y, linestyle="none", marker=_ARROW, markersize=size, markeredgewidth=0.3, color=ink, transform=place)


def _draw_map(drawn: Map, axes: Axes) -> None:
    inks = [ink_of(cell.colour) for cell in drawn.cells]
    shapes = [Rectangle((cell.across[0], cell.up[0]), np.ptp(cell.across), np.ptp(cell.up)) for cell in drawn.cells]
    # Without edges in their own colour, PDF viewers show white seams between the cells.
    axes.add_collection(PatchCollection(shapes, facecolors=inks, edgecolors=inks, linewidths=0.3))
    for cell in drawn.cells:
        if cell.is_lower_bound:
            _draw_arrows(axes, [cell.x], [cell.y], "black" if cell.is_light else "white", is_raised=False)


def _draw_picture(picture: Picture, axes: Axes) -> None:
    # "none" puts the pixels into a PDF or an SVG as they are.
    axes.imshow(picture.pixels, extent=(*picture.x, *picture.y), origin="lower", aspect="auto", interpolation="none")


def _draw_segment(segment: Segment, axes: Axes) -> None:
    """The segment is white with a black outline, so that it shows on any picture."""
    outline = withStroke(linewidth=2.5 * rcParams["lines.linewidth"], foreground="black")
    axes.plot(*np.transpose(segment), color="white", marker="o", path_effects=[outline], zorder=4)
