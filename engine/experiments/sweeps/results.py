"""The rows that a sweep has so far, in memory. `table.Table` also keeps them in a file."""

from dataclasses import replace

from engine.experiments.sweeps.columns import SERIES, Outcome, Series
from engine.experiments.sweeps.inputs import Inputs
from engine.experiments.sweeps.plan import Run, Sweep
from engine.scenario import Scenario


class Results:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = replace(sweep, scenario=sweep.scenario.seeded())
        self.inputs = Inputs(sweep)
        self.rows: dict[Run, Outcome] = {}
        self.series: dict[Run, Series] = {}
        self._incomplete: set[Run] = set()
        """Runs that have a row, but must be made again for something that it lacks, such as an average."""

    @property
    def missing(self) -> list[Run]:
        """The runs that are still to be made."""
        return [run for run in self.sweep.runs if run not in self.rows or run in self._incomplete]

    @property
    def done(self) -> int:
        """How many runs have a complete row."""
        return len(self.rows) - len(self._incomplete)

    @property
    def how_to_go_on(self) -> str:
        """A sentence for the user of a sweep that ended with runs missing."""
        return "Pass out= to keep the rows as they come."

    def add(self, run: Run, outcome: Outcome) -> None:
        """Takes a finished run. If it was made again only to complete its row, the row keeps the values that it has."""
        row = dict(outcome)
        if SERIES in row:
            self.series[run] = row.pop(SERIES)
        if run in self._incomplete and not self.sweep.asked.observe:
            row |= {name: value for name, value in self.rows[run].items() if value is not None}
        self.rows[run] = row
        self._incomplete.discard(run)

    def scenario_of(self, run: Run) -> Scenario:
        return self.inputs.with_files_as_read(self.sweep.scenario_at(run.values, run.seed))

    def finish(self) -> None:
        """Called when no more rows will come. A `Table` then saves them."""
