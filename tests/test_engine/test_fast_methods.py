"""`fast` against `exact` on grids many words wide, and the random numbers under both."""

import numpy as np
import pytest
from scipy import stats

from engine import Simulation
from engine.compute.jit import kernel
from engine.compute.randomness import derive, random_words
from engine.compute.simd import LANES, store

SEEDS = 16


def statistics(scenario):
    """Densities, and along each axis how alike neighbours are: inside, and across the seam."""
    with Simulation(scenario) as simulation:
        simulation.advance(6)
        densities = simulation.densities()
    found = list(densities.reshape(3, -1).mean(axis=1))
    for axis in range(1, densities.ndim):
        alike = (densities * np.roll(densities, 1, axis)).sum(axis=0)
        found += [alike.mean(), alike.take(0, axis - 1).mean()]
    return found


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("lattice", {"shape": (64, 1100)}),
        ("lattice", {"shape": (201, 199), "boundary": "closed"}),
        ("lattice", {"shape": (200, 208)}),
        ("lattice", {"shape": (33, 35, 37)}),
        ("metapopulation", {"shape": (31, 33), "capacity": 128}),
    ],
)
@pytest.mark.parametrize("plain", [True, False])
def test_fast_agrees_with_exact(make, every_reaction, kind, values, plain):
    values = values | ({} if plain else every_reaction)
    exact, fast = (
        np.array([statistics(make(f"{kind} {method}", seed=first + seed, **values)) for seed in range(SEEDS)])
        for method, first in (("exact", 0), ("fast", SEEDS))
    )
    error = np.sqrt((exact.var(axis=0, ddof=1) + fast.var(axis=0, ddof=1)) / SEEDS)
    # The documented bias of 1 %, plus what chance allows.
    assert (np.abs(fast.mean(axis=0) - exact.mean(axis=0)) < 0.01 * exact.mean(axis=0) + 4 * error).all()


def test_the_fast_lattice_reads_back_what_it_was_given(make, starting_from):
    for shape in [(1,), (63,), (64,), (65,), (3, 1025), (2, 3, 2049), (64, 65), (3, 24, 130)]:
        sites = np.random.default_rng(0).integers(0, 4, shape)
        densities = np.array([sites == species for species in (1, 2, 3)])
        np.testing.assert_array_equal(
            Simulation(make("lattice fast", **starting_from(densities))).densities(), densities
        )


@kernel
def fill(words, keys):
    for row in range(len(keys)):
        for column in range(0, words.shape[1], LANES):
            store(words, row * words.shape[1] + column, random_words(keys[row], column))


def test_keys_are_splitmix64():
    """The first outputs of the reference generator from the state 0."""
    assert derive(np.uint64(0), np.arange(2)).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_random_words_are_even_and_unrelated_to_their_neighbours():
    words = np.empty((1024, 1024), np.uint32)
    fill(words, derive(np.uint64(5), np.arange(len(words))))
    for shift in range(0, 32, 4):
        digits = (words >> shift) & 15
        for first, second in ((digits[:, ::2], digits[:, 1::2]), (digits[::2], digits[1::2])):
            assert stats.chisquare(np.bincount((16 * first + second).ravel(), minlength=256)).pvalue > 1e-5
