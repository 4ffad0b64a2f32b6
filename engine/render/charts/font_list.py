"""Keeps matplotlib from going through the system's fonts, which it does when it first draws a letter or a formula.

It would open every font file, and on macOS also run `system_profiler`, which can take over 10 s. We need only
matplotlib's own fonts. For a letter that they lack, `text.fonts` looks for a font by itself.
"""

import os
import sys
from importlib import import_module

from engine.io.folders import cache_root

_ONLY_OWN_FONTS, _SET_BY_US = "MPL_IGNORE_SYSTEM_FONTS", "rps-lab"


def keep_font_list_short() -> None:
    """Call this before matplotlib is imported. The list goes into our cache, so the user's own list is untouched."""
    os.environ["MPLCONFIGDIR"] = str(cache_root() / "matplotlib")
    os.environ[_ONLY_OWN_FONTS] = _SET_BY_US


def load_font_list() -> None:
    """Call this before drawing. It unsets our variable, or matplotlib would also ignore the fonts that we add."""
    import_module("matplotlib.font_manager")
    if os.environ.get(_ONLY_OWN_FONTS) == _SET_BY_US:
        os.environ.pop(_ONLY_OWN_FONTS, None)


def system_font_files() -> list[str]:
    load_font_list()
    from matplotlib.font_manager import OSXFontDirectories, findSystemFonts

    return findSystemFonts(OSXFontDirectories if sys.platform == "darwin" else None)
