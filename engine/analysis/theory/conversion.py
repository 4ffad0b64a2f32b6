"""The same physics in another model: equal rates, diffusion constant, box and number of places."""

import math
from dataclasses import replace

from engine.analysis.theory.advice import least_fineness_for_noise
from engine.models.scheme.oscillations import pattern_rate
from engine.scenario import Scenario, keys
from engine.scenario.entries import Change, Drag, Entry, Values
from engine.scenario.formulas import times
from engine.scenario.named import RANDOM
from engine.scenario.named_files import file_of, files_needed
from engine.scenario.rates import rough_mobility
from engine.scenario.sections import MOVES, Space, ring
from engine.scenario.settings import per_species_keys

MODEL_NAMES = {
    "lattice": "Individuals",
    "metapopulation": "Patches",
    "spde": "Noisy densities",
    "drde": "Smooth densities",
    "cgle": "Wave amplitude",
}

_FIELD_MOBILITY = 0.75
_PATCH_MOBILITY = 0.2
"""These two are the δ/rate that a coarser grid of fields or patches aims for. They still resolve the fronts."""
_ROOMY_PATCH = 16
_ROUND_WIDTH = 16
"""A width that is chosen freely is a multiple of this. Fourier transforms of a prime width would be slow."""
_MOST_SITES = 2**22
_MOST_LATTICE_MOBILITY = 100


def converted(scenario: Scenario, kind: str) -> Scenario:
    """Cells are merged into patches or split into sites, so that the noise stays as strong as it was."""
    kind, space = keys()["model.kind"].parse(kind), scenario.space
    if kind == scenario.model.kind:
        return scenario
    places = _places(scenario)
    is_fixed = any(key == "start.path" or file_of(scenario, key).is_array for key in files_needed(scenario))
    is_fixed = is_fixed or RANDOM in scenario.maps.values()  # on another grid it would be another landscape
    stretch = 1.0 if is_fixed or space.width == 1 else _stretch(scenario, kind, places)
    shape = [side if side == 1 else min(max(2, round(side * stretch)), 10**7) for side in space.shape]
    stretch, cells = shape[-1] / space.width, math.prod(shape)
    factor = 1 if scenario.mobility.unit == "box" else stretch**2
    exchange, hopping = scenario.mobility.exchange, scenario.mobility.hopping
    changes = {
        "model.kind": kind,
        "model.individuals": max(places, cells) if kind == "spde" and cells > 1000 * places else places,
        "space.shape": shape,
        "mobility.exchange": times(exchange, factor),
        "mobility.hopping": None if hopping is None else times(hopping, factor),
        "start.radius": scenario.start.radius and min(max(0.5, scenario.start.radius * stretch), 1e7),
        "script": [_rescaled(entry, scenario, stretch) for entry in scenario.script],
    }
    if kind == "metapopulation":
        changes["model.capacity"] = min(max(1, round(places / cells)), 10**6)
    return scenario.changed(changes)


def _places(scenario: Scenario) -> float:
    """How many individuals the whole box can hold."""
    if scenario.model.kind == "lattice":
        return scenario.space.cells
    if scenario.model.kind == "metapopulation":
        return scenario.space.cells * scenario.model.capacity
    return scenario.model.individuals


def with_web(scenario: Scenario, web: tuple[tuple[float, ...], ...]) -> dict[str, object]:
    """The changes that give a scenario another web. If that has more species, the new ones copy the last one."""
    count = len(web)
    changes: dict[str, object] = {"species.count": count, "species.web": None if web == ring(count) else web}
    if count != scenario.species.count:
        for name in per_species_keys():
            values = scenario.value(name)
            changes[name] = (*values, *[values[-1]] * count)[:count] if values else values
        names, colours, shares = scenario.species.names, scenario.species.colours, scenario.start.shares
        if names:
            names = (*names, *(f"species {each + 1}" for each in range(len(names), count)))[:count]
        changes["species.names"] = names
        changes["species.colours"] = colours[:count] if colours and len(colours) >= count else None
        changes["start.shares"] = sum(shares) / count if shares else shares
    return changes


def _rescaled(entry: Entry, scenario: Scenario, stretch: float) -> Entry:
    """The entry with the same diffusion constants, on a grid whose sides are `stretch` times as long."""

    def scaled(values: Values) -> Values:
        moves = [name for name, value in values if name in MOVES and value is not None]
        factor = stretch**2 if moves and scenario.at(entry.at).mobility.unit != "box" else 1
        return tuple((name, times(value, factor) if name in moves else value) for name, value in values)

    if isinstance(entry, Drag):
        return replace(entry, steps=tuple(map(scaled, entry.steps)))
    return replace(entry, values=scaled(entry.values)) if isinstance(entry, Change) else entry


def _stretch(scenario: Scenario, kind: str, places: float) -> float:
    """How many times as many cells each side gets."""
    space = scenario.space
    root = 1 / sum(side > 1 for side in space.shape)
    mobility = max(rough_mobility(scenario, "bond")) / pattern_rate(scenario)
    if kind == "lattice":
        converged = math.sqrt(_MOST_LATTICE_MOBILITY / mobility) if mobility else math.inf
        affordable = max(1, min((_MOST_SITES / space.cells) ** root, converged))
        return min((places / space.cells) ** root, affordable)
    if kind == "metapopulation" and places < _ROOMY_PATCH * space.cells:
        return 1 / max(1, round(math.sqrt(mobility / _PATCH_MOBILITY)))
    if scenario.model.kind == "lattice":
        stretch = 1 / max(1, round(math.sqrt(mobility / _FIELD_MOBILITY)))
        return _fine_enough_for_noise(stretch, space, mobility) if kind == "spde" and stretch < 1 else stretch
    return 1


def _fine_enough_for_noise(stretch: float, lattice: Space, mobility: float) -> float:
    """`stretch`, or a larger one if the SPDE would warn of its grid. `mobility` is the lattice's δ/rate."""
    in_a_front = mobility ** (len(lattice.shape) / 2)
    least_width = lattice.width * math.sqrt(least_fineness_for_noise(in_a_front) / mobility)
    if round(lattice.width * stretch) >= least_width:
        return stretch
    return min(1, _ROUND_WIDTH * math.ceil(least_width / _ROUND_WIDTH) / lattice.width)
