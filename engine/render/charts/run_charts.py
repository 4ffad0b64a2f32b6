"""The charts of a run's measurements."""

import math

import numpy as np

from engine.analysis.measurements import Measurements
from engine.analysis.measures import MEASURES
from engine.render.charts.chart import Axis, Chart, Curve, Label
from engine.render.drawing.web_geometry import directions
from engine.render.field.look import Palette

GREY, AMBER, VIOLET = (140, 140, 148), (222, 140, 20), (150, 100, 220)
_TIME = Axis("time t")
_TRAIL = 512


def populations_chart(table: np.ndarray, palette: Palette) -> Chart:
    """`table` has rows of a time and each species' density."""
    times, densities = table[:, 0], table[:, 1:].T
    curves = [Curve(name, times, densities[index], palette.lines[index]) for index, name in enumerate(palette.names)]
    curves.append(Curve("empty", times, 1 - densities.sum(axis=0), GREY))
    highest = max(curve.y.max(initial=0.1) for curve in curves)
    top = min(1.02 * max(1, highest), math.ceil(highest * 10.2) / 10)
    return Chart("Populations", _TIME, Axis("density", (0, top)), tuple(curves))


def _corners(count: int) -> np.ndarray:
    """Of a regular polygon in the unit square. The species lie as in the diagram of who beats whom."""
    outward = directions(count)
    # A triangle has sides of length 1, so that its coordinates are simple sums of the shares.
    radius, height_of_middle = (3**-0.5, 12**-0.5) if count == 3 else (0.45, 0.43)
    return np.column_stack([0.5 + radius * outward.real, height_of_middle - radius * outward.imag])


def _in_the_plane(densities: np.ndarray) -> np.ndarray:
    if len(densities) < 3:
        return np.vstack([densities, 1 - densities[0]])[:2]
    alive = densities[:, densities.sum(axis=0) > 0]
    return _corners(len(densities)).T @ (alive / alive.sum(axis=0))


def simplex_chart(table: np.ndarray, palette: Palette, well_mixed: np.ndarray | None = None) -> Chart:
    """The species' recent shares, as a path in a polygon with a corner for each. For two, one against the other."""
    # Standing still does not use the path up, so it stays in view after the end.
    moved, count = np.diff(table[:, 1:], axis=0, prepend=np.nan).any(axis=1), len(palette.names)
    x, y = _in_the_plane(table[moved][-_TRAIL:, 1:].T)
    paths = [] if well_mixed is None else [_in_the_plane(well_mixed)]
    curves = [Curve("well-mixed", path[0], path[1], AMBER) for path in paths]
    curves += [Curve("this run", x, y), Curve("", x[-1:], y[-1:], None, "dots")]
    if count < 3:
        names = (*palette.names, "empty")
        return Chart("Phase plane", Axis(names[0], (0, 1)), Axis(names[1], (0, 1)), tuple(curves))
    corners = _corners(count)
    frame = Curve("", corners[[*range(count), 0], 0], corners[[*range(count), 0], 1], GREY)
    labels = [
        Label(x, y, name, colour, (min(max(x, 0.2), 0.8), float(y > 0.44)))
        for (x, y), name, colour in zip(corners, palette.names, palette.lines, strict=True)
    ]
    if count > 3:  # their names would run into each other
        labels = [Label(each.x, each.y, "●", each.colour) for each in labels]
    across, up = ("s₂/ρ + s₁/2ρ", "√3 s₁/2ρ") if count == 3 else ("across", "up")
    axes = Axis(across, (-0.08, 1.08)), Axis(up, (-0.2, 1.06))
    return Chart("Simplex" if count == 3 else "Shares", *axes, (frame, *curves), tuple(labels), bare=True)


def correlation_chart(measured: Measurements, palette: Palette, noisy: bool, by_species: bool = False) -> Chart:
    correlation, length = measured.correlation, measured.values["correlation_length"]
    axes = Axis("distance r (box widths)"), Axis("g(r) (density²)")
    if correlation is None or len(correlation.distance) < 3:
        return Chart("Correlation", *axes, note=length.note)
    # On-site noise puts a spike at r = 0, which says nothing about the pattern.
    r, pairs = correlation.distance[noisy:], correlation.pairs[..., noisy:]
    curves = [Curve("same species", r, correlation.same[noisy:], AMBER)]
    curves += [Curve("different species", r, correlation.cross[noisy:], VIOLET)] * (len(pairs) > 1)
    if by_species:
        names, count = palette.names, len(pairs)
        curves = [Curve(name, r, pairs[i, i], palette.lines[i]) for i, name in enumerate(names)]
        curves += [
            Curve(f"{names[i]}–{names[(i + 1) % count]}", r, pairs[i, (i + 1) % count], palette.lines[i], "dashed")
            for i in range(count if count == 3 else count == 2)
        ]
    if length.value is None:
        return Chart("Correlation", *axes, tuple(curves), legend=True)
    level = correlation.same[int(noisy)] / math.e
    curves.append(Curve("", np.array([length.value]), np.array([level]), None, "dots", meaning="length ℓ"))
    # In steps, so that the axis does not tremble.
    reach = min(r[-1], 2 ** math.ceil(math.log2(8 * length.value)))
    mark = Label(length.value, level, "  ℓ", anchor=(0, 0.8))
    return Chart("Correlation", Axis(axes[0].label, (0, reach)), axes[1], tuple(curves), (mark,), legend=True)


def structure_chart(measured: Measurements) -> Chart:
    axes = Axis("wavenumber k (rad/box width)", log=True), Axis("S(k) (density²)", log=True)
    correlation = measured.correlation
    if correlation is None or len(correlation.structure) < 2 or correlation.structure.max() < 1e-12:
        return Chart("Structure factor", *axes, note=measured.values["correlation_length"].note)
    structure = correlation.structure.clip(1e-12 * correlation.structure.max())
    return Chart("Structure factor", *axes, (Curve("S(k)", correlation.wavenumber, structure, AMBER),))


def autocorrelation_chart(measured: Measurements) -> Chart:
    axes = Axis("lag τ (time units)"), Axis("g(τ) (density²)")
    found = measured.autocorrelation
    if found is None:
        return Chart("Autocorrelation", *axes, note="there are too few samples yet")
    return Chart("Autocorrelation", *axes, (Curve("same species", found.lag, found.same, AMBER),))


def measurement_chart(name: str, table: np.ndarray, why_none: str = "") -> Chart:
    """`table` has rows of a time and the value. A value between two gaps is a dot, since no line would show it."""
    measure, (times, values) = MEASURES[name], table.T
    title = "Spiral count" if name == "spirals" else name.replace("_", " ").capitalize()
    has_value = np.isfinite(values)
    if not has_value.any():
        return Chart(title, _TIME, Axis(measure.label), note=why_none or "it has had no value so far")
    is_alone = has_value & ~np.append(has_value[1:], False) & ~np.append(False, has_value[:-1])
    curves = Curve(measure.label, times, values, AMBER), Curve("", times[is_alone], values[is_alone], AMBER, "dots")
    lowest, highest = min(0, 1.08 * np.nanmin(values)), max(2 * measure.is_count, 1.08 * np.nanmax(values))
    return Chart(title, _TIME, Axis(measure.label, (lowest, highest) if highest > lowest else None), curves)
