"""Measurements of synthetic fields whose answers are known."""

from itertools import product

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import engine
from engine import Simulation
from engine.analysis.measurements import measure
from engine.analysis.methods.correlation import Spectra, correlation_length
from engine.analysis.methods.pattern import find_pattern
from engine.analysis.methods.temporal import autocorrelation, frequency, lyapunov
from engine.analysis.returning import lacks_a_species_for_good
from engine.analysis.theory.advice import advise
from engine.analysis.theory.well_mixed import trajectory
from engine.models.walls import open_share


def correlate(densities, periodic, walls=None):
    means = densities.reshape(len(densities), -1).mean(axis=1, dtype=np.float64) / open_share(walls)
    return Spectra(densities, means, periodic, walls).correlation()


def from_phase(phase, amplitude=0.25):
    return np.array([0.3 + amplitude * np.cos(phase - 2 * np.pi * i / 3) for i in range(3)], np.float32)


def plane_wave(shape, cycles):
    return from_phase(
        2 * np.pi * sum(n * x / side for n, x, side in zip(cycles, np.indices(shape), shape, strict=True))
    )


def vortices(shape, placed):
    y, x = np.indices(shape) + 0.5
    return from_phase(sum(charge * np.arctan2(y - y0, x - x0) for y0, x0, charge in placed) + x / 9)


def sampled(densities):
    """One individual or none on each site."""
    sites = (np.random.default_rng(0).random(densities.shape[1:]) > densities.cumsum(axis=0)).sum(axis=0)
    return np.array([sites == species for species in range(3)], np.float32)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("shape", [(9,), (5, 8), (7, 4), (3, 4, 5)])
