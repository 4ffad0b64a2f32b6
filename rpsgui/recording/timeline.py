"""The bar under the field while a recording is shown."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSlider, QWidget

from engine.render.overlays import format_time
from rpsgui.control.controller import Controller
from rpsgui.control.messages import Moment
from rpsgui.widgets.labels import plain_label, tooltip


class TimelineBar(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.slider, self.place = QSlider(Qt.Orientation.Horizontal), plain_label()
        self.slider.setAccessibleName("Timeline")
        self.slider.valueChanged.connect(controller.seek)
        self.slider.actionTriggered.connect(self._hold)
        self.branch, self.carry_on = QPushButton("Branch"), QPushButton("Continue")
        self.branch.setToolTip(tooltip("Start a new run from this frame. The recording stays as it is."))
        self.carry_on.setToolTip(
            tooltip("Run on from the end, exactly as if it had never stopped, and add to this file.")
        )
        self.branch.clicked.connect(self._branch)
        self.carry_on.clicked.connect(controller.recording.continue_recording)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 3, 4, 3)
        for widget in (self.slider, self.place, self.branch, self.carry_on):
            row.addWidget(widget, int(widget is self.slider))
        self.hide()
        controller.moved.connect(self._show)

    def _hold(self) -> None:
        if self._controller.pace.playing:
            self._controller.play(False)

    def _branch(self) -> None:
        if (moment := self._controller.moment) and moment.timeline:
            self._controller.editing.start_from(moment.timeline.path, moment.snapshot.time)

    def _show(self, moment: Moment) -> None:
        timeline = moment.timeline
        self.setVisible(timeline is not None)
        if timeline is None:
            return
        count, end = len(timeline.times), format_time(timeline.times[-1])
        self.slider.setEnabled(timeline.has_frames and count > 1)
        self.branch.setEnabled(timeline.has_frames)
        self.place.setText(
            f"{timeline.index + 1} of {count}" if timeline.has_frames else f"No frames; ends at t = {end}"
        )
        self.place.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{count} of {count}"))
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(count - 1)
            self.slider.setPageStep(max(1, count // 20))
            if not self.slider.isSliderDown():
                self.slider.setValue(timeline.index)
