"""A lesson file: text and set-ups, and nothing that could run or be fetched. docs/lessons.md describes it."""

import base64
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from engine.errors import InputError, ScenarioError
from engine.experiments.sweeps.experiment import Experiment, experiment_from, is_an_experiment
from engine.experiments.sweeps.quantities import OF_ANY_RUN
from engine.scenario import Scenario, keys, toml
from engine.scenario.comparison import Comparison
from engine.scenario.keys import Choice, Flag, Key, Number, suggestion
from engine.scenario.movie import OVERLAYS
from engine.scenario.named_files import files_needed
from engine.scenario.sections import MAX_TIME
from engine.scenario.settings import FORMAT, affects_result
from engine.scenario.source import read_source

MOST_STEPS = 50
PANELS = "populations", "probe", "curves", "spirals", "correlation", "phases", "theory", "experiments"

_OF_FILES = {"path": "start.path", "walls": "space.walls", "resumed": "history.resumed"}
_TEXT = Key(label="", help="")
_FLAG = Flag(label="", help="")
_OF_A_LESSON = {"format": Number(label="", help="", low=1, high=1e9, whole=True), "title": _TEXT, "introduction": _TEXT}
_OF_A_STEP = {
    "title": _TEXT,
    "question": _TEXT,
    "measure": _TEXT,
    "answer": _TEXT,
    "show": Choice(label="", help="", choices=PANELS),
    "overlay": Choice(label="", help="", choices=tuple(OVERLAYS)),
    "pause_at": Number(label="", help="", high=MAX_TIME),
    "pause_at_extinction": _FLAG,
    "predict": _TEXT,
}
NUMERIC_KEYS = tuple(name for name, key in keys().items() if isinstance(key, Number) and affects_result(name))
_OF_A_COLLECTION = {
    "x": Choice(label="", help="", choices=NUMERIC_KEYS),
    "y": Choice(label="", help="", choices=tuple(OF_ANY_RUN)),
    "log": _FLAG,
}
_OF_A_CHECK = {
    "ask": _TEXT,
    "value": Number(label="", help="", low=-1e300, high=1e300),
    "within": Number(label="", help="", high=1e300),
}


@dataclass(frozen=True)
class Collect:
    """A step's runs as points: a measurement `y` against a key `x`."""

    x: str
    y: str
    log: bool = False


@dataclass(frozen=True)
class Check:
    value: float
    within: float
    ask: str = "Your value"

    def verdict(self, answer: float) -> str:
        if abs(answer - self.value) <= self.within * (1 + 1e-9):
            return "right"
        return "too high" if answer > self.value else "too low"


@dataclass(frozen=True)
class Step:
    setup: Comparison | None
    title: str = ""
    question: str = ""
    measure: str = ""
    answer: str = ""
    show: str = ""
    overlay: str = ""
    pause_at: float | None = None
    pause_at_extinction: bool = False
    predict: str = ""
    collect: Collect | None = None
    check: Check | None = None


@dataclass(frozen=True)
class Lesson:
    title: str
    introduction: str
    steps: tuple[Step, ...]

    @cached_property
    def tables(self) -> dict[str, Any]:
        """The whole lesson, with its presets spelt out and its files inside, so that `lesson_from` can read it
        anywhere.
        """
        steps = [_step_table(step) for step in self.steps]
        return {"format": FORMAT, "title": self.title, "introduction": self.introduction, "step": steps}


def _step_table(step: Step) -> dict[str, Any]:
    table = {
        name: asdict(value) if isinstance(value, Collect | Check) else value
        for name, value in vars(step).items()
        if value
    }
    if step.setup:
        table["setup"] = _whole(step.setup)
    return table


def _whole(setup: Comparison) -> dict[str, Any]:
    """A set-up as tables that need no preset and no other file."""

    def with_its_files(scenario: Scenario) -> Scenario:
        if not files_needed(scenario):
            return scenario
        from engine.run.beginning import own_file, with_file, with_walls_of_start  # loads h5py

        scenario = with_walls_of_start(scenario)
        for key in files_needed(scenario):
            scenario = with_file(scenario, key, own_file(scenario, key))
        return scenario

    whole = setup.having(tuple(map(with_its_files, setup.scenarios)))
    tables, runs = toml.parse(whole.to_toml(with_data=False)), whole.scenarios
    for panel, run in zip(tables.get("panel", [tables]), runs, strict=True):
        for table, file in zip(panel.get("file", ()), run.files, strict=True):
            table["data"] = base64.b64encode(file.whole()).decode()  # even if it is too large for a scenario's text
    return tables


