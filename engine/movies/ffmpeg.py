"""Starts ffmpeg in a process of its own, and explains its failures."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Self

import imageio_ffmpeg
from PIL import Image

from engine.errors import InputError


class Ffmpeg:
    """Runs ffmpeg for the movie at `path`. `folder` is for scratch files, and is removed at the end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._scratch = tempfile.TemporaryDirectory(prefix="rps-movie-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        # The log is a file, because a pipe would break if ffmpeg outlived us.
        self._log = self.folder / "log"

    def start(self, *arguments: str) -> "subprocess.Popen[bytes]":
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

    def run(self, *arguments: str, piped: bytes | None = None) -> None:
        """Run it to its end, with `piped` as its input. Raises InputError if it fails."""
        with self.start(*arguments) as process:
            process.communicate(piped)
        if process.returncode:
            raise self.failure(process.returncode)

    def failure(self, code: int) -> InputError:
        said = self._log.read_text("utf-8", "replace").strip().splitlines()
        cause = re.sub(r"^\[.*?\] ", "", said[-1]).rstrip(".") if said else f"it ended with code {code}"
        return InputError(f"The encoder stopped while writing {self._path}: {cause}.")

    def close(self) -> None:
        self._scratch.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def piped_frames(size: tuple[int, int], rate: float) -> list[str]:
    """The options for an input of frames that come through the pipe, each as `frame_bytes` gives it."""
    return ["-f", "rawvideo", "-pix_fmt", "rgba", "-s", f"{size[0]}x{size[1]}", "-r", repr(rate), "-i", "pipe:0"]


def frame_bytes(image: Image.Image) -> bytes:
    return image.tobytes("raw", "RGBX" if image.mode == "RGB" else "RGBA")


def file_url(path: Path) -> str:
    """The prefix keeps ffmpeg from taking a name with dashes or colons for an option or a protocol."""
    return f"file:{path.absolute()}"
