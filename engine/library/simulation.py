"""`Simulation`."""

import io
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.logbook import grids
from engine.analysis.logbook.curves import measurement_at, measurement_curve, populations_at, populations_curve
from engine.analysis.measures import MEASURES
from engine.analysis.observers import Observed, Observer
from engine.analysis.regions import Region
from engine.analysis.theory.advice import replay_warning
from engine.errors import InputError, ScenarioError
from engine.io.files import check_destination
from engine.io.remarks import remark, warn
from engine.io.sparing import spare_inputs, spare_scenario_file
from engine.models.snapshot import Snapshot
from engine.recording.recorder import Recorder
from engine.render.pictures.still import still
from engine.render.pictures.style import Style, picture_size
from engine.run.checkpoints import SPARE_BYTES, USUAL_BYTES, Checkpoints
from engine.run.input_files import input_files
from engine.run.player import Player
from engine.run.resuming import resumed_player
from engine.scenario import Scenario
from engine.scenario.elements import keys_named
from engine.scenario.entries import MAX_ACTIONS, MAX_ENTRIES
from engine.scenario.kept import KeptFile
from engine.scenario.keys import choice_from, number_from
from engine.scenario.named_files import keeping
from engine.scenario.script_tables import read_entry
from engine.scenario.sections import MAX_TIME
from engine.scenario.unchecked import with_values

_SEPARATE_EDITS = 8
"""So many edits of the same keys in a row each get an entry. Further ones join the last, as a dragged slider's do."""
_NOTEBOOK_PIXELS = 512
_MOST_VALUES = 1_000_000
"""In one result of `series`."""


