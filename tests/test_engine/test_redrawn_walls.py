"""The mean of a formula is taken between the walls. Their file may be drawn anew at any time."""

import numpy as np
import pytest

from engine import Scenario, Simulation
from engine.models.scheme.equilibrium import mixture

GRADIENT = {"rates.reproduction": "4 * x"}


def draw_walls(path, open_columns):
    np.save(path, np.tile(np.arange(20) >= open_columns, (20, 1)))


def balance(open_columns):
    """s* = β / (3β + σ), with σ = 1 and the mean of β = 4x over the open columns."""
    mean = 4 * open_columns / 20 / 2
    return mean / (3 * mean + 1)


@pytest.fixture
def walled(make, tmp_path):
    draw_walls(tmp_path / "walls.npy", 10)
    return make("drde", shape=(20, 20)).changed({"space.walls": tmp_path / "walls.npy"})


def test_a_new_run_starts_from_the_balance_between_the_new_walls(walled, tmp_path):
    scenario = walled.changed(GRADIENT)
    for columns in (10, 5):
        draw_walls(tmp_path / "walls.npy", columns)
        assert mixture(scenario) == pytest.approx([balance(columns)] * 3)
        with Simulation(scenario) as simulation:
            assert simulation.densities()[:, :, :columns].mean() == pytest.approx(balance(columns), rel=0.02)


def test_a_run_under_way_keeps_its_walls_for_a_formula_that_is_typed_later(walled, tmp_path):
    with Simulation(walled) as simulation:
        draw_walls(tmp_path / "walls.npy", 5)
        simulation.advance(1)
        simulation.edit(GRADIENT)
        assert mixture(simulation.scenario) == pytest.approx([balance(10)] * 3)
        simulation.advance(1)
        with Simulation(Scenario.from_toml(simulation.history().to_toml())) as replay:
            replay.advance(2)
            assert np.array_equal(replay.densities(), simulation.densities())


def test_without_formulas_the_present_values_name_the_file_as_it_was_given(walled):
    with Simulation(walled) as simulation:
        assert (simulation.scenario.space, simulation.scenario.files) == (walled.space, ())
