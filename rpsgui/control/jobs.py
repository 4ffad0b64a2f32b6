"""What the painter and the analyst do with a moment, each on its own thread."""

from collections.abc import Collection
from dataclasses import replace

from engine.measuring.measurements import Measurer
from engine.render.look import Look, Viewport
from rpsgui.control.messages import Measured, Moment, Picture


def paint(moment: Moment, look: Look, viewport: Viewport, hasty: bool) -> Picture:
    from engine.render.field import paint_field  # loads numba

    return Picture(moment, viewport, paint_field(moment.snapshot, look, viewport, hasty))


class Analyst:
    """Keeps histories for one run, and averages for one set of parameters."""

    def __init__(self) -> None:
        self._measurer = Measurer()
        self._run = self._epoch = -1

    @staticmethod
    def rest(seconds: float) -> float:
        """Leaves most of a core to the run, and the window time to draw the plots."""
        return min(max(0.2 - seconds, 2.5 * seconds), 3)

    def measure(self, moment: Moment, wanted: Collection[str], mean: bool) -> Measured:
        if moment.run != self._run:
            self._measurer = Measurer()
        elif moment.epoch != self._epoch:
            self._measurer.start_afresh()
        self._run, self._epoch = moment.run, moment.epoch
        measured = self._measurer.measure(moment.snapshot, moment.probes, wanted, mean)
        if moment.timeline and moment.timeline.spiral_counts is not None:
            measured = replace(measured, spiral_counts=moment.timeline.spiral_counts)
        return Measured(moment, measured)
