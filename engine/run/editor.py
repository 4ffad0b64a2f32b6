"""Every change that a user makes to a session's run. Each can be undone, and a refused one changes nothing."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.analysis.theory.conversion import MODEL_NAMES, converted
from engine.errors import InputError
from engine.io.input_file import InputFile
from engine.recording.reader import Reader
from engine.run.live import LiveRun
from engine.run.moments import Moment
from engine.run.player import Player
from engine.run.session import Session
from engine.scenario import Scenario, keys
from engine.scenario.camera import with_camera_key
from engine.scenario.comparison import MOST_PANELS, Comparison
from engine.scenario.entries import MAX_ACTIONS, MAX_ENTRIES, Change, Drag, Entry, Stir, is_on_walls, walls_at_once
from engine.scenario.scenario import shape_for, unscripted
from engine.scenario.script_tables import entry_table, read_entry
from engine.scenario.sections import MOVES
from engine.scenario.segments import Segment
from engine.scenario.settings import known_key

Changes = Mapping[str, object] | Callable[[Scenario], Mapping[str, object]]
Chosen = int | None
"""The index of one simulation, or None for all."""

_DRAG_SECONDS = 0.7


class Editor:
    def __init__(self, session: Session) -> None:
        self._session = session

    def change(self, changes: Changes, chosen: Chosen, drag: object = None) -> None:
        """Live keys change the run; any other starts it anew. Changes of one `drag` become one entry."""
        players = self._chosen(chosen)
        given = {player: changes(player.scenario) if callable(changes) else changes for player in players}
        wanted = {player: _in_scripts_unit(player, player.scenario.changed(given[player])) for player in players}
        if all(
            keys()[name].live or name == "format"
            for player in players
            for name in player.scenario.differences(wanted[player])
        ):
            entries = {
                player: player.change_to(wanted[player], list(map(known_key, given[player]))) for player in players
            }
            self._do(
                "change",
                {player: [entry] for player, entry in entries.items() if entry},
                drag and (drag, chosen),
                _DRAG_SECONDS,
            )
        else:
            self._start_anew("change", lambda old: old.changed(changes(old) if callable(changes) else changes), chosen)
            if any(player.origin.start != wanted[player].start for player in players):
                self._session.show_readings()

    def ramp(
        self, changes: Changes, duration: float, scale: str, chosen: Chosen, first: Mapping[str, object] | None = None
    ) -> None:
        """From the present values to new ones, over a time. A view that the user has moved starts at `first`."""
        entries = {}
        for player in self._chosen(chosen):
            values = changes(player.scenario) if callable(changes) else changes
            table = {"at": player.time, "until": player.time + duration, "scale": scale, "set": values, "live": True}
            steps = [{"at": player.time, "set": first, "live": True}] if first else []
            entries[player] = [read_entry(each, "the ramp") for each in (*steps, table)]
        self._do("ramp", entries)

    def brush(self, index: int, segments: Sequence[Segment], gesture: object) -> None:
        for player in self._chosen(index):
            strokes = [segment.stroke(player.origin.space.shape, player.time) for segment in segments]
            self._do("painting", {player: strokes}, gesture)

    def stir(self, chosen: Chosen) -> None:
        self._do("stirring", {player: [Stir(at=player.time, live=True)] for player in self._chosen(chosen)})

    def revise(self, index: int, old: Entry, table: Mapping[str, object] | None) -> None:
        """Put an entry in place of one in a simulation's script, or delete it. The run is replayed up to now."""
        scripts = [list(player.script) for player in self._session.live().players]
        if index >= len(scripts) or old not in scripts[index]:
            raise InputError("That entry is no longer in the script.")
        script, place = scripts[index], scripts[index].index(old)
        del script[place]
        if table is not None:
            new = replace(read_entry(table, "the entry"), live=False)  # from now on it is part of the plan
            script.insert(place if new.at == old.at else sum(each.at <= new.at for each in script), new)
        self._rewrite("deletion of an entry" if table is None else "edit of an entry", scripts)

    def add_camera_key(self, camera: Mapping[str, Any]) -> None:
        """At the present time. All panels share the first one's camera, and a volume turns the short way round."""
        first, *others = self._session.live().players
        (turn, tip), scripted = camera["view.turn"], first.scenario.view.turn[0]
        camera = {**camera, "view.turn": (turn + 360 * round((scripted - turn) / 360), tip)}
        key = read_entry({"at": first.time, "set": camera}, "the camera")
        assert isinstance(key, Change)
        script = with_camera_key(first.script, first.time, dict(key.values))
        self._rewrite("camera key", [script, *(player.script for player in others)])

    def set_movie(self, changes: Mapping[str, object], name: str) -> None:
        """Keys of [movie], with values that are parsed already. The run goes on undisturbed."""
        session = self._session
        if run := session.run:
            old, before = run.moments(0)[0].history.movie, session.bookmark()
            if (movie := old.model_copy(update=changes)) != old:
                run.set_movie(movie)
                session.add_step(name, before if isinstance(run, LiveRun) else None)

    def move(self, index: int, entry: Entry, time: float) -> None:
        table = entry_table(entry) | {"at": time}
        self.revise(index, entry, table | ({"until": time + entry.end - entry.at} if "until" in table else {}))

    def restart(self) -> None:
        """A recording goes back to its first frame."""
        if isinstance(self._session.run, LiveRun):
            self._start_anew("restart", lambda old: old, None)
        elif self._session.run:
            self._session.seek(0)

    def switch_model(self, kind: str, chosen: Chosen) -> None:
        if any(player.origin.model.kind != kind for player in self._chosen(chosen)):
            self._start_anew("change of model", lambda old: converted(old, kind), chosen)

    def reseed(self) -> None:
        self._session.live()
        self._start_anew("new seed", lambda old: old.changed({"seed": None}), None)

    def start_from(self, path: Path, time: float | None, chosen: Chosen) -> None:
        """The walls of a recording take the place of those that the run had."""

        def started(old: Scenario) -> Scenario:
            shape = shape_for(file := InputFile.at(path), old.species.count, old.space.shape)
            start = {"start.kind": "file", "start.path": path.absolute(), "start.time": time, "space.shape": shape}
            if file.is_recording and _has_walls(file):
                script = [entry for entry in old.script if not (is_on_walls(entry) and entry.end == 0)]
                return old.changed(start | {"space.walls": None, "script": script})
            return old.changed(start)

        if self._session.run:
            self._start_anew("start from a file", started, chosen)
            self._session.show_readings()

    def add_panel(self, index: int, kind: str | None) -> None:
        """The same physics in another model, or without one a copy with a new seed."""
        run = self._session.live()
        scenarios = [restarted(player) for player in run.players]
        if len(scenarios) == MOST_PANELS:
            raise InputError(f"A comparison has at most {MOST_PANELS} panels. Remove one first.")
        old = scenarios[min(index, len(scenarios) - 1)]
        new = converted(old, kind) if kind else old.changed({"seed": None}).seeded()
        title = MODEL_NAMES[kind] if kind else f"Seed {new.seed}"
        self._become("new panel", run.shown.having((*scenarios, new.changed({"title": title}))))

    def keep_panels(self, indices: Sequence[int]) -> None:
        """They stay where they are."""
        history, before = self._session.live().history(), self._session.bookmark()
        kept = tuple(scenario for index, scenario in enumerate(history.scenarios) if index in indices)
        if before and 0 < len(kept) < len(history.scenarios):
            self._session.go_to(replace(before, source=history.having(kept)))
            self._session.add_step("removal of panels", before)

    def _rewrite(self, name: str, scripts: Sequence[Sequence[Entry]]) -> None:
        session, run, before = self._session, self._session.live(), self._session.bookmark()
        assert before is not None
        histories = (
            player.history()._assigned({"script": tuple(each)})
            for player, each in zip(run.players, scripts, strict=True)
        )
        session.go_to(replace(before, source=run.shown.having(tuple(histories))))
        session.add_step(name, before)

    def _chosen(self, chosen: Chosen) -> list[Player]:
        return [player for index, player in enumerate(self._session.live().players) if chosen in (None, index)]

    def _do(
        self, name: str, entries: Mapping[Player, Sequence[Entry]], gesture: object = None, within: float = math.inf
    ) -> None:
        session, run = self._session, self._session.live()
        if not any(entries.values()):
            session.note_change()
            return
        if any(len(player.script) >= MAX_ENTRIES or player.action_count >= MAX_ACTIONS for player in entries):
            raise InputError(
                f"The script is full, with {MAX_ENTRIES:,} entries or {MAX_ACTIONS:,} steps. Save it and restart."
            )
        before, continues = session.bookmark(), session.undo_stack.continues(gesture, within)
        assert before is not None
        try:
            for player, own in entries.items():
                for index, entry in enumerate(own):
                    player.do(entry, joins=continues or index > 0)
        except InputError:
            session.go_to(before)
            raise
        if not continues and any(entry.affects_result for own in entries.values() for entry in own):
            # The future that the other simulations had is over too.
            for player in (player for player in run.players if player not in entries):
                player.drop_future()
            run.furthest = run.time
        if continues:
            session.undo_stack.prolong()
            session.note_change()
        else:
            session.add_step(name, before, gesture)

    def _start_anew(self, name: str, alter: Callable[[Scenario], Scenario], chosen: Chosen) -> None:
        run = self._session.run
        assert run is not None
        old = [restarted(player) for player in run.players] if isinstance(run, LiveRun) else present(run.moments(0))
        self._become(
            name,
            run.shown.having(tuple(alter(each) if chosen in (None, index) else each for index, each in enumerate(old))),
        )

    def _become(self, name: str, wanted: Comparison) -> None:
        session = self._session
        before = session.bookmark()
        session.adopt(session.prepare(wanted))
        session.add_step(name, before)


