"""What to simulate: immutable, validated, read from and written to TOML."""

import os
import secrets
from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any

from pydantic import InstanceOf, ValidationError

from engine.errors import InputError, ScenarioError
from engine.io.input_file import InputFile
from engine.io.sparing import spare_inputs
from engine.scenario import toml
from engine.scenario.course import blaming, check_script, course_until
from engine.scenario.elements import target_of, value_of, with_parts
from engine.scenario.entries import Entry
from engine.scenario.flattening import flattened, is_script, without_preset
from engine.scenario.kept import KeptFile, read_files
from engine.scenario.keys import NONE, PerSpecies, parsed, says_none, sentence
from engine.scenario.limits import check_constant_formulas, check_limits, too_many_names, unknown_name, wrong_length
from engine.scenario.named import MOST_NAMES, is_named
from engine.scenario.named_files import file_of, files_needed, map_files, names_a_file, starts_from_a_recording
from engine.scenario.rates import RATE_KEYS, labelled_formulas
from engine.scenario.reactions import reaction_tables, with_rules_read
from engine.scenario.script_tables import entry_table, read_script, with_species_found, written
from engine.scenario.sections import HistoryNotes
from engine.scenario.settings import Settings, keys, keys_of, known_key, later_defaults, nest, per_species_keys
from engine.scenario.source import preset_file, save_text


