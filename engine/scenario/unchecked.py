"""Copies of a scenario whose new values are parsed and valid already, so that nothing is checked again.

`Scenario.changed` is for what a user types. It parses every key and walks the whole script, which is too slow for a
run that makes such a copy for every frame.
"""

from collections.abc import Mapping, Sequence

from engine.scenario.entries import Entry
from engine.scenario.movie import Movie
from engine.scenario.scenario import Scenario
from engine.scenario.sections import HistoryNotes
from engine.scenario.titles import retitled


def with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    """`values` are by dotted key, in the form that `Scenario.value` gives."""
    return scenario._assigned(values)


def with_true_title(changed: Scenario, before: Scenario) -> Scenario:
    """`changed` is a variant of `before`. Unless it has a title of its own, the values in the title follow it."""
    if changed.title != before.title:
        return changed
    return changed._assigned({"title": retitled(before.title, before, changed)})


def with_tables(
    scenario: Scenario,
    *,
    script: Sequence[Entry] | None = None,
    history: HistoryNotes | None = None,
    movie: Movie | None = None,
) -> Scenario:
    """With a whole script, or a whole [history] or [movie] table, in place of its own."""
    given = {"script": None if script is None else tuple(script), "history": history, "movie": movie}
    return scenario._assigned({name: value for name, value in given.items() if value is not None})
