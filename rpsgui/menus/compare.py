"""What the commands of the Compare menu do. The menu calls each run of a comparison a panel."""

from engine.scenario.comparison import MOST_PANELS
from rpsgui.control.controller import Controller


def add_run(controller: Controller, kind: str | None) -> None:
    """Add a copy of the selected run in another `kind` of model. Without a kind, the copy gets a new seed."""
    controller.editing.add_panel(controller.selected, kind)


def remove_selected(controller: Controller) -> None:
    controller.editing.keep_panels([index for index in range(MOST_PANELS) if index != controller.selected])


def keep_selected(controller: Controller) -> None:
    controller.editing.keep_panels([controller.selected])
