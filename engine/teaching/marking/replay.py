"""Computes kept results again from their histories, and says whether they are what the student handed in.

Importing it loads numba.
"""

import hashlib
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from engine.analysis.logbook.log import Cancelled
from engine.analysis.measurements import MEANINGS, measure
from engine.analysis.subject import MAX_MEASURED_CELLS
from engine.analysis.theory.advice import replay_warning
from engine.errors import InputError
from engine.run.live import LiveRun
from engine.run.moments import Moment, Moments
from engine.run.playable import run_until
from engine.scenario import Scenario
from engine.scenario.comparison import LETTERS, Comparison
from engine.scenario.numbers import format_number
from engine.teaching.lesson import Step
from engine.teaching.marking.looking import NeedsAnotherFile, history_of
from engine.teaching.marking.marks import Replay
from engine.teaching.own_runs import x_of
from engine.teaching.state_hash import state_hash
from engine.teaching.workbook import MEASURED_AT, Point, Result, Table, Workbook

_TOLERANCE = 1e-3
"""Relative. A result's table has four digits, and the last digits of a Fourier transform differ between systems."""
_DIED_OUT = "died out"
"""The name of the last row in a result's table of measurements."""
_NAMES = {meaning: name for name, meaning in MEANINGS.items()}


@dataclass(frozen=True)
class _Recomputed:
    """What one run really gives. A comparison has one for each panel."""

    time: float
    seed: int | None
    state_hash: str
    values: dict[str, float | None]
    losses: tuple[float, ...]
    """When species died out, in the order of the species."""


class _NotReplayed(Exception):
    """Its text says why a result can be neither confirmed nor refuted."""


class Replayer:
    """Replays the results of one file after another, with a limit on the computing time for each file.

    A history that several students have in common, as when the lesson fixes the seed, is computed only once.
    """

    def __init__(self, minutes_a_file: float, threads: int | None = None) -> None:
        self._minutes, self._threads = minutes_a_file, threads
        self._known: dict[bytes, tuple[_Recomputed, ...]] = {}
        self._deadline = 0.0

    def replay(self, work: Workbook, carry_on: Callable[[float], bool]) -> Replay:
        """`carry_on` is told the share of the file that is done. If it returns False, this raises `Cancelled`."""
        self._deadline = time.monotonic() + 60 * self._minutes
        results = list(_results_in(work))
        remarks: list[str] = []
        refuted: set[tuple[float, int]] = set()
        matches, differs, is_complete = False, False, True
        for done, (label, step, result) in enumerate(results):
            if not (result.state_hashes or result.points or _measured_table(result)):
                why_not = "It is a sweep." if result.is_sweep else "It holds no measurements."
                remarks.append(f"{label} is not replayed. {why_not}")
                continue
            try:
                history = history_of(result)
                runs = self._recomputed(result, history, partial(carry_on, done / len(results)))
                difference = next(_differences(result, step, history, runs), "")
            except (_NotReplayed, NeedsAnotherFile) as why:
                remarks.append(f"{label} is not replayed. {why}")
                is_complete = False
                continue
            except InputError as error:
                difference = f"its history cannot be run. {error}"
            if difference:
                remarks.append(f"{label} differs: {difference}")
                differs = True
                refuted |= {(point.x, point.seed) for point in result.points}
            else:
                matches = True
        word = "differs" if differs else "matches" if matches and is_complete else ""
        return Replay(word, tuple(remarks), frozenset(refuted))

    def _recomputed(self, result: Result, history: Comparison, carry_on: Callable[[], bool]) -> tuple[_Recomputed, ...]:
        def may_go_on() -> bool:
            if not carry_on():
                raise Cancelled
            if time.monotonic() > self._deadline:
                raise self._over_the_limit()
            return True

        may_go_on()
        key = hashlib.sha256(result.history.encode()).digest()  # the text has the hash of every file that it needs
        if key in self._known:
            return self._known[key]
        _check_replayable(history)
        until = history.scenarios[0].history.time or 0
        try:
            with closing(LiveRun.of(history, self._threads)) as run:
                seconds_needed = (until - run.time) * sum(player.seconds_per_time for player in run.players)
                if seconds_needed > self._deadline - time.monotonic():
                    raise self._over_the_limit()
                run_until(run, until, lambda _: may_go_on())
                now = Moments(run.moments(0), run.shown).waiting(may_go_on)
                self._known[key] = tuple(map(_measured, now.members))
        except MemoryError as error:
            raise _NotReplayed("This computer has too little memory for it.") from error
        return self._known[key]

    def _over_the_limit(self) -> _NotReplayed:
        return _NotReplayed(f"It would take the file past the limit of {self._minutes:g} min of computing.")


