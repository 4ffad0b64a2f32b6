"""The core of a recording: its scenario, times and frames. That is all that a run needs to start from one."""

import io
from pathlib import Path
from typing import Any, Self

import numpy as np
import psutil

from engine.io import hdf5
from engine.io.hdf5 import Unusable
from engine.io.input_file import InputFile
from engine.models.encodings import encoding_of
from engine.models.snapshot import Snapshot
from engine.scenario.kept import KeptFile
from engine.scenario.scenario import Scenario
from engine.scenario.sections import MAX_TIME
from engine.scenario.settings import FORMAT as NEWEST

FORMAT = "rps-recording"
MAX_ROWS = 50_000_000
_OF_THE_ENCODING = (
    "model.kind",
    "model.capacity",
    "model.individuals",
    "space.shape",
    "species.count",
    "mobility.exclusion",
)


class FrameReader:
    """Reads only the scenario, the times and the frames. `Reader` adds the rest."""

    def __init__(self, source: Path | InputFile) -> None:
        file = source if isinstance(source, InputFile) else InputFile.at(source)
        self.path = Path(file.name)
        with hdf5.reading(file):
            self._file = hdf5.open_alone(file)
            try:
                self._read_contents()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def is_open(self) -> bool:
        return bool(self._file)

    @property
    def has_frames(self) -> bool:
        return self._frames is not None

    def index_at(self, time: float) -> int:
        """The index of the last frame at or before `time`; 0 if `time` is before all frames."""
        return max(0, int(np.searchsorted(self.times, time + 1e-9 * abs(time), side="right")) - 1)

    def state(self, index: int) -> np.ndarray:
        with hdf5.reading(self.path):
            if self._frames is None:
                raise Unusable("holds measurements only, and no frames")
            return self._checked(self._frames[index])

    def frame(self, index: int) -> Snapshot:
        """A frame, with the scenario's values at t = 0. `Reader.snapshot` gives the values of the frame's own time."""
        return Snapshot(self.scenario, float(self.times[index]), self.state(index))

    def _kept_files(self) -> list[KeptFile]:
        import h5py  # slow to load, so not at start-up

        names = list(self._file["files"]) if isinstance(self._file.get("files"), h5py.Group) else []
        tables = (hdf5.table(self._file, f"files/{name}", (), np.dtype("u1")) for name in names)
        return [KeptFile.holding("", table[:].tobytes()) for table in tables]

    def _read_contents(self) -> None:
        file = self._file
        if hdf5.text_attribute(file, "format") != FORMAT:
            raise Unusable("is an HDF5 file, but not an RPS Lab recording")
        version = file.attrs.get("format_version")
        if not isinstance(version, np.integer) or version < 1:
            raise Unusable("has no valid format_version")
        if version > NEWEST:
            raise Unusable(f"has format_version {version}, newer than {NEWEST}. Update RPS Lab to open it")
        if not (text := hdf5.text_attribute(file, "scenario")):
            raise Unusable("has no scenario")
        self.version = int(version)
        # The scenario's text names its files by their hashes, and can find them only while we hold on to them.
        self._files = self._kept_files()
        self.scenario = Scenario.from_toml(text)
        self._frames = self._states("frames") if "frames" in file else None
        times = hdf5.table(file, "time", (), "fiu")
        if len(times) > MAX_ROWS:
            raise Unusable(f"declares {len(times):,} frames; the limit is {MAX_ROWS:,}")
        self.times = np.asarray(times[: len(times if self._frames is None else self._frames)], np.float64)
        if not len(self.times):
            raise Unusable("is empty")
        if not (self.times[0] >= 0 and self.times[-1] <= MAX_TIME and (self.times[1:] > self.times[:-1]).all()):
            raise Unusable("is damaged: its times do not run forward")

    def _states(self, name: str) -> Any:
        encoding = encoding_of(self.scenario)
        shape, kind = encoding.shape, encoding.dtype
        states = hdf5.table(self._file, name, shape, "f" if kind.kind == "f" else "iu")
        needed = 3 * int(np.prod(shape)) * states.dtype.itemsize
        if needed > 50_000_000 and needed > psutil.virtual_memory().available:
            raise Unusable(f"has frames of shape {shape}, too large for the memory that is free")
        return states

    def _checked(self, state: np.ndarray) -> np.ndarray:
        encoding, model = encoding_of(self.scenario), self.scenario.model
        if not encoding.is_possible(state):
            raise Unusable(f"is damaged: a frame holds values that the {model.kind} model cannot have")
        state = state.astype(encoding.dtype, copy=False)
        state.flags.writeable = False
        return state


def one_frame(snapshot: Snapshot, actions: int = 0) -> bytes:
    """The smallest recording of one state, for a history to keep.

    `actions` is how many of the script's actions at the snapshot's own time the state includes.
    """
    import h5py  # slow to load, so not at start-up

    scenario = Scenario().changed(
        {name: snapshot.scenario.value(name) for name in _OF_THE_ENCODING} | {"mobility.exchange": 0}
    )
    with h5py.File(image := io.BytesIO(), "w", track_order=False) as file:
        file.attrs.update(format=FORMAT, format_version=scenario.format, scenario=scenario.to_toml(), actions=actions)
        file.create_dataset("time", data=[snapshot.time], track_times=False)
        file.create_dataset(
            "frames", data=snapshot.state[None], compression="gzip", compression_opts=1, shuffle=True, track_times=False
        )
    return image.getvalue()


def read_one_frame(file: InputFile) -> tuple[Snapshot, int]:
    """The snapshot and the number of actions that were given to `one_frame`."""
    with FrameReader(file) as recording:
        actions = recording._file.attrs.get("actions")
        return recording.frame(-1), max(0, int(actions)) if isinstance(actions, np.integer) else 0
