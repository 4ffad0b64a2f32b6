"""Writes an MP4 or a GIF through ffmpeg."""

import math
import re
from contextlib import suppress
from pathlib import Path

from PIL import Image

from engine.errors import InputError
from engine.io.files import check_room, real_path, replacing, writing
from engine.io.flushing import flush_file, flush_name
from engine.movies.ffmpeg import Ffmpeg, file_url, frame_bytes, piped_frames
from engine.movies.gif_fitting import fit_gif
from engine.movies.settings import movie_kind
from engine.scenario.comparison import Comparison
from engine.scenario.movie import QUALITIES

_RESERVE = 4_000_000
"""Bytes that the encoder may still hold when we stop feeding it."""

# Convert the colours to BT.709, and tag the file so. A tag alone converts nothing, and without one a player guesses.
_TO_BT709 = (
    "scale=out_color_matrix=bt709:out_range=tv:flags=area+accurate_rnd,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv"
)
# A palette for each frame, since one for all would need the whole movie in memory.
_TO_PALETTE = "format=rgb24,split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
GIF_OPTIONS = "-filter_complex", f"[0]{_TO_PALETTE}", "-c:v", "gif"


class Encoder:
    """Feeds frames to ffmpeg.

    An MP4 is written in fragments, so that it plays even if it is cut off. `close` turns it into an ordinary MP4.
    """

    def __init__(
        self, path: Path, shown: Comparison, size: tuple[int, int], rate: float, quality: str, bits: int | None = None
    ) -> None:
        """`bits` is the most bits that a second of an MP4 may take."""
        self._path, self._is_mp4 = path, movie_kind(path) == "mp4"
        self._pixels = size
        self.frames = 0
        self._final_size: int | None = None
        with writing(path):
            check_room(path, _RESERVE)
            self._ffmpeg = Ffmpeg(path)
            tags = self._ffmpeg.folder / "tags"  # a scenario is too long for a command line
            tags.write_bytes(_tags(title=shown.title, comment=shown.to_toml(with_data=False)))
        source = [*piped_frames(size, rate), "-f", "ffmetadata", "-i", file_url(tags), "-map_metadata", "1"]
        if self._is_mp4:
            fragmented = ["-movflags", "+frag_keyframe+delay_moov+default_base_moof"]
            output = [*h264_options(rate, quality, bits), *fragmented, "-f", "mp4"]
        else:
            output = [*GIF_OPTIONS, "-f", "gif"]
        try:
            self._process = self._ffmpeg.start(*source, *output, "-flush_packets", "1", file_url(path))
        except InputError:
            self._ffmpeg.close()
            raise

    @property
    def size(self) -> int:
        if self._final_size is not None:  # the file may have been renamed since
            return self._final_size
        with suppress(OSError):
            return self._path.stat().st_size
        return 0

    def add(self, image: Image.Image) -> None:
        assert self._process.stdin is not None
        with writing(self._path):
            check_room(self._path, _RESERVE)
        try:
            self._process.stdin.write(frame_bytes(image))
            self._process.stdin.flush()
        except OSError as error:
            raise self._ffmpeg.failure(self._process.wait()) from error
        self.frames += 1

    def close(self) -> None:
        with self._ffmpeg:
            self._process.communicate()
            try:
                if self.frames:
                    self._complete()
            finally:
                self._final_size = self.size

    def fit_into(self, megabytes: float) -> None:
        """After `close`, shrink a GIF that is too large. An MP4 has been kept within its `bits` all along."""
        if not self._is_mp4:
            fit_gif(self._path, self._pixels, megabytes)
            self._final_size = self._path.stat().st_size

    def _complete(self) -> None:
        if self.size:
            with writing(self._path):
                flush_file(self._path)
                flush_name(real_path(self._path))
        if self._process.returncode:
            raise self._ffmpeg.failure(self._process.returncode)
        if self._is_mp4:
            self._put_index_first()

    def _put_index_first(self) -> None:
        try:
            with replacing(self._path) as draft:
                check_room(draft, self.size)
                copy = "-c", "copy", "-movflags", "+faststart", "-f", "mp4"
                self._ffmpeg.run("-f", "mp4", "-i", file_url(self._path), *copy, file_url(draft))
        except InputError as error:
            raise InputError(f"{error} The movie is left in fragments, which older players refuse.") from error


def h264_options(rate: float, quality: str, bits: int | None = None) -> list[str]:
    """The High profile in 4:2:0 plays everywhere. With a key frame each second, a crash loses at most a second."""
    factor, megabits = QUALITIES[quality]
    most = str(min(megabits * 10**6, bits or math.inf))
    codec = ["-c:v", "libx264", "-profile:v", "high", "-preset", "veryfast", "-crf", str(factor)]
    return ["-vf", _TO_BT709, *codec, "-maxrate", most, "-bufsize", most, "-g", str(max(1, round(rate)))]


def _tags(**tags: str) -> bytes:
    # Even when escaped, a backslash at the end of a value would join the next line to it.
    escaped = (name + "=" + re.sub(r"([=;#\\\n\r])", r"\\\1", text.rstrip("\\")) for name, text in tags.items())
    return "\n".join([";FFMETADATA1", *escaped, ""]).encode()
