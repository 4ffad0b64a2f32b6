"""`measure` and `predict`."""

from typing import Any

from engine.analysis.summary import run_summary, theory_summary
from engine.errors import InputError
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.run.revisiting import measure_recording
from engine.scenario import Scenario


def measure(source: Simulation | Recording, at: float | str | None = None) -> dict[str, Any]:
    """What `rps measure --json` prints: populations, spirals, wavelength, frequency and more.

    Lengths are in box widths, and times in time units. A value that cannot be had is None, and `notes` says why.
    Frequencies and extinctions need a simulation's past, so the part that they need is run a second time.

    Args:
        source: A simulation as it stands, or a recording.
        at: For a recording: a time, or `"end"`. Left out, its last frame.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(20)
    >>> measured = measure(simulation)
    >>> measured["time"], 0 < measured["vacancy"] < 1
    (20.0, True)
    """
    if isinstance(source, Recording):
        # Asking for the last frame is no mistake here, where the result says its time.
        return measure_recording(source._run, at, lambda _: None, 'at="end"')
    if not isinstance(source, Simulation):
        raise InputError(f"measure takes a Simulation or a Recording, not {type(source).__name__}.")
    if at is not None:
        raise InputError("at is for a recording. For a simulation, call go_to first.")
    return run_summary(source._player.log(), source.snapshot(), {"frames": 0})


def predict(scenario: Scenario) -> dict[str, Any]:
    """What `rps theory --json` prints: the coexistence state, the wavelength, the phase and more.

    Lengths are in box widths. Where a formula does not apply, its value is None, and `notes` says why.

    >>> predict(Scenario.load("entangled-spirals"))["coexistence"]
    0.25
    """
    return theory_summary(scenario)
