"""Names and labels the maps and rates that can be shown over the field."""

from collections.abc import Collection, Sequence

from engine.render.field.look import palette_for
from engine.render.field.rate_samples import varying_axes
from engine.scenario import Scenario, keys
from engine.scenario.elements import target_of
from engine.scenario.formulas import Formula
from engine.scenario.rates import labelled_formulas
from engine.scenario.rules import Rule, spelt
from engine.scenario.sections import MOBILITY_SYMBOLS, MOVES


def formulas_to_show(scenario: Scenario, palette: str) -> dict[str, tuple[str, Formula]]:
    """All that can be shown over the field, by name, each with a label."""
    if not (scenario.maps or scenario.has_formulas):
        return {}
    names = palette_for(scenario, palette).names
    found = {f"maps.{name}": (name, Formula(name)) for name in scenario.maps}
    for name, key, formula in labelled_formulas(scenario):
        if key != "reaction":
            found[name] = _label(scenario, name, names), formula
    for number, reaction in enumerate(scenario.reactions, 1):
        if isinstance(reaction.rate, Formula):
            rule = spelt(Rule(reaction.before, reaction.after), len(names), names).replace("->", "→")
            found[f"reaction[{number}].rate"] = rule, reaction.rate
    return {name: pair for name, pair in found.items() if varying_axes(scenario, pair[1])}


def labels_of_maps(scenarios: Sequence[Scenario], palette: str) -> dict[str, str]:
    """By name, what any of the runs can show over its field."""
    return {name: label for each in scenarios for name, (label, _) in formulas_to_show(each, palette).items()}


def _label(scenario: Scenario, name: str, species: Sequence[str]) -> str:
    target = target_of(name)
    key, concerned = keys()[target.key], [species[number - 1] for number in target.place]
    if target.key == "species.web":
        return "attack of {} on {}".format(*concerned)
    symbol = MOBILITY_SYMBOLS[scenario.mobility.unit] if name in MOVES else key.symbol
    return " of ".join([f"{key.label.lower()} {symbol}".strip(), *concerned])


def name_among(offered: Collection[str], wanted: str) -> str:
    """The offered name that `wanted` stands for, or an empty one.

    A map needs no `maps.` before it. A rate stays on show when the species get formulas of their own, or one for all.
    """
    whole = wanted.partition("[")[0]
    elements = (name for name in offered if name.startswith(f"{wanted}["))
    return next((name for name in (wanted, f"maps.{wanted}", whole, *elements) if name in offered), "")
