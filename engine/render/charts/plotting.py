"""The one way into matplotlib: with its own defaults, and from one thread at a time. Quick to import."""

import io
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_AT_A_TIME = threading.RLock()
"""matplotlib has one set of settings, and one parser for all formulas. The ticks of a log axis are formulas too."""


@contextmanager
def plotting(style: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Make a figure and save it inside. The user's matplotlibrc has no effect, and rcParams are put back afterwards."""
    import matplotlib

    with _ONE_AT_A_TIME:
        defaults = matplotlib.rcParamsDefault
        # The backend is not put back, and we need none.
        settings: Any = {name: defaults[name] for name in defaults if name != "backend"} | dict(style or {})
        # It warns of missing letters and crowded layouts, where we still want the figure.
        with matplotlib.rc_context(settings), warnings.catch_warnings(action="ignore"):
            yield


def figure_bytes(figure: "Figure", kind: str, **options: Any) -> bytes:
    """In memory, because the PDF writer hides a failed write behind an error of its own."""
    figure.savefig(data := io.BytesIO(), format=kind, **options)
    return data.getvalue()


def ignore_users_settings() -> None:
    """For our own programs, as they start. Importing matplotlib would complain of bad settings, or fail on them."""
    os.environ["MATPLOTLIBRC"] = str(matplotlib_data() / "matplotlibrc")
    os.environ.pop("MPLBACKEND", None)
    if os.path.isfile("matplotlibrc"):  # one in the working folder comes before any other
        with chdir(matplotlib_data()):
            import_module("matplotlib")


def matplotlib_data() -> Path:
    """Its folder of fonts and defaults, without importing it."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "mpl-data"
