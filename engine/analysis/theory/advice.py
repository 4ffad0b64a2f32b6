"""Warnings about scenarios that will run, but perhaps not as their author expects."""

import math
from collections.abc import Iterable, Sequence

from engine.models.scheme.conditions import Conditions
from engine.models.scheme.equilibrium import rate_equations
from engine.models.scheme.oscillations import pattern_rate
from engine.models.versions import KERNEL_VERSIONS
from engine.scenario import Scenario
from engine.scenario.course import stretches
from engine.scenario.elements import keys_named
from engine.scenario.entries import entry_name
from engine.scenario.idle_keys import warn_of_idle_keys, warn_of_overridden_keys
from engine.scenario.numbers import format_number
from engine.scenario.rates import FORMULA_KEYS, plain_rates, rough_mobility, rough_size, varies
from engine.version import __version__

# docs/validation.md has the measurements behind these numbers. δ is the mobility per bond, and r the pattern's rate.
_COARSEST = 0.11
"""The least δ/r at which a grid resolves the fronts."""
_COARSEST_NOISY = 0.35
"""The same for the SPDE's correlation length."""
_FINE_NOISY, _NOISE_BIAS, _BOUND = 1.77, 0.072, 0.02
"""With n individuals in a front's width each way, the SPDE's empty share falls short by 0.072 ln(1.77 r/δ) / n."""
_FINEST = 1e4


def advise(scenario: Scenario, beginning: Scenario | None = None) -> list[str]:
    """The warnings for the scenario's first values, and for the values that its script leads to.

    If `scenario` has the values of a run that is under way, its start is judged by those of its `beginning`.
    """
    about_the_start = _about_the_start(beginning or scenario)
    warnings = dict.fromkeys([*replay_warning(scenario), *_about_values(scenario), *about_the_start])
    seen = {warning.partition(":")[0] for warning in warnings}
    for _, index, course in stretches(scenario, scenario.script):
        for warning in _about_values(course.most_expensive()):
            topic = warning.partition(":")[0]
            if topic not in seen:
                seen.add(topic)
                warnings[f"After {entry_name(index, scenario.script[index])}: {warning}"] = None
    return list(warnings)


def replay_warning(scenario: Scenario) -> list[str]:
    notes, kind = scenario.history, scenario.model.kind
    if notes.kernel in (None, KERNEL_VERSIONS[kind]):
        return []
    return [
        f"This history was made by RPS Lab {(notes.version or 'of another version')[:40]}, whose {kind} model steps "
        f"differently from this one's ({__version__}). The replay follows the same script, but not bit for bit."
    ]


def warn_of_unused(
    scenarios: Sequence[Scenario], changed: Iterable[str], until: float = math.inf, start: float = 0
) -> None:
    """Warn of `changed` keys that have no effect in any scenario, or that a script overrides before `until`."""
    names = keys_named(changed)
    warn_of_idle_keys(scenarios, names, _is_exact)
    warn_of_overridden_keys(scenarios, names, start, until)


def _is_exact(scenario: Scenario) -> bool:
    from engine.models.table import stepper_for  # loads numba

    return stepper_for(Conditions.constant(scenario)).method == "exact"


def least_fineness_for_noise(in_a_front: float) -> float:
    """The least δ/r at which the SPDE's grid gets no warning, with this many individuals in a front."""
    return max(_COARSEST_NOISY, _least_fineness_for_empty_share(in_a_front))


def _least_fineness_for_empty_share(in_a_front: float) -> float:
    return _FINE_NOISY * math.exp(-_BOUND * in_a_front / _NOISE_BIAS)


def _about_noise(scenario: Scenario, fineness: float) -> list[str]:
    """`fineness` is δ/r."""
    space = scenario.space
    in_a_front = scenario.model.individuals / space.cells * fineness ** (len(space.shape) / 2)
    advice = "Use more cells at the same D, or state the grid with your results."
    if fineness < _least_fineness_for_empty_share(in_a_front):
        return [
            "The grid is too coarse for noise this strong: it cuts off short waves, so the empty share reads "
            f"more than 2 % low, and other measurements shift too. {advice}"
        ]
    if fineness < _COARSEST_NOISY:
        return [f"The grid is too coarse for the SPDE's correlation length, which reads more than 2 % high. {advice}"]
    return []


def _about_values(scenario: Scenario) -> list[str]:
    model, space = scenario.model, scenario.space
    factor = max(rough_size(scenario, each) for each in scenario.mobility.species)
    mobility, rate = max(rough_mobility(scenario, "bond")) * factor, pattern_rate(scenario)
    warnings = []
    if model.kind in ("spde", "drde", "cgle") and space.cells > 1 and scenario.fastest_rate > 0:
        if mobility == 0:
            warnings.append(
                "Nothing can spread: the mobility is 0, and in this model reactions act only within a cell. "
                "On the lattice they reach the neighbours."
            )
        elif mobility < _COARSEST * rate:
            width = format_number((mobility / rate) ** 0.5, 2)
            least = math.ceil(100 * _COARSEST**0.5) / 100  # rounded up, so that it never reads the same as the width
            warnings.append(
                f"The grid is too coarse for the fronts: √(δ/rate) is {width} cells, and should be at least "
                f"{least}. Use more cells at the same D, or a higher mobility."
            )
        elif model.kind == "spde":
            warnings += _about_noise(scenario, mobility / rate)
        if mobility > _FINEST * scenario.fastest_rate:
            warnings.append(
                "The grid is far finer than the pattern. Steps are so short that rounding spoils the reactions; "
                "use fewer cells at the same D."
            )
    if model.kind == "spde" and model.individuals * max(1, mobility / rate) ** (len(space.shape) / 2) < space.cells:
        warnings.append(
            "A front holds less than one individual, so the SPDE's noise no longer describes the lattice. "
            "Raise the number of individuals, or use the lattice."
        )
    return warnings


def _about_the_start(scenario: Scenario) -> list[str]:
    warnings, rates = [], plain_rates(scenario)
    if scenario.uses("start.shares") and not scenario.start.shares:
        if scenario.has_cyclic_reactions and rates and any(rates.selection) and not any(rates.reproduction):
            warnings.append("Without reproduction the coexistence state is empty space. Choose another start.")
        elif not scenario.has_cyclic_reactions and rate_equations(scenario).coexistence is None:
            what = "These reactions have" if scenario.reactions else "This web has"
            when = " at the mean rates" if any(varies(scenario, key) for key in FORMULA_KEYS) else ""
            warnings.append(
                f"{what} no coexistence state{when}, so a run starts in equal shares. start.shares gives others."
            )
    if scenario.start.path and scenario.start.kind != "file":
        warnings.append('start.path is not used, because start.kind is not "file".')
    return warnings
