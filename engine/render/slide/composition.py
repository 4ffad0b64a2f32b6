"""Puts a slide together. Only marks cover the fields, and all text is large enough to read from the back row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from engine.analysis.methods.places import SPACE_TIME_ROWS
from engine.errors import InputError
from engine.models.snapshot import Snapshot
from engine.render.charts.compared import RUN_COLOURS, run_name
from engine.render.drawing import raster
from engine.render.drawing.shapes import DARK, LIGHT, Dots, Shape, Text
from engine.render.field.look import Look, palette_for
from engine.render.pictures.marked import with_marks
from engine.render.pictures.marks import FieldPlace
from engine.render.pictures.shot import Shot
from engine.render.pictures.style import Style, asides_for
from engine.render.pictures.tile import Tile
from engine.render.slide.arrangement import Contents, Words, arranged
from engine.render.slide.asides import Aside, AsideContext, Rule
from engine.render.slide.layout import BAR_LINE, AroundFields, TextSizes
from engine.render.slide.legend import legend_for, paints_walls
from engine.render.slide.phase_plot import Phases
from engine.render.slide.reaction_asides import Equations, Reactions, need_a_list
from engine.render.slide.readouts import Readouts
from engine.render.slide.run_plots import OF_A_MOMENT, AgainstTime, OfAMoment, Simplex
from engine.render.slide.scale_bars import bar_shapes, scale_bar, wavelength_bar
from engine.render.slide.survey import Survey
from engine.render.text.placing import extent_of, width_of, within
from engine.scenario import Scenario
from engine.scenario.camera import own_camera_keys
from engine.scenario.comparison import Comparison
from engine.scenario.entries import Change, Drag
from engine.scenario.movie import ASIDES, CURVES

_ASIDE_KINDS: dict[str, type[Aside]] = {"rule": Rule, "simplex": Simplex, "phases": Phases}
_ASIDE_KINDS |= {"equations": Equations} | dict.fromkeys(OF_A_MOMENT, OfAMoment)
_MOST_SAMPLES = 8
"""The texts of about this many frames are measured beforehand, so that one arrangement suits the whole movie."""
_THUMBNAIL_TEXT = 6
"""In pixels. On a slide whose text is smaller, nothing can be read anyway, so it is never refused as too full."""


class Slide:
    """Draws a slide, frame after frame. Whatever seldom changes is kept as a background picture.

    `interval` is the time between frames, which sets the spacing of the rows in a space-time picture.
    """

    def __init__(
        self, history: Comparison, style: Style, size: tuple[int, int], survey: Survey, interval: float | None = None
    ) -> None:
        self._history = history
        self._style = style
        self._size = size
        self._survey = survey
        self._ground = LIGHT if style.slide.ground == "white" else DARK
        if interval and survey.end is not None and survey.end > survey.start:
            # The space-time picture of a one-dimensional run should be full by the end of the movie.
            interval = min(interval, (survey.end - survey.start) / SPACE_TIME_ROWS)
        self._interval = interval
        histories = history.scenarios
        self._readouts = Readouts(histories, survey.start, survey.end, style.look.palette)
        self._has_walls = paints_walls(histories, survey.end)
        context = AsideContext(histories, survey, style.look.palette, self._ground)
        names = asides_for(histories, style.slide)
        kinds = _ASIDE_KINDS | {"rule": Reactions} if need_a_list(histories) else _ASIDE_KINDS
        self._wanted = [kinds.get(name, AgainstTime)(name, context) for name in names]
        self._samples = [
            self._words([each.at(time) for each in histories], style.look) for time in self._sample_times()
        ]
        self.tiles: list[Tile] = []
        self._tile_size = 0, 0
        self.places: list[FieldPlace] = []
        """Where each field lies in the latest picture."""
        self.cautions: list[str] = []
        """Warnings about the asides that are left out."""
        self._arrange(self._widest_clock(survey.start))
        if not self._arrangement.fits and self._arrangement.sizes.least >= _THUMBNAIL_TEXT:
            raise InputError(
                "The slide has no room for its texts at a size that the back row can read. Shorten the title, the "
                "captions or the species' names, or choose a size such as 1080p."
            )

    def compose(self, snapshots: Sequence[Snapshot], shot: Shot) -> Image.Image:
        """An RGB picture, from one snapshot of each run."""
        time, scenarios = snapshots[0].time, [each.scenario for each in snapshots]
        if shot.title_opacity >= 1:
            return self._title_card(scenarios)
        self._has_walls = self._has_walls or any(each.walls is not None for each in snapshots)
        words = self._words(scenarios, shot.look)
        self._rearrange_if_needed(words, time)
        self._update_background(words, time)
        arrangement = self._arrangement

        image = self._background.copy()
        tables = self._survey.tables("populations")
        self.places = []
        for panel, (tile, snapshot) in enumerate(zip(self.tiles, snapshots, strict=True)):
            shape, look, corner = snapshot.scenario.space.shape, shot.look_of(panel), arrangement.layout.corners[panel]
            self.places.append(FieldPlace(corner, shape, tile.viewport(shape, look)))
            picture = tile.draw(snapshot, look, tables[panel], self._survey.core_trails[panel])
            image.paste(with_marks(picture, shot.marks_of(panel), self.places[-1], self._mark_size), corner)

        shapes = [shape for aside in arrangement.asides for shape in aside.changing()]
        shapes += arrangement.texts(words)
        for panel, name in enumerate(words.names):
            shapes.append(replace(arrangement.name(panel, name, self.places[panel].box[0]), colour=RUN_COLOURS[panel]))
        shapes += self._under_the_fields(scenarios, shot, time)
        if shot.caption:
            shapes.append(arrangement.caption(shot.caption, shot.caption_opacity))
        raster.draw(image, shapes)
        return Image.blend(image, self._title_card(scenarios), shot.title_opacity) if shot.title_opacity else image

    def _sample_times(self) -> list[float]:
        """The start, and some of the times at which values change or are halfway along a ramp."""
        start, end = self._survey.start, self._survey.end
        if end is None:
            return [start]
        entries = (entry for each in self._history.scenarios for entry in each.script)
        changes = [entry for entry in entries if isinstance(entry, Change | Drag) and entry.affects_result]
        times = {time for entry in changes for time in ((entry.at + entry.end) / 2, entry.end) if start < time < end}
        ordered = sorted(times)
        return [start, *ordered[:: len(ordered) // _MOST_SAMPLES + 1], end]

    def _title(self, scenarios: Sequence[Scenario]) -> str:
        if self._style.slide.title is not None:
            return self._style.slide.title
        has_no_title_of_its_own = len(scenarios) == 1 and self._history.title == self._history.scenarios[0].title
        return scenarios[0].title if has_no_title_of_its_own else self._history.title

    def _words(self, scenarios: Sequence[Scenario], look: Look) -> Words:
        return Words(
            self._title(scenarios),
            tuple(run_name(*each) for each in enumerate(scenarios)) if len(scenarios) > 1 else (),
            legend_for(scenarios, look, self._has_walls, not {"cores", "trails"}.isdisjoint(self._style.overlays)),
            tuple(self._readouts.of(scenarios)),
            tuple(scenarios),
        )

    def _rearrange_if_needed(self, words: Words, time: float) -> None:
        """Arrange the slide anew if this frame needs more room than was foreseen, as may happen in a live movie."""
        clock = self._widest_clock(time)
        has_room = self._arrangement.has_room_for(words)
        if not has_room:
            self._samples.append(words)
        if not has_room or self._arranged_for != (clock, self._survey.is_complete):
            self._arrange(clock)

    def _arrange(self, clock: str) -> None:
        self._arranged_for = clock, self._survey.is_complete
        self._painted_for: object = None
        style, histories = self._style, self._history.scenarios
        captions = tuple(filter(None, [style.caption, *(text for *_, text in style.slide.captions)]))
        has_wavelength = "wavelength" in style.overlays
        have_one_scale = all(
            each.space.shape == histories[0].space.shape and not own_camera_keys(each, histories[0])
            for each in histories
        )
        # The theory's wavelength is seldom the same for two runs.
        has_own_bars = len(histories) > 1 and (has_wavelength or not have_one_scale)
        self._around = AroundFields((), clock, has_wavelength, has_own_bars)
        reasons = {aside: self._why_empty(aside) for aside in self._wanted}
        asides = [aside for aside, reason in reasons.items() if not reason]
        contents = Contents(self._size, self._ground, tuple(self._samples), captions, self._around)
        self._arrangement = arranged(contents, asides)

        self.cautions = [f"{_label(aside)} is left out of the slide: {why}." for aside, why in reasons.items() if why]
        if crowded_out := asides[len(self._arrangement.asides) :]:
            self.cautions.append(
                f"The slide has no room for {' or '.join(map(_label, crowded_out))} at a size that the back row can "
                "read. Put fewer things beside the field, or shorten the title, the captions or the species' names."
            )
        layout, sizes = self._arrangement.layout, self._arrangement.sizes
        self._mark_size = max(sizes.least, min(34 * sizes.unit, layout.tile[0] / 20))
        if layout.tile != self._tile_size:
            self._tile_size = layout.tile
            # The cores and their trails are the only overlays that a slide draws on the field.
            tile_style = Style(style.look, {"cores"}.intersection(style.overlays))
            text_size = TextSizes.of(self._size).small
            self.tiles = [
                Tile(tile_style, layout.tile, text_size, self._interval, self._ground.colour) for _ in histories
            ]

    def _why_empty(self, aside: Aside) -> str:
        """An aside stays if it has something to show at any of the sampled times."""
        reasons = [aside.why_empty(words.scenarios) for words in self._samples]
        return reasons[0] if all(reasons) else ""

    def _update_background(self, words: Words, time: float) -> None:
        """Move the asides to this moment, and draw the background again if anything in it has changed."""
        asides = self._arrangement.asides
        contents = words.legend, [aside.follow(time, words.scenarios) for aside in asides]
        if contents != self._painted_for:
            self._painted_for = contents
            self._background = Image.new("RGB", self._size, self._ground.colour)
            raster.draw(self._background, self._arrangement.legend(words))
            for aside in asides:
                raster.draw(self._background, aside.steady())

    def _title_card(self, scenarios: Sequence[Scenario]) -> Image.Image:
        """The title alone, over a row of dots in the colours of the species."""
        width, height = self._size
        unit, ink = self._arrangement.sizes.unit, self._ground.ink
        title = Text(width / 2, 0.46 * height, self._title(scenarios), 96 * unit, ink, room=0.8 * width)
        title = within(replace(title, prose=True, bold=True, wraps=True), 0.6 * height)
        colours = palette_for(scenarios[0], self._style.look.palette).field
        left = width / 2 - 34 * unit * (len(colours) - 1)
        y = title.y + extent_of(title)[1] / 2 + 70 * unit
        dots = [Dots(np.array([(left + 68 * unit * index, y)]), each, 22 * unit) for index, each in enumerate(colours)]
        image = Image.new("RGB", self._size, self._ground.colour)
        raster.draw(image, [title, *dots])
        return image

    def _under_the_fields(self, scenarios: Sequence[Scenario], shot: Shot, time: float) -> list[Shape]:
        """The bars at the left, and the clock at the right. The clock has a fixed left edge, or it would jitter."""
        layout, sizes = self._arrangement.layout, self._arrangement.sizes
        left, top, right, _ = layout.footer
        size, ink = sizes.readout, self._ground.ink
        y = top + 0.95 * size
        clock_left = right - width_of(self._widest_clock(time), size)
        shapes: list[Shape] = [Text(clock_left, y, self._clock(time, time), size, ink, (0, 0.5))]
        if not self._around.has_own_bars:
            spans = (left, clock_left - size / 2), (left, right)
            return shapes + self._bars(0, scenarios[0], shot, y, spans, max(sizes.least, 0.85 * size))
        for panel, (scenario, span) in enumerate(zip(scenarios, layout.spans, strict=True)):
            y = layout.corners[panel][1] + layout.tile[1] + 0.85 * sizes.small
            shapes += self._bars(panel, scenario, shot, y, (span, span), sizes.small)
        return shapes

    def _bars(
        self, panel: int, scenario: Scenario, shot: Shot, y: float, spans: Sequence[tuple[float, float]], size: float
    ) -> list[Shape]:
        """The scale bar at the height `y`, and the wavelength's under it. `spans` give the room for each."""
        place, look = self.places[panel], shot.look_of(panel)
        bars = [scale_bar(scenario, look, place.viewport)]
        if self._around.has_wavelength:
            bars.append(wavelength_bar(scenario, look, place.viewport))
        shapes: list[Shape] = []
        for line, (bar, span) in enumerate(zip(bars, spans, strict=False)):
            if bar:
                shapes += bar_shapes(bar, place.box[0], y + BAR_LINE * size * line, span, size, self._ground.ink)
        return shapes

    def _widest_clock(self, time: float) -> str:
        return self._clock(self._survey.span(time)[1], time)

    def _clock(self, reading: float, time: float) -> str:
        """The number of decimals suits the span of the movie as it is known at this `time`."""
        start, end = self._survey.span(time)
        if end - start < 20:
            decimals = 2
        elif end - start < 500 or self._survey.end is None:
            decimals = 1
        else:
            decimals = 0
        return f"time {reading:.{decimals}f}"


def _label(aside: Aside) -> str:
    return f"“{(ASIDES | CURVES)[aside.name]}”"
