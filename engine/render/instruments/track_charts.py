"""Charts of the tracks of spiral cores."""

import math
from dataclasses import replace

import numpy as np

from engine.analysis.instruments.tracks import Tracks
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.run_charts import AMBER, VIOLET

_TURNS = {1: ("clockwise", AMBER), -1: ("anticlockwise", VIOLET)}
"""For each charge, the way that its spiral turns on the screen, and its colour."""
_PLANE = Axis("x (box widths)"), Axis("y (box widths)", is_reversed=True)
_MOST_POINTS = 20_000
"""The chart of all paths is thinned to this many points. The table of tracks has every point."""
_HOW_TO_CHOOSE = "click a core in the field"


def _why_empty(tracks: Tracks) -> str:
    return "" if len(tracks) else tracks.note or "measuring"


def paths_chart(tracks: Tracks) -> Chart:
    """Every path, folded back into the box, with a dot where each core is now."""
    title = "Paths of the cores"
    if why := _why_empty(tracks):
        return Chart(title, *_PLANE, note=why)
    height, width = tracks.space.shape
    stride = math.ceil(len(tracks.point_times) / _MOST_POINTS)
    is_drawn = np.arange(len(tracks.point_times)) % stride == 0
    alive, places_now = tracks.cores_at(tracks.sampled_times[-1])
    curves = []
    for charge, (name, colour) in _TURNS.items():
        points = np.flatnonzero(is_drawn & (tracks.charges[tracks.point_tracks] == charge))
        places = tracks.point_places[points]
        # All paths of one charge form one curve. A NaN breaks it between two tracks, and where a path crosses an edge.
        crosses_an_edge = np.diff(places // (width, height), axis=0).any(axis=1)
        breaks = np.flatnonzero(crosses_an_edge | (np.diff(tracks.point_tracks[points]) != 0)) + 1
        x, y = np.insert(tracks.inside_box(places) / width, breaks, np.nan, axis=0).T
        x_now, y_now = (places_now[tracks.charges[alive] == charge] / width).T
        curves += [Curve(name, x, y, colour), Curve("", x_now, y_now, colour, "dots")]
    axes = replace(_PLANE[0], span=(0, 1)), replace(_PLANE[1], span=(0, height / width))
    return Chart(title, *axes, tuple(curves), equal_scales=True)


def path_chart(tracks: Tracks, chosen: int | None) -> Chart:
    """One core's path and its partner's, each with a dot at its end. They go on across a periodic edge."""
    title = "Path of a core"
    if (why := _why_empty(tracks)) or chosen is None:
        return Chart(title, *_PLANE, note=why or _HOW_TO_CHOOSE)
    paths = {chosen: tracks[chosen].places}
    if (partner := tracks.partner_of(chosen)) is not None:
        paths[partner] = tracks.places_beside(partner, chosen)
    curves = []
    for index, places in paths.items():
        turn, colour = _TURNS[tracks.charges[index]]
        x, y = places.T / tracks.space.width
        curves += [Curve(f"core {index + 1}, {turn}", x, y, colour), Curve("", x[-1:], y[-1:], colour, "dots")]
    return Chart(title, *_PLANE, tuple(curves), legend=True, equal_scales=True)


def separation_chart(tracks: Tracks, chosen: int | None) -> Chart:
    title, axes = "Distance within a pair", (Axis("time t"), Axis("distance (box widths)"))
    if (why := _why_empty(tracks)) or chosen is None:
        return Chart(title, *axes, note=why or _HOW_TO_CHOOSE)
    if (partner := tracks.partner_of(chosen)) is None:
        return Chart(title, *axes, note="no core turns the other way")
    times, distances = tracks.separation(chosen, partner)
    curve = Curve(
        f"cores {chosen + 1} and {partner + 1}", times, distances, AMBER, marker="circle" if len(times) < 9 else ""
    )
    return Chart(title, axes[0], replace(axes[1], span=(0, 1.1 * distances.max())), (curve,), legend=True)


def lifetimes_chart(tracks: Tracks) -> Chart:
    """How many lives were at least so long. Unlike a histogram, this needs no bins."""
    title, axes = "Lifetimes of the cores", (Axis("lifetime τ"), Axis("cores that lived at least τ"))
    lifetimes = np.sort(tracks.lifetimes())
    if not len(lifetimes):
        return Chart(
            title, *axes, note=_why_empty(tracks) or "no core has both appeared and annihilated in this stretch"
        )
    distinct, shorter = np.unique(lifetimes, return_index=True)  # in a sorted array, an index counts the shorter lives
    counts = len(lifetimes) - shorter
    # A staircase: the count falls just after each lifetime.
    x = np.append(0, np.repeat(distinct, 2))
    y = np.append(np.repeat(counts, 2), 0)
    x_axis, y_axis = replace(axes[0], span=(0, 1.05 * distinct[-1])), replace(axes[1], span=(0, 1.1 * counts[0]))
    footnote = "Only cores that both appeared and annihilated within the stretch are counted."
    return Chart(title, x_axis, y_axis, (Curve("cores", x, y.astype(float), AMBER),), footnote=footnote)


def displacement_chart(tracks: Tracks) -> Chart:
    title = "Mean square displacement"
    axes = Axis("lag τ (time units)", log=True), Axis("⟨Δr²⟩ (box widths²)", log=True)
    lags, means = tracks.mean_square_displacement()
    if not (means > 0).any():
        return Chart(title, *axes, note=_why_empty(tracks) or "no core has moved yet")
    return Chart(title, *axes, (Curve("⟨Δr²⟩", lags[means > 0], means[means > 0], AMBER, marker="circle"),))
