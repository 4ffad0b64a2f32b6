"""How one cell, a line and a volume are shown."""

import numpy as np
import pytest
from PIL import Image

import engine
from engine import Scenario, Simulation
from engine.analysis.extinction import extinction_notice
from engine.analysis.methods.places import SPACE_TIME_ROWS, space_time_row, with_space_time
from engine.models.snapshot import Snapshot
from engine.render.field.look import Look, Viewport
from engine.render.field.painting import paint_field
from engine.render.field.plane import spot_at


def test_a_lines_past_scrolls_upwards(make):
    scenario = make("lattice", shape=(SPACE_TIME_ROWS + 50,))
    eye = np.eye(SPACE_TIME_ROWS + 50, dtype=np.uint8)
    snapshots = [Snapshot(scenario, time, state) for time, state in enumerate(eye)]
    picture = with_space_time(snapshots[-1], list(map(space_time_row, snapshots)), 2).space_time
    assert (picture.rows[0].argmax(axis=1)[:SPACE_TIME_ROWS].tolist(), picture.span) == (
        list(range(50, len(eye))),
        2 * SPACE_TIME_ROWS,
    )


@pytest.mark.parametrize("viewport", [Viewport(0, 0, 4, 100, 100), Viewport(5, 3, 8, 120, 110)])
def test_three_slices_show_the_cells_that_the_pointer_is_told(make, viewport):
    state, look = np.random.default_rng(0).integers(0, 4, (7, 12, 9), np.uint8), Look(cut=(0.3, 0.9, 0.1))
    pixels = paint_field(Snapshot(make("lattice", shape=state.shape), 0, state), look, viewport)
    seen = set()
    for y, x in np.ndindex(pixels.shape[:2]):
        spot = spot_at(
            state.shape, look, viewport.left + (x + 0.5) / viewport.zoom, viewport.top + (y + 0.5) / viewport.zoom
        )
        if spot.inside:
            seen.add((spot.normal, spot.cell[spot.normal]))
            assert pixels[y, x, :3].tolist() == [255 * (state[spot.cell] == species) for species in (1, 2, 3)]
    assert seen == {(0, 2), (1, 10), (2, 0)}


@pytest.mark.parametrize("preset", ["well-mixed", "invasion-front", "scroll-waves"])
def test_each_records_to_a_movie_that_moves(rps, tmp_path, preset):
    small = ["--set", "space.shape=24x24x24", "--set", "start.kind=sectors"] * (preset == "scroll-waves")
    rps("run", preset, *small, "--until", "40", "--every", "4", "--out", tmp_path / "a.h5")
    rps("movie", tmp_path / "a.h5", tmp_path / "a.png", "--size", "300")
    with Image.open(tmp_path / "a-00005.png") as earlier, Image.open(tmp_path / "a-00010.png") as later:
        assert (np.asarray(earlier) != np.asarray(later)).any(axis=2).sum() > 50


def test_the_weakest_survives_and_the_notice_names_the_winner():
    wins = 0
    for seed in range(12):
        scenario = Scenario.load("survival-of-the-weakest").changed({"seed": seed})
        simulation = Simulation(scenario)
        while simulation.populations().all():
            simulation.advance(0.5)
        first = extinction_notice(engine.measure(simulation)["extinction_times"], scenario, "ABC")
        simulation.advance(200)
        winner = "ABC"[simulation.populations().argmax()]
        assert f"{winner} now has no predator" in first
        assert f"{winner} has won" in extinction_notice(engine.measure(simulation)["extinction_times"], scenario, "ABC")
        wins += winner == "A"
    # By chance alone, 10 or more of 12 would come up once in 1800 tries.
    assert wins >= 10
