"""What can be drawn over the field. Each overlay gives shapes, so the window, stills and movies show the same."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.logbook.curves import with_last_row
from engine.analysis.theory.predictions import EMPIRICAL_SHORTENING, predict
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis
from engine.render.charts.chart_shapes import chart_shapes, round_below
from engine.render.charts.phase_chart import phase_chart
from engine.render.charts.run_charts import simplex_chart
from engine.render.drawing.shapes import BLACK, PLATE, WHITE, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.look import WALL, Colour, Look, Viewport, palette_for
from engine.render.field.plane import cut_cell, points_of, slices
from engine.scenario import Scenario
from engine.scenario.entries import species_number
from engine.scenario.numbers import format_number

CORES: list[tuple[Colour, str]] = [(WHITE, "clockwise"), (BLACK, "anticlockwise")]
_MOST_CORES = 3000
_SHORTEST_IN_BOXES = 0.05
"""Zoomed in further, the scale bar counts cells."""


@dataclass(frozen=True)
class Scene:
    """What overlays need to know that stays the same from frame to frame."""

    scenario: Scenario
    look: Look
    viewport: Viewport
    overlays: Collection[str]
    size: float
    """Of text, in pixels."""
    caption: str = ""
    prose: bool = False
    """Whether the caption was written as one, rather than made of names."""

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """The box (left, top, right, bottom) in whose corners overlays sit: the field's, unless that is too small."""
        left, top, right, bottom = self.viewport.covered(self.scenario.space.shape)
        if right - left < 22 * self.size or self.scenario.space.cells == 1:
            left, right = 0, self.viewport.width
        if bottom - top < 22 * self.size or self.scenario.space.cells == 1:
            top, bottom = 0, self.viewport.height
        margin = 0.6 * self.size
        return left + margin, top + margin, right - margin, bottom - margin


def format_time(time: float) -> str:
    return f"{time:.2f}" if time < 100 else f"{time:.1f}" if time < 1000 else f"{time:.0f}"


def steady_shapes(scene: Scene) -> list[Shape]:
    """Overlays that change only with the scene, and so can be drawn once."""
    space = scene.scenario.space
    is_sliced = len(space.shape) == 3 and space.cells > 1 and scene.look.volume == "slices"
    shapes = (_slice_marks(scene) if is_sliced else []) + _bars(scene)
    if "legend" in scene.overlays:
        shapes += _legend(scene)
    if "phases" in scene.overlays:
        shapes += _phase_inset(scene)
    if scene.caption:
        left, top, right, _ = scene.frame
        below_time = top + 2 * scene.size * ("time" in scene.overlays)
        room = right - left - scene.size * (10 if "legend" in scene.overlays else 1)
        shapes.append(
            Text(left, below_time, scene.caption, scene.size, anchor=(0, 0), plate=True, room=room, prose=scene.prose)
        )
    return shapes


def changing_shapes(scene: Scene, snapshot: Snapshot, cores: np.ndarray | None, history: np.ndarray) -> list[Shape]:
    """`history` has rows of a time and the mean densities. For one cell, their path in the simplex is the picture."""
    shapes = _cores(scene, cores) if "cores" in scene.overlays and cores is not None else []
    left, top, right, bottom = scene.frame
    if scene.scenario.space.cells == 1:
        path = with_last_row(history, snapshot.time, snapshot.populations())
        chart, size = (
            simplex_chart(path, palette_for(scene.scenario, scene.look.palette)),
            min(1.5 * scene.size, (right - left) / 12),
        )
        shapes += chart_shapes(chart, (left, top, right, bottom), size)
    if "time" in scene.overlays:
        past = f";  the top is {format_number(snapshot.trail.span, 3)} earlier" if snapshot.trail else ""
        words = f"t = {format_time(snapshot.time)}{past}"
        shapes.append(Text(left, top, words, scene.size, anchor=(0, 0), plate=True, room=right - left - scene.size))
    return shapes


def _slice_marks(scene: Scene) -> list[Shape]:
    """On each slice: where the other two cut it, and where it lies itself."""
    shape, viewport = scene.scenario.space.shape, scene.viewport
    cut, shapes = cut_cell(shape, scene.look), list[Shape]()
    for tile, point in zip(slices(shape), points_of(shape, cut), strict=True):
        (x, y), (left, top) = viewport.pixel_at(*point), viewport.pixel_at(tile.left, tile.top)
        right, bottom = viewport.pixel_at(tile.left + shape[tile.across], tile.top + shape[tile.down])
        for ends in ([(x, top), (x, bottom)], [(left, y), (right, y)]):
            shapes.append(Line(np.array(ends), (255, 255, 255, 120), max(1, scene.size / 16)))
        words = f"{'zyx'[tile.normal]} = {cut[tile.normal]}"
        shapes.append(
            Text(right - 0.3 * scene.size, top + 0.3 * scene.size, words, 0.9 * scene.size, anchor=(1, 0), plate=True)
        )
    return shapes


