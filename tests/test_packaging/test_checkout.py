import os
import platform
import runpy
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import pytest
import qt_libraries
import sources
from emulation import windows
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from engine.io import resources

ROOT = resources.ROOT.parent


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    script = "import rpsgui.startup.process, engine.cli.selftest as s; s.CHECKS['presets'](); print(s.resources.ROOT)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert os.path.samefile(printed.strip(), tmp_path / "engine" / "_resources")


def test_every_dependency_has_a_pin_that_satisfies_it():
    lines = (ROOT / "packaging" / "pins.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for needed in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    ):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(needed.name)]
        assert versions
        assert all(version in needed.specifier for version in versions)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks Qt's libraries")
def test_a_user_is_offered_the_exact_command(monkeypatch):
    monkeypatch.setattr(qt_libraries, "missing", lambda: ["libxcb-cursor.so.0"])
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    with pytest.raises(SystemExit, match="sudo apt-get install -y --no-install-recommends libxcb-cursor0"):
        qt_libraries.ensure()


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="emulation is for Linux")
@pytest.mark.parametrize(
    ("present", "advice"),
    [
        ({"apt-get"}, "needs micromamba"),
        ({"apt-get", "micromamba", "Xvfb"}, "sudo apt-get install .* nsis wine64 wine64-preloader\n"),
    ],
)
def test_the_windows_build_says_what_to_install(monkeypatch, present, advice):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setattr("shutil.which", lambda name: name in present)
    with pytest.raises(SystemExit, match=advice):
        windows.main([])


def test_the_sources_are_those_of_the_programs_that_we_ship(tmp_path):
    sources.gather(tmp_path, lambda address, path: path.write_text(address, encoding="utf-8"))
    (described,) = tmp_path.glob("source-ffmpeg-*.txt")
    (archive,) = tmp_path.glob("source-ffmpeg-*.tar.gz")
    revision = archive.name.removeprefix("source-ffmpeg-").removesuffix(".tar.gz").lstrip("n")
    assert revision in described.read_text("utf-8").splitlines()[0]
    assert "x265" in described.read_text("utf-8").splitlines()[-1]
    for name in ("qtbase", "qtsvg", "pyside-setup"):
        assert (tmp_path / f"source-{name}-everywhere-src-{metadata.version('shiboken6')}.tar.xz").exists()


@pytest.mark.parametrize(
    ("version", "revision"),
    [("n9.0.2-17-g2a571b6068-20260930", "2a571b6068"), ("9.0.2-essentials_build", "n9.0.2"), ("9.0 Copyright", "n9.0")],
)
def test_each_builders_version_names_a_revision(version, revision):
    assert sources.ffmpeg_revision(f"ffmpeg version {version}") == revision


def test_the_app_works_without_the_modules_that_a_frozen_one_leaves_out(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging" / "frozen")
    contents = runpy.run_path(str(ROOT / "packaging" / "frozen" / "contents.py"))
    # As in the frozen app, a hook puts stand-ins in the place of SciPy's parts. The other modules are simply missing.
    hook = contents["unused_scipy"]
    missing = [name for name in contents["UNUSED_MODULES"] if name not in hook.PARTS]
    start_up = f"""import runpy, sys
runpy.run_path({hook.__file__!r}, run_name="__main__")
sys.modules |= dict.fromkeys({missing})"""
    (tmp_path / "sitecustomize.py").write_text(start_up, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    ended = subprocess.run([sys.executable, "-m", "engine", "selftest"], cwd=ROOT, env=environment, capture_output=True)
    assert (ended.returncode, b"ok      window" in ended.stdout) == (0, True), ended.stdout + ended.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="emulation is for Linux")
def test_a_linux_build_is_cleared_before_wine_builds_in_its_place(tmp_path, monkeypatch):
    (app := tmp_path / "rps-lab").mkdir()
    (app / "libgone.so").symlink_to("nowhere")
    monkeypatch.setattr(windows.build, "APP", app)
    monkeypatch.setattr(windows, "windows_with_python", lambda: sys.exit(f"left: {app.exists()}"))
    with pytest.raises(SystemExit, match="left: False"):
        windows.build_installer()
