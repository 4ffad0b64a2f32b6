"""Makes and saves stills: single pictures of one or more runs."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from engine.analysis.logbook.log import Log
from engine.errors import InputError
from engine.io.files import write_file
from engine.models.snapshot import Snapshot
from engine.render.field.map_names import labels_of_maps
from engine.render.field.shown_map import shown_map, why_unreadable
from engine.render.pictures.composer import Composer
from engine.render.pictures.shot import Shot, shot_at
from engine.render.pictures.style import Style
from engine.render.slide.composition import Slide
from engine.render.slide.survey import Survey
from engine.render.text.lettering import about_lettering
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS, Comparison
from engine.scenario.sections import View

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF"}


def still(
    snapshots: Sequence[Snapshot],
    style: Style,
    size: tuple[int, int],
    histories: Sequence[np.ndarray] = (),
    logs: Sequence[Log] = (),
) -> Image.Image:
    """A picture with one snapshot of each run. For plots, `histories` has each run's rows of a time and densities.

    The overlay `trails` needs the `logs`, which end at the time of the snapshots.
    """
    scenarios = [snapshot.scenario for snapshot in snapshots]
    survey = Survey.of_tables(scenarios, histories, snapshots[0].time)
    if logs and "trails" in style.overlays:
        survey.follow_cores(logs)
    composer: Composer | Slide
    if style.layout == "slide":
        composer = Slide(Comparison.of(*scenarios), style, size, survey)
    else:
        composer = Composer(scenarios, style, size, survey)
    return composer.compose(snapshots, still_shot(style, snapshots[0])).convert("RGB")


def still_shot(style: Style, snapshot: Snapshot) -> Shot:
    look = style.look.following(snapshot.scenario.view, View()) if style.follows_script else style.look
    shot = shot_at(style.slide, look, snapshot.time)
    return replace(shot, caption=shot.caption or style.caption)


def about_texts(scenarios: Sequence[Scenario], style: Style) -> list[str]:
    """Warnings about any formula, character or mark that the picture cannot show as it was written."""
    is_slide = style.layout == "slide"
    movie = style.slide
    prose = [style.caption, *(mark.text for mark in movie.marks)]
    if is_slide:
        prose += [movie.title or "", *(text for *_, text in movie.captions)]
    names: list[str] = []
    if is_slide or style.layout == "plots" or "legend" in style.overlays:
        names += [name for each in scenarios for name in each.species.names or ()]
    if len(scenarios) > 1 or (is_slide and movie.title is None):
        names += [each.title for each in scenarios]
    absent = sorted({mark.panel for mark in movie.marks if mark.panel} - set(LETTERS[: len(scenarios)]))
    unseen = [f"There is no panel {letter}, so its marks are not shown." for letter in absent]
    if fault := why_unreadable(scenarios[0], style.look.map):
        unseen.append(fault)
    elif style.look.map and not any(shown_map(each, style.look) for each in scenarios):
        offered = ", ".join(labels_of_maps(scenarios, style.look.palette)) or "nothing"
        unseen.append(f"{style.look.map[:60]} cannot be shown over the field. What varies in space here is: {offered}.")
    return about_lettering(prose, names) + unseen


def image_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot save a picture as {path.name}: the name must end in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def save_image(image: Image.Image, path: Path, shown: Comparison) -> None:
    """A PNG carries the scenario as its comment."""
    kind = image_format(path)
    text = PngInfo()
    text.add_itxt("Comment", shown.to_toml(with_data=False))
    # Encode in memory first, because some of Pillow's encoders do not notice a write that a full disk cuts short.
    data = io.BytesIO()
    image.save(data, kind, quality=95, pnginfo=text, compress_level=3)
    write_file(path, data.getvalue())
