"""Every layout other than the slide: the field alone, or with plots or the phase diagram beside it."""

from collections.abc import Sequence
from dataclasses import replace

from PIL import Image

from engine.analysis.theory.predictions import predict
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis
from engine.render.charts.chart_shapes import chart_shapes
from engine.render.charts.compared import run_name, shared_phases, shared_populations, shared_simplex
from engine.render.drawing import raster
from engine.render.drawing.shapes import Box, Shape, Text
from engine.render.pictures.marked import with_marks
from engine.render.pictures.marks import FieldPlace
from engine.render.pictures.shot import Shot
from engine.render.pictures.style import Style, tiling
from engine.render.pictures.tile import Tile
from engine.render.slide.survey import Survey
from engine.render.text.placing import within
from engine.scenario import Scenario


class Composer:
    """Puts the runs' tiles and plots together into one picture, frame after frame.

    The plots show the curves of the `survey` up to the time of the snapshots. `interval` is the time between frames,
    which sets the spacing of the rows in a one-dimensional run's space-time picture.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        style: Style,
        size: tuple[int, int],
        survey: Survey,
        interval: float | None = None,
    ) -> None:
        self._style = style
        self._size = size
        self._survey = survey
        width, height = size
        count = len(scenarios)
        self._field_width = width if style.layout == "field" else max(1, min(height, round(0.6 * width)))
        self._text_size = max(8, min(width, height) / 40)
        # A single field that fills the picture carries the caption itself. Otherwise the caption becomes a heading.
        self._has_heading = bool(style.caption) and (count > 1 or style.layout != "field")
        self._corners, tile_size = self._place_tiles(count)
        if count > 1:
            captions = [run_name(index, scenario) for index, scenario in enumerate(scenarios)]
        else:
            captions = ["" if self._has_heading else style.caption]
        self.tiles = [
            Tile(replace(style, caption=caption), tile_size, self._text_size, interval, is_named=count > 1)
            for caption in captions
        ]
        self._steady = raster.Layer(size, [])
        """The heading and the phase diagram, which are drawn again only when a scenario changes."""
        self._steady_for: list[Scenario] = []
        self.places: list[FieldPlace] = []
        """Where each field lies in the latest picture."""
        self.cautions: list[str] = []
        """Always empty, since only a slide may leave something out."""

    def _place_tiles(self, count: int) -> tuple[list[tuple[int, int]], tuple[int, int]]:
        """The top left corner of each tile, and the size that all tiles share."""
        height = self._size[1]
        top = 0
        if self._has_heading and self._style.layout == "field":
            top = min(round(2.6 * self._text_size), height // 4)
        columns, rows = tiling(count, self._field_width, height - top)
        across, down = self._field_width // columns, (height - top) // rows
        gap = 2 * round(self._text_size / 8) if count > 1 else 0
        corners = [(index % columns * across + gap, top + index // columns * down + gap) for index in range(count)]
        return corners, (max(1, across - 2 * gap), max(1, down - 2 * gap))

    def compose(self, snapshots: Sequence[Snapshot], shot: Shot) -> Image.Image:
        """An opaque picture, from one snapshot of each run."""
        tables = self._survey.tables("populations")
        self.places, pictures = [], []
        for panel, (tile, snapshot) in enumerate(zip(self.tiles, snapshots, strict=True)):
            shape, look = snapshot.scenario.space.shape, shot.look_of(panel)
            self.places.append(FieldPlace(self._corners[panel], shape, tile.viewport(shape, look)))
            picture = tile.draw(snapshot, look, tables[panel], self._survey.core_trails[panel])
            pictures.append(with_marks(picture, shot.marks_of(panel), self.places[-1], 1.3 * self._text_size))
        if pictures[0].size == self._size:
            return pictures[0]
        image = Image.new("RGBA", self._size, (0, 0, 0, 255))
        for picture, corner in zip(pictures, self._corners, strict=True):
            image.paste(picture, corner)
        scenarios = [each.scenario for each in snapshots]
        if scenarios != self._steady_for:
            self._steady_for = scenarios
            self._steady = raster.Layer(self._size, self._heading() + self._phases(scenarios))
        raster.draw(image, self._plots(snapshots))
        self._steady.lay_over(image)
        return image

    def _column(self) -> Box:
        """The space for plots: to the right of the fields, and under the heading."""
        width, height = self._size
        margin = 1.2 * self._text_size
        heading_height = 2.8 * self._text_size if self._has_heading else 0
        return self._field_width + margin, margin + heading_height, width - margin, height - margin

    def _heading(self) -> list[Shape]:
        if not self._has_heading:
            return []
        size = self._text_size
        left, _, right, _ = self._column()
        top = 1.2 * size
        if self._style.layout == "field":
            left = top = 0.5 * size
        heading = Text(left, top, self._style.caption, 1.4 * size, anchor=(0, 0), room=right - left, prose=True)
        return [within(heading, 2.2 * size)]

    def _plots(self, snapshots: Sequence[Snapshot]) -> list[Shape]:
        """The populations against time, with the simplex under them."""
        if self._style.layout != "plots":
            return []
        survey, size, palette = self._survey, self._text_size, self._style.look.palette
        scenarios = [each.scenario for each in snapshots]
        tables = survey.populations_up_to(snapshots)
        populations = shared_populations(tables, scenarios, palette)
        if survey.end is not None and survey.end > survey.start:
            populations = replace(populations, x=Axis(populations.x.label, (survey.start, survey.end)))
        simplex = shared_simplex(tables, scenarios, palette)
        left, top, right, bottom = self._column()
        middle = top + 0.56 * (bottom - top)
        return [
            *chart_shapes(populations, (left, top, right, middle), size),
            *chart_shapes(simplex, (left, middle + size, right, bottom), size),
        ]

    def _phases(self, scenarios: Sequence[Scenario]) -> list[Shape]:
        """The phase diagram. A single run also has its phase named under the diagram."""
        if self._style.layout != "phases":
            return []
        size = self._text_size
        left, top, right, bottom = self._column()
        chart_bottom = min(bottom - 2.5 * size, top + 1.1 * (right - left))
        shapes = chart_shapes(shared_phases(scenarios), (left, top, right, chart_bottom), size)
        if len(scenarios) == 1:
            theory = predict(scenarios[0])
            words = f"{theory.phase.code}: {theory.phase.name}" if theory.phase else theory.phase_note
            shapes.append(Text((left + right) / 2, chart_bottom + 1.6 * size, words, 1.2 * size, room=right - left))
        return shapes
