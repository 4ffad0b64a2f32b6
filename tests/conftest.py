import gc
import json
import os
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace

import h5py
import imageio_ffmpeg
import numpy as np
import psutil
import pytest
from hypothesis import settings

from engine import Scenario
from engine.cli import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

_SECTIONS = {
    "model": ("method", "capacity", "individuals", "refine"),
    "species": ("count", "web", "names"),
    "space": ("shape", "boundary", "walls", "neighbourhood", "mixing"),
    "rates": ("reproduction", "selection", "replacement", "mutation", "death"),
    "mobility": ("unit", "exchange", "hopping", "swaps", "exclusion"),
}
_DOTTED = {key: f"{section}.{key}" for section, names in _SECTIONS.items() for key in names} | {"start": "start.kind"}


@pytest.fixture(scope="module", autouse=True)
def short_garbage_collections():
    """Whatever is alive between two test files stays alive, so later searches for garbage may pass over it.

    Going through all loaded libraries takes 0.2 s, and each test of the window collects garbage twice.
    """
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def folders_apart(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("RPS_LOG_DIR", str(tmp_path_factory.getbasetemp() / "log"))
    monkeypatch.setenv("RPS_DATA_DIR", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(scope="session")
def make():
    """`make("lattice fast", shape=(8, 8), selection=2)` is a small seeded scenario, with mobility in bond units."""

    def scenario(variant, **values):
        kind, _, method = variant.partition(" ")
        usual = {"model.kind": kind, "method": method or "auto", "seed": 1, "shape": (24, 24)}
        values = usual | {"unit": "bond", "exchange": 0.5} | values
        return Scenario().changed({_DOTTED.get(key, key): value for key, value in values.items()})

    return scenario


@pytest.fixture(params=["lattice exact", "lattice fast", "metapopulation exact", "metapopulation fast", "spde", "drde"])
def variant(request):
    """Each way of stepping the reaction scheme."""
    return request.param


@pytest.fixture(
    params=["lattice exact", "lattice fast", "metapopulation exact", "metapopulation fast", "spde", "drde", "cgle"]
)
def any_model(request):
    return request.param


@pytest.fixture(scope="session")
def every_reaction():
    """Rates that differ between all reactions and all species."""
    return {
        "reproduction": (1.0, 0.7, 1.3),
        "selection": (0.9, 1.2, 0.5),
        "replacement": (0.4, 0.1, 0.6),
        "mutation": (0.05, 0.12, 0.02),
        "exchange": 0.3,
        "hopping": 0.7,
    }


@pytest.fixture
def starting_from(tmp_path):
    """Gives the keys that start a scenario from the given densities."""

    def keys(densities):
        path = tmp_path / f"start{len(list(tmp_path.iterdir()))}.npy"
        np.save(path, densities)
        return {"start": "file", "start.path": str(path), "shape": densities.shape[1:]}

    return keys


@pytest.fixture
def walled_by(tmp_path):
    """Gives the key that sets the given walls, if there are any."""

    def keys(walls):
        np.save(path := tmp_path / f"walls{len(list(tmp_path.iterdir()))}.npy", walls)
        return {"walls": str(path)} if walls.any() else {}

    return keys


@pytest.fixture(scope="session")
def contents():
    """Every dataset of a recording but its checkpoint and its logbook, read with plain h5py."""

    def read(path):
        with h5py.File(path) as file:
            names = [*set(file) - {"series", "checkpoint", "logbook"}, *(f"series/{name}" for name in file["series"])]
            return {name: file[name][:] for name in names}

    return read


@pytest.fixture(scope="session")
def awkward_name():
    return "-a b; 波%d" if os.name == "nt" else "-a b: 波%d"


@pytest.fixture(scope="session")
def kill():
    """On Windows, an environment's python.exe only starts the real one."""

    def with_children(process):
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children() if process.poll() is None else ():
                child.kill()
                child.wait(60)
        process.kill()

    return with_children if os.name == "nt" else subprocess.Popen.kill


@pytest.fixture(scope="session")
def decode():
    """A movie's frames as RGB, and what ffmpeg says of it. A `whole` one must decode without any error."""

    def frames(path, whole=True):
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", *["-xerror"] * whole, "-i", f"file:{path}"]
        command += ["-sws_flags", "accurate_rnd+full_chroma_int", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
        result = subprocess.run(command, capture_output=True, check=whole)
        told = result.stderr.decode(errors="replace").replace("\r\n", "\n")
        width, height = map(int, re.search(r"Video: .*?, (\d+)x(\d+)", told).groups())
        return np.frombuffer(result.stdout, np.uint8).reshape(-1, height, width, 3), told

    return frames


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A self-made one: the `command` that signs files with it, and whether a file is `signed` with it."""
    if not all(map(shutil.which, ("openssl", "osslsigncode"))):
        pytest.skip("needs openssl and osslsigncode")
    key, public, script = (tmp_path_factory.mktemp("signing") / name for name in ("key.pem", "public.pem", "sign.sh"))
    request = "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=Test", "-keyout", key, "-out", public
    subprocess.run(["openssl", *request, "-addext", "extendedKeyUsage=codeSigning"], check=True, capture_output=True)
    sign = f'osslsigncode sign -certs "{public}" -key "{key}" -in "$file" -out "$file.signed" >/dev/null'
    script.write_text(f'set -e\nfor file; do {sign}; mv "$file.signed" "$file"; done\n', encoding="utf-8")

    def signed(path):
        return (
            subprocess.run(["osslsigncode", "verify", "-CAfile", public, "-in", path], capture_output=True).returncode
            == 0
        )

    return SimpleNamespace(command=f"sh '{script}'", signed=signed)


@dataclass
class Printed:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rps(monkeypatch, capsys):
    """Runs the command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        monkeypatch.setattr("sys.argv", ["rps", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = Printed(*capsys.readouterr())
        assert stopped.value.code == code, printed.err
        return printed

    return run
