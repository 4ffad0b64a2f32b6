"""Everything that is measured of one moment, each value with the reason if it is missing."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from engine.analysis.correlation import Correlation, Spectra, correlation_length
from engine.analysis.invasion import invasion_speed
from engine.analysis.logs import Probes, smoothing_width
from engine.analysis.pattern import Pattern, find_pattern
from engine.analysis.quantity import Quantity, missing
from engine.analysis.series import Series
from engine.analysis.temporal import Autocorrelation, autocorrelation, frequency, lyapunov, turns_steadily
from engine.analysis.well_mixed import trajectory
from engine.models.oscillations import NEEDS_THE_CYCLE, linear_rates
from engine.models.snapshot import Snapshot
from engine.models.walls import Walls
from engine.scenario import Scenario

MAX_MEASURED_CELLS = 2**24
PATTERN, CORRELATION, LENGTH, WELL_MIXED = "pattern", "correlation", "correlation length", "well-mixed"
"""The costly parts, which are worked out only if wanted. The correlation brings its length with it."""
_NO_RING = missing("waves are measured only for a ring of three or more species")

MEANINGS = {
    "vacancy": "the share of empty space",
    "lyapunov": "the Lyapunov function abc/ρ³ of the mean densities",
    "spirals": "the number of spiral cores",
    "spiral_density": "cores in a square wavelength",
    "wavelength": "λ, in box widths",
    "correlation_length": "ℓ, in box widths",
    "frequency": "Ω, in radians a time unit",
    "wave_speed": "v = λΩ/2π, in box widths a time unit",
    "invasion_speed": "the speed of a kick's front, in box widths a time unit",
}


@dataclass(frozen=True, eq=False)
class Measurements:
    time: float
    values: dict[str, Quantity]
    """One for each name in MEANINGS."""
    parts: Collection[str] = ()
    """The costly parts that were asked for."""
    cores: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    filaments: np.ndarray | None = None
    correlation: Correlation | None = None
    autocorrelation: Autocorrelation | None = None
    averaged: int = 1
    """How many moments the correlation is a mean of."""
    spiral_counts: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    well_mixed: np.ndarray | None = None
    """The path (species, n) that the mean densities would take without space."""


def measure(
    snapshot: Snapshot, probes: Probes | None = None, wanted: Collection[str] = (PATTERN, LENGTH)
) -> Measurements:
    scenario, space = snapshot.scenario, snapshot.scenario.space
    too_large = space.cells > MAX_MEASURED_CELLS
    why = f"patterns are measured on at most {MAX_MEASURED_CELLS:,} cells" if too_large else "not measured"
    values = dict.fromkeys(MEANINGS, missing(why))
    populations = snapshot.populations()
    values["vacancy"] = Quantity(1 - float(populations.sum()))
    values["lyapunov"] = lyapunov(populations) if scenario.has_cyclic_reactions else missing(NEEDS_THE_CYCLE)
    order, in_order = scenario.species.ring_order, _in_ring_order(scenario)
    result = Measurements(snapshot.time, values, wanted)
    if {PATTERN, CORRELATION, LENGTH} & set(wanted) and not too_large:
        densities = snapshot.densities()
        if PATTERN in wanted and order:
            pattern = _pattern(densities[in_order], snapshot.walls, space.periodic, smoothing_width(scenario))
            values["spirals"], values["wavelength"] = pattern.spirals, pattern.wavelength
            area = space.cells / space.width**2
            values["spiral_density"] = _product(pattern.spirals, pattern.wavelength, pattern.wavelength, by=1 / area)
            if (values["spiral_density"].value or 0) > 1 and len(pattern.cores) > 8:
                values["spirals"] = replace(pattern.spirals, note="less than a wavelength apart: patches, not spirals")
            result = replace(result, cores=pattern.cores, filaments=pattern.filaments)
        if CORRELATION in wanted or LENGTH in wanted:
            spectra = Spectra(densities, populations, space.periodic, snapshot.walls)
            values["correlation_length"] = spectra.length(scenario.model.noisy)
            result = replace(result, correlation=spectra.correlation() if CORRELATION in wanted else None)
    return with_probes(result, snapshot, probes)


def with_probes(measured: Measurements, snapshot: Snapshot, probes: Probes | None) -> Measurements:
    """Adds what rests on earlier moments. The rest can be measured in any order, and on any thread."""
    scenario, space, values = snapshot.scenario, snapshot.scenario.space, dict(measured.values)
    order, in_order = scenario.species.ring_order, _in_ring_order(scenario)
    if probes is not None:
        values["frequency"] = (
            frequency(probes.times, probes.samples[in_order], linear_rates(scenario)[1]) if order else _NO_RING
        )
        values["invasion_speed"] = _invasion(snapshot, probes)
    if not order:
        values |= dict.fromkeys(("spirals", "spiral_density", "wavelength"), _NO_RING)
    values["wave_speed"] = _product(values["wavelength"], values["frequency"], by=0.5 / math.pi)
    if space.is_line and values["wave_speed"].value is not None and probes is not None:
        period = 2 * math.pi / (values["frequency"].value or 1)
        if not turns_steadily(probes.times, probes.samples[in_order], linear_rates(scenario)[1], period):
            values["wave_speed"] = missing("on a line it needs a steady train of waves, and these are separate fronts")
    return replace(measured, values=values)


def _in_ring_order(scenario: Scenario) -> slice | list[int]:
    """An index of the species, which copies nothing if they are in order already."""
    order = scenario.species.ring_order
    return slice(None) if order == tuple(range(scenario.species.count)) else list(order or ())


def _product(*factors: Quantity, by: float) -> Quantity:
    known = [factor.value for factor in factors if factor.value is not None]
    return next((factor for factor in factors if factor.value is None), Quantity(by * math.prod(known)))


def _pattern(densities: np.ndarray, walls: Walls, periodic: bool, smoothing: float) -> Pattern:
    """Cells are first merged into blocks well within the smoothing, which changes little and saves much."""
    sides = [side for side in densities.shape[1:] if side > 1]
    block = max((k for k in range(1, int(smoothing / 1.5) + 1) if all(side % k == 0 for side in sides)), default=1)
    for axis in range(1, densities.ndim):
        if block > 1 and densities.shape[axis] > 1:
            before = (slice(None),) * axis
            parts = (densities[(*before, slice(at, None, block))] for at in range(block))
            densities = reduce(np.add, parts) / np.float32(block)
            if walls is not None:
                walls = np.logical_or.reduceat(walls, np.arange(0, walls.shape[axis - 1], block), axis - 1)
    pattern = find_pattern(densities, periodic, math.sqrt(smoothing**2 - (block**2 - 1) / 12) / block, walls)
    filaments = None if pattern.filaments is None else pattern.filaments * block
    return replace(pattern, cores=pattern.cores * (block, block, 1), filaments=filaments)


def _invasion(snapshot: Snapshot, probes: Probes) -> Quantity:
    if snapshot.scenario.start.kind != "kick":
        return missing("it needs the start called kick")
    if snapshot.walls is not None:
        return missing("it is not measured among walls")
    speed = invasion_speed(probes.fronts[:, 0], probes.fronts[:, 1], snapshot.scenario.space.width)
    if speed.value is None and probes.front_ended:
        return missing("the coexistence state was gone, through noise or the front, before it could be timed")
    return speed


class Measurer:
    """Measures one moment after another, and keeps the spiral count against time and the mean correlation."""

    def __init__(self) -> None:
        self._counts = Series(1)
        self._counted_until, self._counting = -math.inf, False
        self.start_afresh()

    def forget_after(self, time: float) -> None:
        """The run has another future from then on."""
        self._counts.cut(time)
        self._counted_until = min(self._counted_until, time)

    def start_afresh(self) -> None:
        """Forget what rests on the old parameters."""
        self._well_mixed: np.ndarray | None = None
        self._mean: Correlation | None = None
        self._averaged: tuple[int, float] = (0, math.nan)

    def measure(self, snapshot: Snapshot, probes: Probes | None, wanted: Collection[str], mean: bool) -> Measurements:
        result = measure(snapshot, probes, wanted)
        # Where nobody looked the count is missing, which leaves a gap in its curve.
        if snapshot.time > self._counted_until and (PATTERN in wanted or self._counting):
            count = result.values["spirals"].value
            self._counts.append(snapshot.time, math.nan if count is None else count)
            self._counted_until, self._counting = snapshot.time, PATTERN in wanted
        if CORRELATION in wanted and probes is not None:
            result = replace(result, autocorrelation=autocorrelation(probes.times, probes.samples))
        if WELL_MIXED in wanted and self._well_mixed is None:
            self._well_mixed = trajectory(snapshot.scenario, snapshot.populations())
        counts = self._counts.table()
        result = replace(result, spiral_counts=counts[counts[:, 0] <= snapshot.time], well_mixed=self._well_mixed)
        if not mean:
            self._mean, self._averaged = None, (0, math.nan)
        if not mean or result.correlation is None:
            return result
        count, last_time = self._averaged
        if self._mean is None or snapshot.time != last_time:
            count += 1
            self._mean = self._mean.blended(result.correlation, 1 / count) if self._mean else result.correlation
            self._averaged = count, snapshot.time
        result.values["correlation_length"] = correlation_length(self._mean, snapshot.scenario.model.noisy)
        return replace(result, correlation=self._mean, averaged=count)
