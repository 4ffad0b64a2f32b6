"""The DRDE's and the SPDE's right-hand side for any web and any walls, a row of cells at a time.

∂t sᵢ = sᵢ (βᵢ s₀ − lossᵢ + Σⱼ cᵢⱼ sⱼ) + Σⱼ μⱼ sⱼ + Σ_b δ_ib (s_b ∇²sᵢ − sᵢ ∇²s_b)

b runs over all contents, with s₀ the empty share. A wall holds none of them, so nothing flows into it. Between
species δᵢⱼ = xᵢ + xⱼ, unless the two are barred from swapping. So only *links*, the pairs in which one attacks the
other, need terms of their own, and the cost grows with the species plus the links.
"""

from typing import Any

import numpy as np

from engine.compute.jit import inline
from engine.compute.randomness import hashed, subkey
from engine.compute.simd import LANES, Vector, floats, load, maximum, minimum, multiply_add, store
from engine.models.fields.noise import born_and_killed, kick
from engine.models.fields.stage import Stage, averaged, cell_numbers
from engine.models.fields.strips import strip_length
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.reactions import EMPTY, PairRates

_COLUMNS = 6
_BIRTH, _LOSS, _MUTATION, _DEATH, _HOPPING, _EXCHANGE = range(_COLUMNS)
"""A table has a line of these for each species,"""
_GROWTH, _KILLING, _TRADE, _BARRED = range(4)
"""then one of these for each link, from either end,"""
_NOISE, _CEILING = range(2)
"""and a last line with these."""


class WebTerms:
    def __init__(self, conditions: Conditions, noisy: bool) -> None:
        rates, (exchange, hopping) = PairRates.of(conditions), conditions.mobility_in("bond").T
        count, moves = conditions.scenario.species.count, conditions.scenario.space.cells > 1
        halves, hops = exchange[:, None] * conditions.factors / 2, hopping[:, None] * conditions.factors
        others = ~np.eye(count, dtype=bool)
        unlike = rates.swaps[:, 1:, 1:]
        self.crowded = bool(conditions.scenario.mobility.exclusion and ((unlike != hops[..., None]) & others).any())
        """Whether who is in the way matters."""
        mutation, takes = rates.becomes[:, 1:, 1:].max(axis=2), rates.takes[:, 1:, 1:]
        loss = rates.turning_into(slice(None))[:, 1:] + mutation  # the sum over all μⱼ sⱼ gives a species' own back
        of_species = (
            rates.takes[:, 1:, EMPTY],
            loss,
            mutation,
            rates.becomes[:, 1:, EMPTY],
            hops * moves,
            halves * moves,
        )
        killing = rates.kills[:, 1:, 1:].swapaxes(1, 2)
        of_pairs = [rates.encounters()[:, 1:, 1:], killing, takes + takes.swapaxes(1, 2)]
        if moves and self.crowded:
            of_pairs.append((halves[:, :, None] + halves[:, None]) * ((unlike == 0) & others))  # barred swaps
        are_linked = np.any([each.any(axis=0) for each in of_pairs], axis=0)
        # Mutation's noise joins every two species.
        own, other = np.nonzero(are_linked | (others & noisy & mutation.any()))
        self.links = np.concatenate([count + 1 + np.searchsorted(own, np.arange(count + 1)), other])
        """For each species and one more, where its links begin here; then each link's other end."""
        self._rates = np.zeros((len(conditions), len(self.links) + 1, _COLUMNS))
        self._rates[:, :count] = np.stack(of_species, axis=-1)
        for column, values in enumerate(of_pairs):
            self._rates[:, count + 1 : -1, column] = values[:, own, other]

    def table(self, stage: float, noise: np.ndarray, ceiling: float) -> np.ndarray:
        """(rows, line, column), for stages of this length. A link's line is its place in `links`."""
        table = self._rates * stage
        table[:, -1, _NOISE], table[:, -1, _CEILING] = noise, ceiling
        return table.astype(np.float32)


@inline
def _around(stage: Stage, at: int, pitch: int, solid: bool) -> Vector:
    """The sum over the neighbours."""
    read = stage.read
    total = load(read, stage.centre + at - pitch) + load(read, stage.centre + at + pitch)
    total += load(read, stage.before + at) + load(read, stage.after + at)
    return total + (load(read, stage.above + at) + load(read, stage.below + at)) if solid else total


@inline
def _vacancy(read: np.ndarray, at: int, count: int) -> Vector:
    """Never negative: an overfull cell of the SPDE would otherwise diffuse backwards."""
    vacancy = load(read, at + count * LANES)
    for species in range(count):
        vacancy -= load(read, at + species * LANES)
    return maximum(vacancy, 0)


