"""Single pictures."""

from pathlib import Path

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from engine.errors import InputError
from engine.files import replacing
from engine.render.composer import Composer
from engine.render.style import Style
from engine.scenario import Scenario
from engine.snapshot import Snapshot

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF"}


def still(snapshot: Snapshot, style: Style, size: tuple[int, int], history: np.ndarray | None = None) -> Image.Image:
    """`history` has rows of a time and three densities, for a layout with plots."""
    composer = Composer(style, size)
    for row in () if history is None else history:
        composer.history.append(row[0], row[1:])
    return composer.compose(snapshot).convert("RGB")


def image_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot save a picture as {path.name}: the name must end in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def save_image(image: Image.Image, path: Path, scenario: Scenario) -> None:
    """A PNG carries the scenario as its comment."""
    kind, text = image_format(path), PngInfo()
    text.add_itxt("Comment", scenario.to_toml())
    with replacing(path) as draft:
        image.save(draft, kind, quality=95, pnginfo=text, compress_level=3)
