"""Lays out a *strip*: stills side by side, as a figure seven inches wide. Lengths are in pixels of its picture."""

import math
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

from PIL import Image

from engine.models.snapshot import Snapshot
from engine.render.charts.compared import run_name
from engine.render.drawing import raster
from engine.render.drawing.shapes import BLACK, LIGHT, WHITE, Shape, Text
from engine.render.drawing.vectors import Inset, vector_file
from engine.render.field.look import Look, Viewport, extent
from engine.render.field.painting import paint_field
from engine.render.pictures.marked import with_marks
from engine.render.pictures.marks import FieldPlace, ShownMark, mark_shapes, marks_at
from engine.render.pictures.shot import caption_at
from engine.render.slide.asides import AsideContext
from engine.render.slide.layout import TextSizes
from engine.render.slide.legend import Entry, Legend, legend_for, legend_shapes
from engine.render.slide.phase_plot import PhasesForAPaper
from engine.render.slide.readouts import Readouts
from engine.render.slide.scale_bars import Bar, bar_shapes, scale_bar
from engine.render.slide.survey import Survey
from engine.render.text.lettering import about_lettering
from engine.render.text.placing import extent_of
from engine.render.text.shaping import in_direction, is_right_to_left
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie
from engine.scenario.numbers import format_number

DOTS_PER_INCH = 400
_WIDTH = 7 * DOTS_PER_INCH
_POINT = DOTS_PER_INCH / 72
_TEXT, _SMALL_TEXT = 8 * _POINT, 7 * _POINT
_MARGIN, _GAP = 2 * _POINT, 5 * _POINT
_FEWEST_ACROSS, _MOST_ACROSS = 3, 6
"""A row has at most six stills. One or two stills are drawn as large as three would be."""
_TALLEST = 3 * DOTS_PER_INCH
"""The greatest height of a still."""
_DIAGRAM = 3.6 * DOTS_PER_INCH, 2.8 * DOTS_PER_INCH
"""The width and the height of the phase diagram."""
_DIAGRAM_TEXT = TextSizes(unit=1, least=_SMALL_TEXT, title=_TEXT, caption=_TEXT, readout=_TEXT, small=_TEXT)


class Column(NamedTuple):
    """The stills of one time, with a snapshot and a look for each run."""

    time: float
    snapshots: Sequence[Snapshot]
    looks: Sequence[Look]


class _Field(NamedTuple):
    snapshot: Snapshot
    look: Look
    place: FieldPlace
    marks: Sequence[ShownMark]

    def painted(self) -> Image.Image:
        return Image.fromarray(paint_field(self.snapshot, self.look, self.place.viewport, ground=WHITE)[..., :3])


