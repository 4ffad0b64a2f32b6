"""What the commands of the View menu do."""

from dataclasses import replace

from PySide6.QtCore import QSettings

from engine.render.field.look import PALETTES
from rpsgui.control.controller import Controller
from rpsgui.theme import apply_theme


def show(controller: Controller, name: str) -> None:
    controller.set_look(replace(controller.look, view=name))


def set_smooth(controller: Controller, smooth: bool) -> None:
    controller.set_look(replace(controller.look, smooth=smooth))


def set_contrast(controller: Controller, factor: str) -> None:
    controller.set_look(replace(controller.look, contrast=float(factor)))


def use_palette(controller: Controller, palette: str) -> None:
    QSettings().setValue("palette", palette)
    controller.set_look(replace(controller.look, palette=palette))


def restore_palette(controller: Controller) -> None:
    """Use the palette that was chosen in an earlier window."""
    remembered = str(QSettings().value("palette"))
    if remembered in PALETTES:
        use_palette(controller, remembered)


def use_theme(theme: str) -> None:
    QSettings().setValue("theme", theme)
    apply_theme()
