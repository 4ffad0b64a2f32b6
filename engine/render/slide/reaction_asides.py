"""The asides that show a run's own reactions, and its rate equations."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

from engine.render.drawing.attacks import web_matters
from engine.render.drawing.reaction_list import Block, equations_block, reactions_block
from engine.render.drawing.shapes import Shape, Text
from engine.render.field.look import palette_for
from engine.render.slide.asides import HEADING_HEIGHT, Aside
from engine.render.slide.layout import TextSizes
from engine.render.slide.packing import Extent
from engine.render.text.placing import width_of
from engine.scenario import Scenario
from engine.scenario.rates import holds_formula
from engine.scenario.writing_out import all_reactions

_MOST_REACTIONS, _MOST_IN_A_COLUMN = 16, 8
_MOST_TERMS = 24
_LEAST_LINE = 22
"""The width of a line of the equations, as a multiple of the size of the text."""
_MOST_GROWTH = 1.4
"""In a large box, the text grows by up to this factor."""


def need_a_list(histories: Sequence[Scenario]) -> bool:
    """Whether the slide must list the reactions, because a diagram of who beats whom would be incomplete or empty."""
    return any(map(_goes_beyond_a_web, histories)) or not any(map(_may_have_attacks, histories))


def _may_have_attacks(history: Scenario) -> bool:
    changed = {name for entry in history.script for name, _ in entry.settings}
    return web_matters(history) or not changed.isdisjoint({"rates.selection", "rates.replacement"})


def _goes_beyond_a_web(history: Scenario) -> bool:
    """Whether the run ever has reactions of its own, or a formula in its web."""
    settings = [setting for entry in history.script for setting in entry.settings]
    lists = [history.reactions, *(value for name, value in settings if name == "reaction")]
    webs = [history.species.web, *(value for name, value in settings if name == "species.web")]
    return any(lists) or any(map(holds_formula, webs))


class _OfTheList(Aside):
    """An aside that is drawn from the list of reactions. In a comparison, it shows that of the first run."""

    subject: str

    @abstractmethod
    def _block(self, scenario: Scenario, corner: tuple[float, float], size: float, width: float) -> Block: ...

    @abstractmethod
    def _contents(self, scenario: Scenario) -> object:
        """What the block shows, apart from the species' names and colours."""

    @cached_property
    def _later(self) -> list[Scenario]:
        """The first run at the times at which it may need more room: with its longest list, and at the end."""
        history, end = self._context.histories[0], self._context.survey.end or 0
        lists = [
            (len(value), entry.at)
            for entry in history.script
            for name, value in entry.settings
            if name == "reaction" and entry.at <= end
        ]
        times = [max(lists)[1], end] if lists else [end]
        return [history.at(time) for time in times] if history.script else []

    def least_extent(self, scenarios: Sequence[Scenario], sizes: TextSizes) -> Extent:
        blocks = [
            self._block(each, (0, 0), sizes.small, _LEAST_LINE * sizes.small) for each in (scenarios[0], *self._later)
        ]
        widths, heights = zip(*(each.extent for each in blocks), strict=True)
        heading = width_of(self._heading(is_shared=len(scenarios) == 1), sizes.small)
        return max(*widths, heading), max(heights) + HEADING_HEIGHT * sizes.small

    def follow(self, time: float, scenarios: Sequence[Scenario]) -> object:
        self._scenario = scenarios[0]
        contents = self._contents(self._scenario)
        self._is_shared = all(self._contents(each) == contents for each in scenarios[1:])
        return contents, self._scenario.species, self._is_shared

    def steady(self) -> list[Shape]:
        left, top, right, bottom = self._box
        corner = left, top + HEADING_HEIGHT * self._size
        size = _MOST_GROWTH * self._size
        while True:
            block = self._block(self._scenario, corner, size, right - left)
            if size < 1 or (block.extent[0] <= right - left and block.extent[1] <= bottom - corner[1]):
                break
            size = max(0.93 * size, self._size) if size > self._size else 0.93 * size
        heading = Text(left, top, self._heading(self._is_shared), self._size, self._context.ground.ink, (0, 0))
        return [heading, *block.shapes]

    def _heading(self, is_shared: bool) -> str:
        return self.subject if is_shared else f"{self.subject} in A"


class Reactions(_OfTheList):
    subject = "the reactions and their rates"

    def _block(self, scenario: Scenario, corner: tuple[float, float], size: float, width: float) -> Block:
        count = min(len(all_reactions(scenario)), _MOST_REACTIONS)
        rows = count if count <= _MOST_IN_A_COLUMN else math.ceil(count / 2)
        palette = palette_for(scenario, self._context.palette)
        # The slide has a readout for each parameter that changes.
        changing = {name for entry in self._context.histories[0].script for name, _ in entry.settings}
        steady = {name: value for name, value in scenario.parameters.items() if f"parameters.{name}" not in changing}
        return reactions_block(scenario, palette, corner, size, self._context.ground, _MOST_REACTIONS, rows, steady)

    def _contents(self, scenario: Scenario) -> object:
        return all_reactions(scenario), dict(scenario.parameters)


class Equations(_OfTheList):
    subject = "the rate equations"

    def _block(self, scenario: Scenario, corner: tuple[float, float], size: float, width: float) -> Block:
        palette = palette_for(scenario, self._context.palette)
        return equations_block(scenario, palette, corner, size, self._context.ground, width, _MOST_TERMS)

    def _contents(self, scenario: Scenario) -> object:
        return all_reactions(scenario)
