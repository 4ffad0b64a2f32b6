"""The table of models, and the rule by which `auto` chooses a method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.models import starts
from engine.models.base import Stepper
from engine.models.fields.stepper import FieldStepper
from engine.models.lattice.exact import ExactLattice
from engine.models.lattice.fast import FastLattice
from engine.models.metapopulation.exact import ExactMetapopulation
from engine.models.metapopulation.fast import FastMetapopulation
from engine.scenario import Scenario


@dataclass(frozen=True)
class Model:
    start: Callable[[Scenario], np.ndarray]
    stepper: Callable[[Scenario], type[Stepper]]


def _lattice(scenario: Scenario) -> type[Stepper]:
    return FastLattice if _wants_fast(scenario, True) else ExactLattice


def _metapopulation(scenario: Scenario) -> type[Stepper]:
    return FastMetapopulation if _wants_fast(scenario, True) else ExactMetapopulation


def _wants_fast(scenario: Scenario, agrees: bool) -> bool:
    return scenario.model.method == "fast" or (scenario.model.method == "auto" and agrees)


MODELS = {
    "lattice": Model(starts.lattice_start, _lattice),
    "metapopulation": Model(starts.metapopulation_start, _metapopulation),
    "spde": Model(starts.field_start, lambda _: FieldStepper),
    "drde": Model(starts.field_start, lambda _: FieldStepper),
}
