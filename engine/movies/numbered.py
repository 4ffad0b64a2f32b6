"""A movie as numbered PNG files. `name.png` stands for name-00000.png, name-00001.png and so on."""

from pathlib import Path

from PIL import Image

from engine.io.files import check_replaceable, put_in_place
from engine.io.flushing import flush_name
from engine.io.long_output import UNFINISHED, LongOutput, free_name
from engine.movies.settings import files_in_the_way
from engine.render.pictures.still import save_image
from engine.scenario.comparison import Comparison


class PictureSequence:
    def __init__(self, path: Path, shown: Comparison) -> None:
        self._path, self._shown = path, shown
        self.frames = self.size = 0

    def add(self, image: Image.Image) -> None:
        path = _numbered(self._path, self.frames)
        save_image(image.convert("RGB"), path, self._shown)
        self.frames += 1
        self.size += path.stat().st_size

    def close(self) -> None:
        pass


class NumberedOutput(LongOutput):
    """Earlier pictures stay until all the new ones are there."""

    def discard(self) -> None:
        """There is nothing to remove: no file has the series' own name, and a picture that fails leaves no file."""

    @staticmethod
    def name(path: Path) -> str:
        return f"the series {_numbered(path, 0)} and on"

    def _choose_name(self) -> None:
        if self._earlier():
            self.working = free_name(self.path, UNFINISHED, files_in_the_way)

    def _take_place(self) -> None:
        earlier, made = self._earlier(), files_in_the_way(self.working)
        places = [self.path.with_stem(self.path.stem + each.stem.removeprefix(self.working.stem)) for each in made]
        for picture, place in zip(made, places, strict=True):
            put_in_place(picture, place)
        for surplus in set(earlier) - set(places):
            surplus.unlink()
        flush_name(self.path)

    def _earlier(self) -> list[Path]:
        earlier = files_in_the_way(self.path)
        for picture in earlier:
            check_replaceable(picture)
        return earlier


def _numbered(path: Path, frame: int) -> Path:
    return path.with_stem(f"{path.stem}-{frame:05}")
