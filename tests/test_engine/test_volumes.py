"""The cutaway of a volume, and the filaments that stand in it."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from engine import Simulation
from engine.analysis.methods.filaments import find_filaments, trace_filaments
from engine.analysis.methods.phase import complex_field
from engine.models.snapshot import Snapshot
from engine.render.field.look import Look, Viewport
from engine.render.field.painting import paint_field
from engine.render.field.volume import Camera, filaments_of
from engine.render.field.volume_kernels import draw_face, draw_lines, draw_tubes

SIDE = 264


def painted(snapshot, **look):
    viewport = Viewport.fitting(snapshot.scenario.space.shape, SIDE, SIDE)
    return paint_field(snapshot, Look(volume="cutaway", **look), viewport)[..., :3]


@pytest.mark.parametrize(("turn", "face"), [((0, 0), 0), ((180, 0), 1), ((0, 90), 2)])
def test_turning_a_volume_shows_its_other_faces(make, turn, face):
    state = np.ones((16, 16, 16), np.uint8)
    state[-1], state[1:-1, 0] = 2, 3
    pixels = painted(Snapshot(make("lattice", shape=state.shape), 0, state), turn=turn, cut=(0.5, 0, 0.5))
    assert pixels[SIDE // 2, SIDE // 2].argmax() == face


def test_the_cut_shows_the_cells_that_lie_there(make, monkeypatch):
    monkeypatch.setattr(
        "engine.render.field.painting.filaments_of", lambda _: np.empty((0, 2, 3))
    )  # they would hide some
    state = np.random.default_rng(0).integers(1, 4, (6, 8, 7), np.uint8)
    look = {"turn": (25, 50), "cut": (0.5, 0.55, 0.5)}
    pixels = painted(Snapshot(make("lattice", shape=state.shape), 0, state), **look)
    middles = np.array([(z + 0.5, 4, x + 0.5) for z, x in np.ndindex(6, 7)])
    x, y, _ = Camera(state.shape, Look(**look), (0, 0), SIDE).project(middles).astype(int).T
    np.testing.assert_array_equal(pixels[y, x].argmax(axis=1) + 1, state[:, 4].ravel())


def test_a_ring_is_traced_to_a_fraction_of_a_cell():
    z, y, x = np.mgrid[:20, :24, :28] + 0.5
    pieces = trace_filaments(np.hypot(y - 11.3, x - 14.2) - 7, z - 9.8)
    np.testing.assert_allclose(np.hypot(pieces[..., 1] - 11.3, pieces[..., 2] - 14.2), 7, atol=0.04)
    np.testing.assert_allclose(pieces[..., 0], 9.8, atol=1e-6)
    assert np.linalg.norm(pieces[:, 0] - pieces[:, 1], axis=1).sum() == pytest.approx(2 * np.pi * 7, rel=0.01)


def test_traced_filaments_are_those_that_the_phase_winds_round(make):
    simulation = Simulation(make("drde", shape=(32, 32, 32), exchange=0.1))
    simulation.advance(100)
    phase = np.angle(complex_field(simulation.densities()))
    wound = find_filaments(phase, np.ones(phase.shape, bool), periodic=False)
    traced = filaments_of(simulation.snapshot()).reshape(-1, 3)
    assert len(wound) > 100
    assert cKDTree(traced).query(wound)[0].max() < 3**0.5


def test_a_filament_stands_as_a_tube_where_it_is(make):
    z, _, x = np.mgrid[:16, :16, :16] + 0.5
    angle = np.arctan2(z - 8.2, x - 11.6)
    state = np.float32([0.3 + 0.02 * np.hypot(z - 8.2, x - 11.6) * np.cos(angle - turn) for turn in (0, 2.094, 4.189)])
    look = {"turn": (0, 0), "cut": (0.5, 1, 0.5)}
    row = painted(Snapshot(make("drde", shape=(16, 16, 16)), 0, state), **look)[SIDE // 2]
    expected = Camera((16, 16, 16), Look(**look), (0, 0), SIDE).project(np.array([8.2, 8, 11.6]))[0]
    assert np.flatnonzero(row.min(axis=1) > 160).mean() + 0.5 == pytest.approx(expected, abs=1.5)


def test_a_face_is_its_texture_interpolated_in_perspective():
    texture = np.random.default_rng(0).integers(0, 256, (9, 12, 4), np.uint8)
    pixels, homography = (
        np.zeros((40, 50, 4), np.uint8),
        np.array([[0.2, 0.03, 0.4], [-0.01, 0.19, 0.7], [1e-3, 2e-3, 1]]),
    )
    spans = np.array([(y, 3, 46) for y in range(2, 38)], float)
    draw_face(pixels.view(np.uint32)[..., 0], texture.view(np.uint32)[..., 0].copy(), homography, spans)
    y, x = np.mgrid[2:38, 3:47]
    u, v, w = np.tensordot(homography, [x, y, np.ones_like(x)], 1)
    for channel in range(3):
        expected = map_coordinates(texture[..., channel].astype(float), [v / w, u / w], order=1)
        np.testing.assert_allclose(pixels[2:38, 3:47, channel], expected, atol=4)  # it rounds down four times
    assert not pixels[:2].any()


def test_a_line_covers_its_length_times_its_width():
    pixels = np.zeros((60, 80, 4), np.uint8)
    draw_lines(pixels.view(np.uint32)[..., 0], np.array([[(10.0, 12.0), (70.0, 44.0)]]), 2.0, 0xFFFFFFFF)
    assert pixels[..., 0].sum() / 255 == pytest.approx(68 * 4, rel=0.03)


def test_the_nearer_tube_hides_the_farther_in_any_order():
    across, down = [(0, 20, 30, 4, 0.5), (40, 20, 30, 4, 0.5)], [(20, 0, 10, 4, 1), (20, 40, 10, 4, 1)]
    for pieces in ([across, down], [down, across]):
        pixels, white = np.zeros((40, 40, 4), np.uint8), np.full((9, 9), 0xFFFFFFFF, np.uint32)
        draw_tubes(
            pixels.view(np.uint32)[..., 0], np.array(pieces, float), white, np.full((40, 40), np.inf, np.float32)
        )
        assert pixels[[20, 20, 5, 5], [20, 5, 20, 5], 0].tolist() == [255, 127, 255, 0]
