"""Typesets `$...$` with matplotlib's own parser, which needs no TeX and runs nothing."""

import re

import numpy as np

from engine.render.charts.plotting import plotting

FORMULA = re.compile(r"\$(?!\s)([^$\n]{1,300})(?<!\s)\$(?!\d)")
"""Matches a formula by Pandoc's rules, so that `$5 and $6` stays plain text."""

_OTHER_NAMES = {
    **{"le": r"\leq", "ge": r"\geq", "lt": "<", "gt": ">", "land": r"\wedge", "lor": r"\vee", "lnot": r"\neg"},
    **{"gets": r"\leftarrow", "implies": r"\Rightarrow", "impliedby": r"\Leftarrow", "iff": r"\Leftrightarrow"},
    **{"lvert": "|", "rvert": "|", "lVert": r"\|", "rVert": r"\|", "coloneqq": ":=", "bmod": r"\ \mathrm{mod}\ "},
    **{"textrm": r"\text", "mbox": r"\text", "textbf": r"\mathbf", "textit": r"\mathit", "emph": r"\mathit"},
    **{"bm": r"\boldsymbol", "tfrac": r"\frac", "stackrel": r"\overset"},
    **dict.fromkeys(("displaystyle", "textstyle", "limits", "nolimits"), ""),
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
}
"""Common TeX commands that matplotlib lacks, with what it has in their place. Those that only adjust a size go."""


def as_mathtext(formula: str) -> str:
    """A formula of TeX, in the part of TeX that matplotlib knows."""

    def renamed(command: re.Match[str]) -> str:
        return _OTHER_NAMES.get(command[1], command[0])

    formula = re.sub(r"\\([A-Za-z]+|.)", renamed, formula)
    # TeX needs no braces round an argument of one character, as in \frac12 or \sqrt D.
    formula = re.sub(r"(\\d?frac)(?![A-Za-z]) *(\w) *(\w)", r"\1{\2}{\3}", formula)
    return re.sub(r"\\sqrt(?![A-Za-z]) *(\w|\\[A-Za-z]+)", r"\\sqrt{\1}", formula)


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
            parsed = MathTextParser("agg").parse(f"${as_mathtext(formula)}$", dpi=72, prop=font)
    except (ValueError, RecursionError):
        return None
    ink = np.asarray(parsed.image)
    # `depth` is how far the formula reaches below the baseline. A negative padding is added at the top instead.
    padding_below = round(len(ink) - 2 * parsed.depth - 0.62 * size)
    return np.pad(ink, ((max(0, -padding_below), max(0, padding_below)), (0, 0)))
