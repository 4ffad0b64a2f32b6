"""`rps selftest`: compiles and runs every part, and compares each with something known."""

import hashlib
import math
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
import imageio_ffmpeg
import numpy as np
import scipy
import tifffile

from engine.analysis.measurements import measure
from engine.analysis.theory.predictions import predict
from engine.analysis.theory.well_mixed import trajectory
from engine.errors import NO_QT
from engine.experiments.sweeps.crossings import crossings
from engine.io import manual, resources
from engine.io.folders import log_path
from engine.io.programs import HOME, command_for, is_installed_copy
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.library.studies import sweep
from engine.models.scheme.equilibrium import mixture, rate_equations
from engine.models.snapshot import Snapshot
from engine.movies.filmer import Filmer
from engine.movies.schedule import Schedule
from engine.render.charts.export import FORMATS, export_chart
from engine.render.charts.phase_chart import phase_chart
from engine.render.field.look import Look
from engine.render.pictures.still import still
from engine.render.pictures.style import Style
from engine.render.text.equations import typeset
from engine.run.starts import first_state
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.movie import OVERLAYS, Movie

_SMALL = {"seed": 1, "space.shape": (96, 96), "mobility.unit": "bond", "mobility.exchange": 0.5}
_EPIDEMIC = """
format = 3
species.names = ["S", "I", "R"]
start.shares = [0.6, 0.2, 0]
parameters.infection = 2.0
maps.crowding = "random"
reaction = [
    { rule = "I + S -> I + I", rate = "infection * crowding * (1 + 0.3 * sin(2 * pi * t))" },
    { rule = "I -> R", rate = "0.3 * exp(-x)" },
    { rule = "S + empty -> S + S", rate = 0.5 },
]
"""


class _Inapplicable(Exception):
    pass


def _expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def _presets() -> None:
    for preset in resources.whole_gallery().values():
        Comparison.load(preset.path)
        _expect(preset.thumbnail.is_file(), f"{preset.name} has no thumbnail")


def _manual() -> None:
    broken = [fault for name in manual.page_names() for fault in manual.broken_links(manual.page(name))]
    _expect(not broken, "; ".join(broken[:3]))


def _model(kind: str, method: str) -> None:
    """Mutation alone evens out the species at the rate 3μ; and a seed's history must not depend on the threads."""
    scenario = Scenario().changed(_SMALL | {"model.kind": kind, "model.method": method, "start.kind": "sectors"})
    mutating = scenario.changed({"rates.reproduction": 0, "rates.selection": 0, "rates.mutation": 0.1})
    if kind != "cgle":
        with Simulation(mutating, threads=1) as simulation:
            simulation.advance(2)
            found, expected = simulation.populations()[2], 1 / 3 + math.exp(-0.6) / 6
        _expect(abs(found - expected) < 0.025, f"mutation left a density of {found:.3f}, not {expected:.3f}")
    with Simulation(scenario, threads=1) as one, Simulation(scenario, threads=2) as two:
        before = one.densities()
        one.advance(4)
        two.advance(1)
        two.advance(3)
        _expect(np.isfinite(one.densities()).all() and (one.densities() != before).any(), "the state did not move")
        _expect(np.array_equal(one.densities(), two.densities()), "one seed gave two histories")


def _food_web() -> None:
    """Five species die at the rate 1, among the walls of a preset's picture."""
    changes = {"model.kind": "lattice", "model.method": "exact", "species.count": 5, "start.kind": "coexistence"}
    dying = {"start.shares": 0.2, "rates.reproduction": 0, "rates.selection": 0, "rates.death": 1}
    with Simulation(Scenario.load("maze").changed(changes | dying)) as simulation:
        simulation.advance(1)
        left, walls = simulation.populations().sum(), simulation.walls()
        _expect(abs(left - 1 / math.e) < 0.01, f"death left a density of {left:.3f}, not 0.368")
        _expect(walls.any() and not simulation.densities()[:, walls].any(), "the walls did not hold")


def _expect_history(scenario: Scenario, known: str) -> None:
    """`known` is the hash of the densities at t = 2 on x86-64 Linux. Every system must give the same bits."""
    with Simulation(scenario, threads=2) as simulation:
        simulation.advance(2)
        found = hashlib.sha256(simulation.densities().astype("<f4").tobytes()).hexdigest()[:16]
    _expect(found == known, f"the {scenario.model.kind} gave the hash {found}, not {known}")


