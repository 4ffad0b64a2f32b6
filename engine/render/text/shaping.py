"""Draws text in the writing systems whose letters join, or run from right to left, such as Arabic and Hebrew.

Pillow can do this only where the system has the FriBiDi library, which Windows and macOS lack. The wheels of
matplotlib bring all that it takes: HarfBuzz, libraqm and SheenBidi.
"""

import re
import unicodedata
from functools import lru_cache

import numpy as np
from PIL import Image

from engine.render.charts.plotting import plotting
from engine.render.text.equations import FORMULA
from engine.render.text.fonts import Face

_SHAPED = re.compile("[\u0590-\u109f\u1780-\u17ff\ufb1d-\ufdff\ufe70-\ufefc]")
"""Matches a letter of Hebrew, Arabic, or a script of South or Southeast Asia."""
_LEFT_TO_RIGHT_MARK, _RIGHT_TO_LEFT_MARK = "\u200e", "\u200f"
_SUBPIXELS = 64
"""FreeType gives lengths in 64ths of a pixel."""


def needs_shaping(text: str) -> bool:
    return bool(_SHAPED.search(text))


def is_right_to_left(text: str) -> bool:
    """A paragraph runs the way of its first letter. Digits, punctuation and formulas have no say in that."""
    # Unicode's classes for letters: L runs from left to right, and R and AL (Arabic) from right to left.
    directions = (unicodedata.bidirectional(letter) for letter in FORMULA.sub("", text))
    return next((each for each in directions if each in ("L", "R", "AL")), "L") != "L"


def in_direction(text: str, right_to_left: bool) -> str:
    """A part of a paragraph, after an invisible first letter that gives it the paragraph's direction."""
    return (_RIGHT_TO_LEFT_MARK if right_to_left else _LEFT_TO_RIGHT_MARK) + text


@lru_cache(maxsize=512)
def shaped(text: str, face: Face, size: float, right_to_left: bool) -> tuple[Image.Image, int]:
    """The text as a mask of opacities, cropped to its ink, and the row of that mask on which the letters stand.

    `right_to_left` is the direction of the paragraph that the text is a part of.
    """
    from matplotlib.ft2font import FT2Font, LoadFlags

    with plotting():
        font = FT2Font(face.path, face_index=face.index)
        font.set_size(max(1.0, size), 72)  # at 72 dots an inch, a point is a pixel
        font.set_text(in_direction(text, right_to_left), flags=LoadFlags.NO_HINTING)
        font.draw_glyphs_to_bitmap()
        ink = np.array(font.get_image())
        height_above_baseline = (font.get_width_height()[1] - font.get_descent()) / _SUBPIXELS
    return Image.fromarray(ink), round(height_above_baseline) + 1
