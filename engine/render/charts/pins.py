"""To *pin* a curve is to leave a copy of it on the plot, so that later runs can be compared with it."""

from dataclasses import dataclass, replace

from engine.render.charts.chart import Chart, Curve, Record, Span
from engine.render.charts.compared import RUN_COLOURS
from engine.render.charts.naming import with_named_pins
from engine.render.charts.run_charts import AMBER

_MOST_CURVES = 24
_COLOURS = *RUN_COLOURS[1:], (120, 120, 130), (0, 90, 170)
"""A pinned curve that was amber gets one of these. Other colours stand for a species or a run, and so they stay."""


@dataclass(frozen=True, eq=False)
class Pin:
    """The curves that were pinned together, with the span of their x axis and the records of what made them."""

    curves: tuple[Curve, ...]
    x_span: Span | None
    records: tuple[Record, ...]


def pin_of(chart: Chart, number: int, name: str | None = None) -> Pin:
    """Pin the curve with this `name`, or all curves if there is none. Each curve must know its `source`."""
    curves = [curve for curve in chart.curves if curve.name and name in (None, curve.name)]
    sources = {curve.source: replace(curve.source, pin=number) for curve in curves if curve.source}

    def pinned(curve: Curve) -> Curve:
        return replace(
            curve,
            style="dots" if curve.style == "dots" else "faint",
            meaning=f"{curve.meaning} (pin {number})" if curve.meaning else "",
            source=sources[curve.source] if curve.source else None,
        )

    records = tuple(replace(record, name=f"pin{number}") for record in chart.records)
    return Pin(tuple(map(pinned, curves)), chart.x.span, records)


def newest_that_fit(pins: tuple[Pin, ...]) -> tuple[Pin, ...]:
    """Drop the oldest pins until a plot can hold the curves of the rest."""
    while len(pins) > 1 and sum(len(pin.curves) for pin in pins) > _MOST_CURVES:
        pins = pins[1:]
    return pins


def with_pins(chart: Chart, pins: tuple[Pin, ...]) -> Chart:
    """The chart with the pinned curves behind its own, and with room for them."""
    if not pins:
        return chart
    pinned = [curve for pin in pins for curve in pin.curves]
    # The panels of a comparison have some of the pins' colours.
    taken = {curve.colour for curve in (*chart.curves, *pinned)}
    free = [colour for colour in _COLOURS if colour not in taken] or list(_COLOURS)

    def coloured(curve: Curve) -> Curve:
        number = curve.source.pin if curve.source else 1
        return replace(curve, colour=free[(number - 1) % len(free)]) if curve.colour == AMBER else curve

    chart = with_named_pins(chart.in_front_of(tuple(map(coloured, pinned))))
    x = chart.x
    if x.span and not x.ticks:
        spans = [x.span, *(pin.x_span for pin in pins if pin.x_span)]
        x = replace(x, span=(min(low for low, _ in spans), max(high for _, high in spans)))
    return replace(chart, x=x, records=(*chart.records, *(record for pin in pins for record in pin.records)))
