"""The line with its kymograph, the axes of a space-time picture, and the spectra."""

import numpy as np
import pytest

import engine
from engine import InputError, Simulation
from engine.analysis.instruments.kymograph import Stripe, recent_kymograph
from engine.analysis.instruments.spectra import frequency_spectrum
from engine.analysis.logbook.curves import with_space_time_from_log
from engine.analysis.measurements import FOURIER, measure
from engine.analysis.methods.frequencies import spectrum
from engine.analysis.methods.line import Transect
from engine.render.drawing.shapes import Text
from engine.render.field.look import Look, Viewport
from engine.render.field.overlays import Scene, changing_shapes, steady_shapes
from engine.render.field.painting import paint_field
from engine.render.instruments.spectrum_charts import peak_name


@pytest.fixture
def plane_wave(make, starting_from):
    """In a box of 80 × 40 cells, with the wave vector 2π (4, 2) a box width."""
    y, x = np.indices((40, 80)) / 80
    angles = 2 * np.pi * (4 * x + 2 * y - np.arange(3)[:, None, None] / 3)
    return Simulation(
        make("drde", exchange=0.1, mutation=0.01, **starting_from(0.25 + 0.2 * np.cos(angles))), threads=1
    )


@pytest.mark.parametrize(
    ("shape", "line", "cells", "length"),
    [
        ((10, 20), [(0.1, 0.55), (0.9, 0.55)], np.s_[:, 5, 2:19], 0.8),
        ((10, 20), [(0.5, 0.95), (0.5, 0.15)], np.s_[:, 9:0:-1, 10], 0.4),
        ((20,), [(0.1,), (0.9,)], np.s_[:, 2:19], 0.8),
        ((8, 6, 10), [(0.25, 0.5, 0), (0.25, 0.5, 0.875)], np.s_[:, :, 3, 2], 0.7),
    ],
)
def test_a_kymograph_holds_the_cells_under_its_line(make, shape, line, cells, length):
    simulation, seen = Simulation(make("lattice", shape=shape), threads=1), []
    for _ in range(5):
        simulation.advance(1)
        seen.append(simulation.densities()[cells])
    times, distances, densities = engine.kymograph(simulation, line=line, start=1, until=4, every=1)
    assert (times.tolist(), simulation.time) == ([1, 2, 3, 4], 5)
    assert distances == pytest.approx(np.linspace(0, length, seen[0].shape[1]))
    assert np.array_equal(densities, np.stack(seen[:4], axis=1))


def test_the_slope_of_a_stripe_is_the_measured_wave_speed(plane_wave):
    plane_wave.advance(300)
    across_the_waves = [(0.05, 0.05), (0.85, 0.85)]
    times, distances, densities = engine.kymograph(plane_wave, line=across_the_waves, start=200, every=1)
    # Follow one crest of the first species from time to time, as the user's eye does.
    first = crest = 36 + densities[0, 0, 36:54].argmax()
    for last_time, profile in zip(times, densities[0], strict=True):  # noqa: B007
        crest += profile[crest - 3 : crest + 4].argmax() - 3
        if not 6 < crest < len(distances) - 7:
            break
    assert abs(crest - first) > 15
    stripe = Stripe((distances[first], times[0]), (distances[crest], last_time))
    # Each end of the stripe is known to one cell.
    assert abs(stripe.velocity) == pytest.approx(engine.measure(plane_wave)["wave_speed"], rel=2 / abs(crest - first))


def test_smoothing_leaves_walls_empty_and_does_not_darken_their_surroundings(make, starting_from, walled_by):
    walls = np.zeros((48, 48), bool)
    walls[:, 20:24] = True
    full_of_one = np.array([1.0, 0, 0])[:, None, None] * np.ones((48, 48))
    simulation = Simulation(make("lattice", **starting_from(full_of_one), **walled_by(walls)), threads=1)
    _, _, densities = engine.kymograph(simulation, [(0, 0.5), (47 / 48, 0.5)], smooth=True)
    assert densities[0, 0] == pytest.approx(~walls[0] * 1.0)


