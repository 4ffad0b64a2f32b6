"""Frequency and autocorrelation, from densities (species, times, places) sampled at fixed places."""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.analysis.methods.phase import complex_field
from engine.analysis.methods.probes import PROBE_SAMPLES
from engine.analysis.quantity import Quantity, missing

MOST_TURN_A_SAMPLE = 4.5
"""The most radians between two samples, at the linear frequency.

It may exceed π, because real waves turn more slowly than that, and always the same way round.
"""
_TURNS = 3
_LEAST_PART_OF_A_TURN = 0.5
"""Waves that are too slow for a whole turn within the samples are timed if they make this much of one."""
_MOST_ALIGNED = 0.3
"""On a scale from 0, for phases that are evenly spread, to 1, for phases that are all the same."""
_STANDSTILL = 0.05
"""In turns. For as long as the phase has advanced by less than this, it counts as standing still."""
_STILL = 1e-5
_COHERENT = 0.3
_STEADY = 0.1
_SMALLEST_DENSITY = 1e-34
"""Near 10⁻³⁸, single precision rounds a step's change to zero, and a density stands still."""


@dataclass(frozen=True, eq=False)
class Autocorrelation:
    lag: np.ndarray
    same: np.ndarray
    """⟨sᵢ(t) sᵢ(t + lag)⟩ − ⟨sᵢ⟩², as a mean over places and species."""


def frequency(times: np.ndarray, samples: np.ndarray, linear_frequency: float) -> Quantity:
    """The mean advance of the unwrapped phase, over its last few whole turns."""
    if len(times) < 3:
        return missing("there are too few samples yet")
    expected = linear_frequency * np.diff(times)[:, None]
    if expected.max() > MOST_TURN_A_SAMPLE:
        longest = MOST_TURN_A_SAMPLE / linear_frequency
        return missing(f"the samples are too far apart; it needs one every {longest:.3g} time units or less")
    steps, moving = _advances(samples, expected)
    if not moving[-1].any():
        return missing("nothing oscillates")
    places = np.maximum(moving.sum(axis=1), 1)
    # Going back from the last sample, how many turns the phase has made on average.
    turned = np.append(0, (steps.sum(axis=1) / places)[::-1].cumsum()) / (2 * np.pi)
    turns = min(_TURNS, int(turned.max()))
    reach = int(np.argmax(turned >= turns)) if turns else len(steps)
    recent = steps[-reach:][moving[-reach:]]
    if abs(np.exp(1j * recent).mean()) < max(_COHERENT, 2.5 / np.sqrt(len(recent))):
        return missing("no oscillation stands out from the noise")
    if not turns and len(times) >= PROBE_SAMPLES:
        if turned[-1] >= _LEAST_PART_OF_A_TURN and _has_every_phase(samples):
            return Quantity(float(2 * np.pi * turned[-1] / (times[-1] - times[0])))
        return missing(f"the phase has not made one whole turn in the last {times[-1] - times[0]:.3g} time units")
    if not turns:
        return missing("the phase has not yet made one whole turn since the start or the last change")
    ago = times[-1] - times[::-1]
    duration = np.interp(turns, turned[reach - 1 : reach + 1], ago[reach - 1 : reach + 1])
    # After the waves have ended, their turns are still among the samples, and would give an ever lower frequency.
    standstill = ago[np.argmax(turned > _STANDSTILL) - 1]
    period_before_it = (duration - standstill) / turns
    if standstill > period_before_it:
        return missing("the phase has stood still for longer than a period")
    return Quantity(float(2 * np.pi * turns / duration))


def _has_every_phase(samples: np.ndarray) -> bool:
    """Whether the probes are at all stages of the cycle at one time. In waves they are; in a global oscillation, not.

    The phase at one place advances in jerks, so it must be timed over whole turns. But a mean over places that are
    spread over a whole turn advances steadily.
    """
    directions = np.exp(1j * np.angle(complex_field(samples)))
    return bool(np.abs(directions.mean(axis=1)).mean() < _MOST_ALIGNED)


def turns_steadily(times: np.ndarray, samples: np.ndarray, linear_frequency: float, period: float) -> bool:
    """Whether nearly every place has made one turn in each of the last two periods."""
    steps, _ = _advances(samples, linear_frequency * np.diff(times)[:, None])
    turned = np.vstack([np.zeros(steps.shape[1]), steps.cumsum(axis=0)]) / (2 * np.pi)
    turns = np.diff([np.interp(times[-1] - period * np.array([2, 1, 0]), times, place) for place in turned.T])
    return bool(np.mean(np.abs(turns - 1).max(axis=1) < _STEADY) > 0.9)


def _advances(samples: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The advance of the phase at each place from one sample to the next, and whether there is a phase at all."""
    field = complex_field(samples).astype(complex)
    # Each species gives way to its predator, the one before it, so the phase falls.
    turn = field[:-1] * field[1:].conj()
    if len(samples) > 4 and turn.imag.sum() < 0:  # a longer ring's leading mode can turn either way
        turn = turn.conj()
    moving = np.abs(turn) > _STILL**2
    # The angle is taken in the range of 2π that is centred on half of the expected advance.
    return np.where(moving, np.angle(turn * np.exp(-0.5j * expected)) + expected / 2, 0), moving


def autocorrelation(times: np.ndarray, samples: np.ndarray) -> Autocorrelation | None:
    """For evenly spaced times, up to half their span."""
    count = len(times)
    if count < 8:
        return None
    deviations = samples - samples.mean(axis=(1, 2), keepdims=True, dtype=np.float64)
    power = (np.abs(scipy.fft.rfft(deviations, 2 * count, axis=1)) ** 2).mean(axis=(0, 2))
    lags = np.arange(count // 2)
    return Autocorrelation(lags * (times[-1] - times[0]) / (count - 1), scipy.fft.irfft(power)[lags] / (count - lags))


def lyapunov(populations: np.ndarray) -> Quantity:
    """abc/ρ³: 1/27 at even coexistence, and 0 once a species is lost."""
    total = float(populations.sum())
    if total <= 0:
        return missing("the box is empty")
    is_too_small = ((populations > 0) & (populations < _SMALLEST_DENSITY)).any()
    note = "a density is too small for the fields to follow, so the true value is smaller still" if is_too_small else ""
    return Quantity(float(np.prod(populations / total)), note)
