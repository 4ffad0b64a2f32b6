"""`NAME.sweep.toml`: all that a table's rows depend on. It is the swept scenario, under a few lines of comment."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.experiments.inputs import READINGS_SINCE_0_2_0
from engine.experiments.plan import Sweep
from engine.models.versions import KERNEL_VERSIONS
from engine.scenario import Scenario, keys, toml
from engine.scenario.scenario import files_needed, save_text
from engine.scenario.settings import affects_result

_ENDING = re.compile(r"# Swept until t = ([\d.e+-]+?)(, or an extinction)?\.\s*$", re.MULTILINE)
_RESTS_ON = re.compile(r'^# Rests on ("(?:[^"\\]|\\.)*") = (\w+)', re.MULTILINE)
_UNCHECKED = "# Some rows were made by RPS Lab 0.1.0, which noted neither kernels nor files."


@dataclass(frozen=True)
class Record:
    scenario: Scenario
    until: float
    stop_at_extinction: bool
    rests_on: Mapping[str, str]
    """By name, each kernel's version and each file's hash."""
    has_unchecked_rows: bool = False

    @classmethod
    def read(cls, path: Path) -> "Record":
        try:
            text = re.sub(r"\r\n?", "\n", toml.read(path))
            if not (ending := _ENDING.search(text)):
                raise InputError("its first line, which says how long the runs were, is missing.")
            rests_on = {json.loads(name): value for name, value in _RESTS_ON.findall(text)}
            scenario = Scenario.from_toml(text, folder=path.parent)
            return cls(scenario, float(ending[1]), bool(ending[2]), rests_on, _UNCHECKED in text or not rests_on)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from error

    def save(self, path: Path) -> None:
        lines = [
            f"# Swept until t = {float(self.until)!r}{', or an extinction' * self.stop_at_extinction}.",
            *(f"# Rests on {json.dumps(name)} = {value}" for name, value in self.rests_on.items()),
            *[_UNCHECKED] * self.has_unchecked_rows,
        ]
        save_text(path, "\n".join([*lines, self.scenario.to_toml()]), self.scenario.files)

    def changes(self, sweep: Sweep, rests_on: Mapping[str, str]) -> list[str]:
        """In words, all that would make a sweep's rows differ from those recorded."""
        # Where its contents are known, a file may move.
        both = set(files_needed(self.scenario)) & set(files_needed(sweep.scenario))
        by_contents = () if self.has_unchecked_rows else (*both, "start.time")
        found = [
            f"{name} was {_shown(name, self.scenario.value(name))}, and is {_shown(name, new)}"
            for name, new in self.scenario.differences(sweep.scenario).items()
            if affects_result(name) and name not in (*sweep.axes, *by_contents)
            if any(each.uses(name) for each in sweep.scenarios) and (name, new) != ("seed", None)
        ]
        earlier, later = (
            [each for each in one.script if each.affects_result] for one in (self.scenario, sweep.scenario)
        )
        found += ["the script has changed"] * (earlier != later)
        found += [f"--until was {self.until:g}, and is {sweep.until:g}"] * (self.until != sweep.until)
        found += ["--stop-at-extinction has changed"] * (self.stop_at_extinction != sweep.stop_at_extinction)
        noted = dict.fromkeys(READINGS_SINCE_0_2_0, "lost") | dict(self.rests_on)
        return found + [f"{name} has changed" for name, now in rests_on.items() if noted.get(name, now) != now]

    def doubts(self, sweep: Sweep) -> list[str]:
        """Why rows that 0.1.0 made may differ from ours."""
        if not self.has_unchecked_rows:
            return []
        scenarios = sweep.scenarios
        kinds = dict.fromkeys(each.model.kind for each in scenarios if KERNEL_VERSIONS[each.model.kind] > 1)
        reasons = [f"the {kind} kernel has changed since" for kind in kinds]
        if any(each.start.kind == "file" for each in scenarios):
            reasons.append("the start file, or how it is read, may have changed since")
        if any(each.space.is_line for each in scenarios):
            reasons.append("its wave_speed on a line may read too high")
        return reasons


def _shown(name: str, value: object) -> str:
    return keys()[name].text(value) or "none"
