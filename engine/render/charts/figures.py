"""Draws a chart with matplotlib, which is slow to import."""

from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.render.charts.chart import Chart
from engine.render.charts.plotting import figure_bytes, plotting
from engine.render.field.look import Colour


def _ink(colour: Colour | None) -> tuple[float, ...]:
    return tuple(level / 255 for level in colour or (0, 0, 0))


def write_figure(
    chart: Chart, file: BinaryIO, kind: str, inches: tuple[float, float] = (5.5, 4), dpi: int = 200
) -> None:
    with plotting():
        figure = Figure(figsize=inches, layout="constrained")
        draw_chart(chart, figure.add_subplot())
        data = figure_bytes(figure, kind, dpi=dpi)
    file.write(data)


def draw_chart(chart: Chart, axes: Axes) -> None:
    """Call it inside `plotting`."""
    lines = {}
    for curve in chart.curves:
        if curve.style == "area":
            axes.fill(curve.x, curve.y, color=_ink(curve.colour), linewidth=0)
            continue
        pattern = {"line": "-", "dashed": "--", "faint": ":", "dots": "o"}[curve.style]
        (lines[curve],) = axes.plot(
            curve.x, curve.y, pattern, color=_ink(curve.colour), linewidth=1.2, clip_on=pattern != "o"
        )
        if curve.errors is not None:
            axes.errorbar(curve.x, curve.y, curve.errors, fmt="none", color=_ink(curve.colour), linewidth=0.8)
    named = [(lines[curve], text) for text, curve in chart.explained().items() if curve in lines]
    for label in chart.labels:
        across = ("left", "center", "right")[round(2 * label.anchor[0])]
        down = ("top", "center", "bottom")[round(2 * label.anchor[1])]
        axes.text(label.x, label.y, label.text, color=_ink(label.colour), ha=across, va=down)
    axes.set(title=chart.title, xlabel=chart.x.label, ylabel=chart.y.label)
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    axes.set(xlim=chart.x.span, ylim=chart.y.span)
    if chart.note:
        axes.text(0.5, 0.5, chart.note, transform=axes.transAxes, ha="center", wrap=True)
    if chart.bare:
        axes.set_aspect("equal")
        axes.set_axis_off()
    texts = [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
    if len(named) > 1 or (named and chart.legend):
        texts += axes.legend([line for line, _ in named], [name for _, name in named], fontsize="small").get_texts()
    for text in texts:
        text.set_parse_math(False)  # any of them may hold the user's names or values
