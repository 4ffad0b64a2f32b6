"""Writes an MP4 or a GIF through ffmpeg, in a process of its own."""

import math
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import imageio_ffmpeg
from PIL import Image

from engine.errors import InputError
from engine.io.files import check_room, real_path, replacing, writing
from engine.io.flushing import flush_file, flush_name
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


class Encoder:
    """Feeds frames to ffmpeg.

    An MP4 is written in fragments, so that it plays even if it is cut off. `close` turns it into an ordinary MP4.
    """

    def __init__(
        self, path: Path, shown: Comparison, size: tuple[int, int], rate: float, quality: str, bits: int | None = None
    ) -> None:
        """`bits` is the most bits that a second of the movie may take."""
        self._path, self._is_mp4 = path, movie_kind(path) == "mp4"
        self.frames = 0
        self._final_size: int | None = None
        with writing(path):
            check_room(path, _RESERVE)
            # The log and the tags are files. A pipe would break if the encoder outlived us, and a scenario is too long
            # for a command line.
            self._scratch = tempfile.TemporaryDirectory(prefix="rps-movie-", ignore_cleanup_errors=True)
            self._log, tags = Path(self._scratch.name, "log"), Path(self._scratch.name, "tags")
            tags.write_bytes(_tags(title=shown.title, comment=shown.to_toml(with_data=False)))
        source = ["-f", "rawvideo", "-pix_fmt", "rgba", "-s", f"{size[0]}x{size[1]}", "-r", repr(rate), "-i", "pipe:0"]
        source += ["-f", "ffmetadata", "-i", _url(tags), "-map_metadata", "1"]
        if self._is_mp4:
            fragmented = ["-movflags", "+frag_keyframe+delay_moov+default_base_moof"]
            output = [*h264_options(rate, quality, bits), *fragmented, "-f", "mp4"]
        else:
            output = ["-filter_complex", f"[0]{_TO_PALETTE}", "-f", "gif"]
        try:
            self._process = self._ffmpeg(*source, *output, "-flush_packets", "1", _url(path))
        except InputError:
            self._scratch.cleanup()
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
            self._process.stdin.write(image.tobytes("raw", "RGBX" if image.mode == "RGB" else "RGBA"))
            self._process.stdin.flush()
        except OSError as error:
            raise self._failure(self._process.wait()) from error
        self.frames += 1

    def close(self) -> None:
        with self._scratch:
            self._process.communicate()
            try:
                if self.frames:
                    self._complete()
            finally:
                self._final_size = self.size

    def _complete(self) -> None:
        if self.size:
            with writing(self._path):
                flush_file(self._path)
                flush_name(real_path(self._path))
        if self._process.returncode:
            raise self._failure(self._process.returncode)
        if self._is_mp4:
            self._put_index_first()

    def _put_index_first(self) -> None:
        try:
            with replacing(self._path) as draft:
                check_room(draft, self.size)
                copy = "-c", "copy", "-movflags", "+faststart", "-f", "mp4"
                with self._ffmpeg("-f", "mp4", "-i", _url(self._path), *copy, _url(draft)) as process:
                    process.communicate()
                if process.returncode:
                    raise self._failure(process.returncode)
        except InputError as error:
            raise InputError(f"{error} The movie is left in fragments, which older players refuse.") from error

    def _ffmpeg(self, *arguments: str) -> "subprocess.Popen[bytes]":
        # Ctrl-C must not reach ffmpeg, which finishes the file properly only when its input ends.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
        try:
            command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-loglevel", "error", "-y", *arguments]
            with self._log.open("wb") as log:
                pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": log}
                return subprocess.Popen(command, restore_signals=False, **(apart | pipes))
        except (OSError, RuntimeError) as error:
            raise InputError(f"The movie encoder (ffmpeg) cannot be started: {error}") from error

    def _failure(self, code: int) -> InputError:
        said = self._log.read_text("utf-8", "replace").strip().splitlines()
        cause = re.sub(r"^\[.*?\] ", "", said[-1]).rstrip(".") if said else f"it ended with code {code}"
        return InputError(f"The encoder stopped while writing {self._path}: {cause}.")


def h264_options(rate: float, quality: str, bits: int | None = None) -> list[str]:
    """The High profile in 4:2:0 plays everywhere. With a key frame each second, a crash loses at most a second."""
    factor, megabits = QUALITIES[quality]
    most = str(min(megabits * 10**6, bits or math.inf))
    codec = ["-c:v", "libx264", "-profile:v", "high", "-preset", "veryfast", "-crf", str(factor)]
    return ["-vf", _TO_BT709, *codec, "-maxrate", most, "-bufsize", most, "-g", str(max(1, round(rate)))]


def _url(path: Path) -> str:
    """The prefix keeps ffmpeg from taking a name with dashes or colons for an option or a protocol."""
    return f"file:{path.absolute()}"


def _tags(**tags: str) -> bytes:
    # Even when escaped, a backslash at the end of a value would join the next line to it.
    escaped = (name + "=" + re.sub(r"([=;#\\\n\r])", r"\\\1", text.rstrip("\\")) for name, text in tags.items())
    return "\n".join([";FFMETADATA1", *escaped, ""]).encode()
