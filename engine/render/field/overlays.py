"""What can be drawn over the field: the time, scale bars, the legend, spiral cores and so on.

Each overlay is a list of shapes, so the window, stills and movies all show the same thing.
"""

import textwrap
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.instruments.tracks import Trails
from engine.analysis.logbook.curves import with_last_row
from engine.analysis.methods.places import has_space_time_picture
from engine.analysis.theory.predictions import EMPIRICAL_SHORTENING, predict
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis
from engine.render.charts.chart_shapes import chart_shapes
from engine.render.charts.phase_chart import phase_chart
from engine.render.charts.run_charts import simplex_chart
from engine.render.charts.ticks import round_below
from engine.render.drawing.shapes import BLACK, PLATE, WHITE, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.look import WALL, Colour, Look, Viewport, palette_for
from engine.render.field.plane import cut_cell, points_of, slices
from engine.render.field.rate_samples import ends_in_words
from engine.render.field.shown_map import ShownMap, shown_map, veiled
from engine.render.field.space_time_axes import place_axis, time_axis
from engine.scenario import Scenario
from engine.scenario.entries import species_number
from engine.scenario.numbers import format_number

CORES: list[tuple[Colour, str]] = [(WHITE, "clockwise"), (BLACK, "anticlockwise")]
"""The legend's entries for the cores of spirals."""
UNIT_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 49)).view(float).reshape(-1, 2)
"""Points (x, y) for drawing a ring."""
_MOST_CORES = 3000
_INSET_SIDE = 13
"""The side of the small phase diagram, in sizes of the text."""
_MAP_LEGEND_HEIGHT = 4.1
"""In sizes of its own text."""
_SHORTEST_LINE = 20
"""In characters. A note is not wrapped into shorter lines."""
_SHORTEST_IN_BOXES = 0.05
"""When zooming in would make the scale bar shorter than this many box widths, it counts cells instead."""


@dataclass(frozen=True)
class Scene:
    """The part of what overlays need that stays the same from frame to frame."""

    scenario: Scenario
    look: Look
    viewport: Viewport
    overlays: Collection[str]
    size: float
    """The size of the text, in pixels."""
    caption: str = ""
    prose: bool = False
    """Whether the caption wraps and has its formulas typeset. A run's name, used as a caption, does not."""
    is_on_a_slide: bool = False
    """If so, the slide's own legend explains a map."""

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """The box (left, top, right, bottom) in whose corners overlays sit.

        It lies just inside the field, or just inside the viewport where the field is too small.
        """
        left, top, right, bottom = self.viewport.covered(self.scenario.space.shape)
        if right - left < 22 * self.size or self.scenario.space.cells == 1:
            left, right = 0, self.viewport.width
        if bottom - top < 22 * self.size or self.scenario.space.cells == 1:
            top, bottom = 0, self.viewport.height
        margin = 0.6 * self.size
        return left + margin, top + margin, right - margin, bottom - margin


def format_time(time: float) -> str:
    if time < 100:
        return f"{time:.2f}"
    if time < 1000:
        return f"{time:.1f}"
    return f"{time:.0f}"


def steady_shapes(scene: Scene) -> list[Shape]:
    """Overlays that change only with the scene, and so can be drawn once."""
    space = scene.scenario.space
    is_sliced = len(space.shape) == 3 and space.cells > 1 and scene.look.volume == "slices"
    shapes = _slice_marks(scene) if is_sliced else []
    shapes += _bar_shapes(scene)
    if "scale" in scene.overlays and has_space_time_picture(scene.scenario):
        shapes += place_axis(space.shape, scene.viewport, scene.size)
    if "legend" in scene.overlays:
        shapes += _legend(scene)
    if "phases" in scene.overlays:
        shapes += _phase_inset(scene)
    if shown := _map_with_legend(scene):
        shapes += _map_legend(scene, shown)
    if scene.caption:
        shapes.append(_caption(scene))
    return shapes


def _caption(scene: Scene) -> Text:
    """The caption goes in the top left corner, under the time and clear of the legend."""
    left, top, right, _ = scene.frame
    if "time" in scene.overlays:
        top += 2 * scene.size
    room = right - left - scene.size * (10 if "legend" in scene.overlays else 1)
    return Text(left, top, scene.caption, scene.size, anchor=(0, 0), plate=True, room=room, prose=scene.prose)


