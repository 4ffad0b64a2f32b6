"""The lines of text on a slide that give the values of the parameters which change during the movie."""

from collections.abc import Sequence

from engine.scenario import Scenario, keys
from engine.scenario.comparison import LETTERS
from engine.scenario.course import in_force
from engine.scenario.entries import Change, Drag
from engine.scenario.keys import Number, Web
from engine.scenario.numbers import in_print
from engine.scenario.sections import MOBILITY_SYMBOLS, MOVES
from engine.scenario.settings import affects_result

_MOST_LINES = 3


class Readouts:
    """A parameter that a script changes between `start` and `end` is shown from the first frame.

    In a live movie, which has no `end`, any other parameter is shown from the moment when it first changes.
    """

    def __init__(self, histories: Sequence[Scenario], start: float, end: float | None) -> None:
        # A dict serves as an ordered set.
        self._names = {
            name: None
            for history in histories
            for entry in history.script
            if isinstance(entry, Change | Drag) and entry.end > start and (end is None or entry.at <= end)
            for name in entry.names
            if affects_result(name)
        }
        self._last: Sequence[Scenario] = ()
        self._is_live = end is None

    def of(self, scenarios: Sequence[Scenario]) -> list[str]:
        """The lines for a frame in which these scenarios are in force."""
        if self._is_live:
            for before, now in zip(self._last, scenarios, strict=False):
                if before is not now:
                    self._names |= dict.fromkeys(filter(affects_result, before.differences(now)))
        self._last = scenarios
        readouts = [_readout(name, scenarios) for name in self._names if name != "mobility.unit"]
        # If there are more readouts than lines, several share a line.
        return ["     ".join(readouts[line::_MOST_LINES]) for line in range(min(len(readouts), _MOST_LINES))]


def _readout(name: str, scenarios: Sequence[Scenario]) -> str:
    """A parameter's label and value. If the runs differ in the value, each is given after its run's letter."""
    key = keys()[name]
    values = [_value(name, each) for each in scenarios]
    label = "mobility" if name == "mobility.exchange" else key.label.lower()
    if len(set(values)) == 1:
        return f"{label} {values[0]}"
    return f"{label}  " + "   ".join(f"{letter}: {value}" for letter, value in zip(LETTERS, values, strict=False))


def _value(name: str, scenario: Scenario) -> str:
    key = keys()[name]
    value = in_force(scenario, name)
    symbol = MOBILITY_SYMBOLS[scenario.mobility.unit] if name in MOVES else key.symbol
    if isinstance(key, Web) or not isinstance(key, Number) or key.whole:
        return f"{symbol} = {key.text(value)}".lstrip()
    parts = value if isinstance(value, tuple) else (value,)
    if len(set(parts)) == 1:  # all species have the same value
        parts = parts[:1]
    numbers = "; ".join(in_print(part, 3) for part in parts)
    return f"{symbol} = {numbers}".lstrip()
