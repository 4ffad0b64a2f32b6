"""Makes the validation page's pictures from the figures that `rps reproduce` has saved."""

import sys
from pathlib import Path

from PIL import Image

from manual.saving import save_picture

_WIDTH = 740
_FIGURES_BY_PICTURE = {
    "papers-rmf": ("rmf1", "rmf2", "rmf-threshold"),
    "papers-jwhw": ("jwhw2", "jwhw4"),
    "papers-smr": ("smr1", "smr-diagram"),
}


def renew(folder: Path) -> None:
    for name, figures in _FIGURES_BY_PICTURE.items():
        parts = [_at_page_width(folder / f"{figure}.png") for figure in figures]
        picture, top = Image.new("RGB", (_WIDTH, sum(part.height for part in parts))), 0
        for part in parts:
            picture.paste(part, (0, top))
            top += part.height
        save_picture(name, picture)


def _at_page_width(path: Path) -> Image.Image:
    if not path.is_file():
        sys.exit(f"{path} is missing. Make it with `rps reproduce --out {path.parent}`.")
    with Image.open(path) as figure:
        height = round(figure.height * _WIDTH / figure.width)
        return figure.convert("RGB").resize((_WIDTH, height), Image.Resampling.LANCZOS)
