"""Finds a rate that is shown over the field again, after an edit has given it another name.

Writing out turns `rates.death` into `reaction[3].rate`, say, and removing a reaction renumbers those after it.
"""

from engine.errors import InputError
from engine.render.field.look import palette_for
from engine.render.field.map_names import formulas_to_show, name_among
from engine.scenario import Scenario
from engine.scenario.elements import target_of
from engine.scenario.rules import Contents
from engine.scenario.webs import WebRule, web_rules
from engine.scenario.writing_out import changes_to_write_out

_REACTION = "reaction["


def name_after_edit(name: str, before: Scenario, after: Scenario, palette: str) -> str:
    """The name for `Look.map` that shows in `after` what `name` showed in `before`. It is empty if that has gone.

    If one rate has become several reactions, it names the first.
    """
    if (before.species.count, _written_rules(before)) == (after.species.count, _written_rules(after)):
        return name
    earlier, offered = formulas_to_show(before, palette), formulas_to_show(after, palette)
    if not (old_name := name_among(earlier, name)):
        return name
    rules = _rules_with_rate(old_name, before, palette)
    heirs = [each for each in offered if rules & _rules_with_rate(each, after, palette)]
    if heirs:
        _, old_formula = earlier[old_name]
        unchanged = [each for each in heirs if offered[each][1] == old_formula]
        return name if old_name in unchanged else (unchanged or heirs)[0]
    was_removed = name.startswith(_REACTION) and len(after.reactions) != len(before.reactions)
    return "" if was_removed else name


def name_in_other_form(name: str, scenario: Scenario, palette: str) -> str:
    """The name of a rate that the scenario does not offer under `name`, because it is written out, or not yet.

    A movie has one name for its whole run, in the middle of which the rates may be written out.
    The result is empty if there is no such rate.
    """
    offered = formulas_to_show(scenario, palette)
    if not offered:
        return ""
    try:
        if name.startswith(_REACTION):
            written = scenario.changed(changes_to_write_out(scenario))
            is_rate = name in formulas_to_show(written, palette)
            rules = _rules_with_rate(name, written, palette) if is_rate else set()
        else:
            rules = _rules_with_rate(name, scenario, palette)
    except InputError:  # a name that is no key, or too many reactions to write out
        return ""
    return next((each for each in offered if rules & _rules_with_rate(each, scenario, palette)), "")


def _written_rules(scenario: Scenario) -> list[tuple[Contents, Contents]]:
    return [(each.before, each.after) for each in scenario.reactions]


def _rules_with_rate(name: str, scenario: Scenario, palette: str) -> set[tuple[str, ...]]:
    """The rules whose rate has this name. They hold the species' names, since removing a species renumbers others."""
    if name.startswith(_REACTION):
        number = int(name.removeprefix(_REACTION).partition("]")[0])
        rules = [_written_rules(scenario)[number - 1]]
    elif name.startswith(("rates.", "species.web")):
        rules = [sides for sides, rule in web_rules(scenario.species.count).items() if _is_set_by(name, rule)]
    else:
        rules = []
    contents = "", *palette_for(scenario, palette).names
    return {tuple(contents[each] for each in (*first, *second)) for first, second in rules}


def _is_set_by(name: str, rule: WebRule) -> bool:
    target = target_of(name)
    if target.key == "species.web":
        return rule.prey is not None and target.place == (rule.actor + 1, rule.prey + 1)
    return target.key == f"rates.{rule.key}" and target.place in ((), (rule.actor + 1,))
