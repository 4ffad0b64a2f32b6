"""Fits a finished GIF into a number of megabytes.

A GIF has no bit rate to limit. It can only lose colours, pixels or frames. All frames are kept, since with fewer the
waves could seem to run backwards.
"""

import math
import shutil
from pathlib import Path

from engine.io.files import replacing, writing
from engine.io.remarks import warn
from engine.movies.ffmpeg import Ffmpeg, file_url
from engine.scenario.numbers import format_number

_COLOURS = 48
"""Enough for fifteen species, the blends between them, and smooth letters."""
_SHORTEST_SIDE = 48
"""In pixels. A GIF is never shrunk further than this."""
_MARGIN = 0.95
"""Each attempt multiplies the sides that are estimated to fit by this factor, so that few attempts are needed."""


def fit_gif(path: Path, size: tuple[int, int], megabytes: float) -> None:
    """Rewrite a GIF of `size` pixels with fewer colours, and then with fewer pixels until it fits.

    A GIF that fits already is left as it is. So is one that would not fit at any size.
    """
    most = 1e6 * megabytes
    with writing(path):
        if path.stat().st_size <= most:
            return
        with Ffmpeg(path) as ffmpeg:
            # With one palette for all frames, whatever stands still in the picture is stored only once.
            palette, attempt = ffmpeg.folder / "palette.png", ffmpeg.folder / "attempt.gif"
            source = "-f", "gif", "-i", file_url(path)
            choosing = f"palettegen=max_colors={_COLOURS}"
            ffmpeg.run(*source, "-vf", choosing, "-update", "1", file_url(palette))
            scale, smallest = 1.0, min(1, _SHORTEST_SIDE / min(size))
            while True:
                width, height = (round(side * scale) for side in size)
                shrinking = f"[0]scale={width}:{height}:flags=area[small];[small][1]paletteuse=dither=none"
                output = "-filter_complex", shrinking, "-fps_mode", "passthrough", "-f", "gif", file_url(attempt)
                ffmpeg.run(*source, "-i", file_url(palette), *output)
                if attempt.stat().st_size <= most:
                    break
                if scale == smallest:
                    return
                # The number of bytes goes roughly with the number of pixels.
                scale = max(smallest, scale * _MARGIN * math.sqrt(most / attempt.stat().st_size))
            with replacing(path) as draft:
                shutil.copyfile(attempt, draft)
    if scale < 1:
        warn(f"To fit into {format_number(megabytes)} MB, the GIF was shrunk to {width} × {height} pixels.")