class Simulation:
    """A run of a scenario, which you can advance, change and rewind.

    The result depends only on the scenario, with its seed and script, and on your edits.

    Use it from one thread at a time. In Jupyter, it shows its field.

    Args:
        scenario: What to run. If it has no seed, a random seed is drawn.
        threads: The number of threads. By default, one for each core. The number never affects the result.
        start: Densities (species, *shape), each from 0 to 1, in place of the scenario's start.

    >>> simulation = Simulation(Scenario.load("noisy-patches"), threads=2)
    >>> simulation.advance(10)
    >>> simulation.time, simulation.densities().shape
    (10.0, (3, 200, 200))
    """

    _carried_over: float
    """The time that was asked of `advance` but lost in rounding to a tick. The next call makes up for it."""
    _streak: tuple[tuple[str, ...], int]
    """The keys of the last edit, and how many edits in a row had them."""

    def __init__(self, scenario: Scenario, threads: int | None = None, start: ArrayLike | None = None) -> None:
        for warning in replay_warning(scenario):
            warnings.warn(warning, stacklevel=2)
        try:
            self._begin(Player(scenario if start is None else _starting_from(scenario, start), threads), threads)
        except ScenarioError as error:
            if start is None:
                raise
            raise ScenarioError(str(error).replace("start.path", "start").replace("start.npy", "the array")) from None
        for reading in self._player.readings:
            remark(reading)
        for caution in self._player.cautions:
            warn(caution)

    @classmethod
    def resume(cls, path: str | os.PathLike[str], threads: int | None = None) -> Self:
        """Continue from the end of a recording, exactly as if the run had never stopped.

        The run is appended to the same file, until you call `close`.

        Args:
            path: The recording.
            threads: As for a new simulation.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> with simulation.record("first.h5", every=1):
        ...     simulation.advance(2)
        >>> with Simulation.resume("first.h5") as simulation:
        ...     simulation.advance(3)
        >>> simulation.time
        5.0
        """
        simulation = cls.__new__(cls)
        simulation._begin(
            resumed_player(Path(path), threads, lambda warning: warnings.warn(warning, stacklevel=4)), threads
        )
        simulation._inputs |= {Path(path).absolute()}
        simulation._player.observers.append(Recorder(Path(path), simulation._player))
        return simulation

    @property
    def scenario(self) -> Scenario:
        """A scenario with the values that hold now. It has the seed, but no script."""
        return self._player.scenario

    @property
    def time(self) -> float:
        """The present time, in time units. The rates are per time unit."""
        return self._player.time

    @property
    def tick(self) -> float:
        """The shortest interval by which time advances."""
        return self._player.tick

    @property
    def method(self) -> str:
        """The simulation method in use. It is never `auto`."""
        return self._player.method

    def densities(self) -> np.ndarray:
        """A new float32 array (species, *shape): the share of each cell that each species fills."""
        return self.snapshot().densities()

    def populations(self) -> np.ndarray:
        """Each species' mean density in the cells that are not wall."""
        return self._player.populations()

    def walls(self) -> np.ndarray:
        """A new boolean array (*shape), true at each wall.

        >>> simulation = Simulation(Scenario.load("noisy-patches").changed({"space.walls": "disc"}))
        >>> simulation.walls()[100, [0, 100]].tolist()
        [True, False]
        """
        walls = self.snapshot().walls
        return np.zeros(self.scenario.space.shape, bool) if walls is None else walls.copy()

    def snapshot(self) -> Snapshot:
        """This moment's `scenario`, `time` and stored `state`. The state holds sites, counts or densities."""
        return self._player.snapshot()

    def advance(self, duration: float, observers: Iterable[Any] = ()) -> None:
        """Advance the run, to the nearest tick. The remainder from rounding is carried over to the next call.

        Ctrl-C raises KeyboardInterrupt at the end of a tick, so the run can go on afterwards.

        Args:
            duration: In time units.
            observers: Objects that have a time `due` and a method `observe(simulation)`. The method is called at that
                time, and must set `due` to a later time.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> for _ in range(10):
        ...     simulation.advance(0.1)
        >>> simulation.time
        1.0
        """
        if not 0 <= duration <= MAX_TIME - self.time:
            raise InputError(f"Cannot advance by {duration}: time runs forward, up to {MAX_TIME:,}.")
        player, own = self._player, self._player.observers
        target = self.time + (float(duration) + self._carried_over)
        player.observers = [*own, *(_UsersObserver(each, self) for each in observers)]
        try:
            with _deferred_interrupt() as interrupted:
                player.advance_to(target, interrupted)
        finally:
            player.observers = own
        self._carried_over = target - self.time
        self._raise_failures()

    def edit(self, changes: Mapping[str, object]) -> None:
        """Change rates, mobility or other live keys from now on. A refused edit leaves the run as it was.

        Args:
            changes: New values, by dotted key. Setting a key that is being ramped ends its ramp.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.edit({"rates.selection": 2})
        >>> simulation.scenario.rates.selection
        (2.0, 2.0, 2.0)
        """
        wanted = self.scenario.changed(changes)
        if change := self._player.change_to(wanted, keys_named(changes)):
            count = self._streak[1] + 1 if self._streak[0] == change.names else 1
            self._player.do(change, joins=count > _SEPARATE_EDITS)
            self._streak = change.names, count
        self._carried_over = 0.0

    def ramp(self, changes: Mapping[str, object], duration: float, scale: str = "linear") -> None:
        """Move live keys smoothly to new values as the run goes on.

        Args:
            changes: The values to reach, by dotted key.
            duration: In time units from now.
            scale: `linear`, or `log` for equal ratios in equal times.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.ramp({"rates.selection": 2}, duration=8)
        >>> simulation.advance(4)
        >>> simulation.scenario.rates.selection
        (1.5, 1.5, 1.5)
        """
        until = self.time + number_from("duration", duration, 0, MAX_TIME)
        if any("[" in name for name in changes):  # an entry holds whole keys
            wanted = self.scenario.changed(changes)
            changes = {name: wanted.value(name) for name in keys_named(changes)}
        self._do("ramp", {"until": until, "scale": scale, "set": changes})

    def paint(self, tool: str, points: Sequence[Any], size: float = 0.05, axis: str | None = None) -> None:
        """Draw a stroke, or stamp a spiral.

        Args:
            tool: `species1` and so on, `empty`, `mix`, `spiral`, `wall`, or `open` to erase walls.
            points: Each (x, y), or (x, y, z), as fractions of the box from its top left corner.
            size: The brush's diameter, as a fraction of the box's width.
            axis: In a volume, the axis along which a stamped spiral extends.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.paint("species2", [(0.2, 0.5), (0.8, 0.5)], size=0.1)
        >>> simulation.densities()[:, 100, 100].tolist()
        [0.0, 1.0, 0.0]
        """
        self._do("paint", {"paint": tool, "points": points, "size": size, "axis": axis})

    def stir(self) -> None:
        """Move every individual to a random place. Each species keeps its total."""
        self._do("stir", {"stir": True})

    def history(self) -> Scenario:
        """The run's initial scenario, with a script of everything done since. It replays bit for bit.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.advance(3)
        >>> simulation.edit({"rates.selection": 2})
        >>> simulation.advance(3)
        >>> again = Simulation(simulation.history())
        >>> again.advance(6)
        >>> bool((again.densities() == simulation.densities()).all())
        True
        """
        if len(self._player.script) > MAX_ENTRIES or self._player.action_count > MAX_ACTIONS:
            raise InputError(f"A history holds at most {MAX_ENTRIES:,} entries, and {MAX_ACTIONS:,} steps and points.")
        return self._player.history()

    def series(
        self, name: str, every: float | None = None, *, region: str | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A measurement against time, from the start of the run: the times, and the values.

        It is the curve that the window shows. Whatever has not been measured yet is measured now, by a second run.
        A missing value is NaN.

        Args:
            name: `populations`, which gives a column for each species; or a quantity of `measure`, such as `spirals`.
            every: Time units from one value to the next. By default, an interval that suits the run.
            region: As for `measure`.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.advance(20)
        >>> times, counts = simulation.series("spirals", every=10)
        >>> times.tolist()
        [0.0, 10.0, 20.0]
        """
        name = choice_from("series", name, ("populations", *MEASURES))
        log = self._player.log().within(Region.if_given(region, self.scenario))
        if every is None:
            table = populations_curve(log) if name == "populations" else measurement_curve(log, name)
        else:
            spacing = number_from("every", every, 1e-6, MAX_TIME)
            if (log.end - log.reach) / spacing > _MOST_VALUES:
                raise InputError(f"every: that would be more than {_MOST_VALUES:,} values. Choose a longer interval.")
            slots = grids.multiples(log.reach, log.end, spacing).clip(log.reach, log.end)
            table = populations_at(log, slots) if name == "populations" else measurement_at(log, name, slots)
        return table[:, 0], table[:, 1:] if name == "populations" else table[:, 1]

    def go_to(self, time: float, memory: float = USUAL_BYTES) -> None:
        """Go to any time, earlier or later. An earlier state is restored exactly.

        After you go back, `advance` repeats what happened the first time. If you make an edit, the run takes a new
        course from there instead.

        Args:
            time: In time units.
            memory: The most bytes that checkpoints may take. Until you first call `go_to`, the limit is 32 MB.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> simulation.advance(2)
        >>> then = simulation.densities()
        >>> simulation.advance(5)
        >>> simulation.go_to(2)
        >>> bool((simulation.densities() == then).all())
        True
        """
        player, time = self._player, number_from("time", time, self._player.first_time, MAX_TIME)
        if time < self.time and player.observers:
            raise InputError("A simulation cannot go back in time while it is being recorded.")
        self._checkpoints.budget = int(memory)
        if not player.observers:
            player.set_out(time)
        self._carried_over = 0.0
        self.advance(time - self.time if time > self.time else 0)

    @contextmanager
    def record(
        self, path: str | os.PathLike[str], every: float = 1, frames: bool = True, overwrite: bool = False
    ) -> Iterator[None]:
        """Record to HDF5 during a `with` block. The first frame is the present state.

        Args:
            path: The file.
            every: Time units from one frame to the next. It is rounded to whole ticks.
            frames: If false, only the measurements are kept.
            overwrite: Whether an existing file may be replaced. It is replaced when the block ends without an error.

        >>> simulation = Simulation(Scenario.load("noisy-patches"))
        >>> with simulation.record("run.h5", every=2):
        ...     simulation.advance(10)
        """
        spare_inputs([Path(path)], self._inputs)
        spare_scenario_file(Path(path))
        check_destination(Path(path), overwrite, "overwrite=True")
        recorder = Recorder.starting(Path(path), self._player, number_from("every", every, 1e-6, MAX_TIME), frames)
        self._player.observers.append(recorder)
        status = ""
        try:
            yield
            status = "finished"
        except (KeyboardInterrupt, InputError):  # these leave the run whole
            status = "stopped"
            raise
        finally:
            self._finish(recorder, status)

    def close(self) -> None:
        """Finish any recording, and stop the worker threads. Otherwise they stop when the simulation is discarded."""
        try:
            for recorder in self._recorders():
                self._finish(recorder, "finished")
        finally:
            self._player.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        scenario = self.scenario
        return f"<Simulation {scenario.title!r}: {scenario.model.kind} {list(scenario.space.shape)}, t = {self.time:g}>"

    def _repr_png_(self) -> bytes:
        style, snapshot = Style(overlays=("time",)), self.snapshot()
        size = picture_size("fit", [snapshot.scenario], style)
        width, height = (max(1, side * _NOTEBOOK_PIXELS // max(size)) for side in size)
        still([snapshot], style, (width, height)).save(png := io.BytesIO(), "PNG")
        return png.getvalue()

    @classmethod
    def _around(cls, player: Player) -> Self:
        """Wraps a run that is under way already, so that a user's function can be given it."""
        simulation = cls.__new__(cls)
        simulation._begin(player, player.threads)
        return simulation

    def _begin(self, player: Player, threads: int | None) -> None:
        self._player, self._threads, self._carried_over = player, threads, 0.0
        self._streak = (), 0
        self._inputs = input_files([player.given])
        player.checkpoints = self._checkpoints = Checkpoints(SPARE_BYTES)

    def _do(self, name: str, table: dict[str, Any]) -> None:
        """Apply a script entry now. `table` describes it, and an error message begins with `name`."""
        self._player.do(read_entry({"at": self.time, "live": True} | table, name))
        self._streak, self._carried_over = ((), 0), 0.0

    def _recorders(self) -> list[Recorder]:
        return [each for each in self._player.observers if isinstance(each, Recorder)]

    def _raise_failures(self) -> None:
        for recorder in (each for each in self._recorders() if each.failure):
            self._finish(recorder, "")

    def _finish(self, recorder: Recorder, status: str) -> None:
        if recorder in self._player.observers:
            self._player.observers.remove(recorder)
            recorder.finish(status)
            if recorder.failure:
                raise recorder.failure


class _UsersObserver(Observer):
    """Wraps a user's observer, so that it is given the `Simulation` and not the internal `Player`."""

    def __init__(self, observer: Any, simulation: Simulation) -> None:
        self._observer, self._simulation = observer, simulation

    @property
    def due(self) -> float:  # type: ignore[override]
        return float(self._observer.due)

    def observe(self, simulation: Observed) -> None:
        self._observer.observe(self._simulation)

    def edited(self, simulation: Observed, painted: bool) -> None:
        if isinstance(self._observer, Observer):
            self._observer.edited(simulation, painted)


def _starting_from(scenario: Scenario, start: ArrayLike) -> Scenario:
    try:
        np.save(data := io.BytesIO(), np.asarray(start), allow_pickle=False)
    except ValueError as error:
        raise ScenarioError("start: expected an array of numbers, with shape (species, *shape).") from error
    started = with_values(scenario, {"start.kind": "file", "start.time": None, "history.resumed": None})
    return keeping(started, "start.path", KeptFile.holding("start.npy", data.getvalue())).changed({})


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Hold Ctrl-C back until the block ends, since one in mid-tick would leave state and clock apart."""
    received: list[int] = []
    # Only the main thread can set a handler, and a handler of the user's own is left alone.
    is_main = threading.current_thread() is threading.main_thread()
    may_defer = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if may_defer:
        signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield lambda: bool(received)
    finally:
        if may_defer:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if received:
        raise KeyboardInterrupt
