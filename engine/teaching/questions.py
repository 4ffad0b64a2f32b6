"""What a step asks the student: a number, a choice among options, or a few words."""

import math
import re
import unicodedata
from dataclasses import dataclass

from engine.errors import InputError
from engine.scenario.numbers import parse_number, quoted

RIGHT, WRONG = "right", "wrong"
_PER_CENT = re.compile(r"\s*(%|％|per ?cent\b)", re.IGNORECASE)
_MIXED_FRACTION = re.compile(r"([-−+]?\d+)(?: +(?=\d+ *[/⁄])| *(?=[¼-¾⅐-⅞]))(.+)")
"""A whole number and then a fraction, as in 1½ or 1 1/2."""
_BEFORE_A_NUMBER = re.compile(r"^(?:(?:about|around|roughly|approximately|approx\.?|ca\.?|[~≈=])\s*)+", re.IGNORECASE)
_UNCERTAINTY = re.compile(r"(?<=.)(?:±|\+/?[-−])\s*[\d.,][\d.,eE+−-]*\s*%?$")


@dataclass(frozen=True)
class Option:
    text: str
    is_right: bool = False
    feedback: str = ""


@dataclass(frozen=True)
class Question:
    """A question that is answered by choosing one of the `options`, or in words if there are none."""

    ask: str
    options: tuple[Option, ...] = ()

    def option(self, text: str) -> Option | None:
        return next((each for each in self.options if each.text == text), None)

    def verdict(self, text: str) -> str:
        """Right or wrong. It is empty if the text is none of the options, or if no option is marked as right."""
        chosen = self.option(text)
        if chosen is None or not any(each.is_right for each in self.options):
            return ""
        return RIGHT if chosen.is_right else WRONG


@dataclass(frozen=True)
class Check:
    """A question that is answered with a number. An answer is right if it is no further than `within` from `value`."""

    value: float
    within: float
    ask: str = "Your value"

    def verdict(self, answer: float) -> str:
        if abs(answer - self.value) <= self.within * (1 + 1e-9):  # rounding must not fail an answer at the very limit
            return RIGHT
        return "too high" if answer > self.value else "too low"

    def number_in(self, typed: str) -> float:
        """The number that a student means by `0.5`, `0,5`, `1/2`, `½`, `50 %`, `about 0.5.` or `0.5 ± 0.1`."""
        text = _BEFORE_A_NUMBER.sub("", typed.strip().removesuffix("."))
        text, per_cent_signs = _PER_CENT.subn("", text, 1)
        text = _UNCERTAINTY.sub("", text).strip()
        try:
            number = _number_or_fraction(text)
        except ValueError as error:
            raise InputError(f"Your value: {error}.") from error
        if not per_cent_signs:
            return number
        # If the question speaks of per cent, its own value may be written either as 50 or as 0.5.
        # So "50 %" is then read as whichever of the two is nearer to that value in order of magnitude.
        share = number / 100
        is_asked_in_per_cent = _PER_CENT.search(self.ask) and _orders_apart(number, self.value) < _orders_apart(
            share, self.value
        )
        return number if is_asked_in_per_cent else share


def _orders_apart(one: float, other: float) -> float:
    """How many powers of ten lie between the sizes of two numbers."""
    return abs(math.log10(abs(one)) - math.log10(abs(other))) if one and other else math.inf


def _number_or_fraction(text: str) -> float:
    if mixed := _MIXED_FRACTION.fullmatch(text):
        whole, fraction = parse_number(mixed[1]), _fraction(mixed[2])
        return whole - fraction if mixed[1][0] in "-−" else whole + fraction
    return _fraction(text)


def _fraction(text: str) -> float:
    # Only fraction signs such as ½ are spelt out here. Doing so to all the text would turn 10² into 102.
    spelt_out = re.sub("[¼-¾⅐-⅞]", lambda sign: unicodedata.normalize("NFKC", sign[0]), text)
    above, stroke, below = spelt_out.replace("⁄", "/").partition("/")
    if not stroke:
        return parse_number(text)
    numerator, denominator = parse_number(above), parse_number(below)
    if denominator == 0 or not math.isfinite(numerator / denominator):
        raise ValueError(f"{quoted(text)} is not a finite number")
    return numerator / denominator
