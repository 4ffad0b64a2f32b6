"""What the menus offer, and what each entry does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.render.look import PALETTES, VIEWS
from engine.render.overlays import OVERLAYS
from engine.version import __version__
from rpsgui.actions import Command, choices
from rpsgui.control.controller import Controller
from rpsgui.control.pacing import FASTEST, FLAT_OUT, SLOWEST
from rpsgui.dialogs import ask_what_to_open, ask_where_to_save
from rpsgui.theme import THEMES, apply_theme, chosen_theme
from rpsgui.widgets.field_view import FieldView

FILE, VIEW, SIMULATION, HELP = "&File", "&View", "&Simulation", "&Help"
PANELS = f"{VIEW}/&Panels"

_ABOUT = f"""<h3>RPS Lab {__version__}</h3>
<p>A laboratory for spatial rock-paper-scissors ecology. Its models come from:</p>
<p>Reichenbach, Mobilia and Frey, Phys. Rev. Lett. 99, 238105 (RMF);<br>
Jiang, Wang, Huang and Wang (JWHW);<br>
Szczesny, Mobilia and Rucklidge, EPL 102, 28012 (SMR).</p>"""


def file_commands(window: QWidget, controller: Controller) -> list[Command]:
    def open_file() -> None:
        if path := ask_what_to_open(window, "Open", "Scenarios and recordings (*.toml *.h5 *.hdf5)"):
            controller.open(path)

    def save() -> None:
        if path := ask_where_to_save(window, "Save scenario", controller.scenario.title, {"toml": "Scenario"}):
            controller.save(path)

    return [
        Command("open", FILE, "&Open…", open_file, ("Ctrl+O",), "folder-open-outline"),
        Command("save", FILE, "&Save scenario…", save, ("Ctrl+S",), "content-save-outline"),
        Command("quit", FILE, "&Quit", window.close, ("Ctrl+Q",), apart=True),
    ]


def view_commands(controller: Controller, field: FieldView, reset_layout: Callable[[], None]) -> list[Command]:
    def show(view: str) -> None:
        controller.set_look(replace(controller.look, view=view))

    def smooth(smooth: bool) -> None:
        controller.set_look(replace(controller.look, smooth=smooth))

    def use_palette(palette: str) -> None:
        QSettings().setValue("palette", palette)
        controller.set_look(replace(controller.look, palette=palette))

    def use_theme(theme: str) -> None:
        QSettings().setValue("theme", theme)
        apply_theme()

    def overlay(name: str) -> Command:
        toggle, shown = partial(controller.show_overlay, name), name in controller.overlays
        return Command(f"overlay.{name}", f"{VIEW}/&Overlays", OVERLAYS[name], toggle, checked=shown)

    palettes = {name: palette.label for name, palette in PALETTES.items()}
    if (remembered := str(QSettings().value("palette"))) in palettes:
        use_palette(remembered)
    return [
        *choices("view", f"{VIEW}/&Show", VIEWS, show, controller.look.view),
        *choices("palette", f"{VIEW}/&Colours", palettes, use_palette, controller.look.palette),
        *map(overlay, OVERLAYS),
        Command("smooth", VIEW, "S&mooth", smooth, icon="blur", checked=False),
        Command("zoom in", VIEW, "Zoom &in", partial(field.magnify, 2), ("Ctrl++", "Ctrl+="), apart=True),
        Command("zoom out", VIEW, "Zoom o&ut", partial(field.magnify, 0.5), ("Ctrl+-",)),
        Command("fit", VIEW, "&Whole box", field.fit, ("Ctrl+0",), "fit-to-screen-outline"),
        Command("reset layout", VIEW, "&Reset layout", reset_layout, apart=True),
        *choices("theme", f"{VIEW}/&Theme", THEMES, use_theme, chosen_theme()),
    ]


def simulation_commands(controller: Controller) -> list[Command]:
    def toggle() -> None:
        controller.play(not controller.pace.playing)

    def scale_speed(factor: float) -> None:
        speed = min(controller.pace.speed, FASTEST * 2) * factor
        controller.set_speed(FLAT_OUT if speed > FASTEST else max(speed, SLOWEST))

    return [
        Command("play", SIMULATION, "&Play", toggle, ("Space",), "play"),
        Command("step", SIMULATION, "&Step one time unit", partial(controller.step, 1), (".",), "skip-next"),
        Command("tick", SIMULATION, "Step one &tick", partial(controller.step, 0), (",",)),
        Command("restart", SIMULATION, "&Restart", controller.restart, ("Ctrl+R",), "restart", apart=True),
        Command(
            "reseed",
            SIMULATION,
            "Restart with a &new seed",
            partial(controller.restart, True),
            ("Ctrl+N",),
            "dice-5-outline",
        ),
        Command("faster", SIMULATION, "&Faster", partial(scale_speed, 2), ("]",), apart=True),
        Command("slower", SIMULATION, "Slo&wer", partial(scale_speed, 0.5), ("[",)),
    ]


def help_commands(window: QWidget) -> list[Command]:
    return [Command("about", HELP, "&About RPS Lab", partial(QMessageBox.about, window, "About RPS Lab", _ABOUT))]
