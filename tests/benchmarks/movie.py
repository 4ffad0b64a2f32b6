"""Movies beside the encoder alone on the same frames: `python packaging/launch.py benchmark movie [memory]`."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import imageio_ffmpeg
import psutil

from engine import Scenario
from engine.movies.encoders import Encoder, h264_options
from engine.movies.filming import Source, film, start_filming
from engine.run.live import LiveRun
from engine.run.playable import run_until
from engine.scenario.comparison import Comparison

FRAMES, ROUNDS, START = 240, 3, 300
FLIGHT = {"at": START, "until": START + FRAMES, "scale": "flight", "set": {"view.zoom": 1}}
SLIDE = {"movie.layout": "slide", "movie.beside": "rule, populations", "movie.caption": "At $D = 3 \\times 10^{-6}$"}
MARKS = [
    {"at": START, "until": START + FRAMES, "circle": [0.48, 0.48], "size": 0.05, "text": "a core"},
    {"at": START, "until": START + FRAMES, "arrow": [[0.55, 0.55], [0.51, 0.51]], "text": "an arm"},
    {"at": START + 60, "until": START + FRAMES, "circle": [0.6, 0.4], "size": 0, "text": "$\\lambda \\le 0.1$"},
]
CASES = {
    "the field alone": ("entangled-spirals", {"movie.overlays": "time, scale", "movie.every": 1}, 0.5),
    "a slide with three marks, and the camera flying": (
        "entangled-spirals",
        SLIDE
        | {"movie.marks": MARKS}
        | {"movie.beside": "populations, simplex", "movie.every": 1, "view.zoom": 8, "script": [FLIGHT]},
        0.7,
    ),
    "a turning volume of 128³": ("film-scrolls", SLIDE | {"movie.beside": "rule", "movie.every": 0.5}, 0.3),
}


def ours(leading, path):
    """Rehearsing, simulating, painting, encoding and finishing the file."""
    movie = leading.players[0].movie
    end = START + (FRAMES - 1) * movie.every
    with leading.from_here() as run:
        run.attach(filmer := start_filming(run, path, movie, end, lambda _: True))
        run_until(run, end, lambda _: True)
    assert (filmer.failure, filmer.written().frames) == (None, FRAMES)


def frames_of(leading, path):
    """Just what the encoder is given."""
    frames, add = [], Encoder.add
    Encoder.add = lambda self, image: frames.append(image.convert("RGBA").tobytes()) or add(self, image)
    ours(leading, path)
    Encoder.add = add
    return frames


def encoder_alone(frames, path):
    source = "-f", "rawvideo", "-pix_fmt", "rgba", "-s", "1920x1080", "-r", "30", "-i", "-"
    command = imageio_ffmpeg.get_ffmpeg_exe(), "-loglevel", "error", "-y", *source, *h264_options(30, "good"), path
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        encoder.stdin.writelines(frames)
    assert encoder.returncode == 0


def rate(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return FRAMES / (time.perf_counter() - began)


def speeds(path):
    for name, (preset, changes, target) in CASES.items():
        scenario = Scenario.load(preset).changed(
            changes | {"movie.size": "1080p", "movie.opening": 0, "movie.poster": None}
        )
        with LiveRun.of(Comparison.of(scenario)) as leading:
            leading.advance_to(START)
            frames = frames_of(leading, path)
            rounds = [(rate(ours, leading, path), rate(encoder_alone, frames, path)) for _ in range(ROUNDS)]
        whole, alone = map(statistics.median, zip(*rounds, strict=True))
        ratios = sorted(round(own / other, 2) for own, other in rounds)
        print(f"{name}: {whole:.1f} fps, encoder alone {alone:.1f}; ratios {ratios}, target {target}")


def memory(path):
    """Of this process and of the encoder, over 10,000 frames of a slide whose camera and parameters keep moving."""
    flight = FLIGHT | {"at": 0, "until": 10_000}, {"at": 0, "until": 10_000, "set": {"rates.selection": 2}}
    changes = {"space.shape": "200x200", "view.zoom": 4, "script": flight, "movie.beside": "phases, populations"}
    scenario = Scenario.load("stochastic-pde").changed(SLIDE | changes | {"movie.until": 10_000, "movie.every": 1})
    held = {}

    def note(share, time, written):
        processes = psutil.Process(), *psutil.Process().children()
        held.setdefault(written.frames // 1000 * 1000, [round(each.memory_info().rss / 1e6) for each in processes])
        return True

    film(Source(Comparison.of(scenario)), path, scenario.movie.model_copy(update={"size": "720p"}), note)
    print("MB, by frames written:", held)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (memory if "memory" in sys.argv else speeds)(Path(folder, "a.mp4"))
