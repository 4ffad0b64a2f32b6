"""What the commands of the View menu do."""

from dataclasses import replace

from PySide6.QtCore import QSettings

from engine.render.field.look import PALETTES
from rpsgui.control.viewing import ViewControl
from rpsgui.theme import apply_text_size, apply_theme
from rpsgui.workspaces.switching import Workspaces


def show(view: ViewControl, name: str) -> None:
    view.set_look(replace(view.look, view=name))


def set_smooth(view: ViewControl, smooth: bool) -> None:
    view.set_look(replace(view.look, smooth=smooth))


def set_contrast(view: ViewControl, factor: str) -> None:
    view.set_look(replace(view.look, contrast=float(factor)))


def use_palette(view: ViewControl, palette: str) -> None:
    QSettings().setValue("palette", palette)
    view.set_look(replace(view.look, palette=palette))


def restore_palette(view: ViewControl) -> None:
    """Use the palette that was chosen in an earlier window."""
    remembered = str(QSettings().value("palette"))
    if remembered in PALETTES:
        use_palette(view, remembered)


def use_theme(theme: str) -> None:
    QSettings().setValue("theme", theme)
    apply_theme()


def use_text_size(workspaces: Workspaces, percent: str) -> None:
    QSettings().setValue("text size", percent)
    apply_text_size()
    workspaces.fit_to_text_size()
