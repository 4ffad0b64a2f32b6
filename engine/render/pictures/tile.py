"""One run's share of a still or a movie: its field with the overlays."""

import math
from collections import deque

import numpy as np
from PIL import Image

from engine.analysis.measurements import PATTERN, measure
from engine.analysis.methods.places import TRAIL_ROWS, has_trail, trail_row, with_trail
from engine.models.snapshot import Snapshot
from engine.render.drawing import raster
from engine.render.drawing.shapes import BLACK
from engine.render.field.look import Colour, Look, Viewport, extent
from engine.render.field.overlays import Scene, changing_shapes, steady_shapes
from engine.render.field.painting import paint_field
from engine.render.pictures.style import Style

_WORTH_SHRINKING = 0.85
"""A field gives up this much of its size for a whole number of pixels a cell."""


class Tile:
    """A line's past is made of the frames that it has been shown. `interval` is the time between its rows.

    A tile with a `ground` stands on a slide: its field fills it, and a volume stands on that colour.
    """

    def __init__(
        self,
        style: Style,
        size: tuple[int, int],
        text: float,
        interval: float | None,
        ground: Colour | None = None,
    ) -> None:
        self._style, self._size, self._text, self._interval, self._ground = style, size, text, interval, ground
        self.is_named = False
        """Whether its caption is the name of a run, which stays plain text."""
        self._trail: deque[np.ndarray] = deque(maxlen=TRAIL_ROWS)
        self._next_row_at = 0.0
        self._scene: Scene | None = None
        self._steady = raster.Layer(size, [])
        self._last: tuple[Snapshot, Look, Image.Image] | None = None

    def draw(self, snapshot: Snapshot, look: Look, populations: np.ndarray) -> Image.Image:
        """RGBA and opaque. The caller must not change it. A single cell is shown as the path of its `populations`."""
        if not (self._last and self._last[0] is snapshot):
            self._keep(snapshot)
        if not (self._last and self._last[:2] == (snapshot, look)):
            shown = with_trail(snapshot, list(self._trail), self._interval or 0) if self._trail else snapshot
            self._last = snapshot, look, self._drawn(shown, look, populations)
        return self._last[2]

    def viewport(self, shape: tuple[int, ...], look: Look) -> Viewport:
        whole = _crisp(shape, *self._size) if self._ground is None else Viewport.fitting(shape, *self._size)
        return whole.magnified(shape, look)

    def _keep(self, snapshot: Snapshot) -> None:
        if self._interval and has_trail(snapshot.scenario):
            row, due = trail_row(snapshot), self._next_row_at if self._trail else snapshot.time
            while due < snapshot.time + self._interval / 2:  # its rows stay even where the pace changes
                self._trail.append(row)
                due += self._interval
            self._next_row_at = due

    def _drawn(self, snapshot: Snapshot, look: Look, populations: np.ndarray) -> Image.Image:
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
        raster.draw(image, changing_shapes(self._scene, snapshot, cores, populations))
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
