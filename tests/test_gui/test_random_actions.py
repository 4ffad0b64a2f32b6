"""Anything, in any order. RPS_RANDOM_ACTIONS sets how many actions each seed takes."""

import gc
import json
import os
import random

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, QSettings, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QPushButton, QSlider, QWidget

from engine.scenario.movie import Movie
from rpsgui.forms.form_dialog import FormDialog
from rpsgui.forms.parameter_form import ParameterSlider
from rpsgui.forms.rate_field import RateField
from rpsgui.menus.map_menu import MapMenu
from rpsgui.modelling.notes_dialog import NotesDialog
from rpsgui.modelling.reaction_dialog import ReactionDialog
from rpsgui.widgets.chart_box import ChartBox
from rpsgui.widgets.formula_note import FormulaNote

CONTROLS = QAbstractButton, QLineEdit, QSlider
FORMULAS = (
    "1",
    "0",
    "-1",
    "k",
    "k * x",
    "1 + sin(t / k)",
    "x * y * (t < 2)",
    "2 - t",
    "habitat",
    "x - 1",
    "(",
    "1; y; z",
)
RULES = "A -> B", "ill + A -> 2 ill", "2 A + 0 -> 3 A", "A + B -> A", "0.5", "x"
NAMES = "ill", "A, B", "ill; A; B; 2", "A, a", "empty", "", "<b>&", "**species 9** $x^$", "k = 1", "long " * 60
NUMBERS = "0", "0,5", "2", "30", "-1", "", "x"
SWEEPS = "rates.selection=1:2:2", "space.shape=8x8,9", "seed=1,2", "rates.death=x", "parameters.k=1,2"
OWN_MODEL = {
    "parameters.k": 1,
    "maps.habitat": "random",
    "rates.reproduction": "k * (0.5 + habitat)",
    "reaction": "#1 -> empty @ 0.05 * (1 + sin(t)); #2 -> #1 @ 0.01",
}
LESSON = """title = "Small"
[[step]]
predict = "what?"
answer = "This."
pause_at = 1
setup = { preset = "noisy-patches", space.shape = [24, 24] }
collect = { x = "rates.selection", y = "vacancy", log = true }
check = { value = 1, within = 0.5 }
[[step]]
show = "experiments"
setup = { preset = "noisy-patches", space.shape = [24, 24], species.count = 4, panel = [{}, { seed = 2 }] }
collect = { x = "mobility.exchange", y = "extinction_probability" }
"""


