"""Estimates the size of a movie's file, by encoding a few short samples of it."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from engine.movies.encoders import GIF_OPTIONS, h264_options
from engine.movies.ffmpeg import Ffmpeg, file_url, frame_bytes, piped_frames
from engine.movies.schedule import Schedule
from engine.scenario.movie import QUALITIES, Movie

_SAMPLES = 4
_FRAMES_A_SAMPLE = {"mp4": 9, "gif": 2, "png": 1}
"""In an MP4 or a GIF, a frame is stored as its difference from others, so a sample needs several in a row."""


def likely_bytes(schedule: Schedule, kind: str, draw: Callable[[int], Image.Image | None]) -> float | None:
    """The size before any fitting into megabytes. `draw` gives a frame at its full size, or None to give up."""
    length = min(_FRAMES_A_SAMPLE[kind], schedule.frames)
    bytes_a_frame = []
    for sample in range(_SAMPLES):
        # Each sample stands for an equal part of the movie, and is taken from the middle of that part.
        first = round((sample + 0.5) / _SAMPLES * (schedule.frames - length))
        images = []
        for frame in range(first, first + length):
            if (image := draw(frame)) is None:
                return None
            images.append(image)
        bytes_a_frame.append(_bytes_a_frame(images, kind, schedule.movie, schedule.frames))
    return schedule.frames * float(np.mean(bytes_a_frame))


def _bytes_a_frame(images: Sequence[Image.Image], kind: str, movie: Movie, frames: int) -> float:
    """The mean size of a frame, in a movie of so many `frames` that all look like the `images`."""
    if kind == "png":
        data = io.BytesIO()
        images[0].save(data, "PNG", compress_level=3)  # as `save_image` does
        return data.tell()
    options = h264_options(movie.fps, movie.quality) if kind == "mp4" else GIF_OPTIONS
    whole, *differences = _encoded_sizes(images, options, movie.fps)
    # An MP4 stores a whole frame once a second, and a GIF only at its start.
    share_of_whole = 1 / min(movie.fps, frames) if kind == "mp4" else 1 / frames
    mean = share_of_whole * whole + (1 - share_of_whole) * float(np.mean(differences or [whole]))
    if kind == "gif":
        return mean
    _, megabits_a_second = QUALITIES[movie.quality]
    return min(mean, 1e6 * megabits_a_second / 8 / movie.fps)


def _encoded_sizes(images: Sequence[Image.Image], options: Sequence[str], rate: float) -> list[int]:
    """The number of bytes that each frame takes."""
    with Ffmpeg(Path("a sample of the movie")) as ffmpeg:
        # The format "framecrc" is a table with a line for each frame, whose fifth column is the frame's size.
        table = ffmpeg.folder / "frames.csv"
        arguments = *piped_frames(images[0].size, rate), *options, "-f", "framecrc", file_url(table)
        ffmpeg.run(*arguments, piped=b"".join(map(frame_bytes, images)))
        lines = table.read_text("utf-8").splitlines()
    return [int(line.split(",")[4]) for line in lines if not line.startswith("#")]