def _generated_kernels() -> None:
    """No kernel for seven species comes with the app. The hashes are from release 0.2.0, which generated none."""
    seven = Scenario().changed(_SMALL | {"species.count": 7, "space.walls": "disc", "rates.death": 0.1})
    _expect_history(seven.changed({"model.kind": "drde"}), "10a5206b9a1aced4")
    _expect_history(seven.changed({"model.kind": "spde", "model.individuals": 2e5}), "2e25cdcfbfa1b97c")


def _written_reactions() -> None:
    """The rates are formulas of a parameter, a map, the place and the time."""
    epidemic = Scenario.from_toml(_EPIDEMIC).changed(_SMALL)
    _expect_history(epidemic.changed({"model.kind": "lattice", "model.method": "exact"}), "99207ef18bef1a67")
    _expect_history(epidemic.changed({"model.kind": "drde"}), "f9c93c4f59ff7e95")


def _plane_wave() -> Snapshot:
    angles = 2 * np.pi * (np.arange(96) / 24 - np.arange(3)[:, None, None] / 3) + np.zeros((96, 1))
    scenario = Scenario().changed(_SMALL | {"model.kind": "drde"})
    return Snapshot(scenario, 0, (0.25 + 0.25 * np.cos(angles)).astype(np.float32))


def _measurements() -> None:
    wavelength = measure(_plane_wave()).values["wavelength"].value
    _expect(wavelength and abs(wavelength - 0.25) < 1e-3, f"a wavelength of 0.25 was measured as {wavelength}")
    _expect(predict(Scenario()).phase, "theory gave no phase")


def _rate_equations() -> None:
    """These call on SciPy's solvers, which an installed copy carries only in part."""
    scenario = Scenario().changed({"rates.selection": (1, 2, 0.5), "rates.mutation": 0.15})
    balance = mixture(scenario)
    _expect(np.abs(rate_equations(scenario).drift(balance)).max() < 1e-9, "the coexistence state is not at rest")
    reached = trajectory(scenario, np.array([0.3, 0.2, 0.1]))[:, -1]
    _expect(np.abs(reached - balance).max() < 1e-3, "a damped orbit did not come to rest")


def _statistics() -> None:
    """Sweeps, tracks and a class's fits call on these parts of SciPy, of which an installed copy carries only some."""
    (crossing,) = crossings(np.arange(5.0), np.array([0, 2, 10, 18, 20]), np.full(5, 20))
    _expect(abs(crossing.value - 2) < 0.05, f"a curve that crosses one half at 2 was found to at {crossing.value}")
    survival = scipy.stats.ecdf(scipy.stats.CensoredData([1, 2, 3], right=[4])).sf
    with warnings.catch_warnings(action="ignore"):
        lowest = survival.confidence_interval(method="log-log").low.evaluate(2)
    _expect(0 < lowest < survival.evaluate(2) == 0.5, "the survival curve is wrong")
    _expect(math.isclose(scipy.stats.linregress([0, 1, 2], [1, 3, 6]).slope, 2.5), "the straight line is wrong")
    _expect(list(scipy.optimize.linear_sum_assignment([[2, 1], [1, 2]])[1]) == [1, 0], "the assignment is wrong")


def _picture() -> None:
    plain, overlaid = (np.asarray(still([_plane_wave()], Style(overlays=each), (384, 384))) for each in ((), OVERLAYS))
    _expect(tuple(plain[0, 0]) == (128, 32, 32), f"the first pixel is {plain[0, 0]}")
    _expect((plain != overlaid).any(), "no overlay was drawn")
    smoothed = np.asarray(still([_plane_wave()], Style(Look(smooth=True)), (384, 384)))
    _expect(abs(smoothed.mean() - plain.mean()) < 5 and (smoothed != plain).any(), "smoothing went wrong")
    _expect(typeset(r"\sigma^2", 16) is not None, "a formula was not typeset")


def _start_pictures() -> None:
    """An installed copy carries only some of the decoders."""
    labels = np.arange(96 * 96).reshape(96, 96) % 5 % 4
    colours = np.stack([labels == each for each in (1, 2, 3)], -1) * np.uint16(4000)
    with TemporaryDirectory() as folder:
        Path(folder, "png").write_bytes(imagecodecs.png_encode(colours))
        for compression in ("lzw", "zlib", "packbits", "zstd", "lzma"):
            tifffile.imwrite(Path(folder, compression), colours, photometric="rgb", compression=compression)
        for path in Path(folder).iterdir():
            state = first_state(Scenario().changed(_SMALL | {"start.kind": "file", "start.path": path}))
            _expect(np.array_equal(state, labels), f"a picture in {path.name} came back changed")