def changing_shapes(
    scene: Scene, snapshot: Snapshot, cores: np.ndarray | None, history: np.ndarray, trails: Trails | None = None
) -> list[Shape]:
    """Overlays that must be drawn again for each frame.

    A well-mixed run has no field, so its picture is the path of its densities in the simplex. That path comes from
    `history`, whose rows hold a time and the mean densities. The `trails` themselves are painted into the field's
    pixels; here they only get a dot where each core is now.
    """
    if "cores" in scene.overlays and cores is not None:
        shapes = _cores(scene, cores)
    else:
        shapes = _cores_at_ends_of_trails(scene, trails) if trails else []
    if trails:
        shapes += _ring_or_note_for_trails(scene, trails)
    left, top, right, bottom = scene.frame
    if scene.scenario.space.cells == 1:
        path = with_last_row(history, snapshot.time, snapshot.populations())
        chart = simplex_chart(path, palette_for(scene.scenario, scene.look.palette))
        size = min(1.5 * scene.size, (right - left) / 12)
        shapes += chart_shapes(chart, (left, top, right, bottom), size)
    if "time" in scene.overlays:
        words = f"t = {format_time(snapshot.time)}"
        if snapshot.space_time:
            words = f"now {words}"  # or it would be taken for the time at the top of the axis
            shape = scene.scenario.space.shape
            shapes += time_axis(shape, scene.viewport, snapshot.time, snapshot.space_time.span, scene.size)
        shapes.append(Text(left, top, words, scene.size, anchor=(0, 0), plate=True, room=right - left - scene.size))
    return shapes


def _slice_marks(scene: Scene) -> list[Shape]:
    """On each slice of a volume: a line where each of the other two crosses it, and a label with its own position."""
    shape, viewport = scene.scenario.space.shape, scene.viewport
    cut = cut_cell(shape, scene.look)
    shapes: list[Shape] = []
    for tile, point in zip(slices(shape), points_of(shape, cut), strict=True):
        x, y = viewport.pixel_at(*point)
        left, top = viewport.pixel_at(tile.left, tile.top)
        right, bottom = viewport.pixel_at(tile.left + shape[tile.across], tile.top + shape[tile.down])
        for ends in ([(x, top), (x, bottom)], [(left, y), (right, y)]):
            shapes.append(Line(np.array(ends), (255, 255, 255, 120), max(1, scene.size / 16)))
        words = f"{'zyx'[tile.normal]} = {cut[tile.normal]}"
        shapes.append(
            Text(right - 0.3 * scene.size, top + 0.3 * scene.size, words, 0.9 * scene.size, anchor=(1, 0), plate=True)
        )
    return shapes


def _cores(scene: Scene, cores: np.ndarray) -> list[Shape]:
    """A dot on each core: white if its spiral turns clockwise, and otherwise black. `cores` are (y, x, charge)."""
    viewport = scene.viewport
    points = (cores[:, 1::-1] - (viewport.left, viewport.top)) * viewport.zoom
    seen = ((points >= 0) & (points <= (viewport.width, viewport.height))).all(axis=1)
    points, charges = points[seen][:_MOST_CORES], cores[seen, 2][:_MOST_CORES]
    radius = scene.size * (0.36 if len(points) < 400 else 0.22)
    shapes: list[Shape] = []
    for chosen, fill, rim in ((charges > 0, WHITE, BLACK), (charges < 0, BLACK, WHITE)):
        shapes += [Dots(points[chosen], rim, radius), Dots(points[chosen], fill, 0.68 * radius)]
    return shapes


def _cores_at_ends_of_trails(scene: Scene, trails: Trails) -> list[Shape]:
    tracks = trails.tracks
    if not len(tracks):
        return []
    alive, places = tracks.cores_at(tracks.sampled_times[-1])
    return _cores(scene, np.column_stack([places[:, ::-1], tracks.charges[alive]]))


def _ring_or_note_for_trails(scene: Scene, trails: Trails) -> list[Shape]:
    """A ring round the end of the chosen core's path; or, in the bottom right corner, why there are no trails."""
    tracks, size = trails.tracks, scene.size
    have_broken_off = len(tracks) and tracks.note and not len(tracks.cores_at(tracks.sampled_times[-1])[0])
    if not len(tracks) or have_broken_off:
        left, _, right, _ = scene.frame
        bottom = _bottom_for_map_legend(scene)
        if _map_with_legend(scene):
            bottom -= _MAP_LEGEND_HEIGHT * 0.9 * size
        words = f"No trails: {tracks.note}" if tracks.note else "Measuring the trails"
        room = right - left - size
        # The window does not wrap texts, and would shrink a long reason until nobody could read it.
        lines = textwrap.wrap(words, max(_SHORTEST_LINE, int(room / (0.5 * size))))
        return [
            Text(right, bottom - (2 + 1.4 * row) * size, line, 0.9 * size, anchor=(1, 1), plate=True, room=room)
            for row, line in enumerate(reversed(lines))
        ]
    if trails.chosen is None:
        return []
    ring = scene.viewport.pixel_at(*tracks.inside_box(trails.chosen.places[-1])) + 0.8 * size * UNIT_CIRCLE
    return [Line(ring, BLACK, 0.28 * size), Line(ring, WHITE, 0.14 * size)]


