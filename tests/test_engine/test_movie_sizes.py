"""How large a movie's file will be, and fitting a GIF into a number of megabytes."""

import numpy as np
import pytest
from PIL import Image, ImageSequence

from engine.movies.filming import Source, film
from engine.movies.likely_size import likely_bytes
from engine.movies.preview import Preview
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie


@pytest.mark.parametrize("kind", ["mp4", "gif", "png"])
def test_the_likely_size_is_near_the_real_one(make, tmp_path, kind):
    """Within a factor of 1.5, which is what a user needs in order to decide."""
    movie = Movie(until=30, every=0.5, size="192")
    source = Source(Comparison.of(make("lattice", shape=(96, 96))).with_movie(movie))
    schedule = film(source, tmp_path / f"a.{kind}", movie, lambda *_: True).schedule
    real = sum(each.stat().st_size for each in tmp_path.glob(f"a*.{kind}"))
    preview = Preview(source)
    likely = likely_bytes(schedule, kind, lambda frame: preview.frame(schedule, (192, 192), frame, lambda _: True))
    preview.close()
    assert 1 / 1.5 < likely / real < 1.5


def frames_of(path):
    with Image.open(path) as gif:
        return [(each.convert("RGB"), each.info["duration"]) for each in ImageSequence.Iterator(gif)]


def test_a_gif_is_shrunk_until_it_fits_and_keeps_every_frame(rps, make, tmp_path):
    make("lattice", shape=(100, 100)).save(tmp_path / "a.toml")

    def gif(name, *more, code=0):
        flags = "--until", 10, "--every", 0.5, "--size", 200, "--fps", 25
        return rps("movie", tmp_path / "a.toml", tmp_path / name, *flags, *more, code=code).err

    gif("free.gif")
    half = (tmp_path / "free.gif").stat().st_size // 2
    said = gif("half.gif", "--megabytes", half / 1e6)
    assert half / 2 < (tmp_path / "half.gif").stat().st_size <= half
    free, fitted = frames_of(tmp_path / "free.gif"), frames_of(tmp_path / "half.gif")
    size = fitted[0][0].size
    assert f"shrunk to {size[0]} × {size[1]}" in said
    assert [duration for _, duration in fitted] == [duration for _, duration in free]
    shrunk = np.array([each.resize(size, Image.Resampling.BOX) for each, _ in free], float)
    assert np.abs(shrunk - np.asarray(fitted[12][0])).mean(axis=(1, 2, 3)).argmin() == 12

    gif("roomy.gif", "--megabytes", 100)
    assert (tmp_path / "roomy.gif").read_bytes() == (tmp_path / "free.gif").read_bytes()
    assert "does not fit" in gif("tiny.gif", "--megabytes", 0.01, code=2)