@pytest.mark.parametrize("seed", range(4))
def test_random_actions_end_without_a_crash_a_hang_or_a_leaked_thread(
    lab, make, answer, reply, monkeypatch, tmp_path, seed
):
    """The `lab` fixture closes the window while all this is still under way, and looks for threads."""
    chance, window, controller = random.Random(seed), lab.window, lab.controller
    with_dialogs = {
        "open",
        "save",
        "save values",
        "picture start",
        "report",
        "quit",
        "movie",
        "data",
        "still",
        "save state",
        "about",
        "manual",
        "shortcuts",
        "save work",
        "line up",
        "ramp",
        "new model",
        "notes",
    }
    commands = sorted(
        name for name in set(window.commands) - with_dialogs if "-" not in name and not name.endswith(" run")
    )
    step, work = window.panels["lessons"].form, window.panels["lessons"].work
    form = window.panels["parameters"]

    def drag_over(area):
        points = [QPoint(chance.randrange(-30, area.width() + 30), chance.randrange(area.height())) for _ in range(3)]
        lab.qtbot.mousePress(area, Qt.MouseButton.LeftButton, pos=points[0])
        lab.qtbot.mouseMove(area, points[1])
        lab.qtbot.mouseRelease(area, Qt.MouseButton.LeftButton, pos=points[2])

    def paint():
        drag_over(chance.choice(window.stage.panes).viewport())

    def file(suffix):
        return tmp_path / f"{chance.randrange(3)}.{suffix}"

    def type_in(name, *texts):
        form.fields[name].entered.emit(chance.choice(texts))

    def with_file(suffix, deed):
        answer(file(suffix))
        deed()

    def study():
        if step.place.lesson.title != "Small":
            controller.files.open(tmp_path / "lesson.toml")
        elif chance.random() < 0.3:
            field = chance.choice([step.prediction, step.x_value, step.number, work.student])
            lab.type(field, chance.choice(["1", "0,5", "0", "x", "<b>", "1e-5"]))
        else:
            buttons = (
                step.set_up,
                step.set_up,
                step.check,
                step.answer,
                window.panels["lessons"].back,
                window.panels["lessons"].onward,
            )
            chance.choice([*buttons, step.results.replay, step.results.delete]).click()

    def seldom():
        """These take a second."""
        chance.choice(
            [
                lambda: lab.do("keep"),
                lambda: with_file("rpswork", work.save_as),
                lambda: with_file(chance.choice(["pdf", "html"]), work.export_report),
                lambda: controller.files.open(file(chance.choice(["pdf", "html", "rpswork"]))),
                lambda: window.panels["experiments"].keep.click(),
                sweep,
                export_plot,
                *[lambda: None] * 13,
            ]
        )()

    def sweep():
        panel = window.panels["experiments"]
        panel.choice.setCurrentIndex(panel.choice.count() - 1)
        panel.vary.show_text(chance.choice(SWEEPS))
        panel.form.region.setText(chance.choice(["", "", "x < 0.5", "habitat > 0.5", "x"]))
        for field in (panel.repeats, panel.until):
            field.setText("1")
        panel.go.click()

    def talk():
        QSettings().setValue("line-up", json.dumps([str(file("toml")), str(file("h5")), str(file("toml"))]))
        with_file("toml", lambda: lab.do("save"))
        for name in ("leave", "present", chance.choice(["next run", "previous run"]), chance.choice(["leave", "play"])):
            lab.do(name)

    def slide():
        podium = window.presentation.podium
        rule = podium.controls.rule if podium else window.panels["rule"].view
        slider = chance.choice(rule.findChildren(QSlider))
        slider.setValue(chance.randrange(-1, 110))

    def use(controls, texts=FORMULAS):
        """Press, slide or type into one of the controls that can be seen."""
        control = chance.choice([each for each in controls if each.isVisible() and each.isEnabled()] or [None])
        if isinstance(control, QLineEdit):
            lab.type(control, chance.choice(RULES if isinstance(control.window(), ReactionDialog) else texts))
        elif isinstance(control, QSlider):
            control.setValue(chance.randrange(-1, 110))
        elif isinstance(control, QComboBox):
            if control.count():
                control.setCurrentIndex(chance.randrange(control.count()))
                control.activated.emit(control.currentIndex())
        elif isinstance(control, QPushButton) and control.menu():
            answer(tmp_path / "map.npy")
            control.menu().aboutToShow.emit()
            chance.choice(control.menu().actions()).trigger()
        elif control:
            control.click()

    def model():
        name = chance.choice(["reactions", "reactions", "web", "parameters"])
        window.workspaces.show_panel(name)
        content = window.panels[name].widget()
        holders = [content] if name == "reactions" else content.findChildren(FormulaNote)
        controls = [each for holder in holders for each in holder.findChildren(QWidget) if isinstance(each, CONTROLS)]
        use([*controls, *content.findChildren(RateField), *content.findChildren(ParameterSlider)])
        finish_dialogs(FORMULAS)

    def finish_dialogs(texts):
        for dialog in filter(QWidget.isVisible, window.findChildren(FormDialog)):
            use([*dialog.findChildren(QLineEdit), *dialog.findChildren(QComboBox)], texts)
            dialog.go.click()
            dialog.reject()

    def ramp():
        window.ramps.ask(
            window, chance.choice(["rates.selection", *(f"parameters.{k}" for k in lab.scenario.parameters)])
        )
        finish_dialogs(NUMBERS)

    def name_a_model():
        """Begin a new one, or change the title and the notes of this one."""
        lab.do(chance.choice(["new model", "notes", "notes"]))
        for dialog in filter(QWidget.isVisible, window.findChildren(NotesDialog)):
            dialog.notes.setPlainText(chance.choice(NAMES))
        finish_dialogs(NAMES)

    def show_map():
        maps = window.findChild(MapMenu)
        maps.fill()
        chance.choice(maps.menu.actions()).trigger()

    def instrument():
        """Show a panel that plots or measures, and use one of its own controls."""
        name = chance.choice(measuring_panels)
        window.workspaces.show_panel(name)
        if name == "line":
            lab.do("tool.line")
            paint()
        content = window.panels[name].widget()
        boxes = content.findChildren(ChartBox)
        of_plots = {each for box in boxes for each in (box.view_button, box.pin_button, box.export_button)}
        controls = [each for each in content.findChildren(QWidget) if isinstance(each, (*CONTROLS, QComboBox))]
        answer(file("csv"))
        use([each for each in controls if each not in of_plots], NUMBERS)

    def some_plots():
        boxes = [box for box in window.findChildren(ChartBox) if box.isVisible()]
        return chance.sample(boxes, min(1, len(boxes)))

    def handle_plot():
        """Zoom it, open it large, change its axes, or pin its curves."""
        for box in some_plots():
            plot, deed = box.plot.in_front, chance.choice(["drag", "wheel", "command", "command", "pin", "pin"])
            if deed == "drag":
                drag_over(plot.viewport())
            elif deed == "wheel":
                at, turn = QPointF(plot.rect().center()), QPoint(0, chance.choice([-600, 120, 1200]))
                rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
                QApplication.sendEvent(plot.viewport(), QWheelEvent(at, at, QPoint(), turn, *rest))
            elif deed == "command":
                chance.choice([each for each in plot.commands.values() if each.isVisible()]).trigger()
            else:
                box.pin_menu.aboutToShow.emit()
                chance.choice(box.pin_menu.actions()).trigger()
            if box.plot.large and chance.random() < 0.5:
                box.plot.large.reject()

    def export_plot():
        for box in some_plots():
            answer(file(chance.choice(["png", "csv"])))
            box.export_button.click()
            finish_dialogs(NUMBERS)

    not_measuring = {"presets", "parameters", "notes", "lessons", "experiments", "web", "reactions", "rule"}
    measuring_panels = sorted(set(window.panels) - not_measuring)
    np.save(tmp_path / "map.npy", np.random.default_rng(seed).random((48, 48)))
    (tmp_path / "lesson.toml").write_text(LESSON, "utf-8")
    commands.remove("keep")
    actions = [
        *[study] * 3,
        *[model] * 4,
        *[instrument] * 2,
        *[handle_plot] * 2,
        lambda: chance.choice([ramp, show_map, name_a_model])(),
        seldom,
        slide,
        lambda: talk() if chance.random() < 0.1 else lab.do(chance.choice(["explore", "learn", "measure", "leave"])),
        lambda: reply(chance.choice(["Yes", "Discard", "Cancel"])),
        lambda: window.panels["presets"].search.setText(chance.choice(["", "spiral", "zzz", "five line"])),
        *[lambda: lab.do(chance.choice(commands))] * 6,
        *[paint] * 3,
        lambda: lab.do(
            chance.choice([name for name in commands if name.startswith(("tool.", "add ", "undo", "redo"))])
        ),
        lambda: lab.choose(
            form.choices["model.kind"], chance.choice(["lattice", "metapopulation", "spde", "drde", "cgle"])
        ),
        lambda: type_in("space.shape", "1", "40", "1x30", "33x21", "8x9x10", "1x1x1", "0", "48x48"),
        lambda: type_in(
            f"rates.{chance.choice(['selection', 'reproduction', 'mutation'])}", "0", "1", "0,02", "1;2;3", "x"
        ),
        lambda: window.resize(chance.randrange(700, 1500), chance.randrange(500, 900)),
        lambda: window.workspaces.show_panel(chance.choice(["theory", "populations", "lessons", "experiments"])),
        lambda: controller.run.select(chance.randrange(4), chance.random() < 0.5),
        lambda: controller.recording.record(
            file("h5"), 1, chance.random() < 0.8, chance.random() < 0.5, controller.run.selected
        ),
        lambda: controller.recording.film(file("mp4"), Movie(size="96", every=1), False),
        lambda: controller.files.open(file("h5")),
        lambda: chance.choice([window.timeline.branch, window.timeline.carry_on]).click(),
        lambda: (
            controller.files.begin(controller.run.now.shown)
            if controller.run.moment and controller.run.moment.recorded
            else None
        ),
    ]
    lab.open(make("lattice", shape=(48, 48), individuals=2304, capacity=4).changed(OWN_MODEL if seed == 3 else {}))
    reply("Discard")
    # A question for a line of text would wait for ever.
    monkeypatch.setattr("PySide6.QtWidgets.QInputDialog.getText", lambda *_, **__: ("Mine, σ = 1", True))
    for count in range(int(os.environ.get("RPS_RANDOM_ACTIONS", 220))):
        chance.choice(actions)()
        lab.qtbot.wait(chance.choice([1] * 9 + [30]))
        if count % 200 == 0:
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect()  # as the app's timer does
            print(count, "actions; faults:", sum(bool(each.details) for each in lab.problems), flush=True)
    lab.pictures.clear()
    controller.view.set_painting(True)  # asks for a picture, even during a talk
    lab.until(lambda: lab.pictures)
    lab.close()
    lab.qtbot.wait(10)
    assert [problem.details for problem in lab.problems if problem.details] == []
    lab.problems.clear()
