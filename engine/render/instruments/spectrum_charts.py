"""The Fourier picture of the field, and frequency spectra."""

import math
from dataclasses import replace

import numpy as np

from engine.analysis.methods.fourier import FourierPicture
from engine.analysis.methods.frequencies import Peak, Spectrum
from engine.render.charts.chart import HEADROOM_FOR_NAMES, Axis, Chart, ColourScale, Curve, Picture
from engine.render.charts.run_charts import AMBER
from engine.render.instruments.line_charts import edges_of
from engine.scenario.numbers import format_number

_DARK_TO_BRIGHT = (8, 8, 30), (60, 30, 120), (170, 50, 110), (240, 130, 50), (252, 245, 180)
_RING_COLOUR = 110, 220, 255
_PICTURE_DECADES = 4
_SPECTRUM_DECADES = 10
"""How many powers of ten each chart shows, down from its highest value."""


def fourier_chart(fourier: FourierPicture | str) -> Chart:
    """If `fourier` is a text, it says why there is no picture. The ky axis points down, as y does in the field."""
    title = "Fourier picture"
    x, y = Axis("kx (rad/box width)"), Axis("ky (rad/box width)", is_reversed=True)
    if isinstance(fourier, str):
        return Chart(title, x, y, note=fourier)
    top = math.ceil(2 * math.log10(fourier.structure.max())) / 2  # in half decades, so that the colours do not flicker
    scale = ColourScale((top - _PICTURE_DECADES, top), _DARK_TO_BRIGHT)
    logarithms = np.log10(fourier.structure.clip(10 ** scale.span[0]))
    places = np.linspace(*scale.span, len(scale.colours))
    channels = [np.interp(logarithms, places, levels) for levels in zip(*scale.colours, strict=True)]
    across, down = edges_of(fourier.kx), edges_of(fourier.ky)
    pixels = np.stack(channels, axis=-1).astype(np.uint8)
    picture = Picture(
        pixels, across, down, values={"S (density² × box widths²)": fourier.structure}, label="log₁₀ S", scale=scale
    )
    curves: tuple[Curve, ...] = ()
    if fourier.peak is not None:
        ring = fourier.peak * np.exp(2j * np.pi * np.linspace(0, 1, 97))
        name = f"peak, {_wavenumber_in_words(fourier.peak, fourier.ring_width)}"
        curves = (Curve("", ring.real, ring.imag, _RING_COLOUR, "dashed", meaning=name),)
    x, y = replace(x, span=across), replace(y, span=down)
    return Chart(title, x, y, curves, legend=True, picture=picture, equal_scales=True)


def ring_in_words(fourier: FourierPicture) -> str:
    if fourier.peak is None:
        return "No ring stands out from the noise."
    peak, error = fourier.peak, fourier.ring_width / 2
    digits = 1 + math.ceil(math.log10(peak / error))  # just enough to tell the two ends apart
    shortest, longest = (format_number(2 * math.pi / k, digits) for k in (peak + error, peak - error))
    return (
        f"The strongest ring has {_wavenumber_in_words(peak, fourier.ring_width)}, so 2π/|k| is {shortest} to "
        f"{longest} box widths. Rings are {format_number(fourier.ring_width, 2)} apart."
    )


def _wavenumber_in_words(peak: float, ring_width: float) -> str:
    error = ring_width / 2
    decimals = max(0, -math.floor(math.log10(error)))
    return f"|k| = {peak:.{decimals}f} ± {error:.{decimals}f}"


def spectrum_chart(title: str, spectrum: Spectrum | str) -> Chart:
    """If `spectrum` is a text, it says why there is no spectrum."""
    x, y = Axis("frequency ω (rad/time)"), Axis("power (density² × time)", log=True)
    if isinstance(spectrum, str):
        return Chart(title, x, y, note=spectrum)
    highest = spectrum.power.max()
    power = spectrum.power.clip(highest / 10**_SPECTRUM_DECADES)
    # A peak's frequency lies between those of the curve's points, so the nearest point gets its name.
    peak_names = {
        int(np.abs(spectrum.frequencies - peak.frequency).argmin()): peak_name(peak) for peak in spectrum.peaks
    }
    names = tuple(peak_names.get(index, "") for index in range(len(power))) if peak_names else ()
    curve = Curve("power", spectrum.frequencies, power, AMBER, point_names=names, averaged_over=spectrum.stretch)
    x, y = replace(x, span=(0, spectrum.frequencies[-1])), replace(y, span=(power.min(), HEADROOM_FOR_NAMES * highest))
    return Chart(title, x, y, (curve,))


def peak_name(peak: Peak) -> str:
    """An overtone goes without its value, so that the names of neighbouring peaks have room."""
    if peak.multiple is not None and peak.multiple > 1:
        return f"{peak.multiple}Ω"
    return f"{'Ω' if peak.multiple else 'ω'} = {format_number(peak.frequency, 3)}"
