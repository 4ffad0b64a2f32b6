"""A simulation together with the logs that the window shows. Importing this loads numba, so only workers do."""

from collections.abc import Mapping

from engine.measuring.logs import ExtinctionWatch, PopulationLog, ProbeLog
from engine.scenario import Scenario
from engine.simulation import Simulation
from rpsgui.control.messages import Moment


class LiveRun:
    def __init__(self, number: int, scenario: Scenario) -> None:
        self._number, self._epoch = number, 0
        self.simulation = Simulation(scenario)
        self._populations, self._extinctions = PopulationLog(scenario), ExtinctionWatch()
        self._probes = ProbeLog(scenario, 0)
        self.advance(0)

    @property
    def scenario(self) -> Scenario:
        return self.simulation.scenario

    @property
    def time(self) -> float:
        return self.simulation.time

    @property
    def tick(self) -> float:
        return self.simulation.tick

    def advance(self, duration: float) -> None:
        self.simulation.advance(duration, [self._populations, self._extinctions, self._probes])

    def edit(self, changes: Mapping[str, object]) -> None:
        self.simulation.edit(changes)
        self._epoch += 1
        self._populations.follow(self.scenario)
        self._probes = ProbeLog(self.scenario, self.time)

    def moment(self) -> Moment:
        return Moment(
            self._number,
            self._epoch,
            self.simulation.snapshot(),
            self.simulation.method,
            self._populations.series.table(),
            tuple(self._extinctions.times),
            self._probes.probes(),
        )

    def close(self) -> None:
        self.simulation.close()
