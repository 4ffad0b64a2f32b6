"""What the menus offer, and what each entry does."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QWidget

from engine.analysis.conversion import MODEL_NAMES
from engine.io import resources
from engine.render.look import PALETTES
from engine.run.autosave import Unfinished
from engine.run.pacing import FASTEST, FLAT_OUT, SLOWEST
from engine.scenario.comparison import MOST_PANELS
from engine.scenario.entries import MAX_BRUSH_CELLS
from engine.scenario.keys import MAX_SPECIES
from engine.scenario.movie import OVERLAYS, VIEWS
from rpsgui.actions import Command, choices
from rpsgui.control.controller import Controller
from rpsgui.dialogs import PICTURES, ask_what_to_open, ask_where_to_save
from rpsgui.ramp_dialog import ask_for_ramp
from rpsgui.theme import THEMES, apply_theme, chosen_theme
from rpsgui.widgets.field_view import FieldView
from rpsgui.widgets.tools import Tools

FILE, EDIT, VIEW, SIMULATION, COMPARE = "&File", "&Edit", "&View", "&Simulation", "&Compare"
PANELS = f"{VIEW}/&Panels"
_OPENED = "Runs, experiments, lessons, workbooks and reports (*.toml *.h5 *.hdf5 *.rpswork *.pdf *.html)"
_CONTRASTS = {"1": "As it is", **{factor: f"× {factor}" for factor in ("1.5", "2", "3", "5", "10")}}

_TOOLS = {
    "hand": ("&Hand: pan, and move slices", "H", "hand-back-left-outline"),
    "probe": ("&Probe", "P", "crosshairs-gps"),
    **{
        f"species{number}": (f"Paint species {number}", str(number) * (number < 10), "brush")
        for number in range(1, MAX_SPECIES + 1)
    },
    "empty": ("Paint &empty space", "0", "eraser"),
    "mix": ("Paint the coexistence &mix", "M", "spray"),
    "spiral": ("Stamp a &spiral", "S", "weather-hurricane"),
    "wall": ("Draw &walls", "W", "wall"),
    "open": ("E&rase walls", "E", "eraser-variant"),
}


def file_commands(window: QWidget, controller: Controller, of_the_work: list[Command]) -> list[Command]:
    def open_file() -> None:
        if path := ask_what_to_open(window, "Open", _OPENED):
            controller.open(path)

    def start_from_picture() -> None:
        if path := ask_what_to_open(window, "Start from a picture", PICTURES):
            controller.editing.start_from(path)

    def save(whole: bool) -> None:
        caption = "Save" if whole else "Save the present values"
        if path := ask_where_to_save(window, caption, controller.now.shown.title, {"toml": "Scenario"}):
            controller.save(path, whole)

    def go_on() -> None:
        if work:
            controller.go_on(work[-1])
        else:
            controller.noticed.emit("No work is left from an earlier window.")

    work: list[Unfinished] = []
    controller.keeping.found.connect(work.append)
    return [
        Command("open", FILE, "&Open…", open_file, ("Ctrl+O",), "folder-open-outline"),
        Command("go on", FILE, "&Go on with the last work", go_on),
        Command("save", FILE, "&Save…", partial(save, True), ("Ctrl+S",), "content-save-outline"),
        Command("save values", FILE, "Save the present &values…", partial(save, False)),
        Command("picture start", FILE, "Start from a &picture…", start_from_picture, icon="image-outline", apart=True),
        *of_the_work,
        Command("quit", FILE, "&Quit", window.close, ("Ctrl+Q",), apart=True),
    ]


def view_commands(controller: Controller, field: FieldView, reset_layout: Callable[[], None]) -> list[Command]:
    def show(view: str) -> None:
        controller.set_look(replace(controller.look, view=view))

    def smooth(smooth: bool) -> None:
        controller.set_look(replace(controller.look, smooth=smooth))

    def stretch(factor: str) -> None:
        controller.set_look(replace(controller.look, contrast=float(factor)))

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
        *choices("contrast", f"{VIEW}/Co&ntrast", _CONTRASTS, stretch, "1"),
        *map(overlay, OVERLAYS),
        Command("smooth", VIEW, "S&mooth", smooth, icon="blur", checked=False),
        Command("zoom in", VIEW, "Zoom &in", partial(field.magnify, 2), ("Ctrl++", "Ctrl+="), apart=True),
        Command("zoom out", VIEW, "Zoom o&ut", partial(field.magnify, 0.5), ("Ctrl+-",)),
        Command("fit", VIEW, "&Whole box", field.fit, ("Ctrl+0",), "fit-to-screen-outline"),
        Command("reset layout", VIEW, "&Reset layout", reset_layout, apart=True),
        *choices("theme", f"{VIEW}/&Theme", THEMES, use_theme, chosen_theme()),
    ]


def simulation_commands(window: QWidget, controller: Controller) -> list[Command]:
    def toggle() -> None:
        controller.play(not controller.pace.playing)

    def scale_speed(factor: float) -> None:
        speed = min(controller.pace.speed, FASTEST * 2) * factor
        controller.set_speed(FLAT_OUT if speed > FASTEST else max(speed, SLOWEST))

    return [
        Command("play", SIMULATION, "&Play", toggle, ("Space",), "play"),
        Command("step", SIMULATION, "&Step one time unit", partial(controller.step, 1), (".",), "skip-next"),
        Command("tick", SIMULATION, "Step one &tick", partial(controller.step, 0), (",",)),
        Command("back", SIMULATION, "Step &back one time unit", partial(controller.step, -1), ("Ctrl+Left",)),
        Command("rewind", SIMULATION, "Back to the st&art", partial(controller.seek, 0), ("Home",), "skip-previous"),
        Command(
            "latest", SIMULATION, "On to the &latest moment", lambda: controller.seek(controller.now.span[1]), ("End",)
        ),
        Command(
            "ramp",
            SIMULATION,
            "Ra&mp to…",
            partial(ask_for_ramp, window, controller),
            ("R",),
            "slope-uphill",
            apart=True,
        ),
        Command("restart", SIMULATION, "&Restart", controller.editing.restart, ("Ctrl+R",), "restart", apart=True),
        Command(
            "reseed",
            SIMULATION,
            "Restart with a &new seed",
            controller.editing.reseed,
            ("Ctrl+N",),
            "dice-5-outline",
        ),
        Command("faster", SIMULATION, "&Faster", partial(scale_speed, 2), ("]",), apart=True),
        Command("slower", SIMULATION, "Slo&wer", partial(scale_speed, 0.5), ("[",)),
    ]


def edit_commands(controller: Controller, tools: Tools) -> list[Command]:
    def tool(name: str, text: str, key: str, picture: str) -> Command:
        return Command(
            f"tool.{name}",
            f"{EDIT}/&Tool",
            text,
            lambda _: tools.choose(name),
            (key,) * bool(key),
            picture,
            name == tools.current,
            True,
        )

    def resize(factor: float) -> None:
        tools.resize(min(max((math.ceil if factor > 1 else math.floor)(tools.size * factor), 1), MAX_BRUSH_CELLS))

    return [
        Command("undo", EDIT, "&Undo", controller.editing.undo, ("Ctrl+Z",), "undo"),
        Command("redo", EDIT, "&Redo", controller.editing.redo, ("Ctrl+Shift+Z", "Ctrl+Y"), "redo"),
        Command("stir", EDIT, "&Stir everything", controller.editing.stir, ("X",), "pot-mix-outline", apart=True),
        *(tool(name, *described) for name, described in _TOOLS.items()),
        Command("larger", EDIT, "&Larger brush", partial(resize, 1.5), ("+",)),
        Command("smaller", EDIT, "S&maller brush", partial(resize, 1 / 1.5), ("-",)),
    ]


def compare_commands(controller: Controller) -> list[Command]:
    def add(kind: str | None) -> None:
        controller.editing.add_panel(controller.selected, kind)

    def keep(selected: bool) -> None:
        controller.editing.keep_panels(
            [index for index in range(MOST_PANELS) if (index == controller.selected) == selected]
        )

    def preset(preset: resources.Preset) -> Command:
        text = preset.name.replace("-", " ").capitalize()
        return Command(preset.name, f"{COMPARE}/&Ready-made", text, partial(controller.open, preset.path))

    return [
        *(
            Command(f"add {kind}", COMPARE, f"Same physics: {name}", partial(add, kind))
            for kind, name in MODEL_NAMES.items()
        ),
        Command("add seed", COMPARE, "Same model, new &seed", partial(add, None)),
        *map(preset, resources.comparisons().values()),
        Command("remove panel", COMPARE, "Re&move the selected panel", partial(keep, False), apart=True),
        Command("end comparison", COMPARE, "&Keep only the selected panel", partial(keep, True)),
    ]