def test_correlation_is_the_mean_over_pairs_of_cells(shape, periodic):
    densities = np.random.default_rng(0).random((3, *shape), np.float32)
    deviations = densities - densities.reshape(3, -1).mean(axis=1).reshape(3, *[1] * len(shape))
    shells = {}
    for one, other in product(np.ndindex(shape), repeat=2):
        apart = np.abs(np.subtract(one, other))
        distance = np.linalg.norm(np.minimum(apart, shape - apart) if periodic else apart)
        shells.setdefault(int(distance + 0.5), []).append(np.outer(deviations[:, *one], deviations[:, *other]))
    expected = [np.mean(shells[radius], axis=0) for radius in range(max(shape) // 2 + 1)]
    np.testing.assert_allclose(np.moveaxis(correlate(densities, periodic).pairs, -1, 0), expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(240, 240), (120, 240), (480, 240)])
def test_a_plane_wave_has_a_bessel_correlation_and_one_peak(shape):
    correlation, wavenumber = correlate(plane_wave(shape, (0, 4)), True), 8 * np.pi
    y, x = np.mgrid[-50:51, -50:51]
    expected = np.array([np.cos(wavenumber * x[np.rint(np.hypot(y, x)) == r] / 240).mean() for r in range(50)]) / 32
    np.testing.assert_allclose(correlation.same[:50], expected, atol=1e-6)
    np.testing.assert_allclose(correlation.cross[:50], -expected / 2, atol=1e-6)
    # Over all directions a cosine averages to J₀, which falls to 1/e at 1.752.
    assert correlation_length(correlation, False).value == pytest.approx(1.752 / wavenumber, rel=0.005)
    assert correlation.structure.argmax() == np.abs(correlation.wavenumber - wavenumber).argmin()


def test_on_site_noise_does_not_shorten_the_correlation_length():
    wave = plane_wave((600, 600), (0, 6))
    smooth, noisy = (correlation_length(correlate(each, True), True).value for each in (wave, sampled(wave)))
    assert noisy == pytest.approx(smooth, rel=0.02)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(("shape", "cycles"), [((200,), (5,)), ((100, 200), (2, 3)), ((40, 40, 80), (1, 1, 2))])
def test_the_wavelength_of_a_plane_wave(shape, cycles, periodic):
    pattern = find_pattern(plane_wave(shape, cycles), periodic, 0)
    assert pattern.wavelength.value == pytest.approx(1 / np.linalg.norm(np.divide(cycles, shape)) / shape[-1], rel=1e-4)
    assert pattern.spirals.value == (0 if len(shape) == 2 else None)


@pytest.mark.parametrize("noisy", [False, True])
def test_placed_vortices_are_found_with_their_handedness(noisy):
    placed = [(60, 70, 1), (90, 260, -1), (200, 150, 1), (230, 330, 1)]
    field = vortices((300, 400), placed)
    cores = find_pattern(sampled(field) if noisy else field, False, 5 * noisy).cores
    np.testing.assert_allclose(cores[:, :2], np.array(placed)[:, :2], atol=5 * noisy)
    assert cores[:, 2].tolist() == [1, -1, 1, 1]


def test_a_spiral_of_positive_charge_turns_clockwise_on_the_screen(make):
    """Rows run downwards, so a growing angle from +x towards +y is clockwise."""
    simulation = Simulation(make("drde", shape=(64, 64), boundary="closed", start="sectors"))
    simulation.advance(150)
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    ((y, x, charge),) = measure(simulation.snapshot()).cores
    ring = (y + 8 * np.sin(angles)).astype(int), (x + 8 * np.cos(angles)).astype(int)
    before = simulation.densities()[0][ring] @ np.exp(1j * angles)
    simulation.advance(4)
    turned = np.angle(simulation.densities()[0][ring] @ np.exp(1j * angles) / before)
    assert (turned > 0) == (charge > 0)


@pytest.mark.parametrize("kind", ["lattice", "metapopulation", "spde", "drde"])
@pytest.mark.parametrize("boundary", ["periodic", "closed"])
def test_a_uniform_or_noisy_field_has_no_spirals(make, kind, boundary):
    simulation = Simulation(make(kind, shape=(200, 260), boundary=boundary, exchange=3, mutation=0.2, capacity=8))
    for _ in range(2):
        values = measure(simulation.snapshot()).values
        assert values["spirals"].value == 0
        assert values["wavelength"].value is None
        assert values["wavelength"].note
        simulation.advance(10)


def test_white_noise_has_a_flat_spectrum_and_no_length():
    correlation = correlate(sampled(np.full((3, 256, 256), 0.25)), True)
    assert correlation.structure[20:].mean() == pytest.approx(0.25 * 0.75, rel=0.02)
    assert "not correlated" in correlation_length(correlation, True).note


def test_the_frequency_of_waves_far_from_sinusoidal():
    times, offsets = np.arange(0, 400, 2.0), np.linspace(0, 2 * np.pi, 50, endpoint=False)
    phase = offsets - 0.1 * times[:, None]
    sharp = np.eye(3)[:, np.rint(3 * phase / (2 * np.pi)).astype(int) % 3]
    assert frequency(times, 0.9 * sharp + 0.1 * from_phase(phase), 0.2).value == pytest.approx(0.1, rel=0.005)
    found = autocorrelation(times, from_phase(phase))
    np.testing.assert_allclose(found.same, 0.25**2 / 2 * np.cos(0.1 * found.lag), atol=1e-6)


@pytest.mark.parametrize("turns", [0.55, 0.75, 0.98])
def test_slow_waves_are_timed_by_part_of_a_turn_but_a_slow_oscillation_is_not(turns):
    times, offsets = np.arange(256.0), np.linspace(0, 2 * np.pi, 128, endpoint=False)
    rate = 2 * np.pi * turns / 255

    def in_jerks(phase):
        return 0.9 * np.eye(3)[:, np.rint(3 * phase / (2 * np.pi)).astype(int) % 3] + 0.1 * from_phase(phase)

    assert frequency(times, in_jerks(offsets - rate * times[:, None]), 0.2).value == pytest.approx(rate, rel=0.005)
    assert "one whole turn" in frequency(times, from_phase(0 * offsets - rate * times[:, None]), 0.2).note
    assert "one whole turn" in frequency(times, from_phase(offsets - rate / 2 * times[:, None]), 0.2).note


@pytest.mark.parametrize(("stopped_for", "is_missing"), [(0, False), (20, False), (45, True), (150, True)])
def test_an_oscillation_that_has_stopped_for_a_period_has_no_frequency(stopped_for, is_missing):
    times, offsets = np.arange(256.0), np.linspace(0, 2 * np.pi, 64)
    found = frequency(times, from_phase(offsets - 0.2 * np.minimum(times, 255 - stopped_for)[:, None]), 0.2)
    assert (found.value is None, "stood still" in found.note) == (is_missing, is_missing)


def test_a_run_that_has_lost_a_species_has_no_frequency(make):
    simulation = Simulation(make("lattice", shape=(48, 48), unit="box", exchange=7e-4))
    simulation.advance(300)
    measured = engine.measure(simulation)
    lost_at = min(filter(None, measured["extinction_times"]))
    times, values = simulation.series("frequency")
    assert np.isnan(values[times >= lost_at]).all()
    assert "died out" in measured["notes"]["frequency"]
    assert engine.measure(simulation, region="x < 0.5")["frequency"] is None


@pytest.mark.parametrize(("mutation", "is_for_good"), [(0, True), (0.01, False)])
def test_a_species_that_mutation_brings_back_is_not_gone_for_good(make, mutation, is_for_good):
    scenario = make("lattice", mutation=mutation)
    assert lacks_a_species_for_good(scenario, np.array([0.5, 0, 0.2])) == is_for_good
    assert not lacks_a_species_for_good(scenario, np.array([0.5, 0.1, 0.2]))


def test_a_frequency_that_cannot_be_measured_says_why():
    times = np.arange(100.0)
    phase = -0.1 * times[:, None] + np.zeros(30)
    noise = np.random.default_rng(0).random((3, 100, 30))
    for chosen_times, samples, why in (
        (times[:2], noise[:, :2], "too few"),
        (times[:30], from_phase(phase[:30]), "one whole turn"),
        (times * 50, from_phase(phase), "too far apart"),
        (times, np.full((3, 100, 30), 0.25), "nothing oscillates"),
        (times, noise, "noise"),
    ):
        found = frequency(chosen_times, samples, 0.2)
        assert found.value is None
        assert why in found.note


def test_a_kick_invades_just_below_the_theoretical_speed(make):
    scenario = make("drde", shape=(1000,), exchange=4, start="kick")
    simulation = Simulation(scenario)
    simulation.advance(200)
    speed = engine.measure(simulation)["invasion_speed"]
    # A pulled front lags its final speed by 3/(4c₁t), which is 4 % in the later half of this run.
    assert speed / (2 / 1000) == pytest.approx(0.5**0.5 * (1 - 6 / 150), rel=0.015)


def test_the_lyapunov_function():
    assert lyapunov(np.array([0.2, 0.2, 0.2])).value == pytest.approx(1 / 27)
    assert lyapunov(np.array([0.5, 0.2, 0])).value == 0
    assert lyapunov(np.zeros(3)).value is None


def test_the_well_mixed_path_of_pure_replacement_keeps_abc(make):
    path = trajectory(make("drde", reproduction=0, selection=0, replacement=1), np.array([0.6, 0.3, 0.1]))
    assert np.ptp(path[0]) > 0.4
    np.testing.assert_allclose(path.prod(axis=0), 0.018, rtol=1e-4)


def test_extinction_is_timed(make):
    scenario = make("metapopulation", shape=(1,), capacity=50)
    watched, stepped = Simulation(scenario), Simulation(scenario)
    watched.advance(120)
    times = engine.measure(watched)["extinction_times"]
    while stepped.populations().all():
        stepped.advance(stepped.tick)
    assert 0 <= times[stepped.populations().argmin()] - stepped.time <= 0.5
    assert times.count(None) == 1


def test_ripples_that_noise_drives_above_the_hopf_point_are_no_spirals(make):
    simulation = Simulation(make("metapopulation fast", shape=(128, 128), exchange=0.25, mutation=0.05))
    for _ in range(3):
        simulation.advance(40)
        assert measure(simulation.snapshot()).values["spirals"].value == 0


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_straight_filament_is_found_along_each_axis(axis):
    scroll = np.moveaxis(vortices((30, 40), [(12, 25, 1)])[:, None].repeat(9, axis=1), 1, axis + 1)
    found = find_pattern(scroll, False, 0).filaments
    assert (found[:, axis].tolist(), np.unique(np.delete(found, axis, 1), axis=0).tolist()) == (
        [n + 0.5 for n in range(9)],
        [[12, 25]],
    )


def test_on_a_line_only_a_steady_train_has_a_wave_speed(make, starting_from):
    angles = 2 * np.pi * (np.arange(400) / 50 - np.arange(3)[:, None] / 3)
    train = Simulation(make("drde", exchange=1, **starting_from(0.25 + 0.2 * np.cos(angles))))
    train.advance(400)
    before = np.fft.fft(train.densities()[0])[8]
    train.advance(4)
    moved = abs(np.angle(np.fft.fft(train.densities()[0])[8] / before)) / (2 * np.pi * 8)
    assert engine.measure(train)["wave_speed"] == pytest.approx(moved / 4, rel=0.02)
    fronts = Simulation(engine.Scenario.load("travelling-waves"))
    for time in (100, 200, 400):
        fronts.advance(time - fronts.time)
        measured = engine.measure(fronts)
        assert (measured["wave_speed"], "separate fronts" in measured["notes"]["wave_speed"]) == (None, True)


@pytest.mark.parametrize(
    ("side", "individuals", "words"),
    [(128, 2.5e5, "noise this strong"), (128, 2.5e7, "correlation length"), (256, 2.5e5, "")],
)
def test_each_spde_that_the_validation_page_finds_biased_is_warned_of(side, individuals, words):
    changes = {"space.shape": (side, side), "model.individuals": individuals, "mobility.exchange": 1.2e-5}
    warnings = advise(engine.Scenario.load("stochastic-pde").changed(changes))
    assert [words in each for each in warnings] == [True] * bool(words)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(("shape", "width"), [((150, 130), 3), ((400, 90), 45), ((3001,), 9), ((20, 110, 21), 2)])
def test_the_quick_correlation_length_is_that_of_the_whole_correlation(shape, width, periodic):
    noise = np.random.default_rng(0).random((3, *shape), np.float32)
    fields = gaussian_filter(noise - 0.5, (0, *[width] * len(shape)), mode="wrap") * 50
    spectra = Spectra(fields, fields.reshape(3, -1).mean(axis=1), periodic)
    whole = correlation_length(spectra.correlation(), False).value
    assert spectra.length(False).value == pytest.approx(whole, rel=1e-5)
    assert whole > 0
