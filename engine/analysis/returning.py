"""Which species can come back, where a scenario has reactions of its own.

In an epidemic in which immunity fades, nobody may be susceptible for a while. That is no extinction, since a reaction
among those who are left makes the species again.
"""

import numpy as np

from engine.scenario.course import Course
from engine.scenario.formulas import Formula
from engine.scenario.rates import constant_value
from engine.scenario.rules import Rule
from engine.scenario.scenario import Scenario
from engine.scenario.writing_out import all_reactions


def possible_rules(course: Course[Scenario]) -> frozenset[Rule]:
    """The rules whose rate may be above zero, somewhere and at some time, until the script's next action.

    It is empty for a scenario without [[reaction]]. There a species counts as lost when it is first missing, even if
    mutation brings it back.
    """
    scenario = course.most_expensive()
    if not scenario.reactions:
        return frozenset()
    return _active_rules(scenario, ramped={name.removeprefix("parameters.") for name in course.ramps})


def _active_rules(scenario: Scenario, ramped: set[str]) -> frozenset[Rule]:
    """The rules whose rate is not the constant 0, or depends on one of the `ramped` parameters."""
    return frozenset(
        Rule(each.before, each.after)
        for each in all_reactions(scenario)
        if constant_value(scenario, each.rate) != 0 or (isinstance(each.rate, Formula) and each.rate.names & ramped)
    )


def present_or_returning(is_present: np.ndarray, rules: frozenset[Rule]) -> np.ndarray:
    """`is_present` (..., species), and also the species that some chain of reactions can make from those."""
    # Empty space is content 0. We take it to be present, so that a crowded moment does not pass for an extinction.
    reached = np.concatenate([np.ones_like(is_present[..., :1]), is_present], axis=-1)
    earlier = np.zeros_like(reached)
    while not np.array_equal(reached, earlier):
        earlier = reached.copy()
        for before, after in rules:
            reached[..., list(after)] |= reached[..., list(before)].all(axis=-1, keepdims=True)
    return reached[..., 1:]


def lacks_a_species_for_good(scenario: Scenario, populations: np.ndarray) -> bool:
    """Whether a species is missing that no chain of reactions, mutation included, can make from the others."""
    is_present = populations != 0
    if is_present.all():
        return False
    return not present_or_returning(is_present, _active_rules(scenario, ramped=set())).all()
