"""What a reproduction has finished, kept in its folder so that it can go on: figures, and the runs of the others."""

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
from engine.experiments.papers.lab import History, Protocol
from engine.experiments.papers.plates import Plate
from engine.io.files import make_folder, replacing, write_file, writing
from engine.models.snapshot import Snapshot
from engine.models.versions import KERNEL_VERSIONS
from engine.scenario import Scenario
from engine.version import __version__

_FIGURES, _RUNS = "progress.json", "unfinished-runs"
_STORED: dict[str, Callable[..., object]] = {
    kind.__name__: kind for kind in (History, Measurements, Quantity, Correlation, Snapshot)
}


class Progress:
    def __init__(self, folder: Path, quick: bool, afresh: bool) -> None:
        self._folder, self._runs = folder, folder / _RUNS
        self._rests_on = {"--quick": quick, "RPS Lab's version": __version__, "a kernel's version": KERNEL_VERSIONS}
        self.begun: list[str] = []
        """The figures whose files are ours to replace."""
        self.finished: dict[str, Plate] = {}
        """Without their panels."""
        if afresh:
            self.forget_runs()
        elif (folder / _FIGURES).exists():
            self._read(folder / _FIGURES)

    def save(self) -> None:
        finished = {
            name: [plate.caption, list(map(dataclasses.astuple, plate.findings))]
            for name, plate in self.finished.items()
        }
        with replacing(self._folder / _FIGURES) as draft:
            draft.write_text(
                json.dumps({"rests on": self._rests_on, "begun": self.begun, "finished": finished}), "utf-8"
            )

    def recall(self, scenario: Scenario, protocol: Protocol, run: Callable[[], History]) -> History:
        """A run's history as it was kept, or else as `run` makes it."""
        named = dataclasses.replace(protocol, sample=protocol.sample.__qualname__)  # type: ignore[arg-type]
        path = self._runs / f"{hashlib.sha256(repr((scenario, named)).encode()).hexdigest()[:32]}.npz"
        with suppress(OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile), path.open("rb") as file:
            stored = np.load(file, allow_pickle=False)
            return _restored(json.loads(stored["outline"].item()), stored)
        history, arrays = run(), dict[str, Any]()
        arrays["outline"] = np.array(json.dumps(_outline(history, arrays)))
        with writing(path):
            make_folder(self._runs)
        np.savez(data := io.BytesIO(), allow_pickle=False, **arrays)
        write_file(path, data.getvalue())
        return history

    def forget_runs(self) -> None:
        shutil.rmtree(self._runs, ignore_errors=True)

    def _read(self, path: Path) -> None:
        try:
            saved = json.loads(path.read_bytes())
            changed = [name for name, value in self._rests_on.items() if saved["rests on"].get(name) != value]
            self.begun = list(saved["begun"])
            self.finished = {
                name: Plate(caption, (), [Finding(*map(str, each)) for each in findings])
                for name, (caption, findings) in saved["finished"].items()
            }
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged, so the work there cannot go on. Choose another folder.") from error
        if changed:
            raise InputError(f"The work in {self._folder} cannot go on: {changed[0]} differs. Choose another folder.")


def _outline(value: Any, arrays: dict[str, Any]) -> Any:
    """As JSON, with its arrays put aside."""
    if isinstance(value, np.ndarray | np.generic):
        arrays[name := str(len(arrays))] = value
        return ["array" if isinstance(value, np.ndarray) else "scalar", name]
    if isinstance(value, Scenario):
        return ["scenario", value.to_toml()]
    if dataclasses.is_dataclass(value):
        return [
            type(value).__name__,
            [_outline(getattr(value, each.name), arrays) for each in dataclasses.fields(value)],
        ]
    if isinstance(value, dict):
        return ["dict", [_outline(pair, arrays) for pair in value.items()]]
    if isinstance(value, list | tuple):
        return ["list", [_outline(each, arrays) for each in value]]
    return ["plain", value]


def _restored(outline: Any, arrays: Any) -> Any:
    kind, content = outline
    if kind in ("array", "scalar"):
        return arrays[content] if kind == "array" else arrays[content][()]
    if kind in ("plain", "scenario"):
        return content if kind == "plain" else Scenario.from_toml(content)
    parts = [_restored(each, arrays) for each in content]
    return parts if kind == "list" else dict(parts) if kind == "dict" else _STORED[kind](*parts)
