"""The values of those parameters that change during a movie, in words."""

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
    """Those that the scripts change within the stretch stand from the first frame; others, once they have changed."""

    def __init__(self, histories: Sequence[Scenario], start: float, end: float | None) -> None:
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
        for before, now in zip(self._last, scenarios if self._is_live else (), strict=False):
            if before is not now:
                self._names |= dict.fromkeys(filter(affects_result, before.differences(now)))
        self._last = scenarios
        lines = [_line(name, scenarios) for name in self._names if name != "mobility.unit"]
        return ["     ".join(lines[first::_MOST_LINES]) for first in range(min(len(lines), _MOST_LINES))]


def _line(name: str, scenarios: Sequence[Scenario]) -> str:
    key, values = keys()[name], [_value(name, each) for each in scenarios]
    label = "mobility" if name == "mobility.exchange" else key.label.lower()
    if len(set(values)) == 1:
        return f"{label} {values[0]}"
    return f"{label}  " + "   ".join(f"{letter}: {value}" for letter, value in zip(LETTERS, values, strict=False))


def _value(name: str, scenario: Scenario) -> str:
    key, value = keys()[name], in_force(scenario, name)
    symbol = MOBILITY_SYMBOLS[scenario.mobility.unit] if name in MOVES else key.symbol
    if isinstance(key, Web) or not isinstance(key, Number) or key.whole:
        return f"{symbol} = {key.text(value)}".lstrip()
    parts = value if isinstance(value, tuple) else (value,)
    return (
        f"{symbol} = {'; '.join(in_print(part, 3) for part in (parts if len(set(parts)) > 1 else parts[:1]))}".lstrip()
    )
