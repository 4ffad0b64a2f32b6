"""Which files on the disk a run reads. No output may replace one of them."""

import os
from collections.abc import Iterable
from pathlib import Path

from engine.io import resources
from engine.scenario import Scenario
from engine.scenario.kept import name_beside
from engine.scenario.named_files import files_needed


def input_files(scenarios: Iterable[Scenario], source: str | os.PathLike[str] | None = None) -> frozenset[Path]:
    """`source` is the preset, scenario file or recording that the scenarios came from."""
    opened = None if source is None else source_file(source)
    found = [opened] if opened else []
    for scenario in scenarios:
        kept = {file.name for file in scenario.files}
        names = [*map(scenario.value, files_needed(scenario)), scenario.history.resumed]
        found += [Path(name) for name in names if name and name not in kept]
        for file in scenario.files:
            if isinstance(file.source, Path):
                found.append(file.source)
            if opened:
                found.append(opened.with_name(name_beside(file.name, file.sha256)))
    return frozenset(path.absolute() for path in found)


def source_file(source: str | os.PathLike[str]) -> Path:
    """The path of a file, or if there is no such file, of the preset of that name."""
    path = Path(os.path.expanduser(source))
    preset = resources.whole_gallery().get(os.fspath(source).strip().lower())
    return preset.path if preset and not os.path.isfile(path) else path.absolute()
