"""What a paper says beside what we measured, and the rule that turns the two into a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

AGREES, CLOSE, DIFFERS, UNDECIDED, EXTRA = "agrees", "close", "differs", "undecided", "–"
RULE = (
    "± is a standard error over seeds. A number **agrees** if it lies within two combined errors of the paper's, whose "
    "error is the stated one or else half its last digit; it is **close** if it lies within 10 %, and otherwise it "
    "**differs**. A claim in words agrees if the test beside it holds. Rows without a verdict help to explain others."
)
_CLOSE = 0.1


@dataclass(frozen=True)
class Value:
    mean: float
    error: float = 0.0
    """0 where there is only one run."""

    @classmethod
    def of(cls, samples: Sequence[float] | np.ndarray) -> "Value":
        """Samples that are not numbers are left out."""
        known = np.array(samples, float)
        known = known[np.isfinite(known)]
        if len(known) < 2:
            return cls(float(known[0]) if len(known) else math.nan)
        return cls(float(known.mean()), float(known.std(ddof=1) / math.sqrt(len(known))))

    def __truediv__(self, other: "Value | float") -> "Value":
        below = other if isinstance(other, Value) else Value(other)
        if not below.mean:
            return Value(math.nan)
        ratio = self.mean / below.mean
        return Value(ratio, math.hypot(self.error, ratio * below.error) / abs(below.mean))

    def __str__(self) -> str:
        if not math.isfinite(self.mean):
            return "no value"
        if not self.error > 1e-6 * abs(self.mean):
            return f"{self.mean:.3g}" if abs(self.mean) < 1000 else f"{self.mean:.0f}"
        # A few seeds can agree far more closely by chance than they would again.
        error = max(self.error, 10.0 ** (math.floor(math.log10(abs(self.mean) or self.error)) - 3))
        digits = max(0, -math.floor(math.log10(error / 3)))
        digits = min(digits, max(0, 3 - math.floor(math.log10(abs(self.mean) or error))))
        return f"{self.mean:.{digits}f} ± {error:.{digits}f}"


@dataclass(frozen=True)
class Finding:
    what: str
    paper: str
    ours: str
    verdict: str


def compare(what: str, paper: float, uncertainty: float, ours: Value, printed: str = "") -> Finding:
    gap = abs(ours.mean - paper)
    if not math.isfinite(gap):
        verdict = UNDECIDED
    elif gap <= 2 * math.hypot(uncertainty, ours.error):
        verdict = AGREES
    else:
        verdict = CLOSE if gap <= _CLOSE * abs(paper) else DIFFERS
    return Finding(what, printed or f"{paper:g}", str(ours), verdict)


def claim(what: str, paper: str, ours: object, holds: object) -> Finding:
    """`what` must state the test."""
    return Finding(what, paper, str(ours), UNDECIDED if "no value" in str(ours) else AGREES if holds else DIFFERS)


def extra(what: str, ours: object) -> Finding:
    return Finding(what, "", str(ours), EXTRA)


def listed(values: Sequence[object]) -> str:
    return "; ".join(map(str, values))
