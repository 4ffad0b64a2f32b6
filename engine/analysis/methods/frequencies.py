"""The frequency spectrum of densities that were sampled at even intervals, and its peaks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

FEWEST_SAMPLES = 64
_PIECES = 3
"""The samples are cut into this many pieces, each half as long as the whole and overlapping the next by half."""
_NEIGHBOURHOOD = 12
"""A peak is compared with the frequencies up to this many steps to each side."""
_ABOVE_NEIGHBOURHOOD = 10
"""A peak must be this many times their median. In noise alone, that is very rare."""
_FAINTEST_PEAK = 1e-6
"""As a share of the highest power. Fainter peaks may come from rounding."""
_MOST_PEAKS = 5
_SAME_FREQUENCY = 0.1
"""A peak is named Ω if it lies within this share of the frequency that was measured from the phase."""


class Peak(NamedTuple):
    frequency: float
    power: float
    multiple: int | None = None
    """It lies at this multiple of the waves' frequency Ω. None if it lies at none, or if Ω is not known."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    stretch: tuple[float, float]
    """The times of the first and the last sample."""
    frequencies: np.ndarray
    """ω, in radians a time unit."""
    power: np.ndarray
    """A mean over the species. Its integral over ω ≥ 0 is the variance of a density."""
    peaks: tuple[Peak, ...]
    """The highest first."""


def spectrum(times: np.ndarray, densities: np.ndarray, wave_frequency: float | None) -> Spectrum:
    """Welch's estimate, with a Hann window. `densities` are (times, species), and the `times` are evenly spaced."""
    first, last = float(times[0]), float(times[-1])
    interval = (last - first) / (len(times) - 1)
    length = len(densities) // 2
    starts = np.linspace(0, len(densities) - length, _PIECES).astype(int)
    pieces = np.array([densities[start : start + length] for start in starts], float)
    window = np.hanning(length)[:, None]
    transforms = scipy.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window, axis=1)
    # Average over pieces and species. The factor makes the integral over ω ≥ 0 equal to the variance.
    power = (np.abs(transforms) ** 2).mean(axis=(0, 2)) * interval / (np.pi * (window**2).sum())
    frequencies = 2 * np.pi * scipy.fft.rfftfreq(length, interval)
    peaks = _peaks(frequencies, power)
    if wave_frequency:
        peaks = _with_multiples(peaks, wave_frequency, resolution=float(frequencies[1]))
    return Spectrum((first, last), frequencies[1:], power[1:], tuple(peaks))


def _peaks(frequencies: np.ndarray, power: np.ndarray) -> list[Peak]:
    around = sliding_window_view(np.pad(power, _NEIGHBOURHOOD, mode="reflect"), 2 * _NEIGHBOURHOOD + 1)
    # The window spreads a pure tone over two steps to each side.
    is_highest = power >= scipy.ndimage.maximum_filter1d(power, 5)
    stands_out = (power > _ABOVE_NEIGHBOURHOOD * np.median(around, axis=1)) & (power > _FAINTEST_PEAK * power.max())
    is_peak = is_highest & stands_out
    # Fewer than three periods in a piece cannot be told from a drift, and the last frequency has only one neighbour.
    is_peak[:3] = is_peak[-1] = False
    peaks = []
    for index in sorted(np.flatnonzero(is_peak), key=lambda index: -power[index])[:_MOST_PEAKS]:
        # The top of a parabola through three logarithms places the peak to a fraction of a step.
        before, at, after = np.log(power[index - 1 : index + 2].clip(_FAINTEST_PEAK * power[index]))
        shift = (before - after) / (2 * (before - 2 * at + after))
        peaks.append(Peak(float((index + shift) * frequencies[1]), float(power[index])))
    return peaks


def _with_multiples(peaks: list[Peak], wave_frequency: float, resolution: float) -> list[Peak]:
    """Set `multiple` for each peak at a multiple of the waves' frequency. Of two such peaks, the higher gets it."""
    at_omega = [peak for peak in peaks if abs(peak.frequency / wave_frequency - 1) < _SAME_FREQUENCY]
    # The spectrum's own peak is the better value for this stretch. The phase gives that of the last few periods.
    omega = at_omega[0].frequency if at_omega else wave_frequency
    named: list[Peak] = []
    for peak in peaks:
        multiple = round(peak.frequency / omega)
        is_on_it = multiple > 0 and abs(peak.frequency - multiple * omega) < max(resolution, _SAME_FREQUENCY * omega)
        is_taken = any(higher.multiple == multiple for higher in named)
        named.append(peak._replace(multiple=multiple) if is_on_it and not is_taken else peak)
    return named
