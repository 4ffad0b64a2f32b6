"""Keeps an output from replacing a file that its own run reads or writes, under whatever name."""

import os
import sys
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from pathlib import Path

from engine.errors import InputError
from engine.io.files import real_path


def spare_inputs(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse any output that is one of the inputs. This holds even if the user has agreed to replace files."""
    for source, output in product(filter(os.path.exists, inputs), outputs):
        if is_same_file(output, source):
            spelling = "" if output.absolute() == source.absolute() else f" ({source})"
            raise InputError(f"Cannot write {output}: this run reads that file{spelling}. Choose another name.")


def spare_scenario_file(output: Path) -> None:
    """Refuse to replace any TOML file. It might be the run's scenario, which does not know what file it came from."""
    if real_path(output).suffix.lower() == ".toml" and os.path.isfile(output):
        raise InputError(f"Cannot write {output}: it would replace a scenario file. Choose another name.")


def keep_apart(outputs: Sequence[Path]) -> None:
    """Refuse two outputs that are the same file."""
    for first, second in combinations(outputs, 2):
        if is_same_file(first, second):
            clash = f"Two outputs would go to {first}" if first == second else f"{first} and {second} are one file"
            raise InputError(f"{clash}. The outputs must name different files.")


def is_same_file(first: Path, second: Path) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return _spelling(first) == _spelling(second)


def _spelling(path: Path) -> str:
    """A name by which to compare files that do not exist yet. The usual disks of Windows and macOS ignore case."""
    name = str(real_path(path))
    return name if sys.platform == "linux" else name.casefold()
