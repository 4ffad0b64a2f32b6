"""Opens the file that a scenario starts from. What is neither an array nor a recording is tried as a picture."""

import numpy as np

from engine.errors import InputError, reason
from engine.io import hdf5
from engine.io.input_file import InputFile
from engine.io.picture import read_picture


def recorded_scenario_text(file: InputFile) -> str:
    with hdf5.reading(file), hdf5.open_alone(file) as recording:
        if not (text := hdf5.text_attribute(recording, "scenario")):
            raise hdf5.Unusable("is an HDF5 file, but not an RPS Lab recording")
        return text


def start_shape(file: InputFile, species: int, fitted_to: tuple[int, ...] | None = None) -> tuple[int, ...]:
    """The shape of the grid that a picture or an array needs.

    If a picture is `fitted_to` a 2D grid, the grid keeps its width, and its height follows the picture's proportions.
    """
    if file.is_array:
        return open_densities(file, species).shape[1:]
    layers, rows, columns, _ = read_picture(file, species, None).values.shape
    if layers > 1:
        return layers, rows, columns
    if fitted_to is None or min(fitted_to) == 1:
        return rows, columns
    if len(fitted_to) != 2:
        return fitted_to
    width = fitted_to[1]
    height = max(1, round(width * rows / columns))
    return min(height, 4 * width), width


def open_densities(file: InputFile, species: int) -> np.ndarray:
    array = open_array(file)
    if not 2 <= array.ndim <= 4 or array.shape[0] != species:
        raise InputError(
            f"{file} has shape {array.shape}; densities need ({species}, *shape), species first, "
            f"since species.count is {species}."
        )
    return array


def open_array(file: InputFile) -> np.ndarray:
    """The array of a .npy file, mapped rather than read, so that its size can be judged first."""
    try:
        with file.open() as data:
            if isinstance(file.source, bytes):
                array = np.lib.format.read_array(data)
            else:
                array = np.lib.format.open_memmap(file.source, mode="r")
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {file}: {reason(error)}.") from error
    except Exception as error:  # NumPy's header parser fails in many ways on a damaged file
        raise InputError(f"{file} is not a complete .npy file of numbers. Write one with numpy.save.") from error
    if array.dtype.kind not in "fiub":
        raise InputError(f"{file} holds values of type {array.dtype}, not real numbers.")
    return array
