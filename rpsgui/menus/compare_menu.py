"""What the commands of the Compare menu do. The menu calls each run of a comparison a panel."""

from engine.scenario.comparison import MOST_PANELS
from rpsgui.control.editing import EditingControl
from rpsgui.control.run import RunControl


def add_run(run: RunControl, editing: EditingControl, kind: str | None) -> None:
    """Add a copy of the selected run in another `kind` of model. Without a kind, the copy gets a new seed."""
    editing.add_panel(run.selected, kind)


def remove_selected(run: RunControl, editing: EditingControl) -> None:
    editing.keep_panels([index for index in range(MOST_PANELS) if index != run.selected])


def keep_selected(run: RunControl, editing: EditingControl) -> None:
    editing.keep_panels([run.selected])
