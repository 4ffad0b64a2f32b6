"""The middle of the window: the field with its overlays, and the messages above it."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QSlider, QVBoxLayout, QWidget

from engine.advice import advise
from engine.measuring.measurements import PATTERN, Measurements
from engine.render.overlays import Scene, changing_shapes, steady_shapes
from engine.snapshot import Snapshot
from rpsgui.control.controller import Controller
from rpsgui.control.messages import Picture, Problem
from rpsgui.theme import ERROR, WARNING
from rpsgui.widgets.banner import Banner
from rpsgui.widgets.field_view import FieldView
from rpsgui.widgets.labels import plain_label

_PATIENCE_MILLISECONDS = 250


class Stage(QWidget):
    pointed = Signal(str)
    """What is under the pointer, in words."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._snapshot: Snapshot | None = None
        self._measurements: Measurements | None = None
        self._advice = ""
        self.problem, self.warning = Banner(ERROR), Banner(WARNING)
        self.field = FieldView()
        self._build_wait()
        self._build_slicer()
        self._column = column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.problem, self.warning, self.field, self._slicer):
            column.addWidget(widget, int(widget is self.field))

        self.field.viewport_changed.connect(controller.set_viewport)
        self.field.viewport_changed.connect(self._redraw_overlays)
        self.field.pointer_moved.connect(self._read_out)
        controller.painted.connect(self._show_picture)
        controller.measured.connect(self._show_cores)
        controller.run_began.connect(self._begin)
        controller.scenario_changed.connect(self._follow_scenario)
        controller.look_changed.connect(self._redraw_overlays)
        controller.busy.connect(self._wait_for)
        controller.failed.connect(self.show_problem)
        controller.asked.connect(self.problem.hide)

    def add_below(self, *bars: QWidget) -> None:
        for bar in bars:
            self._column.addWidget(bar)

    def show_problem(self, problem: Problem) -> None:
        self.problem.say(problem.text, problem.details)

    def _build_wait(self) -> None:
        self.wait = QWidget(autoFillBackground=True)
        self.wait.setFixedWidth(230)
        self.wait_text = plain_label(wrap=True)
        inside = QVBoxLayout(self.wait)
        inside.addWidget(self.wait_text)
        inside.addWidget(QProgressBar(minimum=0, maximum=0, textVisible=False))
        QVBoxLayout(self.field).addWidget(self.wait, alignment=Qt.AlignmentFlag.AlignCenter)
        self.wait.hide()
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MILLISECONDS)
        self._patience.timeout.connect(self.wait.show)

    def _build_slicer(self) -> None:
        self._slicer, self._depth_label = QWidget(), plain_label()
        self.layer = QSlider(Qt.Orientation.Horizontal)
        self.layer.setAccessibleName("Slice along z")
        self.layer.valueChanged.connect(self._slice)
        row = QHBoxLayout(self._slicer)
        row.setContentsMargins(8, 2, 8, 2)
        row.addWidget(self.layer, 1)
        row.addWidget(self._depth_label)
        self._slicer.hide()

    def _wait_for(self, text: str) -> None:
        """Short waits pass without a flicker."""
        if not text:
            self._patience.stop()
            self.wait.hide()
            return
        self.wait_text.setText(text)
        if not self._patience.isActive():
            self._patience.start()

    def _begin(self) -> None:
        shape = self._controller.scenario.space.shape
        self._snapshot = self._measurements = None
        self.field.set_grid(shape)
        self._slicer.setVisible(len(shape) == 3)
        if len(shape) == 3:
            layer = self._controller.look.layer(shape)[0]
            self.layer.setRange(0, shape[0] - 1)
            self.layer.setValue(layer)
            self._slice(layer)

    def _slice(self, layer: int) -> None:
        self._depth_label.setText(f"Slice z = {layer}")
        self._controller.set_look(replace(self._controller.look, depth=(layer + 0.5) / (self.layer.maximum() + 1)))

    def _follow_scenario(self) -> None:
        advice = "\n".join(advise(self._controller.scenario))
        if advice != self._advice:  # so that a dismissed warning stays away
            self._advice = advice
            self.warning.say(advice)
        self._redraw_overlays()

    def _scene(self) -> Scene:
        controller = self._controller
        size = 1.05 * self.fontInfo().pixelSize() * self.field.devicePixelRatioF()
        return Scene(controller.scenario, controller.look, self.field.shown, controller.overlays, size)

    def _redraw_overlays(self) -> None:
        self._controller.want("overlays", [PATTERN] if "cores" in self._controller.overlays else [])
        self.field.set_steady_shapes(steady_shapes(self._scene()))
        self._redraw_changing()

    def _redraw_changing(self) -> None:
        cores = self._measurements.cores if self._measurements else None
        self.field.set_changing_shapes(
            changing_shapes(self._scene(), self._snapshot.time, cores) if self._snapshot else []
        )

    def _show_picture(self, picture: Picture) -> None:
        self._snapshot = picture.moment.snapshot
        self.field.show_pixels(picture.pixels, picture.viewport)
        self._redraw_changing()
        self._read_out()

    def _show_cores(self, measurements: Measurements) -> None:
        self._measurements = measurements
        if "cores" in self._controller.overlays:
            self._redraw_changing()

    def _read_out(self) -> None:
        cell, snapshot = self.field.cell_under_pointer(), self._snapshot
        if cell is None or snapshot is None:
            self.pointed.emit("")
        else:
            self.pointed.emit(_describe(snapshot, (*self._controller.look.layer(snapshot.scenario.space.shape), *cell)))


def _describe(snapshot: Snapshot, cell: tuple[int, ...]) -> str:
    place = ", ".join(f"{axis} = {index}" for axis, index in zip("xyz", reversed(cell), strict=False))
    model = snapshot.scenario.model
    if model.kind == "lattice":
        content = snapshot.state[cell]
        return f"{place}:  {f'species {content}' if content else 'empty'}"
    values = [species[cell].item() for species in snapshot.state]
    if model.kind == "metapopulation":
        return f"{place}:  n = {', '.join(map(str, values))};  {model.capacity - sum(values)} empty"
    return f"{place}:  s = {', '.join(f'{value:.3g}' for value in values)};  empty {1 - sum(values):z.3f}"
