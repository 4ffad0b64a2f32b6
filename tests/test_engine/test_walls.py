"""Nothing enters a wall or crosses one, and measurements leave walls out."""

import h5py
import numpy as np
import pytest
from PIL import Image

from engine import Recording, ScenarioError, Simulation, measure, picture
from engine.render.field.look import WALL
from tests.plain_rules import Rules


@pytest.mark.parametrize("shape", [(131,), (33, 70), (7, 6, 19)])
@pytest.mark.parametrize("count", [3, 5])
def test_nothing_enters_a_wall(make, variant, every_reaction, walled_by, shape, count):
    walls = np.random.default_rng(0).random(shape) < 0.3
    rates = every_reaction if count == 3 else Rules.drawn(3, count).keys()
    far = {"neighbourhood": "moore", "mixing": 0.3} if variant.startswith("lattice") and count == 5 else {}
    with Simulation(make(variant, shape=shape, capacity=6, **rates, **far, **walled_by(walls))) as simulation:
        for deed in (lambda: None, simulation.stir, lambda: simulation.paint("species2", [(0.5, 0.5)], 0.5)):
            deed()
            simulation.advance(1)
            densities = simulation.densities()
            assert not densities[:, walls].any()
            np.testing.assert_allclose(simulation.populations(), densities[:, ~walls].mean(axis=1), atol=1e-5)
            assert densities.any()


def test_nothing_crosses_a_thin_wall(make, variant, every_reaction, starting_from, walled_by):
    walls, start = np.zeros((40, 66), bool), np.zeros((3, 40, 66))
    walls[:, [0, 33]], start[:, :, 1:33] = True, 0.25
    with Simulation(make(variant, capacity=4, **every_reaction, **starting_from(start), **walled_by(walls))) as run:
        run.advance(5)
        assert run.densities()[:, :, 32].any()
        assert not run.densities()[:, :, 33:].any()


def test_painted_walls_are_recorded_wound_back_and_erased(make, variant, tmp_path):
    with Simulation(make(variant)) as simulation:
        with simulation.record(tmp_path / "a.h5"):
            simulation.advance(1)
            simulation.paint("wall", [(0.2, 0.5), (0.8, 0.5)], 0.2)
            simulation.advance(2)
            walls, among_them = simulation.walls(), simulation.densities()
            simulation.paint("open", [(0.5, 0.5)], 1)
            simulation.advance(3)
        assert walls.any()
        assert not among_them[:, walls].any()
        assert simulation.densities()[:, walls].any()
        simulation.go_to(0.5)
        assert not simulation.walls().any()
        simulation.go_to(2.5)
        np.testing.assert_array_equal(simulation.walls(), walls)
    with Recording.open(tmp_path / "a.h5") as recording:
        shown = [(np.array(picture(recording, index=index)) == WALL).all(axis=2) for index in (0, 2, 5)]
    np.testing.assert_array_equal(shown, [walls & False, walls, walls & False])


def test_a_recording_holds_its_first_walls(make, walled_by, tmp_path):
    with Simulation(make("lattice", **walled_by(np.eye(24, dtype=bool)))) as run, run.record(tmp_path / "a.h5"):
        run.advance(1)
    with h5py.File(tmp_path / "a.h5") as file:
        np.testing.assert_array_equal(file["walls"], np.eye(24))


@pytest.mark.parametrize("mode", ["1", "L", "RGB", "P", "RGBA", "LA"])
def test_in_a_picture_dark_and_opaque_is_wall(make, tmp_path, mode):
    walls = np.tri(24, dtype=bool)
    if "A" in mode:  # black all over, and clear where it is open
        image = Image.merge("LA", [Image.new("L", (24, 24)), Image.fromarray(walls).convert("L")])
    else:
        image = Image.fromarray(~walls)
    image.convert(mode).save(tmp_path / "a.png")
    np.testing.assert_array_equal(Simulation(make("lattice", walls=str(tmp_path / "a.png"))).walls(), walls)


@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.ones((24, 24), bool), "every cell is wall"), (np.eye(5), "shape"), (np.full((24, 24), 0.5), "other than")],
)
def test_bad_walls_name_their_key(make, walled_by, array, cause):
    with pytest.raises(ScenarioError, match=rf"space\.walls: .*{cause}"):
        Simulation(make("lattice", **walled_by(array)))


def test_walls_make_no_false_cores_and_leave_the_correlation_alone(make, starting_from, walled_by):
    y, x = np.mgrid[:128, :128]
    wave = np.array([(1 + np.cos(2 * np.pi * ((x + y) / 32 - turn / 3))) / 3 for turn in range(3)])
    pillars = (y % 32 < 9) & (x % 43 < 9)
    free, walled = (
        measure(Simulation(make("drde", **starting_from(wave), **walled_by(walls))))
        for walls in (pillars & False, pillars)
    )
    assert (walled["spirals"], walled["vacancy"]) == (0, pytest.approx(0, abs=1e-5))
    for name in ("wavelength", "correlation_length"):
        assert walled[name] == pytest.approx(free[name], rel=0.02)
