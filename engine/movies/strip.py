"""Stills at chosen times, side by side, as a figure for a paper. In a PDF or SVG, its text can be edited."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font
from matplotlib.patches import Patch

from engine.errors import InputError
from engine.io.files import write_file
from engine.io.remarks import warn
from engine.models.snapshot import Snapshot
from engine.movies.filming import Source
from engine.movies.schedule import Schedule
from engine.movies.settings import STRIP_KINDS
from engine.render.charts.compared import run_name
from engine.render.charts.plotting import figure_bytes, plotting
from engine.render.drawing.shapes import WHITE
from engine.render.field.look import Look, Viewport, extent
from engine.render.field.overlays import Scene, bars, legend_entries
from engine.render.field.painting import paint_field
from engine.render.slide.readouts import Readouts
from engine.render.text.fonts import face_for, own_face, region_of
from engine.render.text.lettering import about_lettering
from engine.run.playable import run_until
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number

_INCHES, _MOST_ACROSS, _POINTS = 7.0, 6, 8
_LEAST_PIXELS, _MOST_PIXELS = 600, 1600
_STYLE = {"font.size": _POINTS, "text.parse_math": False, "svg.fonttype": "none", "pdf.fonttype": 42}


def strip_kind(path: Path) -> str:
    if (kind := path.suffix.lower()[1:]) not in STRIP_KINDS:
        raise InputError(f"Cannot save a strip as {path.name}: the name must end in .{', .'.join(STRIP_KINDS)}.")
    return kind


def save_strip(source: Source, path: Path, movie: Movie, carry_on: Callable[[float], bool]) -> bool:
    """`carry_on` is told the fraction done. If it returns False, nothing is written and the result is False."""
    kind = strip_kind(path)
    stills = []
    if any(each.space.cells == 1 for each in source.history.scenarios):
        raise InputError("A well-mixed run has no field to take stills of. Export its populations instead.")
    with closing(source.opened()) as run:
        for caution in run.cautions:
            warn(caution)
        first, last = run.span
        if source.recording:
            end = last
        elif movie.stills:
            end = movie.stills[-1]
        else:
            end = source.end(movie)
        times = movie.stills or np.linspace(movie.start or first, min(movie.until or end, end), 4).tolist()
        if times[0] < first or times[-1] > end:
            raise InputError(f"The run goes from t = {first:g} to {end:g}, so there is no still beyond that.")
        for time in times:
            run.set_out(time)
            if not (source.recording or run_until(run, time, lambda reached: carry_on(reached / max(end, 1e-9)))):
                return False
            stills.append(run.snapshots())
    schedule = Schedule(source.history, movie.model_copy(update={"seconds": None}), times[0], times[-1], 1)
    looks = [schedule.look_at(each[0].time) for each in stills]
    readouts = Readouts(source.history.scenarios, times[0], times[-1])
    legend = {name: colour for each in stills[0] for colour, name in legend_entries(each.scenario, looks[0])}
    names = [run_name(*each) for each in enumerate(source.history.scenarios)] if len(stills[0]) > 1 else []
    for caution in about_lettering([], [*legend, *names]):
        warn(caution)
    with plotting(_STYLE | {"font.family": _families(" ".join([*legend, *names]))}):
        figure = _figure(stills, looks, readouts, names)
        patches = [Patch(facecolor=np.divide(colour, 255).tolist(), edgecolor="0.4") for colour in legend.values()]
        title = f"contrast × {format_number(looks[0].contrast, 3)}" if looks[0].is_stretched else ""
        figure.legend(
            patches, legend, loc="outside lower center", ncols=min(len(legend), 8), frameon=False, title=title
        )
        data = figure_bytes(figure, kind, dpi=400, bbox_inches="tight", pad_inches=0.03)
    write_file(path, data)
    return True


def _families(text: str) -> list[str]:
    """The font families that the letters of a text need. They are made known to matplotlib."""
    faces = {face for letter in set(text) if (face := face_for(letter, region_of(text)))} - {own_face()}
    for face in faces:
        fontManager.addfont(face.path)
    return ["DejaVu Sans", *sorted(get_font(face.path).family_name for face in faces)]


def _figure(
    stills: Sequence[Sequence[Snapshot]], looks: Sequence[Look], readouts: Readouts, names: list[str]
) -> Figure:
    """A row for each run. A long strip of one run goes on in a second row."""
    runs, shapes = len(stills[0]), [extent(each.scenario.space.shape) for each in stills[0]]
    columns = len(stills) if runs > 1 or len(stills) <= _MOST_ACROSS else math.ceil(len(stills) / 2)
    rows, width = runs * math.ceil(len(stills) / columns), _INCHES / max(columns, 3)
    height = rows * (width * max(down / across for across, down in shapes) + 0.2) + 0.75
    figure = Figure(figsize=(width * columns, height), layout="compressed")
    for index, (snapshots, look) in enumerate(zip(stills, looks, strict=True)):
        for run, snapshot in enumerate(snapshots):
            axes = figure.add_subplot(rows, columns, 1 + index + run * columns)
            _show(axes, snapshot, look, has_bar=run == runs - 1 and (index == 0 or look.zoom != looks[index - 1].zoom))
            if run == 0:
                lines = [f"({chr(ord('a') + index)})  t = {format_number(snapshot.time)}"]
                axes.set_title(
                    "\n".join(lines + readouts.of([each.scenario for each in snapshots])), size=_POINTS, loc="left"
                )
            if index == 0 and names:
                axes.set_ylabel(names[run], size=_POINTS - 1)
    return figure


def _show(axes: Axes, snapshot: Snapshot, look: Look, has_bar: bool) -> None:
    shape = snapshot.scenario.space.shape
    sides = extent(shape)
    zoom = min(math.ceil(_LEAST_PIXELS / max(sides)), _MOST_PIXELS / max(sides))
    viewport = Viewport.fitting(shape, *(max(1, round(side * zoom)) for side in sides)).magnified(shape, look)
    axes.imshow(paint_field(snapshot, look, viewport, ground=WHITE)[..., :3], interpolation="none")
    axes.set(xticks=[], yticks=[], frame_on=False)
    overlays = ["scale"] if has_bar else []
    for length, words in bars(Scene(snapshot.scenario, look, viewport, overlays, 0), viewport.width):
        share = length / viewport.width
        axes.plot([0, share], [-0.06] * 2, "k", lw=2, transform=axes.transAxes, clip_on=False, solid_capstyle="butt")
        axes.text(share + 0.03, -0.06, words, va="center", transform=axes.transAxes, size=_POINTS - 1)
