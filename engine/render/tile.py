"""One run's share of a still or a movie: its field with the overlays."""

import math

import numpy as np
from PIL import Image

from engine.analysis.measurements import PATTERN, measure
from engine.analysis.places import LineLog
from engine.analysis.series import Series
from engine.models.snapshot import Snapshot
from engine.render import raster
from engine.render.field import paint_field
from engine.render.look import Colour, Look, Viewport, extent
from engine.render.overlays import Scene, changing_shapes, steady_shapes
from engine.render.shapes import BLACK
from engine.render.style import Style

_WORTH_SHRINKING = 0.85
"""A field gives up this much of its size for a whole number of pixels a cell."""


class Tile:
    """It keeps what it has been shown, for plots and for a line's past. `interval` is the time between those.

    A tile with a `ground` stands on a slide: its field fills it, and a volume stands on that colour.
    """

    def __init__(
        self,
        species: int,
        style: Style,
        size: tuple[int, int],
        text: float,
        interval: float | None,
        ground: Colour | None = None,
    ) -> None:
        self._style, self._size, self._text, self._interval, self._ground = style, size, text, interval, ground
        self.history = Series(species)
        self.is_named = False
        """Whether its caption is the name of a run, which stays plain text."""
        self._line: LineLog | None = None
        self._scene: Scene | None = None
        self._steady = raster.Layer(size, [])
        self._last: tuple[Snapshot, Look, Image.Image] | None = None

    def draw(self, snapshot: Snapshot, look: Look) -> Image.Image:
        """RGBA and opaque. The caller must not change it."""
        if not (self._last and self._last[0] is snapshot):
            self._keep(snapshot)
        if not (self._last and self._last[:2] == (snapshot, look)):
            self._last = snapshot, look, self._drawn(self._line.attached(snapshot) if self._line else snapshot, look)
        return self._last[2]

    def recall(self, history: np.ndarray) -> None:
        """Rows of a time and each species' density, in place of what it has been shown."""
        self.history.cut(-math.inf)
        for row in history:
            self.history.append(row[0], row[1:])

    def viewport(self, shape: tuple[int, ...], look: Look) -> Viewport:
        whole = _crisp(shape, *self._size) if self._ground is None else Viewport.fitting(shape, *self._size)
        return whole.magnified(shape, look)

    def _keep(self, snapshot: Snapshot) -> None:
        if self._style.layout == "plots" or snapshot.scenario.space.cells == 1:
            self.history.append(snapshot.time, snapshot.populations())
        if self._interval and LineLog.suits(snapshot.scenario):
            self._line = self._line or LineLog(snapshot.scenario, snapshot.time, self._interval)
            while self._line.due < snapshot.time + self._interval / 2:  # its rows stay even where the pace changes
                self._line.add(snapshot)
                self._line.due += self._interval

    def _drawn(self, snapshot: Snapshot, look: Look) -> Image.Image:
        style, scenario, shape = self._style, snapshot.scenario, snapshot.scenario.space.shape
        if self._scene is None or self._scene.scenario is not scenario or self._scene.look != look:
            viewport = self.viewport(shape, look)
            self._scene = Scene(scenario, look, viewport, style.overlays, self._text, style.caption, not self.is_named)
            self._steady = raster.Layer(self._size, steady_shapes(self._scene))
        viewport, ground = self._scene.viewport, self._ground or BLACK
        if scenario.space.cells == 1:
            image = Image.new("RGBA", self._size, BLACK)
        elif (field := Image.fromarray(paint_field(snapshot, look, viewport, ground=ground))).size == self._size:
            image = field
        else:
            image = Image.new("RGBA", self._size, ground)
            image.paste(field, viewport.covered(shape)[:2])
        cores = measure(snapshot, wanted=[PATTERN]).cores if "cores" in style.overlays and len(shape) == 2 else None
        raster.draw(image, changing_shapes(self._scene, snapshot, cores, self.history.table()))
        self._steady.lay_over(image)
        return image


def _crisp(shape: tuple[int, ...], width: int, height: int) -> Viewport:
    fitting = Viewport.fitting(shape, width, height)
    zoom = math.floor(fitting.zoom + 1e-9)
    if zoom < _WORTH_SHRINKING * fitting.zoom:
        return fitting
    # Even margins, because video keeps colour only for each 2 × 2 pixels.
    left, top = (np.subtract((width, height), zoom * np.array(extent(shape))) // 4 * 2).tolist()
    return Viewport(-left / zoom, -top / zoom, zoom, width, height)
