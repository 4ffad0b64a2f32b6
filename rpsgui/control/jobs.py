"""What the painter and the analyst do with the newest moments, each on its own thread."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from engine.analysis.measurements import Measurer
from engine.render.look import Look, Viewport
from engine.run.moments import Moment
from engine.scenario.entries import first_difference
from rpsgui.control.messages import Measured, Picture, Pictures
from rpsgui.theme import BACKDROP

_BACKDROP = tuple(bytes.fromhex(BACKDROP[1:]))


def paint(
    moments: Sequence[Moment],
    look: Look,
    viewports: Mapping[int, Viewport],
    hasty: bool,
) -> Pictures:
    from engine.render.field import paint_field  # loads numba

    pictures = []
    for moment in moments:
        if viewport := viewports.get(moment.index):
            pictures.append(Picture(moment, viewport, paint_field(moment.snapshot, look, viewport, hasty, _BACKDROP)))
    return Pictures(moments[0].run, tuple(pictures))


class Analyst:
    """Keeps histories for one run, and averages for one set of parameters."""

    def __init__(self) -> None:
        self._measurers: list[Measurer] = []
        self._last: Sequence[Moment] = ()

    @staticmethod
    def rest(seconds: float) -> float:
        """Leaves most of a core to the run, and the window time to draw the plots."""
        return min(max(0.2 - seconds, 2.5 * seconds), 3)

    def measure(self, moments: tuple[Moment, ...], wanted: Collection[str], mean: bool) -> Measured:
        if not self._last or moments[0].run != self._last[0].run:
            self._measurers, self._last = [Measurer() for _ in moments], moments
        results = []
        for measurer, moment, last in zip(self._measurers, moments, self._last, strict=True):
            if moment.epoch != last.epoch:
                measurer.start_afresh()
            if moment.history.script != last.history.script:
                measurer.forget_after(first_difference(moment.history.script, last.history.script))
            results.append(measurer.measure(moment.snapshot, moment.probes, wanted, mean))
            if moment.recorded and moment.recorded.spiral_counts is not None:
                results[-1] = replace(results[-1], spiral_counts=moment.recorded.spiral_counts)
        self._last = moments
        return Measured(moments, tuple(results))
