"""What all asides of a slide have in common, and the one that is no plot: the diagram of who beats whom."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from engine.render.drawing.attacks import arrows_of
from engine.render.drawing.rule import least_rule_extent, rule_shapes
from engine.render.drawing.shapes import Box, Ground, Shape, Text
from engine.render.field.look import palette_for
from engine.render.slide.layout import TextSizes
from engine.render.slide.packing import Extent
from engine.render.slide.survey import Survey
from engine.render.text.placing import width_of
from engine.scenario import Scenario

HEADING_HEIGHT = 1.5
"""As a multiple of the size of the text."""


@dataclass(frozen=True)
class AsideContext:
    """What all asides of a slide share. `histories` are the runs with their scripts."""

    histories: tuple[Scenario, ...]
    survey: Survey
    palette: str
    ground: Ground


class Aside(ABC):
    """A slide first asks how much room an aside needs, and calls `place`.

    For each frame it then calls `follow`, then `steady` if its background is out of date, then `changing`.
    """

    def __init__(self, name: str, context: AsideContext) -> None:
        self.name = name
        self._context = context

    def why_empty(self, scenarios: Sequence[Scenario]) -> str:
        """Why the aside has nothing to show, if that is known."""
        return ""

    @abstractmethod
    def least_extent(self, scenarios: Sequence[Scenario], sizes: TextSizes) -> Extent:
        """The smallest box in which it can be read."""

    def place(self, box: Box, sizes: TextSizes) -> None:
        self._box, self._sizes, self._size = box, sizes, sizes.small

    @abstractmethod
    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        """Move to a moment of the movie. The value returned changes whenever the steady shapes must be drawn again."""

    @abstractmethod
    def steady(self) -> list[Shape]:
        """The shapes that stay the same over many frames, such as axes."""

    def changing(self) -> list[Shape]:
        """The shapes that belong to the current frame."""
        return []


class Rule(Aside):
    """The diagram of who beats whom, for the first run."""

    is_named = True
    """Whether the species' names stand in the diagram. If they do not fit, the legend alone names the colours."""

    def least_extent(self, scenarios: Sequence[Scenario], sizes: TextSizes) -> Extent:
        names = palette_for(scenarios[0], self._context.palette).names
        width, height = least_rule_extent(len(names), names if self.is_named else (), sizes.small)
        longest_heading = self._heading(is_shared=len(scenarios) == 1)
        return max(width, width_of(longest_heading, sizes.small)), height + HEADING_HEIGHT * sizes.small

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._scenario = scenarios[0]
        self._is_shared = len({(each.species, arrows_of(each)) for each in scenarios}) == 1
        return self._scenario.species, arrows_of(self._scenario), self._is_shared

    def steady(self) -> list[Shape]:
        left, top, right, bottom = self._box
        ground, palette = self._context.ground, palette_for(self._scenario, self._context.palette)
        box = left, top + HEADING_HEIGHT * self._size, right, bottom
        heading = Text(left, top, self._heading(self._is_shared), self._size, ground.ink, (0, 0))
        return [heading, *rule_shapes(self._scenario, palette, box, self._size, ground, self.is_named)]

    @staticmethod
    def _heading(is_shared: bool) -> str:
        return "who beats whom" if is_shared else "who beats whom in A"
