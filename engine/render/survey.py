"""What was measured over a stretch of a run. Known beforehand, it lets a movie's axes hold still."""

import math
from collections.abc import Sequence

import numpy as np

from engine.analysis.measurements import Measurements
from engine.analysis.series import Series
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
        self._series = {
            name: [Series(1 if name == "spirals" else each.species.count) for each in scenarios]
            for name in ("populations", "probe", "spirals")
        }
        self._reached = {name: [-math.inf] * len(scenarios) for name in self._series}

    @classmethod
    def of_tables(cls, scenarios: Sequence[Scenario], populations: Sequence[np.ndarray], now: float) -> "Survey":
        survey = cls(scenarios, min((table[0, 0] for table in populations if len(table)), default=now), now)
        for index, table in enumerate(populations):
            survey.add_rows("populations", index, table)
        return survey

    def span(self, time: float) -> tuple[float, float]:
        """Of a time axis. Where the end is not known, it grows fourfold whenever it is full."""
        if self.end is not None:
            return self.start, self.end if self.end > self.start else self.start + 1
        return self.start, self.start + 100 * 4 ** math.ceil(math.log(max(1, (time - self.start) / 100), 4))

    def add_rows(self, name: str, index: int, rows: np.ndarray) -> None:
        """Those of a run's rows of a time and its values that are new."""
        for row in rows[(rows[:, 0] > self._reached[name][index]) & (rows[:, 0] >= self.start)]:
            self._series[name][index].append(row[0], row[1:])
            self._reached[name][index] = row[0]
        self.changes += 1

    def add_measured(self, measured: tuple[Measurements, ...]) -> None:
        self.measured.append(measured)
        self.changes += 1

    def tables(self, name: str) -> list[np.ndarray]:
        return [series.table() for series in self._series[name]]
