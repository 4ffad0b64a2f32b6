"""A long run of tests under emulation can be stopped and carried on."""

import os
import subprocess
import sys

import launch


def test_a_second_run_repeats_only_what_did_not_pass(tmp_path):
    (tmp_path / "test_two.py").write_text("def test_good(): pass\ndef test_bad(): assert False\n", encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(launch.ROOT / "packaging"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = sys.executable, "-m", "pytest", "-q", "-p", "emulation.resuming", "--passes=passes.txt"
    for summary in ("1 failed, 1 passed", "1 failed, 1 skipped"):
        assert summary in subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout


def test_work_is_not_taken_up_after_the_code_has_changed(tmp_path):
    (tmp_path / "kernel.py").write_bytes(b"1")
    before = launch.digest_of(str(tmp_path))
    (tmp_path / "kernel.pyc").write_bytes(b"compiled")
    assert launch.digest_of(str(tmp_path)) == before
    (tmp_path / "kernel.py").write_bytes(b"2")
    assert launch.digest_of(str(tmp_path)) != before