def load_document(source: str | os.PathLike[str]) -> Lesson | Experiment | Comparison:
    """The lesson, experiment, comparison or scenario that a TOML file or a preset holds."""

    def read(text: str, folder: Path) -> Lesson | Experiment | Comparison:
        tables = toml.parse(text)
        if any(key.lower() in ("step", "introduction") for key in tables):
            return lesson_from(tables, folder)
        return experiment_from(tables, folder) if is_an_experiment(tables) else Comparison.from_tables(tables, folder)

    return read_source(source, read)


def lesson_from(tables: dict[str, Any], folder: Path | None) -> Lesson:
    version = tables.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise ScenarioError(f"format = {version} is newer than format {FORMAT}. Update RPS Lab to open this lesson.")
    values, (listed,) = _values(tables, _OF_A_LESSON, "step")
    if not (
        isinstance(listed, list) and 1 <= len(listed) <= MOST_STEPS and all(isinstance(each, dict) for each in listed)
    ):
        raise ScenarioError(f"step: a lesson has 1 to {MOST_STEPS} steps, each beginning with [[step]].")
    steps = []
    for number, table in enumerate(listed, 1):
        try:
            steps.append(_step(table, folder))
        except InputError as error:
            raise ScenarioError(f"step {number}: {error}") from error
    return Lesson(values.get("title", "Untitled lesson"), values.get("introduction", ""), tuple(steps))


def _step(table: dict[str, Any], folder: Path | None) -> Step:
    values, (setup, collect, check) = _values(table, _OF_A_STEP, "setup", "collect", "check")
    if not isinstance(setup, dict | None):
        raise ScenarioError('setup: expected keys, as in setup.preset = "entangled-spirals".')
    _keep_within_folder(setup)
    if setup and len(setup) > 1:  # a preset's own notes may not hold once it is changed
        task = values.get("question", ""), f"**Measure:** {values['measure']}" if values.get("measure") else ""
        setup = {"description": "\n\n".join(filter(None, task))} | setup
    if collect is not None:
        values["collect"] = Collect(**_inner("collect", collect, _OF_A_COLLECTION, "x", "y"))
        if setup is None:
            raise ScenarioError("collect: it needs a setup to run.")
    if check is not None:
        values["check"] = Check(**_inner("check", check, _OF_A_CHECK, "value", "within"))
    return Step(None if setup is None else Comparison.from_tables(setup, folder), **values)


def _inner(name: str, table: object, known: Mapping[str, Key], *needed: str) -> dict[str, Any]:
    try:
        values = _values(table, known)[0] if isinstance(table, dict) else {}
    except ScenarioError as error:
        raise ScenarioError(f"{name}: {error}") from error
    if not set(needed) <= set(values):
        raise ScenarioError(f"{name}: it needs {' and '.join(needed)}, as in {name}.{needed[0]} = ….")
    return values


def _values(table: dict[str, Any], known: Mapping[str, Key], *nested: str) -> tuple[dict[str, Any], list[Any]]:
    """Parse a table's `known` keys, and refuse others. The `nested` ones are returned apart, as they are."""
    given = {key.lower(): value for key, value in table.items()}
    inner, values = [given.pop(name, None) for name in nested], {}
    for name, value in given.items():
        if name not in known:
            allowed = [*known, *nested]
            hint = suggestion(name, allowed) or f" The keys here are {', '.join(allowed)}."
            raise ScenarioError(f"Unknown key {name[:100]}.{hint}")
        try:
            values[name] = known[name].parse(value)
        except ValueError as error:
            raise ScenarioError(f"{name}: {str(error).rstrip('.')}.") from error
    return values, inner


def _keep_within_folder(value: object, key: str = "") -> None:
    """Refuse any path that leaves the lesson's folder.

    This is checked before anything is opened, since on Windows a mere path can name a server.
    """
    if isinstance(value, dict):
        for name, inner in value.items():
            _keep_within_folder(inner, name)
    elif isinstance(value, list):
        for inner in value:
            _keep_within_folder(inner, key)
    elif (name := key.strip().lower().rpartition(".")[2]) in _OF_FILES:
        path = PureWindowsPath(str(value).strip())
        if path.anchor or ".." in path.parts or str(path).startswith("~") or ":" in str(path):
            raise ScenarioError(f"{_OF_FILES[name]}: a lesson may name only files in its own folder, or below it.")
