"""Observers watch a run at times of their own choosing. They never change it."""

import math
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from engine.models.snapshot import Snapshot
from engine.scenario import Scenario


class Observed(Protocol):
    """What an observer may ask of a simulation."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def time(self) -> float: ...

    @property
    def tick(self) -> float: ...

    def snapshot(self) -> Snapshot: ...

    def populations(self) -> np.ndarray: ...


class Observer(ABC):
    due: float
    """The time of the next look. The run goes straight to the nearest tick."""
    is_never_early = False
    """If true, the run goes to the first tick that is not before `due` instead."""

    @abstractmethod
    def observe(self, simulation: Observed) -> None:
        """Look, and move `due` on."""

    def edited(self, simulation: Observed, painted: bool) -> None:  # noqa: B027
        """The parameters have just changed, or the state was `painted`."""


class Periodic(Observer):
    """Looks at `start` and then at every `interval`, but at most once a tick."""

    def __init__(self, interval: float, start: float = 0.0) -> None:
        self.interval, self.start, self.due = interval, start, start

    def observe(self, simulation: Observed) -> None:
        self.look(simulation)
        passed = (simulation.time + simulation.tick / 2 - self.start) / self.interval
        self.due = self.start + (math.floor(passed - 1e-9) + 1) * self.interval

    @abstractmethod
    def look(self, simulation: Observed) -> None: ...
