import os
import runpy
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from engine import resources

ROOT = resources.ROOT.parent


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    script = "import rpsgui.app, engine.cli.selftest as s; s.CHECKS['presets'](); print(s.resources.ROOT)"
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
    ensure = runpy.run_path(str(ROOT / "packaging" / "qt_libraries.py"))["ensure"]
    monkeypatch.setitem(ensure.__globals__, "missing", lambda: ["libxcb-cursor.so.0"])
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    with pytest.raises(SystemExit, match="sudo apt-get install -y --no-install-recommends libxcb-cursor0"):
        ensure()


def test_the_reference_page_lists_the_keys_as_declared():
    script = runpy.run_path(str(ROOT / "packaging" / "key_table.py"))
    assert script["table"]() in script["PAGE"].read_text("utf-8"), "run packaging/key_table.py"
