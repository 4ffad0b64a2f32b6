"""What the plots on a slide have in common: a heading, the names of the curves, and axes whose texts stay apart.

The plots are those of the window, but their axes are chosen for the whole movie, so that they do not move.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.render.charts.chart import Chart, Curve
from engine.render.charts.chart_shapes import Plot
from engine.render.charts.compared import RUN_COLOURS
from engine.render.drawing.shapes import Box, Shape, Text
from engine.render.field.look import Colour
from engine.render.slide.asides import Aside
from engine.render.slide.layout import TextSizes
from engine.render.slide.packing import Extent
from engine.render.text.placing import box_of, extent_of, in_rows, moved_clear, width_of
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS

_CURVE_WEIGHT = 0.16
"""The width of curves, as a share of the size of the text."""
_NAME_GAP = 0.7
"""The gap between the names of two curves, as a share of the size of the text."""
_HEADING_ROOM = 1.2
"""A `Plot` leaves this many text sizes at its top for a label, where the slide has its own heading."""
_LONGEST_NUDGE = 0.6
"""A text of the axes that would have to move by more text sizes than this, to clear another, is left out."""

CurveName = tuple[str, Colour]


@dataclass(frozen=True)
class Titles:
    """The words round a plot."""

    heading: str
    """The heading also serves as the label of the y axis."""
    x_label: str = ""
    needed_names: tuple[CurveName, ...] = ()
    """The names of curves that nothing else on the slide explains. They get lines of their own if need be."""
    further_names: tuple[tuple[CurveName, ...], ...] = ()
    """Choices of further names. The first choice that fits beside the heading is shown."""


def run_letters(scenarios: Sequence[Scenario]) -> tuple[CurveName, ...]:
    """In a comparison, a curve is named by its run's letter alone, since the full name is over the field."""
    return tuple(zip(LETTERS[: len(scenarios)], RUN_COLOURS, strict=False))


class Plotted(Aside):
    """An aside that is a plot."""

    _least_size = 11.0, 6.8
    """The smallest width and height under the heading, as multiples of the size of the text."""

    @abstractmethod
    def _titles(self, scenarios: Sequence[Scenario]) -> Titles: ...

    @abstractmethod
    def _chart_of_movie(self) -> Chart:
        """The chart for the whole movie, which fixes the axes."""

    @abstractmethod
    def _current_curves(self) -> tuple[Curve, ...]:
        """The curves to draw in the current frame."""

    def _depends_on(self) -> object:
        """A value that changes whenever `_chart_of_movie` must be made again."""
        return self._context.survey.changes

    def least_extent(self, scenarios: Sequence[Scenario], sizes: TextSizes) -> Extent:
        titles, size = self._titles(scenarios), sizes.small
        width = max(self._least_size[0] * size, width_of(titles.x_label, size) + 2)
        *_, header_height = self._header(titles, (0, 0, width, math.inf), sizes)
        return width, header_height + self._least_size[1] * size

    def place(self, box: Box, sizes: TextSizes) -> None:
        super().place(box, sizes)
        self._made_from: object = None

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._time = time
        self._scenarios = scenarios
        species = [each.species for each in scenarios]
        made_from = self._depends_on(), species
        if made_from != self._made_from:
            self._made_from = made_from
            self._lay_out()
        return self._chart.x, self._chart.y, self._chart.note, species

    def steady(self) -> list[Shape]:
        axes = self._plot.axes()
        if self._chart.note:
            return [self._heading, *(replace(note, wraps=True) for note in axes if isinstance(note, Text))]
        header = [self._heading, *self._curve_names]
        texts = self._without_overlaps([shape for shape in axes if isinstance(shape, Text) and shape.text], header)
        return [*header, *(shape for shape in axes if not isinstance(shape, Text)), *texts]

    def changing(self) -> list[Shape]:
        return self._plot.curves(self._current_curves())

    def _lay_out(self) -> None:
        titles, chart = self._titles(self._scenarios), self._chart_of_movie()
        self._heading, self._curve_names, top = self._header(titles, self._box, self._sizes)
        x, y = replace(chart.x, label=titles.x_label), replace(chart.y, label="")
        self._chart = replace(chart, x=x, y=y, legend=False)
        left, _, right, bottom = self._box
        if chart.has_axes and not chart.note:
            top -= _HEADING_ROOM * self._size
        self._plot = Plot(self._chart, (left, top, right, bottom), self._size, self._context.ground, _CURVE_WEIGHT)

    def _header(self, titles: Titles, box: Box, sizes: TextSizes) -> tuple[Text, list[Text], float]:
        """The heading, the names of the curves in their colours, and the y at which they end."""
        left, top, right, _ = box
        ink = self._context.ground.ink
        heading = Text(left, top, titles.heading, sizes.small, ink, (0, 0), room=right - left, wraps=True)
        _, _, heading_right, bottom = box_of(heading)
        size = max(sizes.least, 0.9 * sizes.small)
        gap = _NAME_GAP * size

        def texts_of(names: Sequence[CurveName]) -> list[Text]:
            return [
                Text(0, 0, name, size, colour, (0, 0), room=right - left, bold=True, wraps=True)
                for name, colour in names
            ]

        def placed(texts: list[Text], corner: tuple[float, float]) -> tuple[list[Text], float]:
            corners, end = in_rows(map(extent_of, texts), corner, right + 1, (gap, 0))
            return [replace(text, x=x, y=y) for text, (x, y) in zip(texts, corners, strict=True)], end

        # Take the first choice of names that fits beside the heading. If none does, the needed names go under it.
        for further in (*titles.further_names, ()):
            texts = texts_of((*titles.needed_names, *further))
            width = sum(extent_of(text)[0] + gap for text in texts)
            if heading_right + gap + width <= right or not texts:
                names, end = placed(texts, (right - width, top + sizes.small - size))
                return heading, names, max(bottom, end)
        return heading, *placed(texts, (left, bottom))

    def _without_overlaps(self, texts: Sequence[Text], earlier: Sequence[Text]) -> list[Text]:
        """The texts at their full size, inside the aside's box, and clear of each other and of the `earlier` ones."""
        placed: list[Text] = []
        for text in texts:
            moved = moved_clear(replace(text, room=math.inf), [*earlier, *placed], self._box)
            if moved and abs(moved.y - text.y) <= _LONGEST_NUDGE * self._size:
                placed.append(moved)
        return placed
