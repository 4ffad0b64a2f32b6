import numpy as np
import pytest

from engine.analysis.methods.pattern import find_pattern


def rings(radius):
    """Target waves of 16 cells out to a radius, in a field that beyond it oscillates as a whole."""
    y, x = np.indices((128, 128)) - 63.5
    phase = 2 * np.pi * np.minimum(np.hypot(x, y), radius) / 16
    return (0.25 + 0.2 * np.cos(phase - 2 * np.pi * np.arange(3)[:, None, None] / 3)).astype(np.float32)


def test_waves_that_fill_the_box_get_no_note():
    wavelength = find_pattern(rings(200), False, 0).wavelength
    assert (wavelength.value, wavelength.note) == (pytest.approx(16 / 128, rel=0.01), "")


@pytest.mark.parametrize("radius", [32, 48, 56])
def test_a_wavelength_that_reads_too_long_has_a_note(radius):
    wavelength = find_pattern(rings(radius), False, 0).wavelength
    assert wavelength.value > 1.5 * 16 / 128
    assert "do not fill it" in wavelength.note
