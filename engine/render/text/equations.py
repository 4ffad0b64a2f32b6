"""Typesets `$...$` with matplotlib's own parser, which needs no TeX and runs nothing."""

import re

import numpy as np

from engine.render.charts.plotting import plotting

FORMULA = re.compile(r"\$(?!\s)([^$\n]{1,300})(?<!\s)\$(?!\d)")
"""Matches a formula by Pandoc's rules, so that `$5 and $6` stays plain text."""


def typeset(formula: str, size: float) -> np.ndarray | None:
    """The formula as opacities (y, x) from 0 to 255, for text of `size` pixels. None if it cannot be parsed.

    The array is padded so that its middle row lines up with the middle of the letters beside it.
    """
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
    # `depth` is how far the formula reaches below the baseline. A negative padding is added at the top instead.
    padding_below = round(len(ink) - 2 * parsed.depth - 0.62 * size)
    return np.pad(ink, ((max(0, -padding_below), max(0, padding_below)), (0, 0)))
