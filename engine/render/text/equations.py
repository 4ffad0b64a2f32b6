"""Typesets `$...$` with matplotlib's own parser, which needs no TeX and runs nothing."""

import re

import numpy as np

from engine.render.charts.plotting import plotting

FORMULA = re.compile(r"\$(?!\s)([^$\n]{1,300})(?<!\s)\$(?!\d)")
"""As in Pandoc, so that `$5 and $6` stays text."""


def typeset(formula: str, size: float) -> np.ndarray | None:
    """Ink from 0 to 255, for text of `size` pixels, centred on the text's middle. None if it cannot be parsed."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    if re.search(r"\\hspace|\\genfrac", formula):  # these take lengths, which could ask for any amount of memory
        return None
    try:
        with plotting():
            font = FontProperties(size=size, math_fontfamily="dejavusans")
            parsed = MathTextParser("agg").parse(f"${formula}$", dpi=72, prop=font)
    except (ValueError, RecursionError):
        return None
    ink = np.asarray(parsed.image)
    lower = round(len(ink) - 2 * parsed.depth - 0.62 * size)
    return np.pad(ink, ((max(0, -lower), max(0, lower)), (0, 0)))
