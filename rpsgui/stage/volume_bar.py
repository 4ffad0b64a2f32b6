"""Under a volume: the slices and the angle of view, for the keyboard as well as the mouse."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSlider, QWidget

from engine.render.field.plane import cut_cell
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.forms.ramp_dialog import Ramps
from rpsgui.widgets.labels import plain_label, tooltip


class VolumeBar(QWidget):
    def __init__(self, run: RunControl, view: ViewControl, ramps: Ramps) -> None:
        super().__init__()
        self._run, self._view = run, view
        self._shape: tuple[int, ...] = (1, 1, 1)
        self.sliders = {name: QSlider(Qt.Orientation.Horizontal) for name in ("x", "y", "z", "Turn", "Tip")}
        self.sliced, self._labels = QCheckBox("Slices"), {name: plain_label(name) for name in self.sliders}
        self.sliced.setToolTip(tooltip("Show three slices, on which the tools work, rather than the cutaway."))
        self.sliced.clicked.connect(self._choose)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 2, 8, 2)
        for name, slider in self.sliders.items():
            slider.setAccessibleName(f"Slice along {name}" if len(name) == 1 else f"{name} the volume")
            slider.setToolTip(tooltip("Dragging on a slice moves the other two. Dragging on the volume turns it."))
            slider.setRange(*((-180, 180) if name == "Turn" else (-90, 90)))
            slider.valueChanged.connect(self._choose)
            ramps.offer(slider, "view.slices" if len(name) == 1 else "view.turn")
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
        if volumes:
            self._shape, look = volumes[0], self._view.look
            values = dict(
                zip(
                    ("z", "y", "x", "Turn", "Tip"),
                    (*cut_cell(self._shape, look), (look.turn[0] + 180) % 360 - 180, look.turn[1]),
                    strict=True,
                )
            )
            self.sliced.setChecked(look.volume == "slices")
            self._labels["y"].setText("y" if look.volume == "slices" else "Cut")
            for name, slider in self.sliders.items():
                for part in (slider, self._labels[name]):
                    part.setVisible(look.volume == "slices" or name not in ("x", "z"))
                with QSignalBlocker(slider):
                    if name in "zyx":
                        slider.setRange(0, self._shape["zyx".index(name)] - 1)
                    slider.setValue(round(values[name]))

    def _choose(self) -> None:
        cut = tuple((self.sliders[name].value() + 0.5) / side for name, side in zip("zyx", self._shape, strict=True))
        turn = self.sliders["Turn"].value(), self.sliders["Tip"].value()
        volume = "slices" if self.sliced.isChecked() else "cutaway"
        self._view.set_look(replace(self._view.look, cut=cut, turn=turn, volume=volume))
