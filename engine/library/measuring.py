"""`measure`, `correlation`, `density_profile` and `predict`."""

from typing import Any

from engine.analysis.instruments.gradient import MOST_BINS, Gradient, mean_profile
from engine.analysis.logbook.averages import mean_correlation
from engine.analysis.logbook.log import Log
from engine.analysis.regions import Region
from engine.analysis.summary import run_summary, whole_theory_summary
from engine.errors import InputError
from engine.experiments.sweeps.asked import stretch_from
from engine.library.recording import Recording
from engine.library.simulation import Simulation
from engine.run.revisiting import measure_recording
from engine.scenario import Scenario
from engine.scenario.keys import number_from


def whole_log(source: object, function: str) -> Log:
    """The log of all that a simulation or a recording has been through. `function` is named if it is neither."""
    if isinstance(source, Recording):
        return source._run.log(source._reader.end)
    if isinstance(source, Simulation):
        return source._player.log()
    raise InputError(f"{function} takes a Simulation or a Recording, not {type(source).__name__}.")


def measure(
    source: Simulation | Recording, at: float | str | None = None, *, region: str | None = None
) -> dict[str, Any]:
    """Measure one moment: the populations, the spirals, the wavelength, the frequency and more.

    It returns the dictionary that `rps measure --json` prints. docs/measurements.md defines each quantity.
    Lengths are in box widths, and times in time units. A value that cannot be measured is None, and `notes` says why.
    Frequencies and extinctions depend on earlier times, so part of a simulation is run a second time to find them.

    Args:
        source: A simulation in its present state, or a recording.
        at: For a recording: a time, or `"end"`. By default, its last frame.
        region: A condition such as `"x < 0.5"` or `"habitat > 0.5"`. Only the cells where it holds are measured.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(20)
    >>> measured = measure(simulation)
    >>> measured["time"], 0 < measured["vacancy"] < 1
    (20.0, True)
    """
    if isinstance(source, Recording):
        part = Region.if_given(region, source._run.log(source._reader.end).last_values)
        # Asking for the last frame is no mistake here, where the result says its time.
        return measure_recording(source._run, at, lambda _: None, 'at="end"', part)
    if not isinstance(source, Simulation):
        raise InputError(f"measure takes a Simulation or a Recording, not {type(source).__name__}.")
    if at is not None:
        raise InputError("at is for a recording. For a simulation, call go_to first.")
    part = Region.if_given(region, source.scenario)
    return run_summary(source._player.log(), source.snapshot(), {"frames": 0}, region=part)


def correlation(
    source: Simulation | Recording,
    at: float | None = None,
    *,
    average: tuple[float, float] | None = None,
    region: str | None = None,
) -> dict[str, Any]:
    """The spatial correlation g(r) and the structure factor S(k).

    It returns a dictionary of arrays. `distance` is r, in box widths. `same` is g(r) within a species, and `different`
    is g(r) between species. `pairs` holds every g_ij(r), with shape (species, species, distances).

    `wavenumber` is k. `structure_factor` is S(k) per cell. `structure_density` is S(k) as the window plots it, in a
    form that does not depend on the grid. `moments` says how many moments were averaged.

    Args:
        source: A simulation or a recording.
        at: Any time that the run has reached. By default, a simulation's present time, or a recording's last frame.
        average: The first and the last time of a stretch to average over, in place of `at`.
        region: As for `measure`.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(20)
    >>> found = correlation(simulation, average=(16, 20))
    >>> found["moments"], found["pairs"].shape
    (9, (3, 3, 101))
    """
    log = whole_log(source, "correlation")
    found, moments = mean_correlation(_in_region(log, region), *_moment_or_stretch(source, log, at, average))
    if found is None:
        raise InputError("There is no correlation to give: the grid is too large, or there is no field at that time.")
    in_space = {"distance": found.distance, "same": found.same, "different": found.cross, "pairs": found.pairs}
    structure = {"structure_factor": found.structure, "structure_density": found.structure_density}
    return in_space | {"wavenumber": found.wavenumber} | structure | {"moments": moments}


def density_profile(
    source: Simulation | Recording,
    along: str = "x",
    at: float | None = None,
    *,
    average: tuple[float, float] | None = None,
    region: str | None = None,
    bins: int | None = None,
) -> dict[str, Any]:
    """Each species' mean density across a gradient: against a coordinate, or against a map's value.

    Cells with about the same value share a bin. The result is a dictionary of arrays. `value` is each bin's mean value,
    and `densities` has the shape (species, bins). `cells` counts the cells in each bin, leaving out walls. `moments`
    says how many moments were averaged.

    Args:
        source: A simulation or a recording.
        along: `x`, `y`, `z`, a map's name, or a formula of them.
        at: As for `correlation`.
        average: As for `correlation`.
        region: As for `measure`.
        bins: The maximum number of bins. By default, one for each layer of cells along a coordinate, and otherwise 32.

    >>> simulation = Simulation(Scenario.load("noisy-patches"))
    >>> simulation.advance(4)
    >>> found = density_profile(simulation, "x", average=(2, 4), bins=4)
    >>> found["value"].round(3).tolist(), found["densities"].shape
    ([0.125, 0.375, 0.625, 0.875], (3, 4))
    """
    log = whole_log(source, "density_profile")
    most_bins = None if bins is None else int(number_from("bins", bins, 1, MOST_BINS))
    gradient = Gradient.typed(along, log.last_values, most_bins)
    found = mean_profile(_in_region(log, region), gradient, *_moment_or_stretch(source, log, at, average))
    if not len(found.values):
        raise InputError("There is no profile to give: there is no field at that time, or no open cell.")
    return {"value": found.values, "densities": found.densities, "cells": found.cells, "moments": found.moments}


def _in_region(log: Log, region: str | None) -> Log:
    return log.within(Region.if_given(region, log.last_values))


def _moment_or_stretch(source: Simulation | Recording, log: Log, at: object, average: object) -> tuple[float, float]:
    if at is not None and average is not None:
        raise InputError("at and average: give one moment or one stretch, not both.")
    if stretch := stretch_from(average, log.end):
        first, last = number_from("average", stretch[0], log.reach, log.end), stretch[1]
    else:
        usual = float(source.times[-1]) if isinstance(source, Recording) else log.end
        first = last = usual if at is None else number_from("at", at, log.reach, log.end)
    return first, last


def predict(scenario: Scenario) -> dict[str, Any]:
    """What theory predicts for a scenario: the coexistence state, the wavelength, the phase and more.

    It returns the dictionary that `rps theory --json` prints. docs/theory.md gives the formulas.
    Lengths are in box widths. Where a formula does not apply, its value is None, and `notes` says why.

    >>> predict(Scenario.load("entangled-spirals"))["coexistence"]
    0.25
    """
    return whole_theory_summary(scenario)
