"""The correlation length ℓ."""

from engine.analysis.measure import LENGTH, Measure
from engine.analysis.quantity import Quantity
from engine.analysis.subject import TOO_LARGE, Subject


def _of(subject: Subject) -> Quantity:
    return subject.spectra.length(subject.scenario.model.noisy) if subject.spectra else TOO_LARGE


MEASURE = Measure(label="correlation length ℓ (box)", meaning="ℓ, in box widths", of=_of, parts=(LENGTH,))
