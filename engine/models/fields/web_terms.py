"""The right-hand side of the DRDE and the SPDE for any food web and any walls, a row of cells at a time.

    ∂t sᵢ = sᵢ (βᵢ s₀ − lossᵢ + Σⱼ cᵢⱼ sⱼ) + Σⱼ μⱼ sⱼ + Σ_b δ_ib (s_b ∇²sᵢ − sᵢ ∇²s_b)

j runs over the species. b runs over all contents, which also include empty space, whose share is s₀. β is reproduction
and μ mutation. cᵢⱼ is the net gain of i from meeting j, and δ_ib is the rate at which i and b swap places. A wall holds
no content at all, so nothing flows into it.

Between species, δᵢⱼ = xᵢ + xⱼ, where xᵢ is half of i's exchange rate, unless the two are barred from swapping. So only
*links*, the pairs in which one attacks the other, need terms of their own. The cost grows as species plus links.

A row lies in memory as `strips` describes. It has a plane for each species, and a last plane that is 1 in open cells
and 0 in walls. The coefficients are in a table (line, column), with a line for each species, a line for each link as
seen from either end, and a last line for the noise.

A *stage* is one Euler step within a Runge–Kutta step; see `stage`. A *kick* is one step's noise; see `noise`. A *row of
the conditions* is one time slice of a ramp's parameters; without a ramp there is only one. See `scheme.conditions`.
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
"""The columns of a species' line."""
_GROWTH, _KILLING, _REPLACEMENT, _BARRED = range(4)
"""The columns of a link's line: cᵢⱼ, how fast j kills i, how fast either replaces the other, and a barred δᵢⱼ."""
_NOISE, _CEILING = range(2)
"""The columns of the last line: 1/Ω, and the density above which encounters grow no more frequent."""


class WebTerms:
    """Builds the table of coefficients, and the list of links, that `web_stage` reads."""

    def __init__(self, conditions: Conditions, noisy: bool) -> None:
        rates = PairRates.of(conditions)
        exchange, hopping = conditions.mobility_in("bond").T
        count = conditions.scenario.species.count
        moves = conditions.scenario.space.cells > 1
        halves = exchange[:, None] * conditions.factors / 2  # the xᵢ of the equation
        hops = hopping[:, None] * conditions.factors
        others = ~np.eye(count, dtype=bool)
        unlike = rates.swaps[:, 1:, 1:]
        self.crowded = bool(conditions.scenario.mobility.exclusion and ((unlike != hops[..., None]) & others).any())
        """Whether an individual's rate of moving depends on what is in the neighbouring cell."""
        mutation, takes = rates.becomes[:, 1:, 1:].max(axis=2), rates.takes[:, 1:, 1:]
        # The kernel's Σⱼ μⱼ sⱼ includes j = i. That term is cancelled by adding it to the loss.
        loss = rates.turning_into(slice(None))[:, 1:] + mutation
        # In the order of the columns, from _BIRTH to _EXCHANGE.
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
        """Two lists in one array, as in a sparse matrix: count + 1 offsets, and then each link's other species.

        Species i's links are the items from links[i] up to links[i + 1].
        """
        self._rates = np.zeros((len(conditions), len(self.links) + 1, _COLUMNS))
        self._rates[:, :count] = np.stack(of_species, axis=-1)
        for column, values in enumerate(of_pairs):
            self._rates[:, count + 1 : -1, column] = values[:, own, other]

    def table(self, stage: float, noise: np.ndarray, ceiling: float) -> np.ndarray:
        """(rows of the conditions, line, column), for stages of this length. A link's line is its index in `links`."""
        table = self._rates * stage
        table[:, -1, _NOISE], table[:, -1, _CEILING] = noise, ceiling
        return table.astype(np.float32)


@inline
def _around(stage: Stage, at: int, pitch: int, is_3d: bool) -> Vector:
    """The sum over the neighbours."""
    read = stage.read
    total = load(read, stage.centre + at - pitch) + load(read, stage.centre + at + pitch)
    total += load(read, stage.before + at) + load(read, stage.after + at)
    return total + (load(read, stage.above + at) + load(read, stage.below + at)) if is_3d else total


@inline
def _vacancy(read: np.ndarray, at: int, count: int) -> Vector:
    """The empty share s₀, but at least 0. An overfull cell of the SPDE would otherwise diffuse backwards."""
    vacancy = load(read, at + count * LANES)
    for species in range(count):
        vacancy -= load(read, at + species * LANES)
    return maximum(vacancy, 0)