class Scenario(Settings):
    """The settings of a run: the value of every key, and a script of what happens when. A scenario is immutable.

    Make one with `load` or `from_toml`, and variants of it with `changed`. docs/scenario.md lists the keys.

    >>> scenario = Scenario.load("entangled-spirals").changed({"rates.selection": 0.5})
    >>> scenario.rates.selection, scenario.space.shape
    ((0.5, 0.5, 0.5), (1000, 1000))
    """

    script: tuple[Entry, ...] = ()
    files: tuple[InstanceOf[KeptFile], ...] = ()

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> "Scenario":
        """Read a scenario. You get a warning if the file sets a key that has no effect.

        Args:
            source: A preset's name, or the path of a TOML file.

        Raises:
            ScenarioError: The scenario cannot be read or run. The message names the key, line or entry at fault.

        >>> Scenario.load("noisy-patches").model.kind
        'lattice'
        """
        from engine.scenario.idle_keys import load_with_keys, warn_about_a_file  # which needs this class

        scenario, chosen = load_with_keys(source)
        warn_about_a_file([scenario], chosen)
        return scenario

    @classmethod
    def from_toml(cls, text: str, *, folder: Path | None = None) -> "Scenario":
        """Read a scenario from text.

        Args:
            text: TOML. Missing keys take their defaults. If the text names a `preset`, they take that preset's values.
            folder: Where a relative path, such as `start.path`, is looked up. By default, the current folder.

        >>> Scenario.from_toml("space.shape = [64, 64]").space.cells
        4096
        """
        tables, preset = without_preset(toml.parse(text))
        return cls.from_tables([tables], folder, preset_scenario(preset))

    @classmethod
    def from_tables(
        cls, layers: list[dict[str, Any]], folder: Path | None, base: "Scenario | None" = None
    ) -> "Scenario":
        """Internal. Each layer of parsed TOML overrides those before it and `base`. Scripts and reactions add up."""
        values, script, files = (base._values(), base.script, base.files) if base else ({}, (), ())
        for tables in layers:
            own = flattened(tables)
            added = read_script(own.pop("script", None))
            script = added if tables.get("script") == [] else read_script(script + added)
            files = (*read_files(own.pop("file", ()), folder), *files)
            if (listed := own.get("reaction")) and (earlier := values.get("reaction")):
                own["reaction"] = [
                    each for part in (earlier, listed) for each in parsed("reaction", keys()["reaction"], part)
                ]
            values |= own
        built = _build(values, script, files, folder)
        _refuse_slips_in_script(built)
        return built

    def to_toml(self, *, folder: Path | None = None) -> str:
        """The scenario as text, which `from_toml` reads back.

        Args:
            folder: A start file inside this folder is written with a relative path, so that the folder can be moved.

        >>> Scenario.from_toml(Scenario().to_toml()) == Scenario()
        True
        """
        return toml.write(self.to_tables(folder))

    def to_tables(self, folder: Path | None, with_data: bool = True) -> dict[str, Any]:
        """Internal. Without their data, kept files are only named."""
        values, later = self._values(), later_defaults()
        for name in ("start.path", "space.walls", *map_files(self)):
            if values[name] and folder and Path(values[name]).is_relative_to(folder.absolute()):
                relative = Path(values[name]).relative_to(folder.absolute()).as_posix()
                values[name] = relative if names_a_file(name, relative) else f"./{relative}"
        del values["reaction"]
        tables = nest({name: value for name, value in values.items() if value != written(name, later.get(name))})
        lists = {
            "reaction": reaction_tables(self.reactions, self.species),
            "script": [entry_table(entry, self.species) for entry in self.script],
            "file": [each.table(with_data) for each in self.files],
        }
        return tables | {name: items for name, items in lists.items() if items}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file, replacing any file of that name.

        If a history began from a start file, that file is embedded in the TOML, with its hash. A start file above 2 MB
        is saved beside the TOML file instead.

        >>> Scenario().changed({"seed": 7}).save("mine.toml")
        >>> Scenario.load("mine.toml").seed
        7
        """
        kept = {file.name for file in self.files}
        spare_inputs([Path(path)], [Path(self.value(key)) for key in files_needed(self) if self.value(key) not in kept])
        save_text(Path(path), self.to_toml(folder=Path(path).parent), self.files)

    def changed(self, changes: Mapping[str, object]) -> "Scenario":
        """A validated copy with new values.

        Args:
            changes: New values, by dotted key. A value may be text, as you would type it. `script` takes a list of
                dictionaries, each like a `[[script]]` table, and replaces the whole script. `rates.selection[1]` is one
                element of a key, and `script[2].rates.selection` is what the second entry sets. Both count from 1.
                `reaction` takes a list of dictionaries with a `rule` and a `rate`, and leaves [rates] as it is.
                `parameters.NAME` is one parameter, and `parameters` takes a dictionary of them all. `maps` works in the
                same way.

        >>> ramp = {"at": 10, "until": 20, "set": {"rates.selection": 2}}
        >>> Scenario().changed({"space.shape": "64x64", "script": [ramp]}).at(15).rates.selection
        (1.5, 1.5, 1.5)
        """
        values, script, parts, new_names = self._values(), self.script, {}, []
        for name, value in changes.items():
            if is_script(name):
                script = read_script(value)
            elif (table := name.strip().lower()) in MOST_NAMES and isinstance(value, Mapping):
                values = {key: each for key, each in values.items() if not key.startswith(f"{table}.")}
                values |= {known_key(f"{table}.{key}"): each for key, each in value.items()}
            elif (target := target_of(name)).is_a_whole_key:
                if is_named(target.key) and target.key not in values:
                    new_names.append(target.key)
                values[target.key] = value
            else:
                parts[target] = value
        changed = _build(*with_parts(values, script, parts), self.files, None)
        for key in new_names:
            if changed.value(key) is not None:
                _refuse_if_unused(key, changed, self)
        if any(is_script(name) and _has_tables(value) for name, value in changes.items()):
            _refuse_slips_in_script(changed)
        return changed

    def value(self, name: str) -> Any:
        """The value of a dotted key, or of anything else that `changed` takes.

        >>> Scenario().value("rates.selection"), Scenario().value("species.web[1][2]")
        ((1.0, 1.0, 1.0), 1.0)
        """
        if "[" not in name:
            return super().value(name)
        target = target_of(name)
        if target.part and target.entry is None:  # a rule is spelt with the species' names
            return value_of(target, {"reaction": reaction_tables(self.reactions, self.species)}, ())
        return value_of(target, self._values(), self.script)

    def seeded(self) -> "Scenario":
        """This scenario, with a random seed if it had no seed."""
        return self if self.seed is not None else self.model_copy(update={"seed": secrets.randbelow(10**9)})

    def at(self, time: float) -> "Scenario":
        """The values that hold at a time, as a scenario without a script.

        Args:
            time: In time units. Script entries at exactly this time are included.

        >>> Scenario.from_toml("script = [{at = 5, set.rates.mutation = 0.01}]").at(5).rates.mutation
        (0.01, 0.01, 0.01)
        """
        return course_until(unscripted(self), self.script, time).at(time)

    def _values(self) -> dict[str, Any]:
        """The value of every key, in the form that a file has."""
        return {name: written(name, self.value(name)) for name in keys_of(self)}

    def _format_needed(self, least: int = 1) -> int:
        if any(map(attrgetter("needs_format_3"), self.script)):  # the quickest way through a long script
            return 3
        return super()._format_needed(2 if self.script or self.files else least)


def preset_scenario(name: object) -> Scenario | None:
    """The scenario that the key `preset` names, if that key is given."""
    if name is None:
        return None
    path = preset_file(name)
    tables = toml.parse(toml.read(path))
    if "panel" in tables:
        raise ScenarioError(f"preset: {path.stem} is not one scenario but a comparison; open this file in the window.")
    return Scenario.from_tables([tables], path.parent)


def names_used(scenario: Scenario) -> set[str]:
    """The names that any formula uses, at the start or in the script."""
    first = {name for each in labelled_formulas(scenario) for name in each.formula.names}
    return first.union(*(formula.names for entry in scenario.script for formula in entry.formulas))


def _refuse_if_unused(key: str, changed: Scenario, before: Scenario) -> None:
    """A new parameter or map that no formula uses is most likely a slip."""
    if key.partition(".")[2] not in names_used(changed):
        raise unknown_name(key, before)


def _refuse_slips_in_script(scenario: Scenario) -> None:
    """A script may bring in a new parameter. What was done by hand, or stands in a saved run, was no slip."""
    entries = (
        [] if scenario.history.version else [pair for pair in enumerate(scenario.script) if pair[1].needs_format_3]
    )
    checked = {key for _, entry in entries if entry.live for key, _ in entry.settings}
    for index, entry in entries:
        for key in dict(entry.settings).keys() - checked:
            if is_named(key) and scenario.value(key) is None:
                with blaming(index, scenario.script):
                    _refuse_if_unused(key, scenario, scenario)
            checked.add(key)


def _has_tables(script: object) -> bool:
    return isinstance(script, list | tuple) and any(isinstance(entry, Mapping) for entry in script)


def unscripted(scenario: Scenario) -> Scenario:
    """A scenario's first values, without its script and its [history] table."""
    if not scenario.script and scenario.history == HistoryNotes():
        return scenario
    files = tuple(each for each in scenario.files if each.name != scenario.history.resumed)
    return scenario._assigned({"script": (), "history": HistoryNotes(), "files": files})


