"""The table of models, and the rule by which `auto` chooses a method."""

from collections.abc import Callable

from engine.models.base import Stepper
from engine.models.fields.amplitude import AmplitudeStepper
from engine.models.fields.stepper import FieldStepper
from engine.models.lattice.exact import ExactLattice, PackedExactLattice
from engine.models.lattice.fast import FastLattice
from engine.models.metapopulation.exact import ExactMetapopulation
from engine.models.metapopulation.fast import FastMetapopulation
from engine.scenario import Scenario

# Where `fast` was measured to agree with `exact`, by tests/test_validation/test_fast_against_exact.py.
_FEWEST_SITES = 40_000
_THINNEST_LATTICE = 32
_SMALLEST_PATCH = 128
_FEWEST_PLACES = 2**20
# At a byte each, more sites than this outgrow the processor's caches.
_MOST_UNPACKED_SITES = 5_000_000


def _lattice(scenario: Scenario) -> type[Stepper]:
    # On small or thin grids chance decides much.
    shape = scenario.space.shape
    agrees = len(shape) > 1 and min(shape) >= _THINNEST_LATTICE and scenario.space.cells >= _FEWEST_SITES
    # A short row that cannot be folded costs as much as 1024 sites, so `exact` can win on sluggish lattices.
    worthwhile = agrees and FastLattice.cost(scenario) < ExactLattice.cost(scenario)
    if _wants_fast(scenario, worthwhile):
        return FastLattice
    return PackedExactLattice if scenario.space.cells > _MOST_UNPACKED_SITES else ExactLattice


def _metapopulation(scenario: Scenario) -> type[Stepper]:
    capacity = scenario.model.capacity
    agrees = capacity >= _SMALLEST_PATCH and capacity * scenario.space.cells > _FEWEST_PLACES
    return FastMetapopulation if _wants_fast(scenario, agrees) else ExactMetapopulation


def _wants_fast(scenario: Scenario, agrees: bool) -> bool:
    return scenario.model.method == "fast" or (scenario.model.method == "auto" and agrees)


MODELS: dict[str, Callable[[Scenario], type[Stepper]]] = {
    "lattice": _lattice,
    "metapopulation": _metapopulation,
    "spde": lambda _: FieldStepper,
    "drde": lambda _: FieldStepper,
    "cgle": lambda _: AmplitudeStepper,
}


def stepper_for(scenario: Scenario) -> type[Stepper]:
    return MODELS[scenario.model.kind](scenario)
