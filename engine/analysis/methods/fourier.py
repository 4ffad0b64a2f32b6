"""The Fourier picture of a two-dimensional field: its structure factor for each wave vector."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from engine.analysis.methods.correlation import Spectra

_MOST_MODES = 200
_FEWEST_MODES = 8
"""How many modes the picture shows along each axis, to each side of k = 0."""
_ABOVE_BACKGROUND = 10
"""A ring can be the peak only if its S is this many times the median of all rings. Noise alone is nearly flat."""
_VIEW_OVER_PEAK = 2.5
"""The picture goes out to at least this many times the peak's k, so that the first overtone is in it."""


@dataclass(frozen=True, eq=False)
class FourierPicture:
    kx: np.ndarray
    ky: np.ndarray
    """kx and ky are in rising order, in radians per box width."""
    structure: np.ndarray
    """S, with the shape (ky, kx)."""
    peak: float | None
    """The |k| of the ring that holds the most power, or None if no ring stands out from the noise."""
    ring_width: float
    """The distance in |k| from one ring to the next. The peak is known only to half of that."""


def fourier_picture(spectra: Spectra, shape: tuple[int, ...]) -> FourierPicture:
    """`spectra` are those of a field of this `shape`."""
    half_plane, (rows, columns) = spectra.structure_of_modes()
    # The transform's frequencies are in cycles per cell, and k is in radians per box width.
    k_per_frequency = 2 * np.pi * shape[1]
    ky, kx = k_per_frequency * scipy.fft.fftfreq(rows), k_per_frequency * scipy.fft.rfftfreq(columns)
    ring_width = k_per_frequency / max(shape)
    peak = _strongest_ring(half_plane, np.hypot(ky[:, None], kx), ring_width)
    # A power of two, so that the picture does not jitter as the peak moves.
    highest_k = math.inf if peak is None else 2 ** math.ceil(math.log2(_VIEW_OVER_PEAK * peak))
    y_modes, x_modes = _modes_up_to(highest_k, ky[1], rows), _modes_up_to(highest_k, kx[1], columns)
    # The transform of a real field is stored only for kx ≥ 0, since S(−k) = S(k).
    mirrored_y_modes = np.where(x_modes < 0, -y_modes[:, None], y_modes[:, None])
    structure = half_plane[mirrored_y_modes, np.abs(x_modes)]
    return FourierPicture(kx[1] * x_modes, ky[1] * y_modes, structure, peak, ring_width)


def _modes_up_to(highest_k: float, step: float, size: int) -> np.ndarray:
    """The numbers of the modes to show along an axis of the transform that has this `size`."""
    most = int(min(max(highest_k / step, _FEWEST_MODES), _MOST_MODES, (size - 1) // 2))
    return np.arange(-most, most + 1)


def _strongest_ring(half_plane: np.ndarray, k: np.ndarray, ring_width: float) -> float | None:
    """The mean |k|, weighted by power, of the ring of modes that holds the most power."""
    rings = np.rint(k / ring_width).astype(np.intp).ravel()
    weights = np.ones(k.shape)
    weights[:, 1:] = 2  # each mode with kx > 0 also stands for its mirror image
    modes = np.bincount(rings, weights.ravel())
    power = np.bincount(rings, (weights * half_plane).ravel())
    mean = power / np.maximum(modes, 1)
    stands_out = mean > _ABOVE_BACKGROUND * np.median(mean)
    stands_out[0] = False  # the ring at k = 0 is no wave
    if not stands_out.any():
        return None
    is_in_ring = rings == np.argmax(np.where(stands_out, power, 0))
    return float(np.average(k.ravel()[is_in_ring], weights=(weights * half_plane).ravel()[is_in_ring]))
