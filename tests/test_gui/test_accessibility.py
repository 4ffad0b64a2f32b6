import pytest
from PySide6.QtGui import QAccessible, QTextCursor
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QScrollArea, QToolBar

from engine.render.text.equations import typeset
from engine.scenario import Scenario
from rpsgui.widgets.markdown import MarkdownView

SMALL = {"space.shape": [32, 32], "rates.selection": 0.777, "mobility.exchange": 1.23e-4}


def heard(widget):
    return QAccessible.queryAccessibleInterface(widget)


def test_a_screen_reader_gets_and_sets_the_real_values_of_sliders(lab):
    lab.open(Scenario().changed(SMALL), at=3)
    panel = lab.window.panels["parameters"]
    sliders = {each.accessibleName(): each for each in panel.findChildren(type(lab.window.toolbar.speed))}
    selection, exchange = heard(sliders["Selection slider"]), heard(sliders["Exchange slider"])
    lab.until(lambda: selection.text(QAccessible.Text.Value) == "0.777")
    assert exchange.valueInterface().currentValue() == 1.23e-4
    assert exchange.text(QAccessible.Text.Value).endswith("in box units")
    assert (exchange.textInterface(), exchange.tableCellInterface()) == (None, None)  # a screen reader asks for each
    assert exchange.actionInterface().actionNames()

    exchange.valueInterface().setCurrentValue(5e-4)
    lab.until(lambda: lab.scenario.mobility.exchange == pytest.approx(5e-4, rel=0.03))  # notches are 5 % apart


def test_a_screen_reader_gets_words_for_a_formula_and_they_take_no_room(prepared, qtbot):
    view = MarkdownView("Question", lambda wanted, size: view.use_inks(size, {f: typeset(f, size) for f in wanted}))
    qtbot.addWidget(view)
    view.show_markdown(r"Is $\lambda \propto \sqrt{D}$ true?")
    text = heard(view).textInterface()
    words = "lambda is proportional to the square root of D"
    assert text.text(0, text.characterCount()) == f"Is \ufffc{words} true?"

    cursor = view.document().find(words)
    end = view.cursorRect(cursor).x()
    cursor.setPosition(cursor.selectionStart(), QTextCursor.MoveMode.MoveAnchor)
    assert end - view.cursorRect(cursor).x() <= 2


def too_narrow(window):
    """The names of all that is on show and cannot be seen whole."""
    buttons = [each for each in window.findChildren(QAbstractButton) if each.isVisible()]
    fields = [each for each in window.findChildren(QLineEdit) if each.isVisible() and each.text()]
    panels = [panel for panel in window.panels.values() if panel.watched]
    return [
        *(each.text() for each in buttons if each.text() and each.width() < text_width(each)),
        *(each.text() for each in fields if each.width() < text_width(each)),
        *(bar.objectName() for bar in window.findChildren(QToolBar) if bar.isVisible() and overflows(bar)),
        *(
            panel.objectName()
            for panel in panels
            if any(area.horizontalScrollBar().maximum() for area in panel.findChildren(QScrollArea))
        ),
    ]


def text_width(widget):
    is_icon_only = hasattr(widget, "defaultAction") and not widget.icon().isNull()
    return 0 if is_icon_only else widget.fontMetrics().horizontalAdvance(widget.text().replace("&", ""))


def overflows(bar):
    return any(action.isVisible() and not bar.widgetForAction(action).isVisible() for action in bar.actions())


def test_at_150_percent_everything_fits_a_small_screen(lab):
    window, usual = lab.window, QApplication.font().pointSizeF()
    lab.open(Scenario().changed(SMALL), at=1)
    try:
        lab.do("text size.150")
        lab.until(lambda: window.panels["parameters"].font().pointSizeF() == 1.5 * usual)
        for workspace in ("explore", "learn", "measure"):
            lab.do(workspace)
            window.banners.offer.propose("You were working on something else, yesterday.", "Go on", print, print)
            lab.until(lambda: too_narrow(window) == [])
            label = window.banners.offer.label
            lab.until(lambda label=label: label.width() > label.fontMetrics().horizontalAdvance("You were working on"))
            assert window.size().toTuple() == (1366, 740)
        window.workspaces.show_panel("experiments")
        lab.qtbot.wait(50)
        lab.until(lambda: too_narrow(window) == [])
    finally:
        lab.do("text size.100")
    lab.until(lambda: window.panels["parameters"].font().pointSizeF() == usual)
