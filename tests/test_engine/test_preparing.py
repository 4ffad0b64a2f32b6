"""Kernels that come with an installed copy, and those compiled ahead."""

import os
import shutil
import subprocess
import sys
from itertools import islice

import pytest

from engine.compute import cache
from engine.compute.processors import COMMON, runnable
from engine.run import preparing

PROGRAM = """
import sys, pathlib, numpy
from engine.io import resources
resources.ROOT = pathlib.Path(sys.argv[1])
from engine.run.clock import _fill_steps, make_steps
print(make_steps(numpy.uint64(1), 0, 8, 2, 1).keys.tolist(), len(_fill_steps.stats.cache_misses))
"""


def test_a_processor_gets_only_code_that_it_can_run():
    wide, narrow = COMMON.values()
    assert list(runnable(f"{wide},+sse2")) == ["x86-64-v4", "x86-64-v3"]
    assert list(runnable(f"{narrow},-avx512f")) == ["x86-64-v3"]
    assert runnable(narrow.replace("+fma", "-fma")) == runnable("+neon") == {}


@pytest.mark.skipif(not runnable(cache.processor()[2]), reason="needs AVX2")
def test_a_shipped_kernel_is_used_and_a_damaged_one_is_compiled_anew(tmp_path, request):
    def run(shipped, own, **settings):
        environment = os.environ | settings | {"RPS_CACHE_DIR": str(tmp_path / own)}
        command = sys.executable, "-c", PROGRAM, tmp_path / shipped
        return subprocess.check_output(command, env=environment, cwd=request.config.rootpath, text=True).rsplit(" ", 1)

    keys, _ = run("none", "built", NUMBA_CPU_NAME="x86-64-v3", NUMBA_CPU_FEATURES=COMMON["x86-64-v3"])
    shutil.copytree(tmp_path / "built", tmp_path / "app")
    assert (run("app", "first"), (tmp_path / "first").exists()) == ([keys, "0\n"], False)
    for kernel in (tmp_path / "app").rglob("*.kernel"):
        kernel.write_bytes(kernel.read_bytes()[:-9])
    assert run("app", "second") == [keys, "1\n"]


def test_preparing_is_begun_only_until_it_has_been_done(rps, tmp_path, monkeypatch):
    def refuse(command, **_):
        started.append(command)
        raise OSError

    started, likely = [], preparing._likely()
    monkeypatch.setattr(preparing, "places", lambda name: [tmp_path / name])
    monkeypatch.setattr(preparing, "keep", lambda name, _: (tmp_path / name).touch())
    monkeypatch.setattr(preparing, "_likely", lambda: islice(likely, 3))  # a build compiles them all
    monkeypatch.setattr(subprocess, "Popen", refuse)
    preparing.prepare_in_background()
    rps("prepare")
    preparing.prepare_in_background()
    assert started == [[sys.executable, "-m", "engine", "prepare"]]
