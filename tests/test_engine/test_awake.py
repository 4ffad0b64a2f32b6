"""Long work keeps the computer awake. macOS is acted out; Windows is asked for real where the tests run on it."""

import ctypes
import sys
import threading
from types import SimpleNamespace

import pytest

from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.running import run_sweep
from engine.experiments.sweeps.table import Table
from engine.io import awake
from engine.movies.filmer import Filmer
from engine.movies.schedule import Schedule
from engine.scenario.comparison import Comparison
from engine.scenario.movie import Movie


@pytest.fixture
def activities(monkeypatch):
    """Those that macOS would know of just now, and an event that is set once one has begun."""
    held, begun = [], threading.Event()

    def begin(options, reason):
        held.append(options)
        begun.set()
        return options

    fake = SimpleNamespace(
        NSActivityUserInitiated="no nap, no sleep", beginActivityWithOptions=begin, endActivity=held.remove
    )
    monkeypatch.setitem(sys.modules, "appnope", fake)
    monkeypatch.setattr(awake, "sys", SimpleNamespace(platform="darwin"))
    return held, begun


def test_a_sweep_stays_awake_until_it_ends(activities, make, tmp_path):
    held, seen = activities[0], []
    table = Table(tmp_path / "a.csv", Sweep.typed(make("drde"), [], "1", 1, False), overwrite=False)
    run_sweep(table, lambda _: seen.append(tuple(held)) or True)
    assert (set(seen), held) == ({("no nap, no sleep",)}, [])


def test_a_movie_stays_awake_until_it_is_finished(activities, make, tmp_path):
    held, begun = activities
    filmer = Filmer(tmp_path / "a.png", Schedule(Comparison.of(make("drde")), Movie(), 0, None, 1))
    begun.wait(60)
    during = list(held)
    filmer.finish()
    assert (during, held) == (["no nap, no sleep"], [])


def test_a_command_lets_go_even_after_an_error(activities, rps, monkeypatch):
    held, begun = activities
    monkeypatch.setattr("engine.run.player.Player.advance_to", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        rps("run", "well-mixed", "--until", "1")
    assert (begun.is_set(), held) == (True, [])


@pytest.mark.skipif(sys.platform != "win32", reason="asks Windows")
def test_windows_holds_the_wish_until_the_outermost_work_ends():
    def wished():
        ask = ctypes.windll.kernel32.SetThreadExecutionState
        state = ask(ctypes.c_uint32(0x8000_0000))
        ask(ctypes.c_uint32(state))
        return bool(state & 1)

    ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(0x8000_0000))
    with awake.staying_awake():
        with awake.staying_awake():
            pass
        assert wished()
    assert not wished()
