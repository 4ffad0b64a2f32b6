"""All use of matplotlib goes through here, so that it has its default settings and runs in one thread at a time.

Importing this module does not import matplotlib, which is slow to load.
"""

import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.render.charts.font_list import keep_font_list_short, load_font_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_AT_A_TIME = threading.RLock()
"""matplotlib has one set of settings, and one parser for all formulas."""


@contextmanager
def plotting(style: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Create and save every figure inside this context.

    The user's matplotlibrc has no effect there, and rcParams are restored afterwards.
    """
    import matplotlib

    with _ONE_AT_A_TIME:
        load_font_list()
        defaults = matplotlib.rcParamsDefault
        # Leave the backend alone: rc_context would not restore it, and saving a figure needs none.
        settings: Any = {name: defaults[name] for name in defaults if name != "backend"} | dict(style or {})
        # matplotlib warns of missing glyphs and crowded layouts, but we want the figure all the same.
        with matplotlib.rc_context(settings), warnings.catch_warnings(action="ignore"):
            yield


def figure_style(points: float) -> dict[str, Any]:
    """The settings that all our figures share, for letters of this size. Lines and markers grow with the letters."""
    frame = 0.075 * points
    style: dict[str, Any] = {"font.size": points, "axes.titlesize": points, "axes.linewidth": frame}
    style |= {"lines.linewidth": 0.14 * points, "lines.markersize": 0.5 * points, "lines.markeredgewidth": frame}
    style |= {"axes.labelpad": 0.4 * points, "axes.titlepad": 0.6 * points, "patch.linewidth": frame}
    for axis in ("xtick", "ytick"):
        style |= {f"{axis}.major.size": 0.35 * points, f"{axis}.major.width": frame, f"{axis}.major.pad": 0.3 * points}
        style |= {f"{axis}.minor.size": 0.2 * points, f"{axis}.minor.width": 0.7 * frame}
    # Text stays text, which can be searched and edited. Type 42 is TrueType; journals refuse the usual Type 3.
    return style | {"pdf.fonttype": 42, "svg.fonttype": "none"}


def figure_bytes(figure: "Figure", kind: str, **options: Any) -> bytes:
    """The figure as a file's contents. Saving straight to disk would let the PDF writer hide why a write failed."""
    data = io.BytesIO()
    figure.savefig(data, format=kind, **options)
    return data.getvalue()


def ignore_users_settings() -> None:
    """Hide the user's matplotlib settings, since a bad one makes importing matplotlib complain or fail.

    The commands call this as they start. The library does not, because it runs in the user's own program.
    """
    os.environ["MATPLOTLIBRC"] = str(matplotlib_data() / "matplotlibrc")
    os.environ.pop("MPLBACKEND", None)
    if sys.platform == "darwin":
        keep_font_list_short()
    if os.path.isfile("matplotlibrc"):  # a file in the working folder would take precedence over MATPLOTLIBRC
        with chdir(matplotlib_data()):
            import_module("matplotlib")


def matplotlib_data() -> Path:
    """The folder of matplotlib's fonts and defaults, found without importing matplotlib."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "mpl-data"
