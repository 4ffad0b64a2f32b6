"""The reactions of [rates] and the web, as `[[reaction]]` tables."""

import math
from typing import Any

from engine.errors import ScenarioError
from engine.scenario.entries import Change, Entry, entry_name
from engine.scenario.formulas import times
from engine.scenario.rates import RATE_KEYS, REACTION_KEYS
from engine.scenario.reactions import WrittenReaction, reaction_tables, with_rules_spelt
from engine.scenario.scenario import Scenario
from engine.scenario.settings import Settings
from engine.scenario.webs import web_rules


def write_out(scenario: Scenario) -> Scenario:
    """The same scenario, with each reaction of [rates] and of the web written as a `[[reaction]]` table to edit.

    Args:
        scenario: Its script must not change [rates], the web or the reactions. If it does, pass `scenario.at(time)`.

    Raises:
        ScenarioError: The script changes a rate, the web or a reaction; or there would be too many reactions.

    >>> [each.rule for each in write_out(Scenario()).reactions[:2]]
    ['A + empty -> A + A', 'A + B -> A + empty']
    """
    for index, entry in enumerate(scenario.script):
        for name, _ in entry.settings:
            if name in REACTION_KEYS:
                raise ScenarioError(
                    f"{entry_name(index, entry)} changes {name}, so the reactions are not the same all the time. "
                    "Write out those of one moment, or remove the entry."
                )
    return scenario.changed(changes_to_write_out(scenario))


def changes_to_write_out(scenario: Scenario) -> dict[str, Any]:
    """For `Scenario.changed`. All the keys are live, so a running model can be written out too."""
    changes: dict[str, Any] = dict.fromkeys(RATE_KEYS, 0.0)
    changes["reaction"] = reaction_tables(all_reactions(scenario))
    swaps = [value for entry in scenario.script for name, value in entry.settings if name == "mobility.swaps"]
    if "neutral" not in (scenario.mobility.swaps, *swaps):  # otherwise the web still says who may swap
        changes["species.web"] = None
    return changes


def is_written_out(scenario: Settings) -> bool:
    """Whether all of its reactions are written ones. The zeros in [rates] then do not mean that nothing happens."""
    return bool(scenario.reactions) and not any(rate for key in RATE_KEYS for rate in scenario.value(key))


def only_writes_out(history: Scenario, entry: Entry) -> bool:
    """Whether an entry of the script puts the reactions in another form, and leaves them as they were."""
    if not (isinstance(entry, Change) and "reaction" in entry.names and set(entry.names) <= set(REACTION_KEYS)):
        return False
    before, after = history.at(math.nextafter(entry.at, 0)), history.at(entry.at)
    return all_reactions(before) == all_reactions(after)


def all_reactions(scenario: Settings) -> tuple[WrittenReaction, ...]:
    """Those of [rates] whose rate is not the number 0, species by species, and then the `[[reaction]]` tables."""
    weights, found = scenario.species.weights, []
    for rule in web_rules(scenario.species.count).values():
        rate = getattr(scenario.rates, rule.key)[rule.actor]
        if rule.prey is not None:
            rate = times(rate, weights[rule.actor][rule.prey])
        if rate != 0:
            found.append(WrittenReaction(rule.before, rule.after, rate))
    return with_rules_spelt([*found, *scenario.reactions], scenario.species)