def shape_for(
    file: InputFile, species: int, fitted_to: tuple[int, ...] | None = None, key: str = "start.path"
) -> tuple[int, ...]:
    """The grid that a start, walls or a map need. A picture can be `fitted_to` a grid that is there."""
    from engine.io import start_file  # loads h5py and Pillow

    try:
        if key != "start.path" and file.is_array:
            return start_file.open_array(file).shape
        if not file.is_recording:
            return start_file.start_shape(file, species, fitted_to)
        space = toml.parse(start_file.recorded_scenario_text(file)).get("space", {})
        return Scenario.from_tables(
            [{"space": {"shape": space.get("shape", Scenario().space.shape)}}], None
        ).space.shape
    except InputError as error:
        raise ScenarioError(f"{key}: {error}") from error


def _build(
    values: dict[str, Any], script: tuple[Entry, ...], files: tuple[KeptFile, ...], folder: Path | None
) -> Scenario:
    """Parse and check values by dotted key. Files that no key names are dropped, and paths become absolute."""
    values = _with_defaults(values)
    for table, most in MOST_NAMES.items():
        if (count := sum(name.startswith(f"{table}.") for name in values)) > 2 * most:  # some may be on their way out
            raise too_many_names(table, count)
    used: dict[str, KeptFile] = {}
    for name in (*keys(), *filter(is_named, values)):
        if not names_a_file(name, path := values.get(name)):
            continue
        if kept := next((file for file in files if file.name == path), None):
            used[kept.name] = kept
        else:
            portable = os.path.expanduser(str(path).replace("\\", "/"))
            values = values | {name: str(((folder or Path()) / portable).absolute())}
    try:
        scenario = Scenario.model_validate(
            nest({name: values[name] for name in keys() if name in values} | {"reaction": ()})
        )
    except ValidationError as error:
        raise ScenarioError("\n".join(map(_message, error.errors()))) from None
    for name in (name for name in per_species_keys() if name in values):
        key = keys()[name]
        assert isinstance(key, PerSpecies)
        if len(items := key.items(values[name])) not in (1, scenario.species.count):
            raise wrong_length(name, items, scenario.species.count)
    script = with_species_found(script, scenario.species)
    named = {name: parsed(name, keys()[name], value) for name, value in values.items() if is_named(name)}
    reactions = with_rules_read(values["reaction"], scenario.species)
    scenario = scenario._assigned(named | {"reaction": reactions, "script": script, "files": tuple(used.values())})
    if scenario.start.kind == "file" and scenario.start.path is None:
        raise ScenarioError('start.path is missing: start.kind = "file" needs a file to start from.')
    if "space.shape" not in values and (needed := files_needed(scenario)):
        # A grid that is left out takes the size of the start's file, or the walls', or a map's.
        shape = shape_for(file_of(scenario, needed[0]), scenario.species.count, key=needed[0])
        return _build(values | {"space.shape": shape}, script, files, folder)
    check_limits(scenario)
    check_constant_formulas(scenario)
    check_script(scenario, script)
    if says_none(values.get("space.walls")) and starts_from_a_recording(scenario):
        # Here the word must be kept, since leaving the key out would mean the recording's walls.
        return scenario._assigned({"space.walls": NONE})
    return scenario


def _with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """With those defaults that depend on other keys, and with the reactions parsed, since they decide one of them."""
    reactions = parsed("reaction", keys()["reaction"], values.get("reaction", ()))
    defaults: dict[str, Any] = dict.fromkeys(RATE_KEYS, 0.0) if reactions else {}
    if "species.count" not in values and (
        names := parsed("species.names", keys()["species.names"], values.get("species.names"))
    ):
        defaults["species.count"] = len(names)
    return defaults | values | {"reaction": reactions}


def _message(problem: Any) -> str:
    cause = str(problem.get("ctx", {}).get("error", problem["msg"]))
    return f"{'.'.join(map(str, problem['loc']))}: {sentence(cause)}"
