"""Finds the shipped data: presets, their thumbnails, lessons and the manual."""

import pkgutil
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the data inside the package; a checkout keeps it beside it.
ROOT = _PACKAGE / "_resources" if (_PACKAGE / "_resources").is_dir() else _PACKAGE.parent / "resources"
MANUAL = ROOT / "docs" if (ROOT / "docs").is_dir() else _PACKAGE.parent / "docs"
RELEASED_MEASUREMENTS = (
    *("vacancy", "lyapunov", "spirals", "spiral_density", "wavelength", "correlation_length"),
    *("frequency", "wave_speed", "invasion_speed"),
)
"""Every recording and every sweep table has these, in this order."""


@dataclass(frozen=True)
class Preset:
    name: str
    thumbnail_time: float
    folder: str

    @property
    def path(self) -> Path:
        return ROOT / self.folder / f"{self.name}.toml"

    @property
    def thumbnail(self) -> Path:
        return ROOT / "thumbnails" / f"{self.name}.png"


def presets() -> dict[str, Preset]:
    """The single runs by name, in the gallery's order."""
    return _gallery("presets")


def first_preset() -> Preset:
    """The preset that the window opens with."""
    return next(iter(presets().values()))


def comparisons() -> dict[str, Preset]:
    return _gallery("comparisons")


def whole_gallery() -> dict[str, Preset]:
    return presets() | comparisons()


def by_question() -> dict[str, list[Preset]]:
    return {question: [whole_gallery()[name] for name in names] for question, names in _tables()["questions"].items()}


@cache
def measurement_names() -> tuple[str, ...]:
    """The names of all measurements, found from the file names in `analysis/measures`.

    A scenario may name measurements. In this way, reading a scenario does not have to import the analysis.
    """
    found = {module.name for module in pkgutil.iter_modules([str(_PACKAGE / "analysis" / "measures")])}
    return (*RELEASED_MEASUREMENTS, *sorted(found - set(RELEASED_MEASUREMENTS)))


def lessons() -> list[Path]:
    return sorted((ROOT / "lessons").glob("*.toml"))


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads((ROOT / "gallery.toml").read_text(encoding="utf-8"))


@cache
def _gallery(folder: str) -> dict[str, Preset]:
    return {name: Preset(name, time, folder) for name, time in _tables()[folder].items()}
