"""`NAME.sweep.toml`: all that a table's rows depend on. It is the swept scenario, under a few lines of comment."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.experiments.sweeps.asked import EXTINCTION, FIXATION, Asked, stretch_text
from engine.experiments.sweeps.inputs import READINGS_SINCE_0_2_0
from engine.experiments.sweeps.plan import Sweep
from engine.models.versions import KERNEL_VERSIONS
from engine.scenario import Scenario, keys, toml
from engine.scenario.elements import target_of
from engine.scenario.named_files import files_needed
from engine.scenario.settings import affects_result
from engine.scenario.source import save_text

_ENDING = re.compile(r"# Swept until t = ([\d.e+-]+?)(?:, or (?:an )?(extinction|fixation))?\.\s*$", re.MULTILINE)
_ENDINGS = {None: "", EXTINCTION: ", or an extinction", FIXATION: ", or fixation"}
_AVERAGED, _SERIES = "# Averaged between t = ", "# Series at t = "
_RESTS_ON = re.compile(r'^# Rests on ("(?:[^"\\]|\\.)*") = (\w+)', re.MULTILINE)
_UNCHECKED = "# Some rows were made by RPS Lab 0.1.0, which noted neither kernels nor files."


@dataclass(frozen=True)
class Record:
    scenario: Scenario
    until: float
    stop_at: str | None
    asked: Asked
    rests_on: Mapping[str, str]
    """By name, each kernel's version and each file's hash."""
    has_unchecked_rows: bool = False

    @property
    def stop_at_extinction(self) -> bool:
        return self.stop_at == EXTINCTION

    @classmethod
    def read(cls, path: Path) -> "Record":
        try:
            text = re.sub(r"\r\n?", "\n", toml.read(path))
            if not (ending := _ENDING.search(text)):
                raise InputError("its first line, which says how long the runs were, is missing.")
            rests_on = {json.loads(name): value for name, value in _RESTS_ON.findall(text)}
            scenario = Scenario.from_toml(text, folder=path.parent)
            stretch = _times_after(_AVERAGED, text)
            asked = Asked((stretch[0], stretch[-1]) if stretch else None, _times_after(_SERIES, text))
            return cls(scenario, float(ending[1]), ending[2], asked, rests_on, _UNCHECKED in text or not rests_on)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from error

    def save(self, path: Path) -> None:
        lines = [f"# Swept until t = {float(self.until)!r}{_ENDINGS[self.stop_at]}."]
        for opening, times in ((_AVERAGED, self.asked.average), (_SERIES, self.asked.series)):
            if times:
                lines.append(opening + ", ".join(map(repr, times)))
        lines += [f"# Rests on {json.dumps(name)} = {value}" for name, value in self.rests_on.items()]
        if self.has_unchecked_rows:
            lines.append(_UNCHECKED)
        save_text(path, "\n".join([*lines, self.scenario.to_toml()]), self.scenario.files)

    def changes(self, sweep: Sweep, rests_on: Mapping[str, str]) -> list[str]:
        """In words, all that would make a sweep's rows differ from those recorded.

        An average or a series may be added, since that only fills in more.
        """
        old, new = _with_varied_parts_alike(self.scenario, sweep)
        # Where its contents are known, a file may move.
        both = set(files_needed(old)) & set(files_needed(new))
        by_contents = () if self.has_unchecked_rows else (*both, "start.time")
        found = [
            f"{name} was {_shown(name, old.value(name))}, and is {_shown(name, value)}"
            for name, value in old.differences(new).items()
            if affects_result(name) and name not in (*sweep.axes, *by_contents)
            if any(each.uses(name) for each in sweep.scenarios) and (name, value) != ("seed", None)
        ]
        earlier, later = ([each for each in one.script if each.affects_result] for one in (old, new))
        if earlier != later:
            found.append("the script has changed")
        if self.until != sweep.until:
            found.append(f"--until was {self.until:g}, and is {sweep.until:g}")
        if self.stop_at != sweep.stop_at:
            found.append(f"--stop-at was {self.stop_at or 'none'}, and is {sweep.stop_at or 'none'}")
        if self.asked.average not in (None, sweep.asked.average):
            found.append(
                f"--average was {stretch_text(self.asked.average)}, and is {stretch_text(sweep.asked.average)}"
            )
        if self.asked.series not in ((), sweep.asked.series):
            found.append("--series had other times" if sweep.asked.series else "--series is now left out")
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


def _times_after(opening: str, text: str) -> tuple[float, ...]:
    line = re.search(f"^{opening}(.*)$", text, re.MULTILINE)
    return tuple(map(float, line[1].split(","))) if line else ()


def _with_varied_parts_alike(recorded: Scenario, sweep: Sweep) -> tuple[Scenario, Scenario]:
    """Both scenarios. What a varied element was in them does not matter, but the rest of its key does."""
    if not all(target_of(name).is_a_whole_key for name in sweep.axes):
        with suppress(InputError):  # the recorded one may lack that element, and so differs anyway
            return recorded.changed(dict(zip(sweep.axes, sweep.points[0], strict=True))), sweep.scenarios[0]
    return recorded, sweep.scenario


def _shown(name: str, value: object) -> str:
    return keys()[name].text(value) or "none"