class Strip:
    """Each run has a row. Under a still stand its scale bar, if the scale is new, and the values that change."""

    def __init__(self, history: Comparison, movie: Movie, columns: Sequence[Column]) -> None:
        self._history, self._movie, self._columns = history, movie, columns
        look = columns[0].looks[0]
        self._readouts = [
            Readouts([each], columns[0].time, columns[-1].time, look.palette) for each in history.scenarios
        ]
        self._shapes: list[Shape] = []
        self._fields: list[_Field] = []
        self._last_bars: dict[int, Bar | None] = {}
        self.cautions: list[str] = []
        # A comparison at a single time has its runs side by side.
        is_one_row = len(columns) == 1 and len(history.scenarios) > 1
        count = len(history.scenarios) if is_one_row else len(columns)
        rows = math.ceil(count / _MOST_ACROSS)
        across = math.ceil(count / rows)  # so that seven stills go four and three, rather than six and one
        self._slot_width = (_WIDTH - 2 * _MARGIN + _GAP) / max(across, _FEWEST_ACROSS) - _GAP
        self._left = (_WIDTH - across * (self._slot_width + _GAP) + _GAP) / 2

        top = self._add_phase_diagram(_MARGIN) if movie.layout == "phases" else _MARGIN
        if is_one_row:
            top = self._add_runs_side_by_side(top) + _GAP
        else:
            for first in range(0, count, across):
                top = self._add_block(range(first, min(first + across, count)), top) + _GAP
        for legend in self._legends(look):
            shapes, top = legend_shapes(legend, (_MARGIN, top), _WIDTH - _MARGIN, _TEXT, LIGHT)
            self._shapes += shapes
        if caption := self._caption():
            top = self._add_caption(caption, top + _GAP)
        self.size = _WIDTH, math.ceil(top + _MARGIN)
        plain = [shape.text for shape in self._shapes if isinstance(shape, Text) and not shape.prose]
        self.cautions += about_lettering([*caption, *(mark.text for mark in movie.marks)], plain)

    def picture(self) -> Image.Image:
        image = Image.new("RGB", self.size, WHITE)
        for field in self._fields:
            image.paste(with_marks(field.painted(), field.marks, field.place, _SMALL_TEXT), field.place.corner)
        raster.draw(image, self._shapes)
        return image

    def as_vectors(self, kind: str) -> bytes:
        """The contents of a PDF or an SVG file, in which the text can be edited."""
        insets = []
        for field in self._fields:
            marks = mark_shapes(field.marks, field.place.shape, field.place.viewport, _SMALL_TEXT)
            insets.append(Inset(field.painted(), field.place.corner, marks))
        return vector_file(kind, self.size, DOTS_PER_INCH, insets, self._shapes)

    def _add_phase_diagram(self, top: float) -> float:
        """The diagram shows the runs at the last still's time. Each `_add` method returns the y at which it ended."""
        histories, last = self._history.scenarios, self._columns[-1]
        scenarios = [each.scenario for each in last.snapshots]
        context = AsideContext(histories, Survey(histories, last.time, last.time), last.looks[0].palette, LIGHT)
        diagram = PhasesForAPaper("phases", context)
        if why := diagram.why_empty(scenarios):
            self.cautions.append(f"The phase diagram is left out of the strip: {why}.")
            return top
        width, height = _DIAGRAM
        diagram.place(((_WIDTH - width) / 2, top, (_WIDTH + width) / 2, top + height), _DIAGRAM_TEXT)
        diagram.follow(last.time, scenarios)
        self._shapes += [*diagram.steady(), *diagram.changing()]
        return top + height + _GAP

    def _add_runs_side_by_side(self, top: float) -> float:
        (column,) = self._columns
        lefts = [self._left + panel * (self._slot_width + _GAP) for panel in range(len(column.snapshots))]
        top = self._add_text(f"t = {format_number(column.time)}", self._left, top)
        names = [run_name(panel, each.scenario) for panel, each in enumerate(column.snapshots)]
        top = max(self._add_text(name, left, top, is_bold=True) for name, left in zip(names, lefts, strict=True))
        return max(self._add_still(column, panel, left, top) for panel, left in enumerate(lefts))

    def _add_block(self, numbers: range, top: float) -> float:
        """Add the columns with these numbers, side by side."""
        lefts = {number: self._left + (number - numbers[0]) * (self._slot_width + _GAP) for number in numbers}
        top = max(
            self._add_text(f"({ascii_lowercase[number]}) t = {format_number(self._columns[number].time)}", left, top)
            for number, left in lefts.items()
        )
        for panel, snapshot in enumerate(self._columns[numbers[0]].snapshots):
            if len(self._history.scenarios) > 1:
                name = run_name(panel, snapshot.scenario)
                top = self._add_text(name, self._left, top + _GAP, room=_WIDTH - 2 * self._left, is_bold=True)
            top = max(self._add_still(self._columns[number], panel, left, top) for number, left in lefts.items())
        return top

    def _add_still(self, column: Column, panel: int, left: float, top: float) -> float:
        snapshot, look = column.snapshots[panel], column.looks[panel]
        shape = snapshot.scenario.space.shape
        across, down = extent(shape)
        zoom = min(self._slot_width / across, _TALLEST / down)
        viewport = Viewport.fitting(shape, max(1, round(across * zoom)), max(1, round(down * zoom)))
        # Rounding may have left a margin of a pixel, which the picture of the field would lack.
        _, _, width, height = replace(viewport, left=0, top=0).covered(shape)
        viewport = Viewport(0, 0, viewport.zoom, max(1, width), max(1, height)).magnified(shape, look)
        place = FieldPlace((round(left), round(top + _POINT)), shape, viewport)
        self._fields.append(_Field(snapshot, look, place, marks_at(self._movie, column.time, panel)))
        top += viewport.height + 2 * _POINT
        bar = scale_bar(snapshot.scenario, look, viewport)
        if bar and bar != self._last_bars.get(panel):
            span = left, left + self._slot_width
            self._shapes += bar_shapes(bar, left, top + 0.7 * _SMALL_TEXT, span, _SMALL_TEXT, BLACK)
        self._last_bars[panel] = bar
        top += 1.4 * _SMALL_TEXT
        for line in self._readouts[panel].of([snapshot.scenario]):
            top = self._add_text(line, left, top, _SMALL_TEXT)
        return top

    def _add_text(
        self, words: str, left: float, top: float, size: float = _TEXT, room: float = 0, is_bold: bool = False
    ) -> float:
        """`room` is the width at which the text wraps. By default, that is the width of one still."""
        text = Text(left, top, words, size, BLACK, (0, 0), room=room or self._slot_width, bold=is_bold, wraps=True)
        self._shapes.append(text)
        return top + extent_of(text)[1]

    def _legends(self, look: Look) -> list[Legend]:
        """If the script changes the species' names or colours, each legend begins with the letters of its stills."""
        has_walls = any(each.walls is not None for column in self._columns for each in column.snapshots)
        letters_of: dict[Legend, list[str]] = {}
        for letter, column in zip(ascii_lowercase, self._columns, strict=False):
            legend = legend_for([each.scenario for each in column.snapshots], look, has_walls)
            letters_of.setdefault(legend, []).append(letter)
        if len(letters_of) == 1:
            return list(letters_of)
        return [(Entry(None, f"({', '.join(letters)})"), *legend) for legend, letters in letters_of.items()]

    def _caption(self) -> list[str]:
        """The movie's own caption, and then each timed caption after the letters of the stills that it holds for."""
        letters_of: dict[str, list[str]] = {}
        for letter, column in zip(ascii_lowercase, self._columns, strict=False):
            if (text := caption_at(self._movie, column.time)) != self._movie.caption:
                letters_of.setdefault(text, []).append(letter)
        timed = []
        for text, letters in letters_of.items():
            line = f"({', '.join(letters)}) {text}" if len(self._columns) > 1 else text
            if text.strip():
                timed.append(in_direction(line, True) if is_right_to_left(text) else line)
        return [self._movie.caption, *timed] if self._movie.caption.strip() else timed

    def _add_caption(self, paragraphs: Sequence[str], top: float) -> float:
        for words in paragraphs:
            x, anchor = (_WIDTH - _MARGIN, (1, 0)) if is_right_to_left(words) else (_MARGIN, (0, 0))
            text = Text(x, top, words, _TEXT, BLACK, anchor, room=_WIDTH - 2 * _MARGIN, prose=True, wraps=True)
            self._shapes.append(text)
            top += extent_of(text)[1]
        return top
