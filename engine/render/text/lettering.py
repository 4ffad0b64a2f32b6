"""Turns text into pixels. It wraps lines, typesets formulas, and handles any language that a font exists for."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from PIL import Image, ImageDraw

from engine.render.drawing.shapes import LINE_HEIGHT
from engine.render.symbols import SUBSCRIPTED
from engine.render.text.equations import FORMULA, typeset
from engine.render.text.fonts import Face, face_for, font, own_face, region_of
from engine.render.text.shaping import is_right_to_left, needs_shaping, shaped

_LONGEST_TEXT = 600
_MOST_LINES = 5
"""Prose that would take more lines is shrunk."""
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
    """A part of a line: either text in a single font, or one typeset formula with its `$...$` as the text."""

    width: float
    text: str = ""
    face: Face = _NO_FACE
    formula: Image.Image | None = None


@dataclass(frozen=True)
class TextLine:
    pieces: tuple[_Piece, ...]
    """In the order of reading."""
    width: float
    height: float
    right_to_left: bool

    @property
    def text(self) -> str:
        return "".join(piece.text for piece in self.pieces)


@dataclass(frozen=True)
class Setting:
    """A text, broken into lines. `size` is the size to which it had to be shrunk."""

    lines: tuple[TextLine, ...]
    size: float

    @property
    def extent(self) -> tuple[int, int]:
        """The width and the height, in pixels."""
        return math.ceil(max(line.width for line in self.lines)) + 1, math.ceil(sum(line.height for line in self.lines))

    def placed(self, align: float) -> Iterator[tuple[TextLine, float, int]]:
        """Each line, with the x at which it begins and the y on which its letters stand.

        `align` is 0 for lines that are flush with the side where reading begins, and 0.5 for centred ones.
        """
        widest = max(line.width for line in self.lines)
        top = 0.0
        for line in self.lines:
            share = 1 if line.right_to_left and align == 0 else align
            yield line, share * (widest - line.width), round(top + line.height / 2 + 0.35 * self.size)
            top += line.height


@lru_cache(maxsize=2048)
def set_text(text: str, size: float, room: float, prose: bool, bold: bool, wraps: bool) -> Setting:
    """Plain text is a single line, shrunk until its width fits into `room`.

    With `prose`, formulas are typeset, and the text takes a few lines before it shrinks. With `wraps`, it takes as
    many lines as it needs.
    """
    text = text[:_LONGEST_TEXT]
    # Set the text at ever smaller sizes, until it fits.
    while True:
        if prose or wraps:
            lines = _wrapped(text, _Pen(size, region_of(text), bold), room, prose, wraps)
        else:
            pen = _Pen(size, region_of(text), bold)
            lines = [pen.line(pen.pieces(" ".join(text.split())), is_right_to_left(text), 0)]
        widest = max(line.width for line in lines)
        if size <= 1 or (widest <= max(1, room) and (wraps or len(lines) <= _MOST_LINES)):
            return Setting(tuple(lines), size)
        size *= 0.9 if prose or wraps else min(0.99, max(1, room) / widest)


@lru_cache(maxsize=256)
def lettered(
    text: str,
    size: float,
    room: float = math.inf,
    prose: bool = False,
    bold: bool = False,
    align: float = 0,
    wraps: bool = False,
) -> Image.Image:
    """The text as a mask of opacities; see `set_text`. The result is cached, so the caller must not change it."""
    setting = set_text(text, size, room, prose, bold, wraps)
    size = setting.size
    mask = Image.new("L", setting.extent)
    drawing = ImageDraw.Draw(mask)
    for line, x, baseline in setting.placed(align):
        for piece in reversed(line.pieces) if line.right_to_left else line.pieces:
            if piece.formula:
                formula_top = baseline - _MIDDLE * size - piece.formula.height / 2
                mask.paste(255, (round(x), round(formula_top)), piece.formula)
            elif piece.text.strip() and (line.right_to_left or needs_shaping(piece.text)):
                ink, ink_baseline = shaped(piece.text.strip(), piece.face, size, line.right_to_left)
                mask.paste(255, (round(x), baseline - ink_baseline), ink)
            else:
                drawing.text((x, baseline), piece.text, 255, font(piece.face, size), anchor="ls")
            x += piece.width
    return mask


def about_lettering(prose: Iterable[str], names: Iterable[str] = ()) -> list[str]:
    """Warnings about formulas in `prose` that cannot be typeset, and about any character that no font has."""
    uncut = list(prose)
    texts = [text[:_LONGEST_TEXT] for text in uncut]
    formulas = dict.fromkeys(formula for text in texts for formula in FORMULA.findall(text))
    cautions = [f"${each}$ cannot be typeset, and is shown as typed." for each in formulas if not _formula(each, 20)]
    if texts != uncut:
        cautions.append(f"Only the first {_LONGEST_TEXT} characters of a title or a caption are shown.")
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


@lru_cache(maxsize=256)
def _formula(formula: str, size: float) -> Image.Image | None:
    """The formula as a mask. None if it cannot be parsed, or has a character that DejaVu Sans lacks."""
    if any(face_for(letter, "SC") != own_face() for letter in formula):
        return None
    ink = typeset(formula, size)
    return None if ink is None else Image.fromarray(ink)


@dataclass(frozen=True)
class _Pen:
    """Measures text of one size and weight. `region` chooses among the fonts for Chinese, Japanese and Korean."""

    size: float
    region: str
    bold: bool

    def pieces(self, text: str) -> list[_Piece]:
        """Split the text wherever it needs another font. A symbol such as μ_H becomes a formula."""
        if (symbol := SUBSCRIPTED.search(text)) and (ink := _formula(rf"\mathrm{{{symbol[0]}}}", self.size)):
            before, after = text[: symbol.start()], text[symbol.end() :]
            return [*self.pieces(before), _Piece(ink.width, symbol[0], formula=ink), *self.pieces(after)]
        own = own_face(self.bold)
        faces: list[Face] = []
        for word in re.split("( )", text):
            of_letters = [face_for(letter, self.region, self.bold) or own for letter in word]
            if needs_shaping(word):  # letters join only within one font
                of_letters = [next((face for face in of_letters if face != own), own)] * len(word)
            faces += of_letters
        parts = groupby(zip(text, faces, strict=True), lambda pair: pair[1])
        return [self._piece("".join(letter for letter, _ in pairs), face, False) for face, pairs in parts]

    def line(self, pieces: list[_Piece], right_to_left: bool, gap: float) -> TextLine:
        """`gap` is the space between lines, as a share of the size."""
        if right_to_left or any(needs_shaping(piece.text) for piece in pieces):
            pieces = self._joined(pieces, right_to_left)
        height = max([LINE_HEIGHT * self.size, *(piece.formula.height for piece in pieces if piece.formula)])
        return TextLine(tuple(pieces), _width(pieces), height + gap * self.size, right_to_left)

    def _joined(self, pieces: list[_Piece], right_to_left: bool) -> list[_Piece]:
        """Join neighbours of one font, since only the shaper knows in which order their words stand.

        The shaper drops the spaces at both ends, so those become pieces of their own.
        """
        joined: list[_Piece] = []
        for face, neighbours in groupby(pieces, lambda piece: piece.face):
            if face == _NO_FACE:
                joined += neighbours
            else:
                parts = re.split("(^ +| +$)", "".join(piece.text for piece in neighbours))
                joined += [self._piece(part, face, right_to_left) for part in parts if part]
        return joined[:-1] if joined and joined[-1].text.isspace() else joined

    def _piece(self, text: str, face: Face, right_to_left: bool) -> _Piece:
        letters = text.strip()
        if letters and (right_to_left or needs_shaping(text)):
            spaces = font(face, self.size).getlength(" ") * (len(text) - len(letters))
            return _Piece(shaped(letters, face, self.size, right_to_left)[0].width + spaces, text, face)
        return _Piece(font(face, self.size).getlength(text), text, face)


def _width(pieces: list[_Piece]) -> float:
    return sum(piece.width for piece in pieces)


def _words(paragraph: str, pen: _Pen, prose: bool, longest: float) -> Iterator[list[_Piece]]:
    """The groups of pieces between which a line may break. A word that is wider than `longest` may break anywhere.

    A formula is grouped with what follows it, so that a line never begins with the comma after a formula.
    """
    formulas: list[_Piece] = []
    for index, part in enumerate(FORMULA.split(paragraph) if prose else [paragraph]):
        is_formula = index % 2 == 1  # splitting gives text and formulas by turns
        if is_formula and (formula := _formula(part, pen.size)):
            yield formulas
            formulas = [_Piece(formula.width, f"${part}$", formula=formula)]
            continue
        for word in _WORD.findall(f"${part}$" if is_formula else part):
            for fragment in word if _width(pen.pieces(word)) > longest else [word]:
                yield [*formulas, *pen.pieces(fragment)]
                formulas = []
    yield formulas


def _wrapped(text: str, pen: _Pen, room: float, prose: bool, wraps: bool) -> list[TextLine]:
    paragraphs = text.strip().splitlines() or [""]
    lines = []
    for paragraph in paragraphs if wraps else paragraphs[:_MOST_LINES]:
        single_spaced = re.sub(r"[^\S\xa0]+", " ", paragraph.strip())  # no-break spaces are kept
        broken: list[list[_Piece]] = [[]]
        for word in _words(single_spaced, pen, prose, room if wraps else math.inf):
            if broken[-1] and word and _width(broken[-1] + word) > room:
                broken.append([])
            broken[-1] += word
        right_to_left = is_right_to_left(paragraph)
        lines += [pen.line(pieces, right_to_left, 0.1 if prose else 0) for pieces in broken]
    return lines
