"""Checks that involve several keys: whether a scenario's values go together, and stay within our limits."""

from engine.errors import ScenarioError
from engine.scenario.keys import counted
from engine.scenario.numbers import format_number
from engine.scenario.sections import MAX_BOND_RATE, MAX_CELLS, MAX_RATE, MIN_INDIVIDUALS_PER_CELL
from engine.scenario.settings import Settings, keys, per_species_keys

_OF_SOME_MODELS = "space.neighbourhood", "space.mixing", "mobility.exclusion"
"""A model that does not have one of these refuses it. Ignoring it would give a wrong result."""
_HIGHEST_BOND_RATE = MAX_BOND_RATE * (1 + 1e-9)
"""Allows for rounding, so that the limit itself is accepted in every unit of mobility."""


def check_limits(scenario: Settings) -> None:
    _check_lengths(scenario)
    _check_model(scenario)
    space, unit, factor = scenario.space, scenario.mobility.unit, max(scenario.mobility.species)
    if space.cells > MAX_CELLS:
        raise ScenarioError(
            f"space.shape: {space.cells:,} cells are too many to hold in memory; the limit is {MAX_CELLS:,}."
        )
    for name, bond_rate in zip(("exchange", "hopping"), scenario.mobility_in("bond"), strict=True):
        if bond_rate > _HIGHEST_BOND_RATE:
            raise ScenarioError(
                f"mobility.{name}: that is {format_number(bond_rate, 3)} swaps a bond in each time unit, and the "
                f"limit is {MAX_BOND_RATE}, or {format_number(MAX_BOND_RATE / space.bond_rate_per(unit), 3)} in "
                f'{unit} units on this grid. Is mobility.unit = "{unit}" what you meant?'
            )
        if bond_rate * factor > _HIGHEST_BOND_RATE:
            raise ScenarioError(f"mobility.species: it takes {name} past the limit of {MAX_BOND_RATE} swaps a bond.")
    if scenario.attack_rate > 2 * MAX_RATE:
        raise ScenarioError(f"species.web: with its weights, an attack's rate passes the limit of {2 * MAX_RATE}.")
    if scenario.model.kind == "spde" and scenario.model.individuals < MIN_INDIVIDUALS_PER_CELL * space.cells:
        raise ScenarioError(
            f"model.individuals: the SPDE needs at least {MIN_INDIVIDUALS_PER_CELL} a cell, which is "
            f"{format_number(MIN_INDIVIDUALS_PER_CELL * space.cells)} on this grid. Raise it, or use fewer cells."
        )
    if (total := sum(scenario.start.shares or ())) > 1 + 1e-5 and scenario.mobility.exclusion:
        raise ScenarioError(f"start.shares: they add up to {format_number(total)}, which is more than 1.")


def wrong_length(name: str, items: list[object], count: int) -> ScenarioError:
    if name in per_species_keys():
        what = "one number, or one"
    elif name == "species.web":
        what = "a row and a column"
    else:
        what = "one"
    return ScenarioError(
        f"{name}: expected {what} for each of the {count} species (species.count), not {counted(items)}."
    )


def _check_lengths(scenario: Settings) -> None:
    for name in (*per_species_keys(), "species.names", "species.colours", "species.web"):
        if (value := scenario.value(name)) and len(value) != scenario.species.count:
            raise wrong_length(name, list(value), scenario.species.count)


def _check_model(scenario: Settings) -> None:
    kind = scenario.model.kind
    for name in _OF_SOME_MODELS:
        if scenario.departs_in(name) and not scenario.uses(name):
            raise ScenarioError(
                f"{name}: the {kind} model cannot honour {keys()[name].text(scenario.value(name))}; "
                f"only {' and '.join(keys()[name].only)} can."
            )
    if kind == "cgle":
        refused = scenario.beyond_the_cycle()
        if scenario.space.walls:
            refused.append("space.walls")
        if refused:
            raise ScenarioError(
                f"{refused[0]}: the cgle model holds only for three like species in an open ring. Use the drde."
            )
