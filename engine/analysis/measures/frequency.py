"""The angular frequency Ω."""

from engine.analysis.measure import PAST, Measure

MEASURE = Measure(
    label="frequency Ω", meaning="Ω, in radians a time unit", of=lambda subject: subject.frequency, parts=(PAST,)
)
