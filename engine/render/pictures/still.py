"""Single pictures."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from engine.errors import InputError
from engine.io.files import write_file
from engine.models.snapshot import Snapshot
from engine.render.pictures.composer import Composer
from engine.render.pictures.style import Style
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.render.text.lettering import about_lettering
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF"}


def still(
    snapshots: Sequence[Snapshot], style: Style, size: tuple[int, int], histories: Sequence[np.ndarray] = ()
) -> Image.Image:
    """Each of `histories` has rows of a time and each species' density, for plots."""
    scenarios = [snapshot.scenario for snapshot in snapshots]
    survey = Survey.of_tables(scenarios, histories, snapshots[0].time)
    composer: Composer | Slide
    if style.layout == "slide":
        composer = Slide(Comparison.of(*scenarios), style, size, survey)
    else:
        composer = Composer(scenarios, style, size, survey)
    return composer.compose(snapshots, style.shot_of(scenarios[0])).convert("RGB")


def about_texts(scenarios: Sequence[Scenario], style: Style) -> list[str]:
    """What a picture cannot show as it was written."""
    is_slide, movie = style.layout == "slide", style.slide
    prose = [style.caption, *[movie.title or "", *(text for *_, text in movie.captions)] * is_slide]
    has_names = is_slide or style.layout == "plots" or "legend" in style.overlays
    names = [name for each in scenarios for name in each.species.names or () if has_names]
    titled = len(scenarios) > 1 or (is_slide and movie.title is None)
    return about_lettering(prose, names + [each.title for each in scenarios] * titled)


def image_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot save a picture as {path.name}: the name must end in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def save_image(image: Image.Image, path: Path, shown: Comparison) -> None:
    """A PNG carries the scenario as its comment."""
    kind, text = image_format(path), PngInfo()
    text.add_itxt("Comment", shown.to_toml(with_data=False))
    # In memory, because some of Pillow's encoders do not notice a write that a full disk cuts short.
    image.save(data := io.BytesIO(), kind, quality=95, pnginfo=text, compress_level=3)
    write_file(path, data.getvalue())
