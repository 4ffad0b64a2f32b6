"""Opens the file that a scenario starts from."""

from pathlib import Path

import numpy as np

from engine.errors import ScenarioError, reason


def open_densities(path: Path) -> np.ndarray:
    """The array of a .npy file, mapped rather than read, so that its size can be judged first."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise ScenarioError(f"start.path: cannot read {path}: {reason(error)}.") from error
    except Exception as error:  # NumPy's header parser fails in many ways on a damaged file
        raise ScenarioError(
            f"start.path: {path} is not a complete .npy file of numbers. Write one with numpy.save."
        ) from error
    if array.dtype.kind not in "fiub":
        raise ScenarioError(f"start.path: {path} holds values of type {array.dtype}, not real numbers.")
    if not 2 <= array.ndim <= 4 or array.shape[0] != 3:
        raise ScenarioError(f"start.path: {path} has shape {array.shape}; densities need (3, *shape), species first.")
    return array
