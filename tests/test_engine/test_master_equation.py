"""Tiny systems against the master equation, written out here from the rules and solved exactly."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from engine import Simulation
from tests.plain_rules import Rules, neighbours

RUNS = 4000
DURATION = 1.0
FALSE_ALARM = 1e-4
WALL = -1


def open_pairs(walls, boundary, corners=False):
    return [
        pair for pair in neighbours(walls.shape, boundary == "periodic", corners) if not walls.flat[list(pair)].any()
    ]


def lattice_moves(rules, walls, boundary, neighbourhood="von-neumann", mixing=0.0):
    corners, places = neighbourhood == "moore", np.flatnonzero(~walls).tolist()
    share = (1 - mixing) / (3**walls.ndim - 1 if corners else 2 * walls.ndim)
    meetings = [(*pair, share) for pair in open_pairs(walls, boundary, corners)]
    meetings += [(*pair, mixing / walls.size) for pair in permutations(places, 2)]
    sides = open_pairs(walls, boundary)

    def moves(state):
        def with_(*changes):
            return tuple(dict(changes).get(site, content) for site, content in enumerate(state))

        for one, other in sides:
            yield rules.swap(state[one], state[other]) / 2, with_((one, state[other]), (other, state[one]))
        for actor, partner, chance in meetings:
            for rate, outcome in rules.meetings(state[actor], state[partner]):
                yield rate * chance, with_((partner, outcome))
        for site in places:
            for rate, outcome in rules.alone(state[site]):
                yield rate, with_((site, outcome))

    return moves


def patch_moves(rules, walls, boundary, capacity):
    sides = open_pairs(walls, boundary)

    def moves(state):
        """A state is, for each patch, its counts of empty places and of each species."""

        def moved(*changes):
            counts = np.array(state)
            for patch, old, new in changes:
                counts[patch, old] -= 1
                counts[patch, new] += 1
            return tuple(map(tuple, counts.tolist()))

        for (patch, n), actor in product(enumerate(state), rules.contents):
            for partner in rules.contents:
                for rate, outcome in rules.meetings(actor, partner):
                    pairs = n[actor] * (n[partner] - (actor == partner))
                    yield rate * pairs / capacity, moved((patch, partner, outcome))
            for rate, outcome in rules.alone(actor):
                yield rate * n[actor], moved((patch, actor, outcome))
        for (one, other), (a, b) in product(sides, permutations(rules.contents, 2)):
            yield rules.swap(a, b) / 2 * state[one][a] * state[other][b] / capacity, moved((one, a, b), (other, b, a))

    return moves


def solve(start, moves):
    """The chance of each state after DURATION."""
    states, index, entries = [start], {start: 0}, []
    for source, state in enumerate(states):
        for rate, outcome in moves(state):
            if rate > 0 and outcome != state:
                if outcome not in index:
                    index[outcome] = len(states)
                    states.append(outcome)
                entries += [(rate, index[outcome], source), (-rate, source, source)]
    rates, rows, columns = zip(*entries, strict=True)
    generator = sparse.csc_array((rates, (rows, columns)), shape=(len(states),) * 2)
    return dict(zip(states, expm_multiply(generator * DURATION, np.eye(1, len(states))[0]), strict=True))


def sample(scenario, read):
    """The clock runs on while the state is put back, so each repeat draws other random numbers."""
    seen, simulation = Counter(), Simulation(scenario, threads=1)
    # A stepper keeps its state in arrays, which it changes in place.
    arrays = [value for value in vars(simulation._player._stepper).values() if isinstance(value, np.ndarray)]
    at_the_start = [array.copy() for array in arrays]
    for _ in range(RUNS):
        for array, values in zip(arrays, at_the_start, strict=True):
            array[...] = values
        simulation.advance(DURATION)
        seen[read(simulation.snapshot().state)] += 1
    return seen


def p_value(seen, chances):
    assert set(seen) <= set(chances), "a state was reached that the rules cannot reach"
    common = [state for state, chance in chances.items() if chance * RUNS >= 8]
    observed = np.array([seen[state] for state in common])
    expected = np.array([chances[state] for state in common]) * RUNS
    if RUNS - expected.sum() > 1e-6:
        observed, expected = np.append(observed, RUNS - observed.sum()), np.append(expected, RUNS - expected.sum())
    return stats.chisquare(observed, expected).pvalue


@pytest.fixture
def check_lattice(make, starting_from, walled_by):
    def check(method, rules, sites, boundary, **space):
        sites = np.array(sites)
        walls, first = sites == WALL, tuple(sites.clip(0).ravel().tolist())
        keys = starting_from(np.array([sites == species for species in rules.contents[1:]])) | walled_by(walls)
        scenario = make(f"lattice {method}", boundary=boundary, **rules.keys(), **keys, **space)
        seen = sample(scenario, lambda state: tuple(state.flat))
        assert p_value(seen, solve(first, lattice_moves(rules, walls, boundary, **space))) > FALSE_ALARM
        assert p_value(seen, solve(first, lattice_moves(rules.faster(1.5), walls, boundary, **space))) < 0.01

    return check


@pytest.fixture
def check_patches(make, starting_from, walled_by):
    def check(method, rules, patches, boundary, walls):
        capacity, walls = sum(patches[0]), np.isin(range(len(patches)), walls)
        keys = starting_from(np.array(patches).T[1:] / capacity) | walled_by(walls)
        scenario = make(f"metapopulation {method}", boundary=boundary, capacity=capacity, **rules.keys(), **keys)
        seen = sample(scenario, lambda counts: tuple((capacity - sum(n), *n) for n in counts.T.tolist()))
        assert p_value(seen, solve(tuple(patches), patch_moves(rules, walls, boundary, capacity))) > FALSE_ALARM

    return check


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("sites", "boundary"),
    [
        ([1, 2, 0, 3], "periodic"),
        ([1, 2, 3], "periodic"),
        ([2, 0, 1], "closed"),
        ([[1], [2], [3]], "periodic"),
        ([[1, 2], [3, 0]], "closed"),
        ([[[1], [3]], [[0], [2]]], "periodic"),
        ([2], "periodic"),
    ],
)
def test_lattice(check_lattice, every_reaction, method, sites, boundary):
    check_lattice(method, Rules(**every_reaction), sites, boundary)


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("seed", "count", "sites", "boundary", "space"),
    [
        (0, 1, [1, 0, 1, 1], "periodic", {}),
        (1, 2, [1, 2, 0, 2], "periodic", {}),
        (2, 5, [5, 2, 4], "periodic", {}),
        (3, 4, [1, 4, WALL, 3], "periodic", {}),
        (4, 15, [15, 8], "closed", {}),
        (5, 3, [[1, 2], [3, 0]], "closed", {"neighbourhood": "moore"}),
        (6, 4, [[1, WALL, 2], [WALL, 4, WALL]], "periodic", {"neighbourhood": "moore"}),
        (7, 3, [1, WALL, 3, 2], "closed", {"mixing": 0.6}),
        (8, 2, [[[1, WALL], [2, WALL]], [[WALL, WALL], [0, 2]]], "closed", {"neighbourhood": "moore", "mixing": 0.2}),
    ],
)
def test_lattice_with_a_random_web(check_lattice, method, seed, count, sites, boundary, space):
    check_lattice(method, Rules.drawn(seed, count), sites, boundary, **space)


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("patches", "boundary"),
    [
        ([(1, 2, 1, 1)], "periodic"),
        ([(0, 1, 1, 0), (1, 0, 0, 1)], "closed"),
        ([(0, 2, 0, 0), (0, 0, 1, 1), (2, 0, 0, 0)], "periodic"),
    ],
)
def test_metapopulation(check_patches, every_reaction, method, patches, boundary):
    check_patches(method, Rules(**every_reaction), patches, boundary, [])


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("seed", "patches", "walls"),
    [
        (0, [(1, 3), (4, 0)], []),
        (1, [(0, 2, 1, 0, 1, 1)], []),
        (2, [(0, 2, 0), (2, 0, 0), (0, 1, 1)], [1]),
        (3, [(0, 1, 1, 0, 0), (1, 0, 0, 0, 1)], []),
    ],
)
def test_metapopulation_with_a_random_web(check_patches, method, seed, patches, walls):
    check_patches(method, Rules.drawn(seed, len(patches[0]) - 1), patches, "periodic", walls)
