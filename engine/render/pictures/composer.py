"""The layouts that fill the frame with the field: alone, or with plots or the phase diagram beside it."""

from collections.abc import Sequence
from dataclasses import replace

from PIL import Image

from engine.analysis.theory.predictions import predict
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis
from engine.render.charts.chart_shapes import chart_shapes
from engine.render.charts.compared import run_name, shared_phases, shared_populations, shared_simplex
from engine.render.drawing import raster
from engine.render.drawing.shapes import Shape, Text
from engine.render.pictures.style import Shot, Style, tiling
from engine.render.pictures.tile import Tile
from engine.render.slide.survey import Survey
from engine.scenario import Scenario


class Composer:
    """Plots show the `survey` up to the snapshots. `interval` is the time between frames, for a line's past."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        style: Style,
        size: tuple[int, int],
        survey: Survey,
        interval: float | None = None,
    ) -> None:
        self._style, self._size, self._survey = style, size, survey
        (width, height), count = size, len(scenarios)
        self._field_width = width if style.layout == "field" else max(1, min(height, round(0.6 * width)))
        self._text = max(8, min(width, height) / 40)
        # Tiles carry the runs' names, so the caption needs a line of its own.
        self._captioned = bool(style.caption) and (count > 1 or style.layout != "field")
        top = min(round(2.6 * self._text), height // 4) if self._captioned and style.layout == "field" else 0
        columns, rows = tiling(count, self._field_width, height - top)
        across, down, gap = (
            self._field_width // columns,
            (height - top) // rows,
            2 * round(self._text / 8) * (count > 1),
        )
        self._corners = [
            (index % columns * across + gap, top + index // columns * down + gap) for index in range(count)
        ]
        captions = (
            [run_name(*each) for each in enumerate(scenarios)] if count > 1 else [style.caption * (not self._captioned)]
        )
        inner = max(1, across - 2 * gap), max(1, down - 2 * gap)
        self.tiles = [Tile(replace(style, caption=caption), inner, self._text, interval) for caption in captions]
        for tile in self.tiles:
            tile.is_named = count > 1
        self._shown: list[Scenario] = []
        self._steady = raster.Layer(size, [])

    def compose(self, snapshots: Sequence[Snapshot], shot: Shot) -> Image.Image:
        """RGBA, and opaque."""
        tables = self._survey.tables("populations")
        pictures = [
            tile.draw(snapshot, shot.look, table)
            for tile, snapshot, table in zip(self.tiles, snapshots, tables, strict=True)
        ]
        if pictures[0].size == self._size:
            return pictures[0]
        image, scenarios = Image.new("RGBA", self._size, (0, 0, 0, 255)), [each.scenario for each in snapshots]
        for picture, corner in zip(pictures, self._corners, strict=True):
            image.paste(picture, corner)
        if scenarios != self._shown:
            self._shown = scenarios
            self._steady = raster.Layer(self._size, self._heading() + self._phases(scenarios))
        raster.draw(image, self._plots(snapshots))
        self._steady.lay_over(image)
        return image

    def _column(self) -> tuple[float, float, float, float]:
        margin = 1.2 * self._text
        return (
            self._field_width + margin,
            margin + 2.8 * self._text * self._captioned,
            self._size[0] - margin,
            self._size[1] - margin,
        )

    def _heading(self) -> list[Shape]:
        left, _, right, _ = self._column()
        top = 1.2 * self._text
        if self._style.layout == "field":
            left = top = 0.5 * self._text
        heading = Text(left, top, self._style.caption, 1.4 * self._text, anchor=(0, 0), room=right - left, prose=True)
        return [raster.within(heading, 2.2 * self._text)] if self._captioned else []

    def _plots(self, snapshots: Sequence[Snapshot]) -> list[Shape]:
        if self._style.layout != "plots":
            return []
        left, top, right, bottom = self._column()
        survey, scenarios = self._survey, [each.scenario for each in snapshots]
        tables, palette = survey.populations_up_to(snapshots), self._style.look.palette
        chart, middle = shared_populations(tables, scenarios, palette), top + 0.56 * (bottom - top)
        if survey.end is not None and survey.end > survey.start:
            chart = replace(chart, x=Axis(chart.x.label, (survey.start, survey.end)))
        simplex = chart_shapes(
            shared_simplex(tables, scenarios, palette), (left, middle + self._text, right, bottom), self._text
        )
        return chart_shapes(chart, (left, top, right, middle), self._text) + simplex

    def _phases(self, scenarios: Sequence[Scenario]) -> list[Shape]:
        if self._style.layout != "phases":
            return []
        left, top, right, bottom = self._column()
        theory, end = predict(scenarios[0]), min(bottom - 2.5 * self._text, top + 1.1 * (right - left))
        words = f"{theory.phase.code}: {theory.phase.name}" if theory.phase else theory.phase_note
        verdict = Text((left + right) / 2, end + 1.6 * self._text, words, 1.2 * self._text, room=right - left)
        return [
            *chart_shapes(shared_phases(scenarios), (left, top, right, end), self._text),
            *[verdict] * (len(scenarios) == 1),
        ]
