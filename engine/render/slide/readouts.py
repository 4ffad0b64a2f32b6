"""The lines of text on a slide or a strip that say, in words, which parameters change.

The character `\\xa0` in these lines is a space at which a line may not break.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from engine.render.field.look import WINDOW_PALETTE, palette_for
from engine.scenario import Scenario, keys
from engine.scenario.comparison import LETTERS
from engine.scenario.course import in_force
from engine.scenario.entries import Change, Drag
from engine.scenario.formulas import Formula, Rate
from engine.scenario.keys import Number
from engine.scenario.named import is_named
from engine.scenario.numbers import format_number, in_print
from engine.scenario.rates import RATE_KEYS, REACTION_KEYS, holds_formula
from engine.scenario.reactions import reactions_in_words
from engine.scenario.sections import MOBILITY_SYMBOLS, MOVES, ForEach
from engine.scenario.settings import affects_result
from engine.scenario.writing_out import all_reactions, is_written_out, only_writes_out

_OF_THE_COMPUTATION = "model.method", "model.refine", "mobility.unit"
"""These say how the run is computed or written down, and mean nothing to an audience."""
_MOST_NAMED = 3
"""If more arrows or species than this differ, one phrase stands for them all."""
_SWAPS = {"all": "all swap places", "neutral": "only neutral pairs swap places"}


def concerns_the_audience(name: str) -> bool:
    return affects_result(name) and name not in _OF_THE_COMPUTATION


class Readouts:
    """A parameter that a script changes between `start` and `end` is shown from the first frame.

    In a live movie, which has no `end`, any other parameter is shown from the moment when it first changes. Of the
    web, only the arrows that differ from those at the start are mentioned.
    """

    def __init__(
        self, histories: Sequence[Scenario], start: float, end: float | None, palette: str = WINDOW_PALETTE
    ) -> None:
        # A dict serves as an ordered set.
        self._names = {
            name: None
            for history in histories
            for entry in history.script
            if isinstance(entry, Change | Drag) and entry.end > start and (end is None or entry.at <= end)
            if not only_writes_out(history, entry)
            for name in entry.names
            if concerns_the_audience(name)
        }
        self._histories, self._start, self._palette = histories, start, palette
        self._last: Sequence[Scenario] = ()
        self._is_live = end is None

    def of(self, scenarios: Sequence[Scenario]) -> list[str]:
        """The lines for a frame in which these scenarios are in force."""
        if self._is_live:
            for before, now in zip(self._last, scenarios, strict=False):
                if before is not now:
                    self._names |= dict.fromkeys(_noticeable_differences(before, now))
        self._last = scenarios
        lines = [self._readout(name, scenarios) for name in self._names if name != "species.web"]
        # Writing out puts the web back to the usual ring, which then weights nothing.
        has_a_web = not any(map(is_written_out, scenarios))
        return lines + self._web_lines(scenarios) if has_a_web and "species.web" in self._names else lines

    @cached_property
    def _first_webs(self) -> list[tuple[ForEach, ...]]:
        return [history.at(self._start).species.weights for history in self._histories]

    def _web_lines(self, scenarios: Sequence[Scenario]) -> list[str]:
        """A sentence that does not hold for all runs begins with the letters of those for which it does."""
        letters_of: dict[str, list[str]] = {}
        for letter, first, scenario in zip(LETTERS, self._first_webs, scenarios, strict=False):
            for sentence in _web_changes(first, scenario.species.weights, self._species_names(scenario)):
                letters_of.setdefault(sentence, []).append(letter)
        return [
            sentence if len(letters) >= len(scenarios) else f"{', '.join(letters)}: {sentence}"
            for sentence, letters in letters_of.items()
        ]

    def _readout(self, name: str, scenarios: Sequence[Scenario]) -> str:
        """A parameter's label and value. If the runs differ in the value, each is given after its run's letter."""
        key = keys()[name]
        values = [_value(name, each, self._species_names(each)) for each in scenarios]
        if len(set(values)) > 1 and all(re.fullmatch(r"[\d.]+", value) for value in values):
            decimals = max(len(value.partition(".")[2]) for value in values)  # the same for all, as in a table
            numbers = (in_force(each, name) for each in scenarios)
            values = [f"{each[0] if isinstance(each, tuple) else each:.{decimals}f}" for each in numbers]
        symbols = [MOBILITY_SYMBOLS[each.mobility.unit] if name in MOVES else key.symbol for each in scenarios]
        if len(set(symbols)) > 1:  # the runs give their mobilities in different units
            values = [f"{symbol}\xa0=\xa0{value}" for symbol, value in zip(symbols, values, strict=True)]
        label = "mobility" if name == "mobility.exchange" else key.label.lower()
        if is_named(name):  # its own name says enough
            label = key.symbol
        elif len(set(symbols)) == 1:
            label = f"{label} {symbols[0]}".strip()
        if len(set(values)) > 1:
            listed = "; ".join(f"{letter}\xa0{value}" for letter, value in zip(LETTERS, values, strict=False))
            return f"{label}: {listed}" if isinstance(key, Number) else listed
        if not isinstance(key, Number):
            return values[0]
        is_one_number = values[0].removeprefix("-")[0].isdigit()  # rather than a phrase such as "from 1 to 2"
        return f"{label} = {values[0]}" if is_one_number else f"{label}: {values[0]}"

    def _species_names(self, scenario: Scenario) -> tuple[str, ...]:
        return palette_for(scenario, self._palette).names


def _noticeable_differences(before: Scenario, now: Scenario) -> list[str]:
    names = [name for name in before.differences(now) if concerns_the_audience(name)]
    if "reaction" in names and all_reactions(before) == all_reactions(now):
        return [name for name in names if name not in REACTION_KEYS]
    return names


def _value(name: str, scenario: Scenario, species: Sequence[str]) -> str:
    """A number; or for a key that is no number, a phrase that needs no label."""
    key, value = keys()[name], in_force(scenario, name)
    if name == "space.neighbourhood":
        dimensions = sum(side > 1 for side in scenario.space.shape)
        return f"{3**dimensions - 1 if value == 'moore' else 2 * dimensions} neighbours"
    if name == "mobility.swaps":
        return _SWAPS[value]
    if name in RATE_KEYS and is_written_out(scenario):
        return "in the written reactions"
    if name == "reaction" and not value:
        return "no written reactions"
    if name == "reaction":
        return f"{len(value)} reactions" if len(value) > _MOST_NAMED else f"reactions: {reactions_in_words(value)}"
    if not isinstance(key, Number):
        return f"{key.label.lower()}: {key.text(value)}"
    if value is None:  # a parameter that the script brings in later
        return "none"
    if not isinstance(value, tuple):
        return _rate(value)
    # There is a value for each species. Name only those species that depart from the most common value.
    usual, count = Counter(value).most_common(1)[0]
    if count == len(value):
        return _rate(usual)
    named = [(name, own) for name, own in zip(species, value, strict=True) if own != usual or count == 1]
    if len(named) > _MOST_NAMED and holds_formula(value):
        return "by formulas"
    if len(named) > _MOST_NAMED:
        return f"from {in_print(min(value), 3)} to {in_print(max(value), 3)}"
    if count > 1:
        named.append(("others", usual))
    return ", ".join(f"{name}\xa0{_rate(own)}" for name, own in named)


def _rate(rate: Rate) -> str:
    return rate.text if isinstance(rate, Formula) else in_print(rate, 3)


def _web_changes(first: Sequence[ForEach], now: Sequence[ForEach], species: Sequence[str]) -> list[str]:
    sentences = []
    for attacker, old_row, new_row in zip(species, first, now, strict=True):
        for prey, old, new in zip(species, old_row, new_row, strict=True):
            victim = "its own kind" if prey == attacker else prey
            if old and not new:
                sentences.append(f"{attacker} no longer beats {victim}")
            elif new and not old:
                sentences.append(f"{attacker} now beats {victim}")
            elif new == old:
                continue
            elif isinstance(new, Formula) or isinstance(old, Formula):
                sentences.append(f"{attacker} beats {victim} with the weight {_rate(new)}")
            else:
                sentences.append(f"{attacker} beats {victim} {format_number(new / old, 3)} times as fast")
    return sentences if len(sentences) <= _MOST_NAMED else [f"{len(sentences)} arrows of the web have changed"]