def _recording() -> None:
    with TemporaryDirectory() as folder, Simulation(Scenario().changed(_SMALL), threads=1) as simulation:
        with simulation.record(path := Path(folder, "run.h5"), every=1):
            simulation.ramp({"rates.selection": 2}, 2)
            simulation.advance(2)
        with Recording(path) as recording, Simulation(recording.scenario, threads=1) as again:
            again.advance(2)
            _expect(np.array_equal(recording.densities(2), simulation.densities()), "a frame came back changed")
            _expect(np.array_equal(again.densities(), simulation.densities()), "its history gave another run")


def _sweep() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "sweep.csv")
        rows = sweep(Scenario().changed(_SMALL), {"rates.selection": [0, 4]}, until=5, out=path, threads=1)
        _expect(len(path.read_bytes().splitlines()) == 3, "the table does not have a heading and two rows")
    _expect(rows[0]["vacancy"] < rows[1]["vacancy"], "selection has emptied no site")


def _movie() -> None:
    with TemporaryDirectory() as folder:
        schedule = Schedule(Comparison.of(_plane_wave().scenario), Movie(size="native", every=0.5), 0, 1, 0.5)
        filmer = Filmer(Path(folder, "run.mp4"), schedule)
        for _ in range(schedule.frames):
            filmer.take([_plane_wave()])
        filmer.finish()
        _expect(not filmer.failure, str(filmer.failure))
        decoding = "-nostdin", "-i", str(filmer.path), "-f", "rawvideo", "-pix_fmt", "rgb24", "-"
        decoded = subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), *decoding], capture_output=True, check=True).stdout
    frames = np.frombuffer(decoded, np.uint8).reshape(-1, 96, 96, 3)
    error = np.abs(frames - 255 * np.moveaxis(_plane_wave().densities(), 0, -1)).mean()
    _expect(len(frames) == 3 and error < 10, f"{len(frames)} frames of 3 came back, with colours off by {error:.0f}")


def _figure() -> None:
    marks = {"csv": b"selection", "png": b"IHDR", "svg": b"<svg", "pdf": b"%PDF"}
    with TemporaryDirectory() as folder:
        for kind in FORMATS:
            export_chart(phase_chart(Scenario()), path := Path(folder, f"figure.{kind}"))
            _expect(marks[kind] in path.read_bytes(), f"the {kind} file is not one")


def _window() -> None:
    """In a process of its own, since the engine knows nothing of Qt. Only a library may go without a window."""
    command, frozen = command_for("rpsgui"), is_installed_copy()
    environment = os.environ | {"QT_QPA_PLATFORM": _qt_platform(frozen), "PYINSTALLER_RESET_ENVIRONMENT": "1"}
    ended = subprocess.run([*command, "--check"], env=environment, cwd=HOME, capture_output=True, timeout=600)
    if ended.returncode == NO_QT and not frozen:
        raise _Inapplicable("Qt cannot be loaded here")
    said = ended.stderr.decode(errors="replace").strip()[-300:]
    _expect(ended.returncode == 0, f"it ended with code {ended.returncode}; see {log_path()}. {said}")


def _qt_platform(frozen: bool) -> str:
    """The plug-in that the user's window would load. Linux may have no screen at all."""
    on_linux = "xcb" if frozen and os.environ.get("DISPLAY") else "offscreen"
    return {"win32": "windows", "darwin": "cocoa"}.get(sys.platform, on_linux)


CHECKS: dict[str, Callable[[], None]] = {
    "presets": _presets,
    "manual": _manual,
    **{
        f"{kind}, {method}": partial(_model, kind, method)
        for kind in ("lattice", "metapopulation")
        for method in ("exact", "fast")
    },
    **{kind: partial(_model, kind, "auto") for kind in ("spde", "drde", "cgle")},
    "food web": _food_web,
    "generated kernels": _generated_kernels,
    "written reactions": _written_reactions,
    "measurements": _measurements,
    "rate equations": _rate_equations,
    "statistics": _statistics,
    "picture": _picture,
    "start pictures": _start_pictures,
    "recording": _recording,
    "sweep": _sweep,
    "movie": _movie,
    "figure": _figure,
    "window": _window,
}


def run_checks() -> bool:
    failures = skipped = 0
    for name, check in CHECKS.items():
        began = time.perf_counter()
        try:
            check()
        except _Inapplicable as why:
            skipped += 1
            print(f"skipped {name}: {why}", flush=True)
        except Exception as error:  # whatever went wrong, the other checks still say something
            failures += 1
            print(f"FAILED  {name}: {error!r}", flush=True)
        else:
            print(f"ok      {name} ({time.perf_counter() - began:.1f} s)", flush=True)
    print(f"{failures} of {len(CHECKS)} checks failed." if failures else f"All {len(CHECKS) - skipped} checks passed.")
    return not failures