@inline
def _crowd(stage: Stage, cells: int, count: int, terms: np.ndarray, is_3d: bool) -> Any:
    """The sums that `_swap_rate` needs, as two triples (s₀, Σ sⱼ, Σ xⱼ sⱼ).

    The first triple is for the 16 cells at the offset `cells`. The second is summed over their neighbours.
    """
    read, centre, pitch = stage.read, stage.centre + cells, (count + 1) * LANES
    vacancies = _vacancy(read, centre - pitch, count) + _vacancy(read, centre + pitch, count)
    vacancies += _vacancy(read, stage.before + cells, count) + _vacancy(read, stage.after + cells, count)
    if is_3d:
        vacancies += _vacancy(read, stage.above + cells, count) + _vacancy(read, stage.below + cells, count)
    total = totals = mobility = mobilities = floats(0)
    for species in range(count):
        own, around = load(read, centre + species * LANES), _around(stage, cells + species * LANES, pitch, is_3d)
        share = terms[species, _EXCHANGE]
        total, totals = total + own, totals + around
        mobility, mobilities = mobility + share * own, mobilities + share * around
    return (_vacancy(read, centre, count), total, mobility), (vacancies, totals, mobilities)


@inline
def _swap_rate(crowd: Any, terms: np.ndarray, species: int) -> Vector:
    """Σ_b δ_ib s_b, as if no swap were barred."""
    return terms[species, _HOPPING] * crowd[0] + terms[species, _EXCHANGE] * crowd[1] + crowd[2]


@inline
def web_stage(stage: Stage, last: bool, terms: np.ndarray, links: np.ndarray, scratch: np.ndarray, flags: Any) -> None:
    """One Euler stage of a row. A step's `last` stage is averaged with its start, and gets the noise.

    `scratch` has room for one vector of each plane.
    """
    is_3d, crowded, _, noisy, _ = flags
    read, centre = stage.read, stage.centre
    pitch = len(scratch)
    ceiling = terms[len(terms) - 1, _CEILING]
    count = pitch // LANES - 1
    for column in range(strip_length(stage.width)):
        cells = column * pitch
        is_open = load(read, centre + cells + count * LANES)
        open_around = _around(stage, cells + count * LANES, pitch, is_3d)
        store(stage.written, stage.result + cells + count * LANES, is_open)
        vacancy, mutants = floats(1), floats(0)
        for species in range(count):
            own = load(read, centre + cells + species * LANES)
            vacancy -= own
            mutants = multiply_add(own, terms[np.uint64(species), _MUTATION], mutants)
        vacancy = maximum(vacancy, -ceiling)
        here = beside = vacancy, vacancy, vacancy
        if crowded:
            here, beside = _crowd(stage, cells, count, terms, is_3d)
        for species in range(count):
            at = cells + species * LANES
            line = np.uint64(species)  # with an unsigned index, numba leaves out its test for negative ones
            if crowded:
                # The swaps add inflow × (sum of the neighbours' sᵢ) − outflow × sᵢ.
                inflow, outflow = _swap_rate(here, terms, species), _swap_rate(beside, terms, species)
            else:
                inflow, outflow = terms[line, _HOPPING] * is_open, terms[line, _HOPPING] * open_around
            growth = multiply_add(vacancy, terms[line, _BIRTH], -terms[line, _LOSS])
            for link in range(np.uint64(links[line]), np.uint64(links[line + np.uint64(1)])):
                there = cells + links[link] * LANES
                other = load(read, centre + there)
                growth = multiply_add(minimum(other, ceiling) if noisy else other, terms[link, _GROWTH], growth)
                if crowded and terms[link, _BARRED]:
                    inflow -= terms[link, _BARRED] * other
                    outflow -= terms[link, _BARRED] * _around(stage, there, pitch, is_3d)
            own = load(read, centre + at)
            new = multiply_add(own, growth - outflow, multiply_add(_around(stage, at, pitch, is_3d), inflow, mutants))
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
    memory: np.ndarray,
    at: int,
    terms: np.ndarray,
    links: np.ndarray,
    before_kicks: np.ndarray,
    key: np.uint64,
    cells: Vector,
) -> None:
    """Each species gets a kick for its births and deaths.

    Then a kick along each link moves density between its ends.
    """
    count = len(before_kicks) // LANES - 1
    noise = terms[len(terms) - 1, _NOISE]
    vacancy = floats(1)
    for species in range(count):
        own = load(memory, at + species * LANES)
        store(before_kicks, species * LANES, own)
        vacancy -= own
    for species in range(count):
        rate = multiply_add(maximum(vacancy, 0), terms[species, _BIRTH], terms[species, _DEATH])
        for link in range(links[species], links[species + 1]):
            rate = multiply_add(load(before_kicks, links[link] * LANES), terms[link, _KILLING], rate)
        bits = hashed(subkey(key, species), cells)
        store(memory, at + species * LANES, born_and_killed(load(before_kicks, species * LANES), noise * rate, bits))
    for species in range(count):
        for link in range(links[species], links[species + 1]):
            other = links[link]
            own_mutation, others_mutation = terms[species, _MUTATION], terms[other, _MUTATION]
            if other > species and terms[link, _REPLACEMENT] + own_mutation + others_mutation:
                a, b = load(before_kicks, species * LANES), load(before_kicks, other * LANES)
                variance = noise * ((terms[link, _REPLACEMENT] * b + own_mutation) * a + others_mutation * b)
                a, b = load(memory, at + species * LANES), load(memory, at + other * LANES)
                moved = kick(variance, a, b, hashed(subkey(key, link), cells))
                store(memory, at + species * LANES, a + moved)
                store(memory, at + other * LANES, b - moved)
