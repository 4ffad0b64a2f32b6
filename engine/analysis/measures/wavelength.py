"""The wavelength λ."""

from engine.analysis.measure import PATTERN, Measure

MEASURE = Measure(
    label="wavelength λ (box)",
    meaning="λ, in box widths",
    of=lambda subject: subject.pattern.wavelength,
    parts=(PATTERN,),
)
