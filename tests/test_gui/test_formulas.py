"""Formulas in the boxes for rates, their parameters, and the Reactions panel."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QScrollArea, QSlider
from shiboken6 import isValid

from engine import Scenario, Simulation, write_out
from engine.render.pictures.model_picture import model_picture
from engine.scenario.formulas import Formula
from engine.scenario.segments import Segment
from engine.teaching.workbook import MODEL_TITLE
from rpsgui.forms.ramp_dialog import RampDialog
from rpsgui.modelling.name_dialogs import MapDialog
from rpsgui.modelling.reaction_dialog import ReactionDialog
from rpsgui.theme import ERROR
from rpsgui.widgets.formula_note import FormulaNote

SEASON = "1 + size * sin(2 * pi * t / period)"


def type_only(lab, field, text):
    field.setFocus()
    field.selectAll()
    lab.qtbot.keyClicks(field, text)


def press(lab, key):
    lab.qtbot.keyClick(QApplication.focusWidget(), key)


def reactions_form(lab):
    lab.do("reactions")
    panel = lab.window.panels["reactions"]
    lab.until(lambda: panel.watched and panel.form.isVisible())
    return panel.form


def newest(lab, kind):
    return [each for each in lab.window.findChildren(kind) if each.isVisible()][-1]


def test_a_season_is_one_line_and_its_parameters_are_live_keys(lab, make):
    lab.open(make("drde"), at=1)
    panel = lab.window.panels["parameters"]
    field = panel.fields["rates.reproduction"]
    lab.until(lab.window.isActiveWindow)
    type_only(lab, field, "1e-")
    assert not field.under.isVisible()
    lab.type(field, SEASON)
    assert not panel.sliders["rates.reproduction"].isVisible()
    assert (field.note.meaning.text(), lab.scenario.parameters) == ("0 to 2 over time", {})
    lab.qtbot.keyClicks(QApplication.focusWidget(), "0,5")
    assert field.note.meaning.text() == "0.5 to 1.5 over time"
    press(lab, Qt.Key.Key_Return)
    press(lab, Qt.Key.Key_Return)
    lab.until(lambda: lab.scenario.parameters == {"size": 0.5, "period": 100})
    assert (lab.time, lab.scenario.rates.reproduction[0]) == (1, Formula(SEASON))

    panel.named.sliders["size"].setValue(50)
    lab.until(lambda: field.note.meaning.text() == "0.9 to 1.1 over time")
    lab.type(panel.named.fields["size"], "-0.25")
    lab.until(lambda: lab.scenario.parameters["size"] == -0.25)
    panel.named.sliders["size"].setValue(100)
    lab.until(lambda: lab.scenario.parameters["size"] == -1)
    lab.window.workspaces.show_panel("experiments")
    vary = lab.window.panels["experiments"]
    vary.choice.setCurrentIndex(vary.choice.count() - 1)
    lab.until(lambda: vary.vary.key.findData("parameters.period") > 0)
    assert vary.vary.key.findData("rates.reproduction") < 0
    lab.choose(vary.vary.key, "parameters.period")
    assert (vary.vary.first.text(), vary.vary.last.text()) == ("50", "200")

    lab.window.ramps.ask(lab.window, "parameters.period")
    ramp = newest(lab, RampDialog)
    assert ramp.key.findData("rates.reproduction") < 0
    ramp.value.setText("50")
    ramp.duration.setText("1")
    ramp.go.click()
    lab.until(lambda: lab.scenario.parameters["period"] == 50)
    lab.controller.player.play(False)
    lab.until(lambda: not lab.controller.player.pace.playing)
    moment = lab.controller.run.moment
    again = Simulation(Scenario.from_toml(moment.history.to_toml()))
    again.advance(moment.snapshot.time)
    assert np.array_equal(again.snapshot().state, moment.snapshot.state)


def test_a_refused_formula_stays_in_its_box_and_a_rate_that_turns_bad_loses_nothing(lab, make):
    lab.open(make("drde"), at=1)
    panel = lab.window.panels["parameters"]
    field, other = panel.fields["rates.selection"], panel.fields["rates.mutation"]
    lab.type(field, "x - 0.5")
    assert "negative" in lab.refusal()
    lab.type(other, "0.01")
    lab.until(lambda: lab.scenario.rates.mutation[0] == 0.01)
    assert (field.text(), field.note.fault.text()) == ("x - 0.5", "It is negative, for example at x = 0.0208.")
    assert "Not applied" in field.accessibleDescription()
    lab.qtbot.keyClick(field, Qt.Key.Key_Escape)
    assert (field.text(), field.under.isVisible(), panel.sliders["rates.selection"].isVisible()) == ("1", False, True)

    lab.type(field, "3 - t")
    lab.until(lambda: lab.scenario.has_formulas)
    lab.do("play")
    assert '"3 - t" is negative at t = 3' in lab.refusal()
    lab.until(lambda: lab.time > 2.5 and not lab.controller.player.pace.playing)
    lab.type(field, "1")
    lab.until(lambda: not lab.scenario.has_formulas)
    lab.step_to(4)
    assert len(lab.controller.run.histories[0].script) == 3


def test_mobility_weights_sliders_and_the_phase_diagram_with_formulas(lab, make):
    lab.open(make("drde", selection="k", **{"parameters.k": 1}), at=0)
    mobility = lab.window.panels["parameters"].mobility
    lab.type(mobility.fields["exchange", "site"], "2 * x")
    lab.until(lambda: (lab.scenario.mobility.exchange, lab.scenario.mobility.unit) == (Formula("2 * x"), "site"))
    lab.until(lambda: [each.text() for each in mobility.fields.values() if each.isVisible()] == ["2 * x"])
    mobility.sliders["exchange"].setValue(3)  # as when all panels of a comparison are edited
    lab.type(mobility.fields["exchange", "site"], "4")
    lab.until(lambda: mobility.fields["exchange", "bond"].text() == "2")
    assert len(lab.controller.run.histories[0].script) == 2

    lab.window.workspaces.show_panel("phases")
    plot = lab.window.panels["phases"].box.plot
    lab.until(lambda: plot.chart and plot.chart.x.span)
    plot.point_dragged.emit((2.0, 1.0))
    assert "formula" in lab.refusal()
    plot.point_dragged.emit(None)

    lab.do("web")
    web = lab.window.panels["web"]
    lab.until(lambda: web.weight.text() == "1")
    lab.type(web.weight, "k * y")
    lab.until(lambda: lab.scenario.species.weights[0][1] == Formula("k * y"))
    lab.until(web.weight.note.over_field.isVisible)
    web.weight.note.over_field.click()
    lab.until(lambda: lab.pictures[-1].pixels[-1, 0, :3].min() > 175 > lab.pictures[-1].pixels[0, 0, :3].min())
    assert not web.drawing.grab().isNull()


def test_a_disease_is_typed_and_the_game_is_written_out_changed_and_undone(lab, make):
    lab.open(make("drde"), at=1)
    form = reactions_form(lab)
    form.add_reaction.menu().aboutToShow.emit()
    form.add_reaction.menu().actions()[0].trigger()
    dialog = newest(lab, ReactionDialog)
    dialog.rule.setText("sick + red -> sick")
    assert ("2 places" in dialog.summary.text(), dialog.go.isEnabled()) == (True, False)
    dialog.rule.setText("sick + red -> 2 sick")
    assert [box.currentText() for box in dialog.before] == ["sick", "red", "(no place)"]
    dialog.rate.setText("x - 0.5")
    dialog.go.click()
    assert "negative" in lab.refusal()
    assert (dialog.isVisible(), "negative" in dialog.summary.text()) == (True, True)
    dialog.rate.setText("infection")
    dialog.go.click()
    dialog.go.click()
    lab.until(lambda: form.reactions.rows)
    assert [each.rule for each in lab.scenario.reactions] == ["sick + red -> sick + sick"]
    assert lab.controller.run.moment.snapshot.populations()[3] > 0.005

    lab.step_to(1)
    form.write_out.click()
    lab.until(lambda: len(form.reactions.rows) == 7)
    assert (lab.time, any(lab.scenario.rates.selection), form.write_out.isVisible()) == (1, False, False)
    assert lab.window.panels["parameters"].about_reactions.text() == "The Reactions panel has 7 more rates."
    birth, attack, *_ = form.reactions.rows.values()
    birth.change.click()
    dialog = newest(lab, ReactionDialog)
    lab.choose(dialog.before[2], 1)
    assert dialog.rule.text() == "red + empty + red -> red + red + red"
    dialog.go.click()
    lab.until(lambda: lab.scenario.reactions[0].before == (1, 0, 1))
    attack.slider.setValue(50)
    lab.until(lambda: lab.scenario.reactions[1].rate == 0.1)
    attack.remove.click()
    lab.until(lambda: len(form.reactions.rows) == 6)
    form.parameters.removers["infection"].click()
    assert "still used" in lab.refusal()

    controls = [each for kind in (QAbstractButton, QComboBox, QLineEdit, QSlider) for each in form.findChildren(kind)]
    assert all(each.accessibleName() or each.text() for each in controls if each.isVisible())
    lab.until(lambda: lab.window.panels["reactions"].findChild(QScrollArea).horizontalScrollBar().maximum() == 0)
    lab.window.activateWindow()
    form.add_reaction.setFocus()
    lab.until(form.add_reaction.hasFocus)
    press(lab, Qt.Key.Key_Tab)
    assert QApplication.focusWidget() is next(iter(form.reactions.rows.values())).change

    lab.do("web")
    lab.until(lambda: "written reactions" in lab.window.panels["web"].about_reactions.text())
    for _ in range(5):
        lab.do("undo")
    lab.until(lambda: lab.scenario.species.count == 3 and lab.time == 1)


def test_a_new_reaction_comes_into_view_at_the_end_of_a_long_list(lab, make):
    lab.open(write_out(make("lattice exact", reproduction="0.5 + x", selection="1 + y")), at=0)
    form = reactions_form(lab)
    lab.until(lambda: len(form.reactions.rows) == 6)
    form.add_reaction.menu().aboutToShow.emit()
    form.add_reaction.menu().actions()[0].trigger()
    dialog = newest(lab, ReactionDialog)
    dialog.go.click()
    assert "Applying" in dialog.summary.text()
    lab.until(lambda: len(form.reactions.rows) == 7)
    first, *_, last = form.reactions.rows.values()
    lab.until(lambda: last.rate.visibleRegion().boundingRect() == last.rate.rect())
    assert first.rate.visibleRegion().isEmpty()


def test_write_out_is_refused_where_the_script_would_then_miss_its_rate(lab, make):
    lab.open(make("drde", script=[{"at": 5, "set": {"rates.selection": 2}}]), at=0)
    reactions_form(lab).write_out.click()
    assert "rates.selection at t = 5" in lab.refusal()


def test_a_report_has_a_picture_of_each_different_model(lab, make, answer, tmp_path):
    """Three panels, of which the last has another value of the parameter."""
    lab.open(make("drde", selection="k * x", **{"parameters.k": 1}), at=0)
    for count in (2, 3):
        lab.do("add seed")
        lab.until(lambda count=count: len(lab.controller.run.scenarios) == count)
    lab.controller.run.select(2, False)
    lab.controller.editing.change({"parameters.k": 2})
    lab.until(lambda: [each.parameters["k"] for each in lab.controller.run.scenarios] == [1, 1, 2])
    lab.do("learn")
    answer(tmp_path / "report.html")
    lab.do("report")
    lab.until((tmp_path / "report.html").exists)
    pattern = f'<img alt="{MODEL_TITLE} of ([A-C, ]+)" [^>]*base64,([^"]+)'
    pictures = dict(re.findall(pattern, (tmp_path / "report.html").read_text("utf-8")))
    assert list(pictures) == ["A, B", "C"]
    for data, scenario in zip(pictures.values(), lab.controller.run.scenarios[1:], strict=True):
        printed = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("L"), int)
        assert np.abs(printed - model_picture(scenario, "calm").convert("L")).max() < 64
    assert pictures["A, B"] != pictures["C"]


def test_a_map_is_added_shown_kept_and_removed(lab, make, answer, tmp_path):
    lab.open(make("drde"), at=0)
    Image.fromarray(np.tile(np.repeat(np.uint8([0, 255]), 12), (24, 1))).save(tmp_path / "my towns.png")
    form = reactions_form(lab)
    answer(tmp_path / "my towns.png")
    form.add_map.menu().actions()[0].trigger()
    newest(lab, MapDialog).go.click()
    lab.until(lambda: form.maps.rows)
    (tmp_path / "my towns.png").unlink()
    form.maps.rows["my_towns"].over_field.click()
    lab.until(lambda: lab.pictures[-1].pixels[0, -1, :3].min() > 175 > lab.pictures[-1].pixels[0, 0, :3].min())
    lab.do("add spde")
    lab.until(lambda: [list(each.maps) for each in lab.controller.run.scenarios] == [["my_towns"]] * 2)
    form.maps.rows["my_towns"].remove.click()
    lab.until(lambda: [list(each.maps) for each in lab.controller.run.scenarios] == [[], ["my_towns"]])


def test_a_preview_follows_the_walls_as_they_are_painted(lab, make):
    lab.open(make("drde", walls="disc"), at=1)
    field = lab.window.panels["parameters"].fields["rates.mutation"]
    lab.type(field, "0.25 - (x - 0.5)^2 - (y - 0.5)^2")
    lab.until(lambda: lab.scenario.has_formulas)
    assert field.note.fault.text() == ""
    assert field.note.picture.grab().toImage().pixelColor(2, 2) != QColor(ERROR)

    lab.type(field, "(x - 0.5)^2 + (y - 0.5)^2 - 0.001")
    assert "negative" in lab.refusal()
    assert "negative" in field.note.fault.text()
    lab.controller.editing.brush(lab.controller.run.moment, Segment("wall", 6, (12, 12), (12, 12)), object())
    lab.until(lambda: field.note.fault.text() == "")


def test_a_rate_stays_over_the_field_when_it_is_written_out(lab, make):
    lab.open(make("drde").changed({"rates.reproduction": "0.5 + x"}), at=1)
    view, form = lab.controller.view, reactions_form(lab)
    view.show_map("rates.reproduction")
    lab.click(form.write_out)
    lab.until(lambda: view.look.map == "reaction[1].rate" and form.reactions.rows)
    assert next(iter(form.reactions.rows.values())).rate.note.over_field.isChecked()
    lab.do("undo")
    lab.until(lambda: view.look.map == "rates.reproduction")


def test_a_preview_takes_none_of_the_spare_height_of_its_panel(lab, make):
    lab.open(make("drde").changed({"reaction": "A -> B @ 2 * x"}), at=0)
    form = reactions_form(lab)
    lab.until(lambda: form.reactions.rows)
    note = next(iter(form.reactions.rows.values())).rate.note
    lab.until(lambda: note.picture.isVisible() and form.add_parameter.y() > form.reactions.geometry().bottom())
    assert note.height() < note.picture.height() + note.fontMetrics().height()


def test_a_shown_map_that_no_longer_fits_the_grid_says_so_and_the_field_is_still_drawn(lab, make, tmp_path):
    np.save(tmp_path / "soil.npy", np.random.default_rng(1).random((24, 24)))
    lab.open(make("drde"), at=0)
    form = reactions_form(lab)
    lab.controller.editing.change({"maps": {"soil": tmp_path / "soil.npy"}})
    lab.until(lambda: form.maps.rows)
    form.maps.rows["soil"].over_field.click()
    lab.controller.editing.change({"space.shape": (16, 16)})
    lab.until(lambda: "has shape [24, 24], but space.shape is [16, 16]" in form.maps.fault.text())
    lab.until(lambda: lab.pictures[-1].moment.snapshot.scenario.space.shape == (16, 16))
    lab.do("undo")
    lab.until(lambda: not form.maps.fault.isVisible())


def test_a_box_that_is_no_longer_offered_outlives_the_key_press_in_it(qtbot):
    """Its parameter may have been added elsewhere a moment ago. The box's own signal then takes the box away."""
    qtbot.addWidget(note := FormulaNote("rate"))
    note.offer_parameters({"k": "1"}, has_button=True)
    box, was_alive = note.new_values["k"], []

    def withdraw():
        note.offer_parameters({}, has_button=True)
        was_alive.append(isValid(box))

    note.value_edited.connect(withdraw)
    qtbot.keyClick(box, "2")
    assert (was_alive, note._new_rows.rowCount()) == ([True], 0)
    qtbot.waitUntil(lambda: not isValid(box), timeout=60_000)


@pytest.mark.parametrize("value", [1e-5, 0.01, 0.5, 10])
def test_a_parameters_slider_has_room_on_both_sides_of_its_value(lab, make, value):
    lab.open(make("drde", selection="1 + size", **{"parameters.size": value}), at=0)
    sliders = lab.window.panels["parameters"].named.sliders
    lab.until(lambda: sliders["size"].spoken_value().number == value)
    assert 0 < sliders["size"].value() < sliders["size"].maximum()
