"""The table of workspaces. Where each panel goes in them is in `panels/table.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rpsgui.panels.table import Area, Row, Tab


@dataclass(frozen=True)
class Workspace:
    purpose: str
    shortcut: str
    tab_of: Callable[[Row], Tab]
    """Picks this workspace's column from a row of the table of panels."""
    heights: Mapping[Area, int]
    """The areas on the right, from the top, each with its height in percent."""
    widths: tuple[float, float]
    """The left and the right column, measured in widths of a long word."""
    is_plain: bool
    """Whether it has the short toolbar, and titles without buttons."""


WORKSPACES = {
    "explore": Workspace(
        "Watch, paint, and change the rule",
        shortcut="Ctrl+1",
        tab_of=lambda row: row.explore,
        heights={Area.TOP_RIGHT: 45, Area.MIDDLE_RIGHT: 29, Area.BOTTOM_RIGHT: 26},
        widths=(2.95, 3.9),
        is_plain=True,
    ),
    "learn": Workspace(
        "Do a lesson, and hand in a report",
        shortcut="Ctrl+2",
        tab_of=lambda row: row.learn,
        heights={Area.TOP_RIGHT: 51, Area.BOTTOM_RIGHT: 49},
        widths=(4.8, 4.35),
        is_plain=True,
    ),
    "measure": Workspace(
        "Every parameter, measurement and sweep",
        shortcut="Ctrl+3",
        tab_of=lambda row: row.measure,
        heights={Area.TOP_RIGHT: 45, Area.BOTTOM_RIGHT: 55},
        widths=(3.95, 4.6),
        is_plain=False,
    ),
}