def _results_in(work: Workbook) -> Iterator[tuple[str, Step | None, Result]]:
    """Each result, with its name in the report and its step in the student's own revision of the lesson."""
    lessons = work.lessons()
    for (key, number), page in work.pages().items():
        steps = lessons[key].steps
        of_lesson = f" of “{lessons[key].title[:60]}”" if len(lessons) > 1 else ""
        for index, result in enumerate(page.results, 1):
            step = steps[number] if 0 <= number < len(steps) else None
            yield f"Result {number + 1}.{index}{of_lesson}", step, result


def _check_replayable(history: Comparison) -> None:
    for scenario in history.scenarios:
        if scenario.space.cells > MAX_MEASURED_CELLS:
            raise _NotReplayed(f"Its grid is larger than the limit of {MAX_MEASURED_CELLS:,} cells.")
        if warnings := replay_warning(scenario):
            raise _NotReplayed(warnings[0])


def _measured(moment: Moment) -> _Recomputed:
    snapshot = moment.snapshot
    values = {name: each.value for name, each in measure(snapshot, moment.log.past(snapshot.time)).values.items()}
    losses = tuple(lost for lost in moment.extinctions if lost is not None)
    return _Recomputed(snapshot.time, moment.history.seed, state_hash(snapshot), values, losses)


def _measured_table(result: Result) -> Table | None:
    return next((table for table in result.tables if "".join(table.headings).startswith(MEASURED_AT)), None)


def _differences(result: Result, step: Step | None, history: Comparison, runs: Sequence[_Recomputed]) -> Iterator[str]:
    """A sentence for each way in which a result differs from its replay.

    The numbers are compared even if the state's hash matches, since an edited number leaves the hash as it was.
    """
    if any(len(each) not in (0, len(runs)) for each in (result.state_hashes, result.points)):
        yield "its history has another number of runs."
        return
    table = _measured_table(result)
    for index, (scenario, run) in enumerate(zip(history.scenarios, runs, strict=True)):
        panel = f"in panel {LETTERS[index]}, " if len(runs) > 1 else ""
        claims: list[_Claim] = []
        if result.points:
            claims += _claims_of_point(result.points[index], step, scenario, run)
        if table:
            claims += _claims_of_table(table, index + 1, run)
        for name, claimed, real in claims:
            if not _agree(claimed, real) and not _was_measured_otherwise(name, claimed, real, scenario):
                yield f"{panel}{name} is {_in_words(claimed)} in the file, but {_in_words(real)} in the replay."
        if result.state_hashes and result.state_hashes[index] != run.state_hash:
            yield f"{panel}its history leads to another state than the one that was kept."


_Claim = tuple[str, float | None, float | None]
"""The name of a number, its value in the student's file, and its value in the replay."""


def _claims_of_point(point: Point, step: Step | None, scenario: Scenario, run: _Recomputed) -> Iterator[_Claim]:
    yield "time", point.time, run.time
    yield "seed", point.seed, run.seed or 0
    if step and step.collect and not scenario.script:  # if x was changed on the way, the point does not count anyway
        yield step.collect.x, point.x, x_of(step, scenario)
    yield "extinction_time", point.values.get("extinction_time"), min(run.losses, default=None)
    for name, value in point.values.items():
        if value is not None and name in run.values:
            yield name, value, run.values[name]


def _claims_of_table(table: Table, column: int, run: _Recomputed) -> Iterator[_Claim]:
    for row in (row for row in table.rows if len(row) > column):
        if row[0] == _DIED_OUT:
            times = [_number(text) for text in re.findall(r" at t = ([^,\s]+)", row[column])]
            first = min((each for each in times if each is not None), default=None)
            yield "extinction_time", first, min(run.losses, default=None)
        elif row[0] in _NAMES and (value := _number(row[column])) is not None:  # or else it says why there is none
            yield _NAMES[row[0]], value, run.values[_NAMES[row[0]]]


def _was_measured_otherwise(name: str, claimed: float | None, real: float | None, scenario: Scenario) -> bool:
    """Whether a number may differ only because RPS Lab 0.2.0 defined it in another way.

    That version counted walls as area in the density of spiral cores. It also counted a species that was never present
    as lost at t = 0. And it gave a frequency even after the oscillation had ended.
    """
    if scenario.history.version != "0.2.0":
        return False
    if name in ("frequency", "wave_speed"):
        return real is None
    return name == "spiral_density" or (name == "extinction_time" and claimed == 0)


def _agree(claimed: float | None, real: float | None) -> bool:
    if claimed is None or real is None or isinstance(claimed, int):
        return claimed == real
    return math.isclose(claimed, real, rel_tol=_TOLERANCE, abs_tol=1e-12)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _in_words(value: float | None) -> str:
    if value is None:
        return "none"
    return str(value) if isinstance(value, int) else format_number(value, 4)
