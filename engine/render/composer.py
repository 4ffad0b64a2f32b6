"""The field, its overlays and what stands beside it, as one image. Stills and movies are both made here."""

import math
from dataclasses import replace

import numpy as np
from PIL import Image

from engine.analysis.series import Series
from engine.measuring.measurements import PATTERN, measure
from engine.render import raster
from engine.render.chart import Axis
from engine.render.chart_shapes import chart_shapes
from engine.render.charts import populations_chart, simplex_chart
from engine.render.field import paint_field
from engine.render.look import PALETTES, Viewport, extent
from engine.render.overlays import Scene, changing_shapes, steady_shapes
from engine.render.phase_chart import phase_chart
from engine.render.shapes import Shape, Text
from engine.render.style import Style
from engine.scenario import Scenario
from engine.snapshot import Snapshot
from engine.theory import predict

_WORTH_SHRINKING = 0.85
"""A field gives up this much of its size for a whole number of pixels a cell."""
_BAND = 64


class Composer:
    """For one grid. Plots show the snapshots that it has been given so far, over `span` if that is known."""

    def __init__(self, style: Style, size: tuple[int, int], span: tuple[float, float] | None = None) -> None:
        self._style, self._size, self._span = style, size, span
        width, height = size
        self._field_width = width if style.layout == "field" else max(1, min(height, round(0.6 * width)))
        self._text = max(8, min(width, height) / 40)
        self.history = Series(3, capacity=1024)
        self._scene: Scene | None = None
        self._steady: list[tuple[Image.Image, tuple[int, int]]] = []

    def compose(self, snapshot: Snapshot) -> Image.Image:
        """RGBA, and opaque."""
        style, shape = self._style, snapshot.scenario.space.shape
        scene = (
            self._scene if self._scene and self._scene.scenario is snapshot.scenario else self._set(snapshot.scenario)
        )
        image = Image.new("RGBA", self._size, (0, 0, 0, 255))
        image.paste(
            Image.fromarray(paint_field(snapshot, style.look, scene.viewport)), scene.viewport.covered(shape)[:2]
        )
        cores = measure(snapshot, wanted=[PATTERN]).cores if "cores" in style.overlays else None
        raster.draw(image, changing_shapes(scene, snapshot.time, cores))
        if style.layout == "plots":
            self.history.append(snapshot.time, snapshot.populations())
            raster.draw(image, self._plots())
        for patch, corner in self._steady:
            image.alpha_composite(patch, corner)
        return image

    def _set(self, scenario: Scenario) -> Scene:
        """Draw what changes only with the scenario, and keep just the parts that are not transparent."""
        style = self._style
        viewport = _crisp(scenario.space.shape, self._field_width, self._size[1])
        caption = style.caption if style.layout == "field" else ""
        self._scene = Scene(scenario, style.look, viewport, style.overlays, self._text, caption)
        shapes = steady_shapes(self._scene) + self._heading()
        if style.layout == "phases":
            shapes += self._phases(scenario)
        self._steady = []
        if shapes:
            layer = Image.new("RGBA", self._size)
            raster.draw(layer, shapes)
            for top in range(0, layer.height, _BAND):
                band = layer.crop((0, top, layer.width, top + _BAND))
                if box := band.getbbox():
                    self._steady.append((band.crop(box), (box[0], top + box[1])))
        return self._scene

    def _column(self) -> tuple[float, float, float, float]:
        margin = 1.2 * self._text
        top = margin + 2.8 * self._text * bool(self._style.caption)
        return self._field_width + margin, top, self._size[0] - margin, self._size[1] - margin

    def _heading(self) -> list[Shape]:
        left, _, right, _ = self._column()
        if self._style.layout == "field" or not self._style.caption or right <= left:
            return []
        return [Text(left, 1.2 * self._text, self._style.caption, 1.4 * self._text, anchor=(0, 0), room=right - left)]

    def _plots(self) -> list[Shape]:
        left, top, right, bottom = self._column()
        table, palette = self.history.table(), PALETTES[self._style.look.palette]
        chart, middle = populations_chart(table, palette), top + 0.56 * (bottom - top)
        if self._span and self._span[1] > self._span[0]:
            chart = replace(chart, x=Axis(chart.x.label, self._span))
        shapes = chart_shapes(chart, (left, top, right, middle), self._text)
        return shapes + chart_shapes(
            simplex_chart(table, palette), (left, middle + self._text, right, bottom), self._text
        )

    def _phases(self, scenario: Scenario) -> list[Shape]:
        left, top, right, bottom = self._column()
        theory, end = predict(scenario), min(bottom - 2.5 * self._text, top + 1.1 * (right - left))
        words = f"{theory.phase.code}: {theory.phase.name}" if theory.phase else theory.phase_note
        verdict = Text((left + right) / 2, end + 1.6 * self._text, words, 1.2 * self._text, room=max(1, right - left))
        return [*chart_shapes(phase_chart(scenario.rates), (left, top, right, end), self._text), verdict]


def _crisp(shape: tuple[int, ...], width: int, height: int) -> Viewport:
    fitting = Viewport.fitting(shape, width, height)
    zoom = math.floor(fitting.zoom + 1e-9)
    if zoom < _WORTH_SHRINKING * fitting.zoom:
        return fitting
    # Even margins, because video keeps colour only for each 2 × 2 pixels.
    left, top = (np.subtract((width, height), zoom * np.array(extent(shape))) // 4 * 2).tolist()
    return Viewport(-left / zoom, -top / zoom, zoom, width, height)