def bars(scene: Scene, room: float) -> list[tuple[float, str]]:
    """The scale bar and the bars for the predicted wavelength, each as its length in pixels and its label.

    `room` is the width available, in pixels. A length of 0 stands for a label without a bar. A view in perspective
    gets no bars, since it has no single scale.
    """
    space = scene.scenario.space
    is_flat = not scene.look.is_cutaway(space.shape)
    found = []
    if "scale" in scene.overlays and space.cells > 1 and is_flat:
        found.append(_scale_bar(scene, room))
    if "wavelength" in scene.overlays:
        found += _wavelength_bars(scene, room, is_flat)
    return found


def _scale_bar(scene: Scene, room: float) -> tuple[float, str]:
    """A bar of a round length that takes up to a quarter of the `room`."""
    pixels_per_cell = scene.viewport.zoom
    pixels_per_box = pixels_per_cell * scene.scenario.space.width
    boxes = round_below(min(1, max(1, room) / pixels_per_box / 4))
    if scene.look.zoom > 1 and boxes < _SHORTEST_IN_BOXES:
        cells = round_below(max(1, max(1, room) / pixels_per_cell / 4))
        unit = "cells" if cells > 1 else "cell"
        return cells * pixels_per_cell, f"{format_number(cells)} {unit}"
    return boxes * pixels_per_box, f"{format_number(boxes)} box"


def _wavelength_bars(scene: Scene, room: float, is_flat: bool) -> list[tuple[float, str]]:
    predicted = predict(scene.scenario).wavelength
    if predicted.value is None:
        return [(0, f"No predicted λ: {predicted.note}")]
    pixels_per_box = scene.viewport.zoom * scene.scenario.space.width
    length = predicted.value * pixels_per_box
    if length > 0.6 * room or not is_flat:
        return [(0, f"λ = {format_number(predicted.value, 3)} box (theory)")]
    return [(length / EMPIRICAL_SHORTENING, f"λ/{EMPIRICAL_SHORTENING} (empirical)"), (length, "λ (theory)")]


def _bar_shapes(scene: Scene) -> list[Shape]:
    """The bars and their labels, stacked in the bottom left corner."""
    left, top, right, bottom = scene.frame
    size = scene.size
    if has_space_time_picture(scene.scenario):
        # An axis takes the place of the scale bar. Other bars keep clear of it, and of the strip that is the present.
        scene = replace(scene, overlays=set(scene.overlays) - {"scale"})
        bottom -= 0.05 * (bottom - top) + 1.5 * size
    shapes: list[Shape] = []
    for index, (length, label) in enumerate(bars(scene, right - left)):
        middle = bottom - (0.775 + 1.8 * index) * size
        end = left
        if length:
            end = left + length + 0.5 * size
            shapes.append(Fill(rectangle(left, middle - 0.775 * size, end, middle + 0.775 * size), PLATE))
            shapes.append(Line(np.array([(end - length, middle), (end, middle)]), WHITE, 0.25 * size))
        shapes.append(Text(end, middle, label, size, anchor=(0, 0.5), plate=True, room=right - end - size))
    return shapes


def legend_entries(scenario: Scenario, look: Look) -> list[tuple[Colour, str]]:
    """Each colour of the view, with what it stands for."""
    palette = palette_for(scenario, look.palette)
    entries = list(zip(palette.field, palette.names, strict=True))
    if number := species_number(look.view):
        entries = [*entries[number - 1 : number], (BLACK, "absent")]
    elif look.view == "rgb":
        entries.append((BLACK, "empty"))
    elif look.view == "empty":
        entries = [(WHITE, "all empty"), ((128, 128, 128), "¼ empty"), (BLACK, "full")]
    elif look.view == "amplitude":
        entries = [(WHITE, "|z| = 1"), (BLACK, "|z| = 0")]
    if scenario.space.walls:
        entries.append((WALL, "wall"))
    return entries


