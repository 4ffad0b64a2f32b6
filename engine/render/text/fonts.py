"""Chooses a font for each character: DejaVu Sans if it has the glyph, and otherwise one of the system's fonts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count
from pathlib import Path

from PIL import ImageFont

from engine.render.charts.font_list import system_font_files
from engine.render.charts.plotting import matplotlib_data

_FIRST_CHOICES = {
    "JP": "yugoth|meiryo|hiragino.*gothic|ヒラキ|ヒラギ|notosans(cjk|jp)|sourcehansans",
    "KR": "malgun|applesdgothic|notosans(cjk|kr)|sourcehansans|nanumgothic",
    "SC": "msyh|pingfang|hiragino sans gb|notosans(cjk|sc)|sourcehansans|wqy",
}
"""For each region, a pattern for the file names of the usual sans-serif fonts of Windows, macOS and Linux."""
_NO_GLYPH = "\U0010fffe"
"""A character that no font has. Drawing it shows what a font draws in place of a missing glyph."""


@dataclass(frozen=True)
class Face:
    """A font file, and the index of one font in it. Only a collection (.ttc) holds more than one."""

    path: str
    index: int = 0


def own_face(bold: bool = False) -> Face:
    """Matplotlib's copy of DejaVu Sans, which has Greek and is the same on every system."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Face(str(_own_folder() / name))


@cache
def _own_folder() -> Path:
    return matplotlib_data() / "fonts" / "ttf"


@lru_cache(maxsize=64)
def font(face: Face, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face.path, max(1.0, size), face.index)


def region_of(text: str) -> str:
    """Whether a text is Japanese (JP), Korean (KR) or else taken as Simplified Chinese (SC).

    The three languages share many characters, but draw some of them differently.
    """
    if re.search("[\u3040-\u30ff]", text):  # kana
        return "JP"
    if re.search("[\uac00-\ud7af]", text):  # hangul
        return "KR"
    return "SC"


@lru_cache(maxsize=4096)
def face_for(character: str, region: str, bold: bool = False) -> Face | None:
    """The best font that has the character, or None if no font has it."""
    if character.isascii() or _has_glyph(own_face(bold), character):
        return own_face(bold)
    return next((face for face in _system_faces(region, bold) if _has_glyph(face, character)), None)


def _has_glyph(face: Face, character: str) -> bool:
    with suppress(OSError, ValueError):
        trial, missing = _trial_font(face)
        return _appearance(trial, character) != missing
    return False


@cache
def _trial_font(face: Face) -> tuple[ImageFont.FreeTypeFont, object]:
    """A small size of the font, and how a missing glyph appears in it."""
    trial = ImageFont.truetype(face.path, 16, face.index, layout_engine=ImageFont.Layout.BASIC)
    return trial, _appearance(trial, _NO_GLYPH)


def _appearance(trial: ImageFont.FreeTypeFont, character: str) -> object:
    return trial.getlength(character), bytes(trial.getmask(character))


def _system_faces(region: str, bold: bool) -> Iterator[Face]:
    """The system's fonts: first the usual ones for the region, and among equals those of the right weight."""

    def rank(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        is_unusual = not re.search(_FIRST_CHOICES[region], name)
        is_bold = bool(re.search("bold|bd$|gothb", name))
        is_extreme_weight = bool(re.search("light|thin|black|hl$|gothl", name))
        return is_unusual, is_bold != bold or is_extreme_weight, name

    return (_regional_face(path, region) for path in sorted(_system_files(), key=rank))


@cache
def _system_files() -> list[str]:
    return system_font_files()


@cache
def _regional_face(path: str, region: str) -> Face:
    """The font for the region, if the file is a collection that has one. Otherwise, the file's first font."""
    if path.lower().endswith(".ttc"):
        with suppress(OSError):  # raised when the index passes the last font
            for index in count():
                family = ImageFont.truetype(path, 16, index).getname()[0] or ""
                if family.endswith(region):
                    return Face(path, index)
    return Face(path)
