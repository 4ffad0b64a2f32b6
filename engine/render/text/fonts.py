"""A font for each character: our own where it has the glyph, and otherwise one of the system's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count
from pathlib import Path

from PIL import ImageFont

from engine.render.charts.plotting import matplotlib_data

_FIRST_CHOICES = {
    "JP": "yugoth|meiryo|hiragino.*gothic|ヒラキ|ヒラギ|notosans(cjk|jp)|sourcehansans",
    "KR": "malgun|applesdgothic|notosans(cjk|kr)|sourcehansans|nanumgothic",
    "SC": "msyh|pingfang|hiragino sans gb|notosans(cjk|sc)|sourcehansans|wqy",
}
"""The file names of the usual sans faces of Windows, macOS and Linux."""
_NO_GLYPH = "\U0010fffe"


@dataclass(frozen=True)
class Face:
    path: str
    index: int = 0


def own_face(bold: bool = False) -> Face:
    """Matplotlib's copy of DejaVu Sans, which has Greek and is the same on every system."""
    return Face(str(_own_folder() / f"DejaVuSans{'-Bold' * bold}.ttf"))


@cache
def _own_folder() -> Path:
    return matplotlib_data() / "fonts" / "ttf"


@lru_cache(maxsize=64)
def font(face: Face, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face.path, max(1.0, size), face.index)


def region_of(text: str) -> str:
    """The three languages draw some shared characters differently."""
    return "JP" if re.search("[\u3040-\u30ff]", text) else "KR" if re.search("[\uac00-\ud7af]", text) else "SC"


@lru_cache(maxsize=4096)
def face_for(character: str, region: str, bold: bool = False) -> Face | None:
    if character.isascii() or _has(own_face(bold), character):
        return own_face(bold)
    return next((face for face in _system_faces(region, bold) if _has(face, character)), None)


def _has(face: Face, character: str) -> bool:
    with suppress(OSError, ValueError):
        probe, missing = _probe(face)
        return _looks(probe, character) != missing
    return False


@cache
def _probe(face: Face) -> tuple[ImageFont.FreeTypeFont, object]:
    probe = ImageFont.truetype(face.path, 16, face.index, layout_engine=ImageFont.Layout.BASIC)
    return probe, _looks(probe, _NO_GLYPH)


def _looks(probe: ImageFont.FreeTypeFont, character: str) -> object:
    return probe.getlength(character), bytes(probe.getmask(character))


def _system_faces(region: str, bold: bool) -> Iterator[Face]:
    def rank(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        weight = bool(re.search("bold|bd$|gothb", name)) != bold or bool(re.search("light|thin|black|hl$|gothl", name))
        return not re.search(_FIRST_CHOICES[region], name), weight, name

    return (_regional(path, region) for path in sorted(_system_files(), key=rank))


@cache
def _system_files() -> list[str]:
    from matplotlib.font_manager import findSystemFonts

    return findSystemFonts()


@cache
def _regional(path: str, region: str) -> Face:
    """A collection may have a face for each region."""
    with suppress(OSError):
        for index in count() if path.lower().endswith(".ttc") else ():
            if (ImageFont.truetype(path, 16, index).getname()[0] or "").endswith(region):
                return Face(path, index)
    return Face(path)
