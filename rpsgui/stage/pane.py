"""One run's field, with its overlays and whatever the tools draw on it."""

import numpy as np
from PySide6.QtCore import Signal

from engine.models.snapshot import Snapshot
from engine.render.charts.compared import RUN_COLOURS, run_name
from engine.render.drawing.shapes import BLACK, WHITE, Line, Shape, rectangle
from engine.render.field.look import extent, palette_for
from engine.render.field.overlays import Scene, changing_shapes, steady_shapes
from engine.render.field.plane import Spot, cell_name, points_of, spot_at
from engine.run.moments import Moment
from engine.scenario import Scenario
from engine.scenario.entries import TOOLS
from engine.scenario.segments import cell_at
from rpsgui.control.messages import Picture
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.widgets.field_view import FieldView
from rpsgui.widgets.tools import Tools

_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 49)).view(float).reshape(-1, 2)


class Pane(FieldView):
    pointed = Signal(str)
    """What is under the pointer, in words."""

    def __init__(self, index: int, run: RunControl, view: ViewControl, tools: Tools) -> None:
        super().__init__()
        self._run, self._view = run, view
        self.index = index
        self._tools = tools
        self.moment: Moment | None = None
        """The moment whose picture is on the screen. The run may be a little ahead of it."""
        self._cores: np.ndarray | None = None
        self.viewport_changed.connect(self._follow_viewport)
        self.pointer_moved.connect(self._follow_pointer)

    @property
    def scenario(self) -> Scenario:
        scenarios = self._run.scenarios
        return scenarios[min(self.index, len(scenarios) - 1)]

    def begin(self) -> None:
        self.moment = self._cores = None
        self.set_grid(self.scenario.space.shape)

    def show_picture(self, picture: Picture) -> None:
        self.moment = picture.moment
        if self.scenario.space.cells > 1:
            self.show_pixels(picture.pixels, picture.viewport)
        self._follow_pointer()

    def show_cores(self, cores: np.ndarray) -> None:
        self._cores = cores
        if "cores" in self._view.overlays:
            self.redraw_changing()

    def spot(self, normal: int | None = None) -> Spot | None:
        point = self.pointer_on_plane()
        shape = self.scenario.space.shape
        look = self._view.look
        return None if point is None or look.is_cutaway(shape) else spot_at(shape, look, *point, normal)

    def redraw(self) -> None:
        scene = self._scene()
        shapes = steady_shapes(scene)
        if len(self._run.scenarios) > 1:
            chosen = self._run.edits_all or self._run.selected == self.index
            frame = rectangle(0, 0, scene.viewport.width, scene.viewport.height)
            shapes.append(Line(frame, RUN_COLOURS[self.index], (7 if chosen else 2) * self.devicePixelRatioF()))
        self.set_steady_shapes(shapes)
        self.redraw_changing()

    def redraw_changing(self) -> None:
        if self.moment:
            path = self.moment.path if self.moment.snapshot.scenario.space.cells == 1 else np.empty((0, 0))
            shapes = changing_shapes(self._scene(), self.moment.snapshot, self._cores, path)
            self.set_changing_shapes(shapes + self._rings())

    def _scene(self) -> Scene:
        scenario = self.scenario
        comparing = len(self._run.scenarios) > 1
        size = 1.05 * self.fontInfo().pixelSize()
        caption = run_name(self.index, scenario) if comparing else ""
        overlays = self._view.overlays
        return Scene(scenario, self._view.look, self.shown, overlays, size * self.devicePixelRatioF(), caption)

    def _rings(self) -> list[Shape]:
        """The rings that mark the brush, the keyboard's pointer and the probe."""
        shape = self.scenario.space.shape
        ratio = self.devicePixelRatioF()
        rings = []
        point = self.pointer_on_plane()
        spot = self.spot()
        if point and spot and spot.inside and self._tools.current in TOOLS and max(shape) > 1:
            centre = np.floor(point) + 0.5
            rings.append(self.shown.pixel_at(*centre) + max(2, self._tools.size * self.shown.zoom / 2) * _CIRCLE)
        elif point and self.steered_by_keys:
            rings.append(self.shown.pixel_at(*point) + 4 * ratio * _CIRCLE)
        place = self._run.now.place
        if place and max(extent(shape)) > 1 and not self._view.look.is_cutaway(shape):
            rings += [
                self.shown.pixel_at(*each) + 7 * ratio * _CIRCLE for each in points_of(shape, cell_at(place, shape))
            ]
        return [Line(ring, colour, width * ratio) for ring in rings for colour, width in ((BLACK, 3), (WHITE, 1.2))]

    def _follow_viewport(self) -> None:
        self._view.set_viewport(self.index, self.shown)
        self.redraw()

    def _follow_pointer(self) -> None:
        self.redraw_changing()
        if self.moment and (spot := self.spot()):
            self.pointed.emit(
                _describe(self.moment.snapshot, spot.cell, self._view.look.palette) if spot.inside else ""
            )


def _describe(snapshot: Snapshot, cell: tuple[int, ...], palette: str) -> str:
    place = cell_name(cell) if snapshot.trail is None else f"{cell_name(cell)}, now"
    if snapshot.walls is not None and snapshot.walls[cell]:
        return f"{place}:  wall"
    return (
        f"{place}:  {snapshot.encoding.describe(snapshot.state, cell, palette_for(snapshot.scenario, palette).names)}"
    )
