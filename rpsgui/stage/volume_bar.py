"""Under a volume: the slices and the angle of view, for the keyboard as well as the mouse."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSlider, QWidget

from engine.render.field.plane import cut_cell
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.widgets.labels import plain_label, tooltip

_AXES = "z", "y", "x"
"""In the order of a volume's shape."""


class VolumeBar(QWidget):
    def __init__(self, run: RunControl, view: ViewControl, ramps: Ramps) -> None:
        super().__init__()
        self._run, self._view = run, view
        self._shape: tuple[int, ...] = (1, 1, 1)
        self.sliders = {name: QSlider(Qt.Orientation.Horizontal) for name in ("x", "y", "z", "Turn", "Tip")}
        self.sliced = QCheckBox("Slices")
        self._labels = {name: plain_label(name) for name in self.sliders}
        self.sliced.setToolTip(tooltip("Show three slices, on which the tools work, rather than the cutaway."))
        self.sliced.clicked.connect(self._choose)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 2, 8, 2)
        for name, slider in self.sliders.items():
            slider.setAccessibleName(f"Slice along {name}" if name in _AXES else f"{name} the volume")
            slider.setToolTip(tooltip("Dragging on a slice moves the other two. Dragging on the volume turns it."))
            slider.setRange(*((-180, 180) if name == "Turn" else (-90, 90)))
            slider.valueChanged.connect(self._choose)
            ramps.offer(slider, "view.slices" if name in _AXES else "view.turn")
            row.addWidget(self._labels[name])
            row.addWidget(slider, 1)
        row.addWidget(self.sliced)
        self.hide()
        run.began.connect(self._show)
        view.look_changed.connect(self._show)

    def _show(self) -> None:
        volumes = [
            each.space.shape for each in self._run.scenarios if len(each.space.shape) == 3 and each.space.cells > 1
        ]
        self.setVisible(bool(volumes))
        if not volumes:
            return
        self._shape = volumes[0]
        look = self._view.look
        z, y, x = cut_cell(self._shape, look)
        values = {"x": x, "y": y, "z": z, "Turn": (look.turn[0] + 180) % 360 - 180, "Tip": look.turn[1]}
        is_sliced = look.volume == "slices"
        self.sliced.setChecked(is_sliced)
        self._labels["y"].setText("y" if is_sliced else "Cut")
        for name, slider in self.sliders.items():
            for part in (slider, self._labels[name]):
                part.setVisible(is_sliced or name not in ("x", "z"))
            with QSignalBlocker(slider):
                if name in _AXES:
                    slider.setRange(0, self._shape[_AXES.index(name)] - 1)
                slider.setValue(round(values[name]))

    def _choose(self) -> None:
        cut = tuple((self.sliders[name].value() + 0.5) / side for name, side in zip(_AXES, self._shape, strict=True))
        turn = self.sliders["Turn"].value(), self.sliders["Tip"].value()
        volume = "slices" if self.sliced.isChecked() else "cutaway"
        self._view.set_look(replace(self._view.look, cut=cut, turn=turn, volume=volume))
