"""Puts a slide together. No text covers the fields, and all text is large enough to read from the back row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from engine.analysis.methods.places import TRAIL_ROWS
from engine.models.snapshot import Snapshot
from engine.render.charts.compared import RUN_COLOURS, run_name
from engine.render.drawing import raster
from engine.render.drawing.shapes import DARK, LIGHT, Box, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.look import TUBE, Colour, Look, palette_for
from engine.render.field.overlays import CORES, Scene, bars, legend_entries
from engine.render.pictures.marked import with_marks
from engine.render.pictures.marks import FieldPlace
from engine.render.pictures.shot import Shot
from engine.render.pictures.style import Style, asides_for
from engine.render.pictures.tile import Tile
from engine.render.slide.asides import COMPACT, AsideContext, make_aside
from engine.render.slide.layout import SlideLayout, aside_boxes
from engine.render.slide.readouts import Readouts
from engine.render.slide.survey import Survey
from engine.render.text.placing import extent_of, within
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.numbers import format_number

# Sizes of text, in pixels at 1080p.
_TITLE_SIZE = 54
_CAPTION_SIZE = 40
_READOUT_SIZE = 38
_SMALL_SIZE = 30

_Legend = list[tuple[Colour | None, str]]
"""Colours, and what they stand for. An entry without a colour is a remark."""


class Slide:
    """Draws a slide, frame after frame. Whatever seldom changes is kept as a background picture.

    `interval` is the time between frames, which sets the spacing of a one-dimensional run's trail.
    """

    def __init__(
        self, history: Comparison, style: Style, size: tuple[int, int], survey: Survey, interval: float | None = None
    ) -> None:
        self._history = history
        self._style = style
        self._size = size
        self._survey = survey
        self._aside_names = asides_for(history.scenarios, style.slide)
        self._layout = SlideLayout(history.scenarios, size, bool(self._aside_names))
        self._unit = self._layout.unit
        self._ground = LIGHT if style.slide.ground == "white" else DARK
        # The cores are the only overlay that a slide draws on the field.
        tile_style = Style(style.look, {"cores"}.intersection(style.overlays))
        if interval and survey.end is not None and survey.end > survey.start:  # so that a trail fills its tile in time
            interval = min(interval, (survey.end - survey.start) / TRAIL_ROWS)
        self.tiles = [
            Tile(tile_style, self._layout.tile, _SMALL_SIZE * self._unit, interval, self._ground.colour)
            for _ in history.scenarios
        ]
        self._readouts = Readouts(history.scenarios, survey.start, survey.end)
        self.places: list[FieldPlace] = []
        self.cautions: list[str] = []
        # What the arrangement and the background were last made for. Each is made again when its value changes.
        self._arranged_for: object = None
        self._painted_for: object = None

    def compose(self, snapshots: Sequence[Snapshot], shot: Shot) -> Image.Image:
        """An RGB picture, from one snapshot of each run."""
        if shot.title_opacity >= 1:
            return self._title_card()
        scenarios = [each.scenario for each in snapshots]
        readouts = self._readouts.of(scenarios)
        self._update_background(snapshots[0].time, scenarios, len(readouts), self._legend(scenarios, shot.look))

        image = self._background.copy()
        tables = self._survey.tables("populations")
        self.places = []
        for panel, (tile, snapshot) in enumerate(zip(self.tiles, snapshots, strict=True)):
            shape, look, corner = snapshot.scenario.space.shape, shot.look_of(panel), self._layout.corners[panel]
            self.places.append(FieldPlace(corner, shape, tile.viewport(shape, look)))
            picture = tile.draw(snapshot, look, tables[panel])
            image.paste(with_marks(picture, shot.marks_of(panel), self.places[-1], 34 * self._unit), corner)

        shapes = [shape for aside in self._asides for shape in aside.changing()]
        for row, text in enumerate(readouts):
            shapes.append(replace(self._readout, y=self._readout.y + 1.3 * self._readout.size * row, text=text))
        shapes += self._under_the_field(snapshots[0], shot.look)
        if shot.caption:
            colour = *self._ground.ink, round(255 * shot.caption_opacity)
            shapes.append(replace(self._caption, text=shot.caption, colour=colour))
        raster.draw(image, shapes)
        return Image.blend(image, self._title_card(), shot.title_opacity) if shot.title_opacity else image

    def _update_background(self, time: float, scenarios: list[Scenario], readout_lines: int, legend: _Legend) -> None:
        """Move the asides to this moment, and draw the background again if anything in it has changed."""
        arrangement = readout_lines, legend
        if arrangement != self._arranged_for:
            self._arranged_for = arrangement
            self._arrange(readout_lines, legend)
        contents = arrangement, [aside.follow(time, scenarios) for aside in self._asides]
        if contents != self._painted_for:
            self._painted_for = contents
            self._background = Image.new("RGB", self._size, self._ground.colour)
            raster.draw(self._background, self._steady)
            for aside in self._asides:
                raster.draw(self._background, aside.steady())

    def _title(self, x: float, y: float, size: float, room: float, anchor: tuple[float, float]) -> Text:
        own = self._style.slide.title
        words = self._history.title if own is None else own
        return Text(x, y, words, size * self._unit, self._ground.ink, anchor, room=room, prose=True, bold=True)

    def _title_card(self) -> Image.Image:
        """The title alone, over a row of dots in the colours of the species."""
        width, height = self._size
        unit = self._unit
        title = within(self._title(width / 2, 0.46 * height, 96, 0.8 * width, (0.5, 0.5)), 0.6 * height)
        colours = palette_for(self._history.scenarios[0], self._style.look.palette).field
        left = width / 2 - 34 * unit * (len(colours) - 1)
        y = title.y + extent_of(title)[1] / 2 + 70 * unit
        dots = [Dots(np.array([(left + 68 * unit * index, y)]), each, 22 * unit) for index, each in enumerate(colours)]
        image = Image.new("RGB", self._size, self._ground.colour)
        raster.draw(image, [title, *dots])
        return image

    def _legend(self, scenarios: Sequence[Scenario], look: Look) -> _Legend:
        """One legend for all runs."""
        entries: _Legend = []
        for scenario in scenarios:
            entries += legend_entries(scenario, look)
            if len(scenario.space.shape) == 3 and scenario.space.cells > 1 and scenario.species.ring_order:
                entries.append((TUBE, "filament"))
        entries = list(dict.fromkeys(entries))
        palette = palette_for(scenarios[0], look.palette)
        if "rule" in self._aside_names and len(palette.names) > 3:
            # Many species would take much room, and the diagram of who beats whom names them already.
            species = list(zip(palette.field, palette.names, strict=True))
            entries = [entry for entry in entries if entry not in species]
        if "cores" in self._style.overlays:
            entries += CORES
        if look.is_stretched:
            entries.append((None, f"contrast × {format_number(look.contrast, 3)}"))
        if look.smooth and any(each.model.noisy for each in scenarios):
            entries.append((None, "smoothed"))
        return entries

    def _arrange(self, readout_lines: int, legend: _Legend) -> None:
        """Fill the column from the top: the title, the legend, the readouts, the asides, and the caption.

        If the slide is not wide, the column lies under the fields. The asides then take its right half.
        """
        unit = self._unit
        left, top, right, bottom = self._layout.column
        right_half = None
        if self._aside_names and not self._layout.is_wide:
            right_half = 0.46 * left + 0.54 * right, top, right, bottom
            right = (left + right) / 2

        title = within(self._title(left, top, _TITLE_SIZE, right - left, (0, 0)), 2.7 * _TITLE_SIZE * unit)
        if title.text.strip():
            top += extent_of(title)[1] + 10 * unit

        legend_shapes, top = self._legend_shapes(legend, left, top, right)
        self._steady = [title, *legend_shapes, *self._run_names()]

        # The readout and the caption are templates, into which each frame puts its own words.
        ink = self._ground.ink
        self._readout = Text(left, top + 8 * unit, "", _READOUT_SIZE * unit, ink, (0, 0), room=right - left)
        top += 1.3 * _READOUT_SIZE * unit * readout_lines + 26 * unit

        self._caption, caption_height = self._fit_caption((left, top, right, bottom))
        if caption_height:
            bottom = bottom - caption_height - 22 * unit
        self._place_asides(right_half or (left, top, right, bottom))

    def _fit_caption(self, box: Box) -> tuple[Text, int]:
        """A template in whose size every caption of the movie fits, and the height of the tallest caption."""
        left, top, right, bottom = box
        is_under_asides = bool(self._aside_names) and self._layout.is_wide
        greatest_height = (bottom - top) * (0.3 if is_under_asides else 1)
        captions = [self._style.caption, *(text for *_, text in self._style.slide.captions)]
        captions = [text for text in captions if text]
        template = Text(left, bottom, "", _CAPTION_SIZE * self._unit, anchor=(0, 0), room=right - left, prose=True)
        for text in captions:
            template = within(replace(template, text=text), greatest_height)
        height = max((extent_of(replace(template, text=text))[1] for text in captions), default=0)
        return replace(template, y=bottom - height if is_under_asides else top), height

    def _place_asides(self, box: Box) -> None:
        names = self._aside_names
        size = _SMALL_SIZE * self._unit * (1 if len(names) < 3 else 0.8)
        context = AsideContext(self._history.scenarios, self._survey, self._style.look.palette, self._ground, size)
        boxes = aside_boxes(box, [name in COMPACT for name in names], 22 * self._unit, 7.5 * size)
        self._asides = [make_aside(name, context, each) for name, each in zip(names, boxes, strict=True)]

    def _legend_shapes(self, legend: _Legend, left: float, top: float, right: float) -> tuple[list[Shape], float]:
        """The legend, wrapped into as many lines as it needs, and the y at which it ends."""
        if not legend:
            return [], top
        ground = self._ground
        size = _SMALL_SIZE * self._unit * (1.05 if len(legend) < 10 else 0.75)
        shapes: list[Shape] = []
        x = left
        for colour, name in legend:
            indent = 1.3 * size if colour else 0
            text = Text(0, 0, name, size, ground.ink if colour else ground.muted, (0, 0.5), room=(right - left) / 2.5)
            width = indent + extent_of(text)[0]
            if x + width > right:
                x = left
                top += 1.45 * size
            shapes.append(replace(text, x=x + indent, y=top + 0.7 * size))
            if colour and (colour, name) in CORES:
                middle = np.array([(x + 0.48 * size, top + 0.7 * size)])
                shapes += [Dots(middle, ground.muted, 0.36 * size), Dots(middle, colour, 0.3 * size)]
            elif colour:
                swatch = rectangle(x, top + 0.22 * size, x + 0.96 * size, top + 1.18 * size)
                shapes += [Fill(swatch, colour), Line(swatch, ground.muted, max(1, size / 20))]
            x += width + 0.9 * size
        return shapes, top + 1.45 * size

    def _run_names(self) -> list[Shape]:
        """If there are several runs, each one's name above its field."""
        scenarios = self._history.scenarios
        if len(scenarios) == 1:
            return []
        size = _SMALL_SIZE * self._unit
        width = self._layout.tile[0]
        shapes: list[Shape] = []
        for index, (x, y) in enumerate(self._layout.corners):
            name = run_name(index, scenarios[index])
            shapes.append(Text(x, y - 0.2 * size, name, size, RUN_COLOURS[index], (0, 1), room=width, bold=True))
        return shapes

    def _under_the_field(self, snapshot: Snapshot, look: Look) -> list[Shape]:
        """The scale bars at the left, and the clock at the right."""
        left, top, _, bottom = self._layout.strip
        ink = self._ground.ink
        size = _READOUT_SIZE * self._unit
        x, y = left, 0.42 * top + 0.58 * bottom
        clock = self._clock(snapshot.time, y, size)
        shapes: list[Shape] = [clock]
        for length, words in self._bars(snapshot.scenario, look, size):
            if length:
                shapes.append(Fill(rectangle(x, y - size / 9, x + length, y + size / 9), ink))
                x += length + 0.35 * size
            label = Text(x, y, words, 0.85 * size, ink, (0, 0.5), room=max(size, clock.x - x - size / 2))
            shapes.append(label)
            x += extent_of(label)[0] + 0.7 * size
        return shapes

    def _clock(self, time: float, y: float, size: float) -> Text:
        """The clock starts where its widest reading would start, so that it does not shift as the digits change."""
        left, _, right, _ = self._layout.strip
        start, end = self._survey.span(time)
        if end - start < 20:
            decimals = 2
        elif end - start < 500 or self._survey.end is None:
            decimals = 1
        else:
            decimals = 0
        widest = Text(right, y, f"time {end:.{decimals}f}", size, self._ground.ink, (0, 0.5), room=(right - left) / 2)
        return replace(widest, x=right - extent_of(widest)[0], text=f"time {time:.{decimals}f}")

    def _bars(self, scenario: Scenario, look: Look, size: float) -> list[tuple[float, str]]:
        """Each bar's length in pixels, and its label. A length of 0 stands for a label without a bar."""
        viewport = self.tiles[0].viewport(scenario.space.shape, look)
        found = bars(Scene(scenario, look, viewport, {"scale", *self._style.overlays}, size), viewport.width)
        if len(found) > 2:  # there is room only for the scale and the theory's wavelength
            found = [found[0], found[-1]]
        if len(scenario.space.shape) == 1 and scenario.space.cells > 1:
            found.append((0, "time runs downwards"))
        return found