def test_a_long_kymograph_is_cut_short_rather_than_given_false_stripes(make):
    simulation = Simulation(make("drde", shape=(8,), replacement=2, mutation=0.02), threads=1)
    simulation.advance(600)
    log = simulation._player.log().so_far()
    found = recent_kymograph(log, Transect((0,), (1,)), duration=600)
    assert set(np.diff(found.times)) == {0.5} and "at most 512 time units" in found.note
    assert np.isnan(found.densities).all() and log.gaps


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ([(0.2, 0.2)], "two ends"),
        ("across", "two ends"),
        ([(0, 0), (1, 30)], "line: "),
        ([(0.5, 0.5)] * 2, "same place"),
    ],
)
def test_a_bad_line_is_refused(make, line, words):
    with pytest.raises(InputError, match=words):
        engine.kymograph(Simulation(make("drde"), threads=1), line)


def test_the_axes_of_a_space_time_picture_point_at_a_stroke(make):
    scenario = make("drde", shape=(400,), exchange=0, reproduction=0, selection=0, **{"view.speed": 20})
    simulation = Simulation(scenario, threads=1)
    simulation.advance(200)
    simulation.paint("empty", [(0.4,)], size=0.02)
    simulation.advance(100)
    snapshot = with_space_time_from_log(simulation._player.log(), simulation.snapshot())
    viewport = Viewport.fitting((400,), 800, 600)
    scene = Scene(scenario, Look(), viewport, {"time", "scale"}, 14)
    shapes = steady_shapes(scene) + changing_shapes(scene, snapshot, None, np.empty((0, 0)))
    labels = {shape.text: shape for shape in shapes if isinstance(shape, Text)}
    below_the_start = round(labels["t = 100"].y)
    is_empty = paint_field(snapshot, Look(), viewport)[below_the_start:, :, :3].sum(axis=2) == 0
    y, x = np.nonzero(is_empty)
    assert (below_the_start + y.min(), x.mean()) == pytest.approx((labels["t = 200"].y, labels["0.4"].x), abs=3)


def test_the_fourier_picture_has_a_plane_wave_at_its_wave_vector(plane_wave):
    fourier = measure(plane_wave.snapshot(), wanted=[FOURIER]).fourier
    rows, columns = np.nonzero(fourier.structure > fourier.structure.max() / 100)
    spots = np.column_stack([fourier.kx[columns], fourier.ky[rows]]) / (2 * np.pi)
    assert spots == pytest.approx(np.array([(-4, -2), (4, 2)]))
    assert fourier.peak == pytest.approx(2 * np.pi * np.hypot(4, 2), rel=1e-4)


def test_no_fourier_peak_is_named_in_noise_and_a_line_has_no_picture(make):
    def fourier(**values):
        return measure(Simulation(make("lattice", **values), threads=1).snapshot(), wanted=[FOURIER]).fourier

    assert fourier(shape=(64, 64)).peak is None
    assert "two dimensions" in fourier(shape=(64,))


def test_a_spectrum_finds_known_tones_and_names_only_the_multiples_of_omega():
    times = 2.0 * np.arange(1000)
    tones = 0.2 * np.cos(0.131 * times) + 0.05 * np.cos(0.393 * times) + 0.02 * np.cos(0.85 * times)
    densities = 0.3 + tones[:, None] + 0.01 * np.random.default_rng(1).standard_normal((1000, 3))
    found = spectrum(times, densities, wave_frequency=0.135)
    assert [peak_name(peak) for peak in found.peaks] == ["Ω = 0.131", "3Ω", "ω = 0.85"]
    assert found.power.sum() * found.frequencies[0] == pytest.approx(densities.var(axis=0).mean(), rel=0.01)
    assert [peak.multiple for peak in spectrum(times, densities, None).peaks] == [None] * 3


def test_noise_has_no_peaks():
    generator = np.random.default_rng(1)
    for _ in range(20):
        white = generator.standard_normal((1024, 3))
        assert not any(spectrum(np.arange(1024), each, 0.5).peaks for each in (white, white.cumsum(axis=0)))


def test_the_probe_of_a_plane_wave_peaks_at_the_measured_frequency(plane_wave):
    plane_wave.advance(800)
    log = plane_wave._player.log()
    found = frequency_spectrum(log, (0.3, 0.6), 200, 800)
    assert [peak.multiple for peak in found.peaks[:2]] == [1, 2]
    assert found.peaks[0].frequency == pytest.approx(engine.measure(plane_wave)["frequency"], rel=0.01)
    assert "at least 128 time units" in frequency_spectrum(log, None, 700, 800)
