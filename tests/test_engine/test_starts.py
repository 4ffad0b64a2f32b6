import numpy as np
import pytest

from engine import Scenario, ScenarioError, Simulation
from engine.analysis.theory.advice import advise
from engine.analysis.theory.conversion import converted
from engine.models.scheme.equilibrium import rate_equations


def first(scenario):
    return Simulation(scenario).densities()


def test_coexistence_is_sampled_exact_or_perturbed(make):
    lattice = first(make("lattice", shape=(300, 300), selection=2))
    assert np.abs(lattice.mean(axis=(1, 2)) - 0.2).max() < 4 * np.sqrt(0.2 * 0.8 / 300**2)
    assert (first(make("spde", selection=2)) == np.float32(0.2)).all()
    assert 0 < np.abs(first(make("drde", selection=2)) - 0.2).max() < 0.01


def test_unequal_rates_start_at_their_own_balance(make, every_reaction):
    scenario = make("spde", shape=(1,), **every_reaction)
    assert np.abs(rate_equations(scenario).drift(first(scenario).astype(float))).max() < 1e-6


def test_cosine_is_rmfs(make):
    y, x = np.indices((32, 32)) / 32
    densities = first(make("drde", shape=(32, 32), start="cosine"))
    np.testing.assert_allclose(densities[0], 0.25 + 0.01 * np.cos(2 * np.pi * x * y), atol=1e-7)
    assert (densities[1:] == 0.25).all()


def test_discs_sectors_and_kick(make):
    discs = first(make("lattice", shape=(200, 200), start="discs"))
    for disc in discs:
        cells = np.argwhere(disc) - 99.5
        assert np.linalg.norm(cells.mean(axis=0)) == pytest.approx(21, abs=0.5)
        assert np.pi * 10**2 < len(cells) < np.pi * 11**2
    assert first(make("metapopulation", start="sectors")).mean(axis=(1, 2)).tolist() == [0.25, 0.25, 0.5]
    kick = first(make("drde", shape=(101,), start="kick"))
    assert np.flatnonzero((kick != 0.25).any(axis=0)).tolist() == [48, 49, 50, 51, 52]


def test_a_file_sets_the_shape_and_is_found_beside_its_scenario(tmp_path):
    densities = np.random.default_rng(0).random((3, 4, 6), np.float32) / 3
    np.save(tmp_path / "my start.npy", np.asfortranarray(densities))
    (tmp_path / "s.toml").write_text('model.kind = "drde"\n[start]\nkind = "file"\npath = "my start.npy"', "utf-8")
    np.testing.assert_array_equal(first(Scenario.load(tmp_path / "s.toml")), densities)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.full((3, 4), np.nan), "not finite"),
        (np.full((3, 4), -0.1), "negative"),
        (np.full((3, 4), 0.5), "more than 1"),
        (np.zeros((4, 4)), "species first"),
        (np.zeros((3, 4), complex), "not real numbers"),
        (np.array([[{}] * 4] * 3), "file of numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(make, starting_from, array, cause):
    with pytest.raises(ScenarioError, match=f"start.path.*{cause}"):
        Simulation(make("lattice", **starting_from(array)))


@pytest.mark.parametrize(
    "preset", ["entangled-spirals", "bound-states", "weak-selection", "scroll-waves", "well-mixed"]
)
@pytest.mark.parametrize("kind", ["lattice", "metapopulation", "spde", "drde"])
def test_another_model_keeps_the_physics(preset, kind):
    before = Scenario.load(preset)
    after = converted(before, kind)
    assert (after.model.kind, after.rates, after.space.boundary) == (kind, before.rates, before.space.boundary)
    assert after.mobility_in("box") == pytest.approx(before.mobility_in("box"))


def test_another_model_keeps_the_number_of_places():
    lattice = Scenario.load("entangled-spirals")
    patches, field = converted(lattice, "metapopulation"), converted(lattice, "spde")
    assert patches.model.capacity * patches.space.cells == field.model.individuals == 10**6
    assert converted(field, "lattice").space == converted(patches, "lattice").space == lattice.space


@pytest.mark.parametrize("shape", [(1000, 1000), (90, 70), (5000,), (60, 60, 60)])
@pytest.mark.parametrize("exchange", [1.7, 2, 2.5, 3, 4.7, 8, 30, 100])
def test_the_spde_gets_a_grid_that_it_does_not_warn_of(make, shape, exchange):
    lattice = make("lattice", shape=shape, exchange=exchange)
    field = converted(lattice, "spde")
    assert advise(field) == []
    assert field.space.cells <= lattice.space.cells
