"""Reads the text of the arguments that several commands share."""

from engine.analysis.advice import warn_of_unused
from engine.errors import InputError
from engine.scenario import Scenario
from engine.scenario.keys import number_from
from engine.scenario.sections import MAX_TIME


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


def scenario_from(source: str, settings: list[str] | None, seed: str | None = None) -> Scenario:
    return Scenario.load(source).changed(changes_from(settings) | ({} if seed is None else {"seed": seed}))


def scenario_to_use(source: str, settings: list[str] | None, seed: str | None = None) -> Scenario:
    """With a warning of each setting that has no effect in it."""
    scenario = scenario_from(source, settings, seed)
    warn_of_unused([scenario], (name for name in changes_from(settings) if name.strip().lower() != "script"))
    return scenario


def time_from(flag: str, text: str | None, low: float = 0) -> float | None:
    return None if text is None else number_from(flag, text, low, MAX_TIME)
