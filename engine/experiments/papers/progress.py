"""Saves what `rps reproduce` has finished, so that interrupted work can continue.

`progress.json` holds the findings of the finished figures. The folder `unfinished-runs` holds the data of each finished
run, until all figures are done.
"""

import dataclasses
import hashlib
import io
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from engine.analysis.measurements import Measurements
from engine.analysis.methods.correlation import Correlation
from engine.analysis.quantity import Quantity
from engine.errors import InputError
from engine.experiments.papers.findings import Finding
from engine.experiments.papers.plates import Plate
from engine.experiments.papers.runs import MeasuringPlan, RunData
from engine.io.files import make_folder, replacing, write_file, writing
from engine.models.snapshot import Snapshot
from engine.models.versions import KERNEL_VERSIONS
from engine.scenario import Scenario
from engine.version import __version__

_FIGURES_FILE, _RUNS_FOLDER = "progress.json", "unfinished-runs"
_RESTORABLE_CLASSES: dict[str, Callable[..., object]] = {
    kind.__name__: kind for kind in (RunData, Measurements, Quantity, Correlation, Snapshot)
}
"""A saved run can make objects of these classes only. Nothing is unpickled."""


class Progress:
    def __init__(self, folder: Path, quick: bool, afresh: bool) -> None:
        self._folder, self._runs = folder, folder / _RUNS_FOLDER
        self._dependencies = {"--quick": quick, "RPS Lab's version": __version__, "a kernel's version": KERNEL_VERSIONS}
        self.begun: list[str] = []
        """The figures that were begun in this folder. Their files may be replaced without `--overwrite`."""
        self.finished: dict[str, Plate] = {}
        """The finished figures, with their captions and findings. Those read from disk have no panels."""
        if afresh:
            self.forget_runs()
        elif (folder / _FIGURES_FILE).exists():
            self._read(folder / _FIGURES_FILE)

    def save(self) -> None:
        finished = {
            name: [plate.caption, list(map(dataclasses.astuple, plate.findings))]
            for name, plate in self.finished.items()
        }
        with replacing(self._folder / _FIGURES_FILE) as draft:
            draft.write_text(
                json.dumps({"rests on": self._dependencies, "begun": self.begun, "finished": finished}), "utf-8"
            )

    def recall(self, scenario: Scenario, plan: MeasuringPlan, run: Callable[[], RunData]) -> RunData:
        """A run's data from disk. If they are missing or damaged, `run` makes them, and they are saved."""
        path = self._file_of_run(scenario, plan)
        with suppress(OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile), path.open("rb") as file:
            stored = np.load(file, allow_pickle=False)
            return _from_json(json.loads(stored["outline"].item()), stored)
        data = run()
        arrays: dict[str, Any] = {}
        outline = _to_json(data, arrays)
        contents = io.BytesIO()
        np.savez(contents, allow_pickle=False, outline=np.array(json.dumps(outline)), **arrays)
        with writing(path):
            make_folder(self._runs)
        write_file(path, contents.getvalue())
        return data

    def forget_runs(self) -> None:
        shutil.rmtree(self._runs, ignore_errors=True)

    def _file_of_run(self, scenario: Scenario, plan: MeasuringPlan) -> Path:
        """Its name is a hash of the scenario and the plan."""
        # A function's repr holds its address, which differs in the next process. So the function's name is hashed.
        with_name = dataclasses.replace(plan, sample=plan.sample.__qualname__)  # type: ignore[arg-type]
        digest = hashlib.sha256(repr((scenario, with_name)).encode()).hexdigest()
        return self._runs / f"{digest[:32]}.npz"

    def _read(self, path: Path) -> None:
        try:
            saved = json.loads(path.read_bytes())
            changed = [name for name, value in self._dependencies.items() if saved["rests on"].get(name) != value]
            self.begun = list(saved["begun"])
            self.finished = {
                name: Plate(caption, (), [Finding(*map(str, each)) for each in findings])
                for name, (caption, findings) in saved["finished"].items()
            }
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged, so the work there cannot go on. Choose another folder.") from error
        if changed:
            raise InputError(f"The work in {self._folder} cannot go on: {changed[0]} differs. Choose another folder.")


def _to_json(value: Any, arrays: dict[str, Any]) -> Any:
    """The value as nested pairs [kind, content], which JSON can hold. Arrays go into `arrays`, under a number."""
    if isinstance(value, np.ndarray | np.generic):
        name = str(len(arrays))
        arrays[name] = value
        return ["array" if isinstance(value, np.ndarray) else "scalar", name]
    if isinstance(value, Scenario):
        return ["scenario", value.to_toml()]
    if dataclasses.is_dataclass(value):
        return [
            type(value).__name__,
            [_to_json(getattr(value, each.name), arrays) for each in dataclasses.fields(value)],
        ]
    if isinstance(value, dict):
        return ["dict", [_to_json(pair, arrays) for pair in value.items()]]
    if isinstance(value, list | tuple):
        return ["list", [_to_json(each, arrays) for each in value]]
    return ["plain", value]


def _from_json(outline: Any, arrays: Any) -> Any:
    """The reverse of `_to_json`."""
    kind, content = outline
    if kind == "plain":
        return content
    if kind == "array":
        return arrays[content]
    if kind == "scalar":
        return arrays[content][()]  # it was saved as an array without axes
    if kind == "scenario":
        return Scenario.from_toml(content)
    parts = [_from_json(each, arrays) for each in content]
    if kind == "list":
        return parts
    if kind == "dict":
        return dict(parts)
    return _RESTORABLE_CLASSES[kind](*parts)
