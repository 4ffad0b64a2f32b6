"""Turns text into pixels. It wraps lines, typesets formulas, and handles any language that a font exists for."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from PIL import Image, ImageDraw

from engine.render.drawing.shapes import LINE_HEIGHT
from engine.render.text.equations import FORMULA, typeset
from engine.render.text.fonts import Face, face_for, font, own_face, region_of

_LONGEST_TEXT = 600
_MOST_LINES = 5
_NO_FACE = Face("")
_MIDDLE = 0.31
"""How far the middle of the letters lies above the baseline, as a share of the text's size."""
_WIDE = "\u2e80-\ua4cf\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
"""The ranges of Chinese and Japanese characters."""
_CLOSING = "、。，．：；！？）」』】〉》ー々ぁぃぅぇぉっゃゅょァィゥェォッャュョ"
"""Characters that must not begin a line."""
_WORD = re.compile(f"(?:[（「『【〈《]*[{_WIDE}]|[^ {_WIDE}]+)[{_CLOSING}]* ?| ")
"""Matches a piece of text that is never split between lines.

Chinese and Japanese may break between any two characters, except after an opening bracket or before `_CLOSING`.
"""


@dataclass(frozen=True)
class _Piece:
    """A part of a line: either text in a single font, or one typeset formula."""

    width: float
    text: str = ""
    face: Face = _NO_FACE
    formula: Image.Image | None = None


@lru_cache(maxsize=256)
def lettered(
    text: str, size: float, room: float = math.inf, prose: bool = False, bold: bool = False, align: float = 0
) -> Image.Image:
    """The text as a mask of opacities. The result is cached, so the caller must not change it.

    Plain text is a single line, shrunk until its width fits into `room`. With `prose`, formulas are typeset, and the
    text wraps before it shrinks. `align` is 0 for lines that are flush left, and 0.5 for centred ones.
    """
    lines, size = _fitted(text[:_LONGEST_TEXT], size, room, prose, bold)
    widest = max(map(_width, lines))
    line_gap = 0.1 * size if prose else 0
    heights = [_height(line, size) + line_gap for line in lines]
    mask = Image.new("L", (math.ceil(widest) + 1, math.ceil(sum(heights))))
    pen = ImageDraw.Draw(mask)
    top = 0.0
    for line, height in zip(lines, heights, strict=True):
        x = align * (widest - _width(line))
        baseline = round(top + height / 2 + 0.35 * size)
        for piece in line:
            if piece.formula:
                formula_top = baseline - _MIDDLE * size - piece.formula.height / 2
                mask.paste(255, (round(x), round(formula_top)), piece.formula)
            else:
                pen.text((x, baseline), piece.text, 255, font(piece.face, size), anchor="ls")
            x += piece.width
        top += height
    return mask


def about_lettering(prose: Iterable[str], names: Iterable[str] = ()) -> list[str]:
    """Warnings about formulas in `prose` that cannot be typeset, and about any character that no font has."""
    texts = [text[:_LONGEST_TEXT] for text in prose]
    formulas = dict.fromkeys(formula for text in texts for formula in FORMULA.findall(text))
    cautions = [f"${each}$ cannot be typeset, and is shown as typed." for each in formulas if not _formula(each, 20)]
    missing = dict.fromkeys(
        letter
        for text in (*texts, *names)
        for letter in "".join(text[:_LONGEST_TEXT].split())
        if not face_for(letter, region_of(text))
    )
    if missing:
        listed = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in list(missing)[:5])
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        cautions.append(f"No font on this computer has {listed}{more}, so boxes stand there. Install one that does.")
    return cautions


def _fitted(text: str, size: float, room: float, prose: bool, bold: bool) -> tuple[list[list[_Piece]], float]:
    """The text's lines, and the size to which the text had to be shrunk for them to fit."""
    region = region_of(text)
    while True:
        if prose:
            lines = _wrapped(text, size, room, region, bold)
        else:
            lines = [_pieces(" ".join(text.split()), size, region, bold)]
        widest = max(map(_width, lines))
        if size <= 1 or (widest <= max(1, room) and len(lines) <= _MOST_LINES):
            return lines, size
        size *= 0.9 if prose else min(0.99, max(1, room) / widest)


def _formula(formula: str, size: float) -> Image.Image | None:
    """The formula as a mask. None if it cannot be parsed, or has a character that DejaVu Sans lacks."""
    if any(face_for(letter, "SC") != own_face() for letter in formula):
        return None
    ink = typeset(formula, size)
    return None if ink is None else Image.fromarray(ink)


def _pieces(text: str, size: float, region: str, bold: bool) -> list[_Piece]:
    """Split the text wherever it needs another font."""
    pieces = []
    for face, letters in groupby(text, lambda letter: face_for(letter, region, bold) or own_face(bold)):
        part = "".join(letters)
        pieces.append(_Piece(font(face, size).getlength(part), part, face))
    return pieces


def _width(pieces: list[_Piece]) -> float:
    return sum(piece.width for piece in pieces)


def _height(line: list[_Piece], size: float) -> float:
    return max([LINE_HEIGHT * size, *(piece.formula.height for piece in line if piece.formula)])


def _words(paragraph: str, size: float, region: str, bold: bool) -> Iterator[list[_Piece]]:
    """The groups of pieces between which a line may break.

    A formula is grouped with what follows it, so that a line never begins with the comma after a formula.
    """
    formulas: list[_Piece] = []
    for index, part in enumerate(FORMULA.split(paragraph)):
        is_formula = index % 2 == 1  # splitting gives text and formulas by turns
        if is_formula and (formula := _formula(part, size)):
            formulas.append(_Piece(formula.width, formula=formula))
            continue
        for word in _WORD.findall(f"${part}$" if is_formula else part):
            yield [*formulas, *_pieces(word, size, region, bold)]
            formulas = []
    yield formulas


def _wrapped(text: str, size: float, room: float, region: str, bold: bool) -> list[list[_Piece]]:
    lines: list[list[_Piece]] = []
    for paragraph in text.strip().splitlines()[:_MOST_LINES] or [""]:
        lines.append([])
        single_spaced = re.sub(r"[^\S\xa0]+", " ", paragraph.strip())  # no-break spaces are kept
        for word in _words(single_spaced, size, region, bold):
            if lines[-1] and word and _width(lines[-1] + word) > room:
                lines.append([])
            lines[-1] += word
    return lines