def restarted(player: Player) -> Scenario:
    """The run from its start, with its planned script. What was changed live, walls too, starts as it is now."""
    by_hand = [entry for entry in player.script if entry.live and entry.affects_result]
    names = {
        name
        for entry in by_hand
        if isinstance(entry, Change | Drag) and entry.at <= player.time
        for name in entry.names
    }
    first, script = unscripted(player.history()), [entry for entry in player.script if entry not in by_hand]
    script[:0] = walls_at_once(by_hand, player.time)
    if "mobility.unit" in names:
        names |= set(MOVES)
    try:
        return first.changed({name: player.scenario.value(name) for name in names} | {"script": script})
    except InputError:  # the script cannot start from those values
        return first.changed({"script": script})


def present(moments: Sequence[Moment]) -> list[Scenario]:
    """The values that hold now. They need a script only for walls that were painted."""
    return [
        each.snapshot.scenario._assigned({"movie": each.history.movie}).changed(
            {"script": walls_at_once(each.history.script, each.snapshot.time)}
        )
        for each in moments
    ]


def _has_walls(file: InputFile) -> bool:
    with Reader(file) as recording:
        return recording.has_walls


def _in_scripts_unit(player: Player, wanted: Scenario) -> Scenario:
    """A new unit would change the meaning of the numbers in a script's plan, so the values are converted instead."""
    unit, entries = player.scenario.mobility.unit, (each for each in player.script if isinstance(each, Change | Drag))
    planned = (entry for entry in entries if not entry.live or entry.end > player.time)
    if wanted.mobility.unit == unit or not any(set(MOVES) & set(entry.names) for entry in planned):
        return wanted
    exchange, hopping = wanted.mobility_in(unit)
    moves = exchange, None if wanted.mobility.hopping is None else hopping
    return wanted.changed({"mobility.unit": unit, **dict(zip(MOVES, moves, strict=True))})
