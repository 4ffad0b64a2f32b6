"""The launcher, on a Python for which the pins have no wheels."""

import re
import sys

import launch
import pytest


@pytest.fixture(params=["3.10", "3.15"])
def unsuitable(request, monkeypatch):
    monkeypatch.setattr(launch, "running_version", lambda: request.param)
    monkeypatch.setattr(launch, "leave_ctrl_c_to_children", lambda: None)
    return request.param


@pytest.mark.parametrize("arguments", [[], ["test"]])
def test_it_hands_over_to_a_python_that_has_them(unsuitable, monkeypatch, capsys, arguments):
    called = []
    placeholder = [sys.executable, "-c", "raise SystemExit(1)"]
    monkeypatch.setattr(launch, "other_pythons", lambda: [placeholder, [sys.executable]])
    monkeypatch.setattr(launch.subprocess, "call", lambda command: called.append(command) or 7)
    assert launch.main(arguments) == 7
    assert called == [[sys.executable, str(launch.ROOT / "packaging" / "launch.py"), *arguments]]
    assert f"not built for Python {unsuitable}. Using Python 3." in capsys.readouterr().err


def test_without_one_it_names_the_cause_and_the_versions_that_work(unsuitable, monkeypatch):
    monkeypatch.setattr(launch.shutil, "which", lambda _: None)
    with pytest.raises(
        SystemExit, match=re.escape(f"3.11 to 3.14: its libraries are not built for Python {unsuitable}")
    ):
        launch.main([])


def test_the_readme_names_the_same_versions():
    assert f"Python {launch.PYTHONS[0]} to {launch.PYTHONS[-1]} " in (launch.ROOT / "README.md").read_text("utf-8")
