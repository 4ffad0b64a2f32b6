"""A finished slide: nothing is written over the fields, and what stands beside them reads from the back row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from engine.analysis.methods.places import TRAIL_ROWS
from engine.models.snapshot import Snapshot
from engine.render.charts.compared import RUN_COLOURS, run_name
from engine.render.drawing import raster
from engine.render.drawing.shapes import DARK, LIGHT, Dots, Fill, Line, Shape, Text, rectangle
from engine.render.field.look import TUBE, Colour, Look, palette_for
from engine.render.field.overlays import CORES, Scene, bars, legend_entries
from engine.render.pictures.style import Shot, Style, asides_for
from engine.render.pictures.tile import Tile
from engine.render.slide.asides import COMPACT, Setting, aside
from engine.render.slide.layout import SlideLayout, shared_out
from engine.render.slide.readouts import Readouts
from engine.render.slide.survey import Survey
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.numbers import format_number

_TITLE, _CAPTION, _READOUT, _SMALL = 54, 40, 38, 30
"""Sizes of text at 1080p."""


class Slide:
    """`interval` is the time between frames, for a line's past."""

    def __init__(
        self, history: Comparison, style: Style, size: tuple[int, int], survey: Survey, interval: float | None = None
    ) -> None:
        self._history, self._style, self._size, self._survey = history, style, size, survey
        self._names = asides_for(history.scenarios, style.slide)
        self._layout = layout = SlideLayout(history.scenarios, size, bool(self._names))
        self._ground, self._unit = LIGHT if style.slide.ground == "white" else DARK, layout.unit
        bare = Style(style.look, {"cores"}.intersection(style.overlays))
        if interval and survey.end is not None and survey.end > survey.start:  # so that a line's past fills its tile
            interval = min(interval, (survey.end - survey.start) / TRAIL_ROWS)
        self.tiles = [
            Tile(bare, layout.tile, _SMALL * layout.unit, interval, self._ground.colour) for _ in history.scenarios
        ]
        self._readouts = Readouts(history.scenarios, survey.start, survey.end)
        self._arranged_for: object = None
        self._painted_for: object = None

    def compose(self, snapshots: Sequence[Snapshot], shot: Shot) -> Image.Image:
        """RGB."""
        if shot.title_opacity >= 1:
            return self._title_card()
        time, scenarios = snapshots[0].time, [each.scenario for each in snapshots]
        readouts, legend = self._readouts.of(scenarios), self._legend(scenarios, shot.look)
        if (arrangement := (len(readouts), legend)) != self._arranged_for:
            self._arranged_for = arrangement
            self._arrange(len(readouts), legend)
        if (steady := (arrangement, [each.follow(time, scenarios) for each in self._asides])) != self._painted_for:
            self._painted_for, self._background = steady, Image.new("RGB", self._size, self._ground.colour)
            raster.draw(self._background, [*self._steady, *(shape for each in self._asides for shape in each.steady())])
        image = self._background.copy()
        tables = self._survey.tables("populations")
        for tile, snapshot, table, corner in zip(self.tiles, snapshots, tables, self._layout.corners, strict=True):
            image.paste(tile.draw(snapshot, shot.look, table), corner)
        shapes = [shape for each in self._asides for shape in each.changing()]
        shapes += [
            replace(self._readout, y=self._readout.y + 1.3 * self._readout.size * row, text=text)
            for row, text in enumerate(readouts)
        ]
        caption = replace(
            self._caption, text=shot.caption, colour=(*self._ground.ink, round(255 * shot.caption_opacity))
        )
        raster.draw(image, [*shapes, *self._under_the_field(snapshots[0], shot.look), *[caption] * bool(shot.caption)])
        return Image.blend(image, self._title_card(), shot.title_opacity) if shot.title_opacity else image

    def _title(self, x: float, y: float, size: float, room: float, anchor: tuple[float, float]) -> Text:
        own = self._style.slide.title
        words = self._history.title if own is None else own
        return Text(x, y, words, size * self._unit, self._ground.ink, anchor, room=room, prose=True, bold=True)

    def _title_card(self) -> Image.Image:
        (width, height), unit, image = self._size, self._unit, Image.new("RGB", self._size, self._ground.colour)
        title = raster.within(self._title(width / 2, 0.46 * height, 96, 0.8 * width, (0.5, 0.5)), 0.6 * height)
        colours = palette_for(self._history.scenarios[0], self._style.look.palette).field
        y, first = title.y + raster.extent_of(title)[1] / 2 + 70 * unit, width / 2 - 34 * unit * (len(colours) - 1)
        dots = [Dots(np.array([(first + 68 * unit * index, y)]), each, 22 * unit) for index, each in enumerate(colours)]
        raster.draw(image, [title, *dots])
        return image

    def _legend(self, scenarios: Sequence[Scenario], look: Look) -> list[tuple[Colour | None, str]]:
        """One for all runs. The rule names the species already."""
        entries: dict[tuple[Colour | None, str], None] = {}
        for scenario in scenarios:
            entries |= dict.fromkeys(legend_entries(scenario, look))
            if len(scenario.space.shape) == 3 and scenario.space.cells > 1 and scenario.species.ring_order:
                entries[TUBE, "filament"] = None
        first = palette_for(scenarios[0], look.palette)
        named = list(zip(first.field, first.names, strict=True)) * ("rule" in self._names and len(first.names) > 3)
        remarks = [(None, f"contrast × {format_number(look.contrast, 3)}")] * look.is_stretched
        remarks += [(None, "smoothed")] * (look.smooth and any(each.model.noisy for each in scenarios))
        return [*(each for each in entries if each not in named), *CORES * ("cores" in self._style.overlays), *remarks]

    def _arrange(self, readouts: int, legend: list[tuple[Colour | None, str]]) -> None:
        """From the top: the title, the legend, the values that change, the asides, and room for the highest caption."""
        layout, unit, ground, movie = self._layout, self._unit, self._ground, self._style.slide
        left, top, right, bottom = layout.column
        beside = None
        if self._names and not layout.is_wide:
            beside, right = (0.46 * left + 0.54 * right, top, right, bottom), (left + right) / 2
        title = raster.within(self._title(left, top, _TITLE, right - left, (0, 0)), 2.7 * _TITLE * unit)
        top += (raster.extent_of(title)[1] + 10 * unit) * bool(title.text.strip())
        shapes, top = self._swatches(legend, left, top, right)
        self._steady = [title, *shapes, *self._run_names()]
        self._readout = Text(left, top + 8 * unit, "", _READOUT * unit, ground.ink, (0, 0), room=right - left)
        top += 1.3 * _READOUT * unit * readouts + 26 * unit

        self._caption, height = Text(left, bottom, "", _CAPTION * unit, anchor=(0, 0), room=right - left, prose=True), 0
        texts = list(filter(None, [self._style.caption, *(text for *_, text in movie.captions)]))
        most = (bottom - top) * (0.3 if self._names and layout.is_wide else 1)
        for text in texts:  # all in one size
            self._caption = raster.within(replace(self._caption, text=text), most)
        height = max((raster.extent_of(replace(self._caption, text=text))[1] for text in texts), default=0)
        self._caption = replace(self._caption, y=bottom - height if self._names and layout.is_wide else top)

        box = beside or (left, top, right, bottom - height - 22 * unit * bool(height))
        size = _SMALL * unit * (1 if len(self._names) < 3 else 0.8)
        setting = Setting(self._history.scenarios, self._survey, self._style.look.palette, ground, size)
        boxes = shared_out(box, [name in COMPACT for name in self._names], 22 * unit, 7.5 * size)
        self._asides = [aside(name, setting, each) for name, each in zip(self._names, boxes, strict=True)]

    def _swatches(
        self, legend: list[tuple[Colour | None, str]], left: float, top: float, right: float
    ) -> tuple[list[Shape], float]:
        """In as many lines as they take, and where those end."""
        ground, shapes, x = self._ground, list[Shape](), left
        size = _SMALL * self._unit * (1.05 if len(legend) < 10 else 0.75)
        for colour, name in legend:
            indent = 1.3 * size * bool(colour)
            text = Text(0, 0, name, size, ground.ink if colour else ground.muted, (0, 0.5), room=(right - left) / 2.5)
            width = indent + raster.extent_of(text)[0]
            if x + width > right:
                x, top = left, top + 1.45 * size
            shapes.append(replace(text, x=x + indent, y=top + 0.7 * size))
            if colour and (colour, name) in CORES:
                middle = np.array([(x + 0.48 * size, top + 0.7 * size)])
                shapes += [Dots(middle, ground.muted, 0.36 * size), Dots(middle, colour, 0.3 * size)]
            elif colour:
                swatch = rectangle(x, top + 0.22 * size, x + 0.96 * size, top + 1.18 * size)
                shapes += [Fill(swatch, colour), Line(swatch, ground.muted, max(1, size / 20))]
            x += width + 0.9 * size
        return shapes, top + 1.45 * size * bool(legend)

    def _run_names(self) -> list[Shape]:
        layout, scenarios, size = self._layout, self._history.scenarios, _SMALL * self._unit
        return [
            Text(
                x,
                y - 0.2 * size,
                run_name(index, scenario),
                size,
                RUN_COLOURS[index],
                (0, 1),
                room=layout.tile[0],
                bold=True,
            )
            for index, (scenario, (x, y)) in enumerate(zip(scenarios, layout.corners, strict=True))
            if len(scenarios) > 1
        ]

    def _under_the_field(self, snapshot: Snapshot, look: Look) -> list[Shape]:
        """The scale at the left, and the clock at the right."""
        (left, top, right, bottom), ink, scenario = self._layout.strip, self._ground.ink, snapshot.scenario
        size, y = _READOUT * self._unit, 0.42 * top + 0.58 * bottom
        start, end = self._survey.span(snapshot.time)
        places = 2 if end - start < 20 else 1 if end - start < 500 or self._survey.end is None else 0
        widest = Text(right, y, f"time {end:.{places}f}", size, ink, (1, 0.5), room=(right - left) / 2)
        clock = replace(
            widest, x=right - raster.extent_of(widest)[0], text=f"time {snapshot.time:.{places}f}", anchor=(0, 0.5)
        )
        shapes, x = list[Shape]([clock]), left
        viewport = self.tiles[0].viewport(scenario.space.shape, look)
        scene = Scene(scenario, look, viewport, {"scale", *self._style.overlays}, size)
        found = bars(scene, viewport.width)
        found = found[:1] + found[1:][-1:]
        found += [(0, "time runs downwards")] * (len(scenario.space.shape) == 1 and scenario.space.cells > 1)
        for length, words in found:
            shapes += [Fill(rectangle(x, y - size / 9, x + length, y + size / 9), ink)] * bool(length)
            x += length + 0.35 * size * bool(length)
            shapes.append(text := Text(x, y, words, 0.85 * size, ink, (0, 0.5), room=max(size, clock.x - x - size / 2)))
            x += raster.extent_of(text)[0] + 0.7 * size
        return shapes
