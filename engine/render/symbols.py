"""Symbols with a subscript. Our texts write them with an underscore, as in μ_H, which only a terminal should show."""

import html
import re

SUBSCRIPTED = re.compile(r"(?<!\w)([α-ω](?=_[A-Za-z])|[DX](?=_c)|[yz](?=_[ABC]))_(\w)(?![A-Za-z0-9_])")
"""Matches one of our own symbols, and captures its letter and its subscript. A user's name such as a_b stays."""


def as_html(text: str) -> str:
    """Plain text as HTML that looks the same, except that subscripts are lowered."""
    return SUBSCRIPTED.sub(r"\1<sub>\2</sub>", html.escape(text))


def with_formulas(text: str) -> str:
    """The text with each subscript as a formula between dollar signs, for figures and slides to typeset."""
    return SUBSCRIPTED.sub(r"\1$_\\mathrm{\2}$", text)
