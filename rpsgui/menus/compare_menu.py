"""What the commands of the Compare menu do. The menu calls each run of a comparison a panel."""

from PySide6.QtWidgets import QWidget

from engine.scenario.comparison import MOST_PANELS
from rpsgui.control.editing import EditingControl
from rpsgui.control.run import RunControl
from rpsgui.dialogs.standard import ask_for_text


def add_run(run: RunControl, editing: EditingControl, kind: str | None) -> None:
    """Add a copy of the selected run in another `kind` of model. Without a kind, the copy gets a new seed."""
    editing.add_panel(run.selected, kind)


def rename_selected(window: QWidget, run: RunControl, editing: EditingControl) -> None:
    index, old = run.selected, run.scenario.title
    title = ask_for_text(window, "Rename", "Title (a value in it, as in ζ = 0.6, follows the run):", old)
    if title and title != old:
        editing.rename(index, title)


def remove_selected(run: RunControl, editing: EditingControl) -> None:
    editing.keep_panels([index for index in range(MOST_PANELS) if index != run.selected])


def keep_selected(run: RunControl, editing: EditingControl) -> None:
    editing.keep_panels([run.selected])