@inline
def _crowd(stage: Stage, cells: int, count: int, terms: np.ndarray, solid: bool) -> Any:
    """Here and summed over the neighbours: the empty share, ρ, and Σ xⱼ sⱼ."""
    read, centre, pitch = stage.read, stage.centre + cells, (count + 1) * LANES
    vacancies = _vacancy(read, centre - pitch, count) + _vacancy(read, centre + pitch, count)
    vacancies += _vacancy(read, stage.before + cells, count) + _vacancy(read, stage.after + cells, count)
    if solid:
        vacancies += _vacancy(read, stage.above + cells, count) + _vacancy(read, stage.below + cells, count)
    total = totals = pace = paces = floats(0)
    for species in range(count):
        own, around = load(read, centre + species * LANES), _around(stage, cells + species * LANES, pitch, solid)
        share = terms[species, _EXCHANGE]
        total, totals, pace, paces = total + own, totals + around, pace + share * own, paces + share * around
    return (_vacancy(read, centre, count), total, pace), (vacancies, totals, paces)


@inline
def _swap_rate(crowd: Any, terms: np.ndarray, species: int) -> Vector:
    """Σ_b δ_ib s_b, as if no swap were barred."""
    return terms[species, _HOPPING] * crowd[0] + terms[species, _EXCHANGE] * crowd[1] + crowd[2]


@inline
def web_stage(stage: Stage, last: bool, terms: np.ndarray, links: np.ndarray, scratch: np.ndarray, flags: Any) -> None:
    """One Euler stage of a row. The plane after the species' is 1 where a cell is open. `scratch` holds all planes."""
    solid, crowded, _, noisy, _ = flags
    read, centre, pitch, ceiling = stage.read, stage.centre, len(scratch), terms[len(terms) - 1, _CEILING]
    count = pitch // LANES - 1
    for column in range(strip_length(stage.width)):
        cells = column * pitch
        is_open = load(read, centre + cells + count * LANES)
        open_around = _around(stage, cells + count * LANES, pitch, solid)
        store(stage.written, stage.result + cells + count * LANES, is_open)
        room, mutants = floats(1), floats(0)
        for species in range(count):
            own = load(read, centre + cells + species * LANES)
            room, mutants = room - own, multiply_add(own, terms[np.uint64(species), _MUTATION], mutants)
        room = maximum(room, -ceiling)
        here = beside = room, room, room
        if crowded:
            here, beside = _crowd(stage, cells, count, terms, solid)
        for species in range(count):
            at, line = cells + species * LANES, np.uint64(species)
            if crowded:
                inflow, outflow = _swap_rate(here, terms, species), _swap_rate(beside, terms, species)
            else:
                inflow, outflow = terms[line, _HOPPING] * is_open, terms[line, _HOPPING] * open_around
            growth = multiply_add(room, terms[line, _BIRTH], -terms[line, _LOSS])
            for link in range(np.uint64(links[line]), np.uint64(links[line + np.uint64(1)])):
                there = cells + links[link] * LANES
                other = load(read, centre + there)
                growth = multiply_add(minimum(other, ceiling) if noisy else other, terms[link, _GROWTH], growth)
                if crowded and terms[link, _BARRED]:
                    inflow -= terms[link, _BARRED] * other
                    outflow -= terms[link, _BARRED] * _around(stage, there, pitch, solid)
            own = load(read, centre + at)
            new = multiply_add(own, growth - outflow, multiply_add(_around(stage, at, pitch, solid), inflow, mutants))
            # The step's length rules out negative values; this guards only against rounding.
            new = maximum(0, own + new)
            if last:
                new = averaged(load(stage.begun, stage.start + at), new, noisy)
            store(stage.written, stage.result + at, new)
        if last and noisy:
            _add_noise(
                stage.written, stage.result + cells, terms, links, scratch, stage.key, cell_numbers(stage, column)
            )


@inline
def _add_noise(
    memory: np.ndarray, at: int, terms: np.ndarray, links: np.ndarray, kept: np.ndarray, key: np.uint64, cells: Vector
) -> None:
    """Each species gets a kick for its births and deaths. Then each link moves some from one end to the other."""
    count, noise, room = len(kept) // LANES - 1, terms[len(terms) - 1, _NOISE], floats(1)
    for species in range(count):
        own = load(memory, at + species * LANES)
        store(kept, species * LANES, own)
        room -= own
    for species in range(count):
        rate = multiply_add(maximum(room, 0), terms[species, _BIRTH], terms[species, _DEATH])
        for link in range(links[species], links[species + 1]):
            rate = multiply_add(load(kept, links[link] * LANES), terms[link, _KILLING], rate)
        bits = hashed(subkey(key, species), cells)
        store(memory, at + species * LANES, born_and_killed(load(kept, species * LANES), noise * rate, bits))
    for species in range(count):
        for link in range(links[species], links[species + 1]):
            other = links[link]
            own_mutation, others_mutation = terms[species, _MUTATION], terms[other, _MUTATION]
            if other > species and terms[link, _TRADE] + own_mutation + others_mutation:
                a, b = load(kept, species * LANES), load(kept, other * LANES)
                variance = noise * ((terms[link, _TRADE] * b + own_mutation) * a + others_mutation * b)
                a, b = load(memory, at + species * LANES), load(memory, at + other * LANES)
                moved = kick(variance, a, b, hashed(subkey(key, link), cells))
                store(memory, at + species * LANES, a + moved)
                store(memory, at + other * LANES, b - moved)