def _legend(scene: Scene) -> list[Shape]:
    """The legend goes in the top right corner. It shows colours as squares, and cores as dots."""
    _, top, right, _ = scene.frame
    size = scene.size
    colours = legend_entries(scene.scenario, scene.look)
    entries = colours + CORES if "cores" in scene.overlays or "trails" in scene.overlays else colours
    longest_name = min(24, max(len(name) for _, name in entries))
    left = right - size * (2.6 + 0.55 * longest_name)
    shapes: list[Shape] = [Fill(rectangle(left, top, right, top + size * (1.35 * len(entries) + 0.5)), PLATE)]
    for index, (colour, name) in enumerate(entries):
        x, y = left + size, top + size * (1.35 * index + 0.92)
        if index < len(colours):
            swatch = rectangle(x - 0.4 * size, y - 0.4 * size, x + 0.4 * size, y + 0.4 * size)
            shapes += [Fill(swatch, colour), Line(swatch, (150, 154, 162), max(1, size / 16))]
        else:
            shapes += [Dots(np.array([(x, y)]), WHITE, 0.36 * size), Dots(np.array([(x, y)]), colour, 0.25 * size)]
        shapes.append(Text(x + 0.9 * size, y, name, size, anchor=(0, 0.5), room=right - x - 1.2 * size))
    return shapes


def _map_with_legend(scene: Scene) -> ShownMap | None:
    shown = None if scene.is_on_a_slide else shown_map(scene.scenario, scene.look)
    return shown if shown and not shown.is_a_region else None


def _bottom_for_map_legend(scene: Scene) -> float:
    """The lowest y in the bottom right corner that is clear of the phase diagram, or of a line's axis and present."""
    _, top, _, bottom = scene.frame
    if "phases" in scene.overlays:
        return bottom - (_INSET_SIDE + 0.4) * scene.size
    if has_space_time_picture(scene.scenario):
        return bottom - 0.05 * (bottom - top) - 1.5 * scene.size
    return bottom


def _map_legend(scene: Scene, shown: ShownMap) -> list[Shape]:
    """The scale of the veil, in the bottom right corner. Each colour has a stripe from the lowest value up."""
    left, _, right, _ = scene.frame
    size, bottom = 0.9 * scene.size, _bottom_for_map_legend(scene)
    width = min(size * max(9, 1 + 0.55 * len(shown.label)), 0.5 * (right - left))
    start, end, bar_top = right - width + 0.5 * size, right - 0.5 * size, bottom - 2.5 * size
    shapes: list[Shape] = [Fill(rectangle(right - width, bottom - _MAP_LEGEND_HEIGHT * size, right, bottom), PLATE)]
    colours = [colour for colour, _ in legend_entries(scene.scenario, scene.look) if colour != WALL]
    colours = [*colours[:-1][:3], colours[-1]]  # the last is empty space
    xs, ys = np.rint(np.linspace(start, end, 17)), np.rint(np.linspace(bar_top, bar_top + size, len(colours) + 1))
    for row, colour in enumerate(colours):
        for step, share in enumerate(np.linspace(0, 1, len(xs) - 1)):
            shapes.append(Fill(rectangle(xs[step], ys[row], xs[step + 1], ys[row + 1]), veiled(colour, share)))
    low, high = ends_in_words(shown.low, shown.high)
    return [
        *shapes,
        Text(start, bar_top - 0.2 * size, shown.label, size, anchor=(0, 1), room=end - start),
        Text(start, bottom - 0.2 * size, low, size, anchor=(0, 1), room=0.45 * (end - start)),
        Text(end, bottom - 0.2 * size, high, size, anchor=(1, 1), room=0.45 * (end - start)),
    ]


def _phase_inset(scene: Scene) -> list[Shape]:
    """A small phase diagram in the bottom right corner."""
    _, _, right, bottom = scene.frame
    side = _INSET_SIDE * scene.size
    size = 0.85 * scene.size
    chart = phase_chart(scene.scenario)
    phase = predict(scene.scenario).phase
    heading = f"phase {phase.code}" if phase else "no phase"
    chart = replace(chart, x=Axis("σ", chart.x.span), y=Axis("ζ", chart.y.span))
    inner = right - side + size / 2, bottom - side + size / 2, right, bottom - size / 4
    return [
        Fill(rectangle(right - side, bottom - side, right, bottom), (*PLATE[:3], 240)),
        *chart_shapes(chart, inner, size),
        Text(right - size, inner[1], heading, size, anchor=(1, 0)),
    ]
