"""Text as ink: in any script that the system has a font for, wrapped, and with its formulas typeset."""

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

_LONGEST_TEXT, _MOST_LINES = 600, 5
_NO_FACE = Face("")
_MIDDLE = 0.31
"""Of a line's letters, above its baseline, as a share of their size."""
_WIDE = "\u2e80-\ua4cf\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_CLOSING = "、。，．：；！？）」』】〉》ー々ぁぃぅぇぉっゃゅょァィゥェォッャュョ"
_WORD = re.compile(f"(?:[（「『【〈《]*[{_WIDE}]|[^ {_WIDE}]+)[{_CLOSING}]* ?| ")
"""Chinese and Japanese break between any two characters, except beside such punctuation."""


@dataclass(frozen=True)
class _Run:
    width: float
    text: str = ""
    face: Face = _NO_FACE
    formula: Image.Image | None = None


@lru_cache(maxsize=256)
def lettered(
    text: str, size: float, room: float = math.inf, prose: bool = False, bold: bool = False, align: float = 0
) -> Image.Image:
    """A mask, which the caller must not change. Plain text is one line, shrunk to its `room`. Prose wraps first.

    `align` is 0 for lines that are flush left, and 0.5 for centred ones.
    """
    text = text[:_LONGEST_TEXT]
    while True:
        lines = _lines(text, size, room, bold) if prose else [_runs(" ".join(text.split()), size, text, bold)]
        widest = max(map(_width, lines))
        if size <= 1 or (widest <= max(1, room) and len(lines) <= _MOST_LINES):
            break
        size *= 0.9 if prose else min(0.99, max(1, room) / widest)
    heights = [
        max([LINE_HEIGHT * size, *(run.formula.height for run in line if run.formula)]) + 0.1 * size * prose
        for line in lines
    ]
    mask = Image.new("L", (math.ceil(widest) + 1, math.ceil(sum(heights))))
    pen, top = ImageDraw.Draw(mask), 0.0
    for line, height in zip(lines, heights, strict=True):
        x, baseline = align * (widest - _width(line)), round(top + height / 2 + 0.35 * size)
        for run in line:
            if run.formula:
                mask.paste(255, (round(x), round(baseline - _MIDDLE * size - run.formula.height / 2)), run.formula)
            else:
                pen.text((x, baseline), run.text, 255, font(run.face, size), anchor="ls")
            x += run.width
        top += height
    return mask


def about_lettering(prose: Iterable[str], names: Iterable[str] = ()) -> list[str]:
    """What cannot be shown as it was written."""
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
        more = f" and {len(missing) - 5} more" * (len(missing) > 5)
        cautions.append(f"No font on this computer has {listed}{more}, so boxes stand there. Install one that does.")
    return cautions


def _formula(formula: str, size: float) -> Image.Image | None:
    """Only our own font can stand in a formula."""
    if any(face_for(letter, "SC") != own_face() for letter in formula):
        return None
    ink = typeset(formula, size)
    return None if ink is None else Image.fromarray(ink)


def _runs(text: str, size: float, whole: str, bold: bool) -> list[_Run]:
    region = region_of(whole)
    grouped = groupby(text, lambda letter: face_for(letter, region, bold) or own_face(bold))
    pieces = ((face, "".join(letters)) for face, letters in grouped)
    return [_Run(font(face, size).getlength(piece), piece, face) for face, piece in pieces]


def _width(runs: list[_Run]) -> float:
    return sum(run.width for run in runs)


def _words(paragraph: str, size: float, whole: str, bold: bool) -> Iterator[list[_Run]]:
    """A formula holds on to the punctuation or the space that follows it."""
    held: list[_Run] = []
    for index, part in enumerate(FORMULA.split(paragraph)):
        if index % 2 and (formula := _formula(part, size)):
            held.append(_Run(formula.width, formula=formula))
            continue
        for word in _WORD.findall(f"${part}$" if index % 2 else part):
            yield [*held, *_runs(word, size, whole, bold)]
            held = []
    yield held


def _lines(text: str, size: float, room: float, bold: bool) -> list[list[_Run]]:
    lines: list[list[_Run]] = []
    for paragraph in text.strip().splitlines()[:_MOST_LINES] or [""]:
        lines.append([])
        for word in _words(re.sub(r"[^\S\xa0]+", " ", paragraph.strip()), size, text, bold):
            if lines[-1] and word and _width(lines[-1] + word) > room:
                lines.append([])
            lines[-1] += word
    return lines
