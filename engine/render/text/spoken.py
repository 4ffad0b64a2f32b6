"""A formula in words, for screen readers. It follows the way in which a lecturer reads one aloud."""

import re
from collections import deque

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S")
_SIGNS = {
    "=": "equals",
    "+": "plus",
    "-": "minus",
    "−": "minus",
    "/": "over",
    "*": "times",
    "<": "is less than",
    ">": "is greater than",
    "(": "open bracket",
    "[": "open bracket",
    ")": "close bracket",
    "]": "close bracket",
    "'": "prime",
    r"\{": "open brace",
    r"\}": "close brace",
    r"\%": "percent",
    r"\approx": "is about",
    r"\simeq": "is about",
    r"\sim": "goes as",
    r"\propto": "is proportional to",
    r"\times": "times",
    r"\cdot": "times",
    r"\pm": "plus or minus",
    r"\le": "is at most",
    r"\leq": "is at most",
    r"\ge": "is at least",
    r"\geq": "is at least",
    r"\ll": "is much less than",
    r"\gg": "is much greater than",
    r"\ne": "is not",
    r"\neq": "is not",
    r"\to": "goes to",
    r"\rightarrow": "goes to",
    r"\infty": "infinity",
    r"\int": "integral",
    r"\prod": "product",
    r"\ln": "natural log",
    r"\sin": "sine",
    r"\cos": "cosine",
    r"\langle": "the mean of",
    r"\rangle": "end of mean",
    r"\emptyset": "empty",
    r"\varnothing": "empty",
    r"\varepsilon": "epsilon",
    r"\varphi": "phi",
}
_SILENT = {r"\,", r"\;", r"\:", r"\!", "\\ ", "~", r"\quad", r"\qquad", r"\left", r"\right", "}"}
_ACCENTS = {r"\dot": "dot", r"\ddot": "double dot", r"\bar": "bar", r"\overline": "bar", r"\hat": "hat"}
_UPRIGHT = {r"\mathrm", r"\text", r"\operatorname"}
"""Their letters make a word, whereas other letters are read one by one."""
_FONTS = {r"\mathbf", r"\mathit", r"\mathcal", r"\mathsf", r"\boldsymbol"}
_POWERS = {"2": "squared", "3": "cubed"}


def in_words(formula: str) -> str:
    """`formula` is what stands between the dollar signs. Greek letters and unknown commands are read by name."""
    try:
        return " ".join(_Reader(formula).read_until("").split()).strip(" ,")
    except RecursionError:  # braces within braces, hundreds deep
        return formula


class _Reader:
    def __init__(self, formula: str) -> None:
        self._tokens = deque(_TOKEN.findall(formula))
        self._is_between_bars = False

    def read_until(self, closing: str) -> str:
        words = []
        while self._tokens and (token := self._tokens.popleft()) != closing:
            words.append(self._read(token))
        return " ".join(filter(None, words))

    def _argument(self) -> str:
        return self._read(self._tokens.popleft()) if self._tokens else ""

    def _read(self, token: str) -> str:
        if token == "{":
            return self.read_until("}")
        if token == "^":
            power = self._argument()
            return _POWERS.get(power) or f"to the power {_with_a_pause(power)}"
        if token == "_":
            return f"sub {_with_a_pause(self._argument())}"
        if token == "|":
            self._is_between_bars = not self._is_between_bars
            return "the modulus of" if self._is_between_bars else "end of modulus"
        if token == r"\sqrt":
            return self._root()
        if token in (r"\frac", r"\dfrac"):
            return f"the fraction {_with_a_pause(self._argument())} over {self._argument()},"
        if token in _ACCENTS:
            return f"{self._argument()} {_ACCENTS[token]}"
        if token in _UPRIGHT:
            return self._argument().replace(" ", "")
        if token in _FONTS:
            return self._argument()
        return "" if token in _SILENT else _SIGNS.get(token) or _name_of(token)

    def _root(self) -> str:
        if self._tokens and self._tokens[0] == "[":
            self._tokens.popleft()
            return f"root {self.read_until(']')} of {_with_a_pause(self._argument())}"
        return f"the square root of {_with_a_pause(self._argument())}"


def _with_a_pause(words: str) -> str:
    """A pause tells the listener where a part of several words ends."""
    return f"{words.rstrip(',')}," if " " in words else words


def _name_of(token: str) -> str:
    is_capital_greek = token.startswith("\\") and token[1:2].isupper()
    name = token.removeprefix("\\")
    return f"capital {name.lower()}" if is_capital_greek else name
