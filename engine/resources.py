"""Finds the shipped data: presets, their thumbnails, and icons."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the data inside the package; a checkout keeps it beside it.
ROOT = _PACKAGE / "_resources" if (_PACKAGE / "_resources").is_dir() else _PACKAGE.parent / "resources"


@dataclass(frozen=True)
class Preset:
    name: str
    thumbnail_time: float

    @property
    def path(self) -> Path:
        return ROOT / "presets" / f"{self.name}.toml"

    @property
    def thumbnail(self) -> Path:
        return ROOT / "thumbnails" / f"{self.name}.png"


@cache
def presets() -> dict[str, Preset]:
    """The presets by name, in the gallery's order. The window opens with the first."""
    gallery = tomllib.loads((ROOT / "gallery.toml").read_text(encoding="utf-8"))
    return {name: Preset(name, time) for name, time in gallery.items()}
