"""The scenarios from which a run starts anew."""

from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.run.moments import Moment
from engine.run.player import Player
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.entries import Change, Drag, walls_at_once
from engine.scenario.movie import Movie
from engine.scenario.named import is_named
from engine.scenario.numbers import format_number
from engine.scenario.scenario import unscripted
from engine.scenario.sections import MOVES, HistoryNotes
from engine.scenario.unchecked import with_tables, with_true_title


def restarted(player: Player) -> Scenario:
    """The run from its start, with its planned script. Values and walls changed by hand start as they are now."""
    by_hand = [entry for entry in player.script if entry.live and entry.affects_result]
    names = {
        name
        for entry in by_hand
        if isinstance(entry, Change | Drag) and entry.at <= player.time
        for name in entry.names
    }
    first = unscripted(player.history())
    planned = [entry for entry in player.script if entry not in by_hand]
    script = [*walls_at_once(by_hand, player.time), *planned]
    if "mobility.unit" in names:
        names |= set(MOVES)
    try:
        changes = {name: player.scenario.value(name) for name in names if not is_named(name)} | {"script": script}
        # Only as a whole table may the parameters gain one that no formula uses yet.
        set_by_hand = {name.partition(".")[2]: player.scenario.value(name) for name in sorted(filter(is_named, names))}
        changes["parameters"] = {**first.parameters, **set_by_hand}
        return with_true_title(first.changed(changes), first)
    except InputError:  # the script cannot start from those values
        return first.changed({"script": script})


def with_the_same_script(history: Scenario) -> Scenario:
    """The run from its start, with all that was done by hand as a part of its plan. So a later restart keeps it."""
    return unscripted(history).changed({"script": [replace(entry, live=False) for entry in history.script]})


def about_what_a_restart_drops(players: Sequence[Player]) -> str:
    """A notice, if values that were set by hand would be lost. Otherwise it is empty."""
    by_hand = [
        (entry, player.time)
        for player in players
        for entry in player.script
        if isinstance(entry, Change | Drag) and entry.live and entry.affects_result
    ]
    if later := [entry.at for entry, now in by_hand if entry.at > now]:
        return f"The run has started again without the values that you set from t = {format_number(min(later))} on."
    if any(isinstance(entry, Change) and entry.until is not None for entry, _ in by_hand):
        return "The run has started again without your ramps, from the values that they had reached."
    return ""


def present_scenarios(moments: Sequence[Moment]) -> list[Scenario]:
    """The values that hold now. Their script holds nothing but the walls that were painted."""
    return [
        with_tables(each.snapshot.scenario, movie=each.history.movie).changed(
            {"script": walls_at_once(each.history.script, each.snapshot.time)}
        )
        for each in moments
    ]


def beginnings(history: Comparison) -> list[Scenario]:
    """The scenarios without their scripts and movie settings.

    The version of RPS Lab stays, since it decides how a picture of walls is read.
    """
    return [
        with_tables(each, script=(), history=HistoryNotes(version=each.history.version), movie=Movie())
        for each in history.scenarios
    ]
