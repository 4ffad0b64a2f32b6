"""The curves that a picture or a movie plots, copied from the logbook. Known beforehand, they fix its axes."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from engine.analysis.logbook.curves import populations_curve, with_last_row
from engine.analysis.logbook.log import Log
from engine.analysis.measurements import Measurements
from engine.models.snapshot import Snapshot
from engine.scenario import Scenario


class Survey:
    def __init__(self, scenarios: Sequence[Scenario], start: float, end: float | None) -> None:
        """Without an `end`, it is filled in as a live run is filmed."""
        self.start, self.end = start, end
        self.measured: list[tuple[Measurements, ...]] = []
        self.known_until = math.inf
        """While a rehearsal is under way, the time that it has reached."""
        self.changes = 0
        """Grows whenever something is added."""
        self._scenarios = scenarios
        self._tables: dict[str, Sequence[np.ndarray]] = {}

    @classmethod
    def of_tables(cls, scenarios: Sequence[Scenario], populations: Sequence[np.ndarray], now: float) -> "Survey":
        survey = cls(scenarios, min((table[0, 0] for table in populations if len(table)), default=now), now)
        if len(populations):
            survey.set_tables("populations", populations)
        return survey

    def span(self, time: float) -> tuple[float, float]:
        """Of a time axis. Where the end is not known, it grows fourfold whenever it is full."""
        if self.end is not None:
            return self.start, self.end if self.end > self.start else self.start + 1
        return self.start, self.start + 100 * 4 ** math.ceil(math.log(max(1, (time - self.start) / 100), 4))

    def set_tables(self, name: str, tables: Sequence[np.ndarray]) -> None:
        """For each run, rows of a time and its values."""
        self._tables[name] = tables
        self.changes += 1

    def follow(self, logs: Sequence[Log], snapshots: Sequence[Snapshot]) -> None:
        """Take the populations up to these snapshots."""
        curves = (populations_curve(log, self.start) for log in logs)
        self.set_tables("populations", _up_to(curves, snapshots))

    def add_measured(self, measured: tuple[Measurements, ...]) -> None:
        self.measured.append(measured)
        self.changes += 1

    def tables(self, name: str) -> Sequence[np.ndarray]:
        widths = (each.species.count if name in ("populations", "probe") else 1 for each in self._scenarios)
        return self._tables.get(name) or [np.empty((0, 1 + width)) for width in widths]

    def populations_up_to(self, snapshots: Sequence[Snapshot]) -> list[np.ndarray]:
        return _up_to(self.tables("populations"), snapshots)


def _up_to(tables: Iterable[np.ndarray], snapshots: Sequence[Snapshot]) -> list[np.ndarray]:
    pairs = zip(tables, snapshots, strict=True)
    return [with_last_row(table, snapshot.time, snapshot.populations()) for table, snapshot in pairs]