def _cores(scene: Scene, cores: np.ndarray) -> list[Shape]:
    """White where the spiral turns clockwise, black where it turns the other way."""
    viewport = scene.viewport
    points = (cores[:, 1::-1] - (viewport.left, viewport.top)) * viewport.zoom
    seen = ((points >= 0) & (points <= (viewport.width, viewport.height))).all(axis=1)
    points, charges = points[seen][:_MOST_CORES], cores[seen, 2][:_MOST_CORES]
    radius = scene.size * (0.36 if len(points) < 400 else 0.22)
    shapes: list[Shape] = []
    for chosen, fill, rim in ((charges > 0, WHITE, BLACK), (charges < 0, BLACK, WHITE)):
        shapes += [Dots(points[chosen], rim, radius), Dots(points[chosen], fill, 0.68 * radius)]
    return shapes


def bars(scene: Scene, room: float) -> list[tuple[float, str]]:
    """Lengths in pixels, and words: the scale and the predicted wavelength. In perspective, no bar would be true."""
    space, found = scene.scenario.space, list[tuple[float, str]]()
    box, is_flat = scene.viewport.zoom * space.width, not scene.look.is_cutaway(space.shape)
    if "scale" in scene.overlays and space.cells > 1 and is_flat:
        length = round_below(min(1, max(1, room) / box / 4))
        if scene.look.zoom > 1 and length < _SHORTEST_IN_BOXES:
            cells = round_below(max(1, max(1, room) / scene.viewport.zoom / 4))
            found.append((cells * scene.viewport.zoom, f"{format_number(cells)} cell{'s' * (cells > 1)}"))
        else:
            found.append((length * box, f"{format_number(length)} box"))
    if "wavelength" in scene.overlays:
        predicted = predict(scene.scenario).wavelength
        if predicted.value is None:
            found.append((0, f"No predicted λ: {predicted.note}"))
        elif predicted.value * box > 0.6 * room or not is_flat:
            found.append((0, f"λ = {format_number(predicted.value, 3)} box (theory)"))
        else:
            found.append((predicted.value * box / EMPIRICAL_SHORTENING, f"λ/{EMPIRICAL_SHORTENING} (empirical)"))
            found.append((predicted.value * box, "λ (theory)"))
    return found


def _bars(scene: Scene) -> list[Shape]:
    """Stacked in the bottom left corner."""
    (left, top, right, bottom), size = scene.frame, scene.size
    if len(scene.scenario.space.shape) == 1:  # clear of the strip that shows the present
        bottom -= 0.05 * (bottom - top)
    shapes: list[Shape] = []
    for index, (length, label) in enumerate(bars(scene, right - left)):
        middle, end = bottom - (0.775 + 1.8 * index) * size, left + length + 0.5 * size * (length > 0)
        if length:
            shapes.append(Fill(rectangle(left, middle - 0.775 * size, end, middle + 0.775 * size), PLATE))
            shapes.append(Line(np.array([(end - length, middle), (end, middle)]), WHITE, 0.25 * size))
        shapes.append(Text(end, middle, label, size, anchor=(0, 0.5), plate=True, room=right - end - size))
    return shapes


def legend_entries(scenario: Scenario, look: Look) -> list[tuple[Colour, str]]:
    view, palette = look.view, palette_for(scenario, look.palette)
    entries = list(zip(palette.field, palette.names, strict=True))
    if number := species_number(view):
        entries = [*entries[number - 1 : number], (BLACK, "absent")]
    elif view == "rgb":
        entries.append((BLACK, "empty"))
    elif view == "empty":
        entries = [(WHITE, "all empty"), ((128, 128, 128), "¼ empty"), (BLACK, "full")]
    elif view == "amplitude":
        entries = [(WHITE, "|z| = 1"), (BLACK, "|z| = 0")]
    return entries + [(WALL, "wall")] * bool(scenario.space.walls)


def _legend(scene: Scene) -> list[Shape]:
    (_, top, right, _), size = scene.frame, scene.size
    entries = legend_entries(scene.scenario, scene.look) + CORES * ("cores" in scene.overlays)
    left = right - size * (2.6 + 0.55 * min(24, max(len(name) for _, name in entries)))
    shapes: list[Shape] = [Fill(rectangle(left, top, right, top + size * (1.35 * len(entries) + 0.5)), PLATE)]
    for index, (colour, name) in enumerate(entries):
        x, y = left + size, top + size * (1.35 * index + 0.92)
        if "cores" in scene.overlays and index >= len(entries) - 2:
            shapes += [Dots(np.array([(x, y)]), WHITE, 0.36 * size), Dots(np.array([(x, y)]), colour, 0.25 * size)]
        else:
            swatch = rectangle(x - 0.4 * size, y - 0.4 * size, x + 0.4 * size, y + 0.4 * size)
            shapes += [Fill(swatch, colour), Line(swatch, (150, 154, 162), max(1, size / 16))]
        shapes.append(Text(x + 0.9 * size, y, name, size, anchor=(0, 0.5), room=right - x - 1.2 * size))
    return shapes


def _phase_inset(scene: Scene) -> list[Shape]:
    _, _, right, bottom = scene.frame
    side, size = 13 * scene.size, 0.85 * scene.size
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
