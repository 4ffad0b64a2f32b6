"""Spares the loading of Qt's OpenGL modules, and lets an installed copy leave them out.

We draw nothing with OpenGL. But pyqtgraph imports these modules in any case, and derives classes from QOpenGLWidget.
"""

import sys
from types import ModuleType


def stand_in_for_opengl() -> None:
    """Call this before pyqtgraph or qtawesome is imported."""
    for name in ("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets"):
        sys.modules[name] = ModuleType(name)
    vars(sys.modules["PySide6.QtOpenGLWidgets"])["QOpenGLWidget"] = type("QOpenGLWidget", (), {})
