"""The field with its overlays as one image."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

from engine.errors import InputError
from engine.files import replacing
from engine.measuring.measurements import PATTERN, measure
from engine.render import raster
from engine.render.field import paint_field
from engine.render.look import Look, Viewport, extent
from engine.render.overlays import Scene, changing_shapes, steady_shapes
from engine.snapshot import Snapshot

MAX_SIDE = 16384
_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF"}


@dataclass(frozen=True)
class Style:
    look: Look = field(default_factory=Look)
    overlays: Collection[str] = ()
    caption: str = ""


def native_size(shape: tuple[int, ...], longest: int = MAX_SIDE) -> tuple[int, int]:
    """One pixel a cell, or fewer if a side would pass `longest`."""
    across, down = extent(shape)
    scale = min(1, longest / max(across, down))
    return max(1, round(across * scale)), max(1, round(down * scale))


def still(snapshot: Snapshot, style: Style, size: tuple[int, int]) -> Image.Image:
    shape = snapshot.scenario.space.shape
    viewport = Viewport.fitting(shape, *size)
    image = Image.new("RGBA", size, (0, 0, 0, 255))
    image.paste(Image.fromarray(paint_field(snapshot, style.look, viewport)), viewport.covered(shape)[:2])
    scene = Scene(snapshot.scenario, style.look, viewport, style.overlays, max(8, min(size) / 40), style.caption)
    cores = measure(snapshot, wanted=[PATTERN]).cores if "cores" in style.overlays else None
    raster.draw(image, [*changing_shapes(scene, snapshot.time, cores), *steady_shapes(scene)])
    return image.convert("RGB")


def image_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot save a picture as {path.name}: the name must end in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def save_image(image: Image.Image, path: Path) -> None:
    kind = image_format(path)
    with replacing(path) as draft:
        image.save(draft, kind, **({"quality": 95} if kind == "JPEG" else {}))
