"""Reads the text of the arguments that several commands share."""

import math
from collections.abc import Mapping, Sequence

from engine.analysis.theory.advice import warn_of_unused
from engine.errors import InputError
from engine.scenario import Scenario
from engine.scenario.elements import ElementError
from engine.scenario.idle_keys import load_with_keys, warn_about_a_file
from engine.scenario.keys import number_from
from engine.scenario.sections import MAX_TIME
from engine.scenario.unchecked import with_true_title


def changes_from(settings: list[str] | None) -> dict[str, str]:
    changes = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in rates.selection=0.5.")
        value = value.strip()
        in_quotes = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        changes[name] = value[1:-1] if in_quotes else value
    return changes


def with_settings(scenario: Scenario, changes: Mapping[str, str]) -> Scenario:
    try:
        return scenario.changed(changes)
    except ElementError as error:
        raise InputError(f"--set {error}") from error


class GivenScenario:
    """A preset or a file, with the changes that the flags make to it."""

    def __init__(self, source: str, settings: list[str] | None, seed: str | None = None) -> None:
        self._loaded, self._keys_in_file = load_with_keys(source)
        self._changes = changes_from(settings)
        changed = with_settings(self._loaded, self._changes | ({} if seed is None else {"seed": seed}))
        self.scenario = with_true_title(changed, self._loaded)  # a title such as "ζ = 0.6" follows --set

    def warn_of_unused(self, scenarios: Sequence[Scenario], until: float) -> None:
        """Warn of keys without effect. `scenarios` are all that will be run, as in a sweep."""
        warn_about_a_file([self._loaded, *scenarios], self._keys_in_file)
        warn_of_unused(scenarios, self._changes, until)


def scenario_to_use(source: str, settings: list[str] | None, seed: str | None, until: float | None) -> Scenario:
    """The scenario that the flags ask for. Warns of each key that has no effect, or that the script overrides."""
    given = GivenScenario(source, settings, seed)
    given.warn_of_unused([given.scenario], end_of(given.scenario, until))
    return given.scenario


def end_of(scenario: Scenario, until: float | None) -> float:
    """The time to which the scenario will be run; infinite if that is not known.

    Without --until, it is the end of the scenario's movie, or else the time that a saved run had reached.
    """
    return next(each for each in (until, scenario.movie.until, scenario.history.time, math.inf) if each is not None)


def time_from(flag: str, text: str | None, low: float = 0) -> float | None:
    return None if text is None else number_from(flag, text, low, MAX_TIME)
