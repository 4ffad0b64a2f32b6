"""What every model promises, whatever its method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import ScenarioError, Simulation
from engine.analysis.observers import Periodic
from engine.errors import InputError

SHAPES = [(1,), (2,), (67,), (1, 5), (5, 1), (2, 2), (33, 131), (1, 1, 1), (3, 2, 5), (17, 6, 19)]
STILL = {"reproduction": 0, "selection": 0}


def after(scenario, duration, threads=1):
    with Simulation(scenario, threads) as simulation:
        simulation.advance(duration)
        return simulation.densities()


@pytest.mark.parametrize("boundary", ["periodic", "closed"])
def test_any_shape_gives_valid_densities(make, variant, every_reaction, boundary):
    for shape in SHAPES:
        with Simulation(make(variant, shape=shape, boundary=boundary, **every_reaction)) as simulation:
            simulation.advance(3)
            densities = simulation.densities()
            assert (simulation.time, densities.shape, densities.dtype) == (3, (3, *shape), np.float32)
            assert densities.min() >= 0
            assert densities.sum(axis=0).max() <= (1.2 if variant == "spde" else 1 + 1e-6)
            np.testing.assert_allclose(simulation.populations(), densities.reshape(3, -1).mean(axis=1), atol=1e-5)


@pytest.mark.parametrize("boundary", ["periodic", "closed"])
def test_moving_conserves_each_species(make, variant, boundary):
    for shape in SHAPES:
        scenario = make(variant, shape=shape, boundary=boundary, hopping=1.3, start="discs", **STILL)
        before, later = after(scenario, 0), after(scenario, 5)
        totals = [each.reshape(3, -1).sum(axis=1, dtype=float) for each in (before, later)]
        np.testing.assert_allclose(*totals, rtol=1e-5 if variant.endswith("de") else 0)
        assert before[0].size < 30 or (before != later).any()


def test_replacement_and_mutation_conserve_the_total(make, variant):
    scenario = make(variant, replacement=(1, 2, 0.5), mutation=0.1, individuals=1e4, **STILL, start="discs")
    assert after(scenario, 5).sum(dtype=float) == pytest.approx(after(scenario, 0).sum(dtype=float), rel=1e-5)


def test_a_lost_species_stays_lost(make, variant, starting_from):
    densities = np.full((3, 20, 21), 0.25)
    densities[1] = 0
    later = after(make(variant, replacement=1, hopping=1, individuals=500, **starting_from(densities)), 10)
    assert not later[1].any()
    assert later[2].mean() > 0.8


@pytest.mark.parametrize("shape", [(301, 530), (70, 33, 41), (50, 40, 24)])
@pytest.mark.parametrize("boundary", ["periodic", "closed"])
def test_one_seed_gives_one_history(make, variant, every_reaction, shape, boundary, monkeypatch):
    # Threads are made to share the work however little of it there is.
    monkeypatch.setattr("engine.compute.pool.WORTH_A_THREAD", 1e-30)
    monkeypatch.setattr("engine.models.sequential.attempts._FEWEST_TO_SHARE", 0)
    scenario = make(variant, shape=shape, boundary=boundary, capacity=5, **every_reaction)
    whole = after(scenario, 2)
    for threads in (2, 3, 7):
        with Simulation(scenario, threads) as simulation:
            for duration in (0.1, 0.013, 0.7, 0, 1.187):
                simulation.advance(duration)
                simulation.densities()
            assert simulation.time == 2
            np.testing.assert_array_equal(simulation.densities(), whole)
    assert (after(scenario.changed({"seed": 2}), 2) != whole).any()


def test_edits_are_part_of_the_history(make, variant):
    def history(threads, pieces, selection):
        with Simulation(make(variant), threads) as simulation:
            for changes in ({"rates.selection": selection}, {"mobility.exchange": 0.01}, {}):
                for _ in range(pieces):
                    simulation.advance(1 / pieces)
                simulation.edit(changes)
            return simulation.densities()

    np.testing.assert_array_equal(history(1, 1, 7), history(2, 4, 7))
    assert (history(1, 1, 7) != history(1, 1, 1)).any()


def test_a_refused_edit_changes_nothing(make, variant):
    with Simulation(make(variant)) as simulation:
        simulation.advance(1)
        for changes, key in (({"rates.selection": -1}, "rates.selection"), ({"space.shape": [5]}, "space.shape")):
            with pytest.raises(ScenarioError, match=key):
                simulation.edit(changes | {"rates.mutation": 0.1})
        simulation.advance(1)
        np.testing.assert_array_equal(simulation.densities(), after(make(variant), 2))


def test_nothing_happens_without_rates(make, variant):
    scenario = make(variant, exchange=0, **STILL)
    np.testing.assert_array_equal(after(scenario, 50), after(scenario, 0))


def test_densities_are_a_copy(make, variant):
    simulation = Simulation(make(variant))
    simulation.densities()[:] = -1
    assert simulation.densities().min() >= 0


rate = st.sampled_from([0, 1e-6, 0.03, 1, 40, 1000])


@given(
    st.sampled_from(["drde", "spde", "metapopulation fast", "lattice fast"]),
    st.lists(st.integers(1, 9), min_size=1, max_size=3),
    st.lists(st.tuples(rate, rate, rate), min_size=4, max_size=4),
    st.tuples(rate, rate),
    st.sampled_from([1, 2, 1000, 10**6]),
    st.sampled_from(["coexistence", "sectors", "discs", "kick", "cosine"]),
)
def test_no_setting_blows_up(make, variant, shape, rates, mobility, places, start):
    names = "reproduction", "selection", "replacement", "mutation", "exchange", "hopping"
    values = dict(zip(names, (*rates, *mobility), strict=True))
    later = after(make(variant, shape=shape, capacity=places, individuals=places, start=start, **values), 1 / 32)
    assert np.isfinite(later).all()
    assert later.min() >= 0
    assert variant == "spde" or later.sum(axis=0).max() <= 1 + 1e-4


def test_observers_look_on_time_and_change_nothing(make):
    class Times(Periodic):
        def look(self, simulation):
            times.append(simulation.time)

    times = []
    with Simulation(make("lattice fast")) as simulation:
        observer = Times(0.75, start=0.5)
        simulation.advance(2, [observer])
        simulation.advance(1, [observer])
        np.testing.assert_array_equal(simulation.densities(), after(make("lattice fast"), 3))
    assert times == [0.5, 1.25, 2, 2.75]


def test_short_advances_add_up(make):
    simulation = Simulation(make("drde"))
    for _ in range(1000):
        simulation.advance(0.001)
    assert simulation.time == 1


@pytest.mark.parametrize("duration", [-1, float("nan"), float("inf")])
def test_time_runs_forward(make, duration):
    with pytest.raises(InputError, match="time runs forward"):
        Simulation(make("drde")).advance(duration)


def test_a_drawn_seed_repeats_the_run(make):
    simulation = Simulation(make("lattice", seed=None))
    simulation.advance(2)
    np.testing.assert_array_equal(simulation.densities(), after(simulation.scenario, 2))


def test_a_grid_too_large_for_memory_is_refused(make, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"available": 10**9}))
    with pytest.raises(ScenarioError, match=r"space\.shape.*GB of memory"):
        Simulation(make("drde", shape=(40_000, 40_000)))


@pytest.mark.parametrize(
    ("kind", "values", "method"),
    [
        ("lattice", {"shape": (200, 200), "exchange": 20}, "fast"),
        ("lattice", {"shape": (1000, 1000), "exchange": 3}, "fast"),
        ("lattice", {"shape": (200, 200), "exchange": 0.1}, "fast"),
        ("lattice", {"shape": (1251, 33), "exchange": 0.01}, "exact"),
        ("lattice", {"shape": (64, 64, 64), "exchange": 20}, "fast"),
        ("lattice", {"shape": (96, 96)}, "exact"),
        ("lattice", {"shape": (500, 500), "exchange": 3, "count": 5}, "fast"),
        ("lattice", {"shape": (500, 500), "exchange": 3, "walls": "disc"}, "fast"),
        ("lattice", {"shape": (200, 200), "exchange": 3, "walls": "disc"}, "exact"),
        ("lattice", {"shape": (500, 500), "exchange": 3, "count": 5, "death": 0.1}, "exact"),
        ("lattice", {"shape": (100_000,)}, "exact"),
        ("metapopulation", {"shape": (128, 128), "capacity": 64}, "exact"),
        ("metapopulation", {"shape": (128, 128), "capacity": 1024}, "fast"),
    ],
)
def test_auto_names_its_choice(make, kind, values, method):
    assert Simulation(make(kind, **values)).method == method


@pytest.mark.parametrize("kind", ["lattice", "metapopulation"])
def test_a_small_exact_run_ticks_finely_enough_for_slow_motion(make, kind):
    assert Simulation(make(f"{kind} exact", shape=(9, 9))).tick == 1 / 64
