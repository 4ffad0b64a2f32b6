"""Help shows the manual with its pictures, searches it, and F1 opens the right page."""

from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QCursor, QPalette, QTextDocument
from PySide6.QtWidgets import QApplication

import rpsgui
from engine import Scenario
from engine.io import manual
from rpsgui import theme
from rpsgui.menus import help_topics
from rpsgui.menus.help_menu import Help
from rpsgui.recording.movie_dialog import MovieDialog
from rpsgui.widgets.manual_window import ManualWindow


@pytest.fixture
def reader(prepared, qtbot):
    qtbot.addWidget(window := ManualWindow())
    window.resize(900, 500)
    window.show()
    window.turn_to(manual.FRONT_PAGE)
    return window


def first_line_in_view(view):
    return view.document().findBlock(view.cursorForPosition(QPoint(30, 12)).position()).text()


def test_a_link_leads_to_its_heading_and_back_returns_to_the_place(reader):
    view = reader.view
    view.verticalScrollBar().setValue(view.verticalScrollBar().maximum() * 3 // 4)
    left_at = view.reading_position()
    view.anchorClicked.emit(QUrl("movies.md#slides"))
    assert (first_line_in_view(view), reader.contents.currentItem().text(0)) == ("Slides", "Movies and pictures")
    view.anchorClicked.emit(QUrl("#timing"))
    assert first_line_in_view(view) == "Timing"
    reader.back.trigger()
    reader.back.trigger()
    assert (reader.address, view.reading_position(), reader.back.isEnabled()) == (manual.FRONT_PAGE, left_at, False)


def test_a_picture_fits_the_page_at_any_width(reader, qtbot):
    def picture_width():
        image = reader.view.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("images/window.png"))
        return image.deviceIndependentSize().width()

    wide = picture_width()
    assert 300 < wide < reader.view.viewport().width()
    reader.resize(700, 500)
    qtbot.waitUntil(lambda: picture_width() < wide, timeout=60_000)
    assert picture_width() < reader.view.viewport().width()


def test_a_search_leads_to_the_marked_word(reader, qtbot):
    qtbot.keyClicks(reader.search_field, "matlab\r")
    view = reader.view
    link = view.document().find("Recordings").charFormat().anchorHref()
    view.anchorClicked.emit(QUrl(link))
    assert reader.address.startswith("recording.md#")
    assert {mark.selectedText().lower() for mark in view.marks} == {"matlab"}
    assert any(view.viewport().rect().contains(view.cursorRect(mark)) for mark in view.marks)
    reader.search_field.clear()
    qtbot.keyClicks(reader.search_field, "<b>qqq\r")
    assert "does not mention “<b>qqq”" in view.toPlainText()


def test_links_follow_the_theme(reader, qtbot):
    def link_colour():
        return reader.view.document().find("Installing").charFormat().foreground().color()

    theme.apply_theme("light")
    reader.turn_to(manual.FRONT_PAGE)
    in_light = link_colour()
    try:
        theme.apply_theme("dark")
        qtbot.waitUntil(lambda: link_colour() != in_light, timeout=60_000)
        assert link_colour() == QApplication.palette().color(QPalette.ColorRole.Link)
    finally:
        theme.apply_theme()


def test_f1_opens_the_page_of_the_panel_or_dialog_in_use(lab, make):
    def after_f1(widget):
        widget.window().activateWindow()
        lab.until(widget.window().isActiveWindow)
        widget.setFocus()
        lab.qtbot.keyClick(widget, Qt.Key.Key_F1)
        reader = lab.window.findChild(Help).manual
        lab.until(reader.isActiveWindow)
        return reader.address

    lab.open(make("lattice"), at=1)
    assert lab.window.findChild(Help).manual is None
    QCursor.setPos(-100, -100)
    assert after_f1(lab.window.stage.field) == "window.md"
    assert after_f1(lab.window.panels["parameters"].fields["rates.selection"]) == "models.md"
    lab.do("movie")
    lab.until(lambda: lab.window.findChild(MovieDialog))
    assert after_f1(lab.window.findChild(MovieDialog).go) == "movies.md"


def test_every_topic_is_in_the_manual(lab):
    assert set(help_topics.OF_PANELS) <= set(lab.window.panels)
    source = "".join(path.read_text("utf-8") for path in Path(rpsgui.__file__).parent.rglob("*.py"))
    assert [name for name in help_topics.OF_OTHER_PARTS if f"class {name}(" not in source] == []
    topics = [*help_topics.OF_PANELS.values(), *help_topics.OF_OTHER_PARTS.values(), help_topics.OF_OTHER_PANELS]
    assert [topic for topic in topics if manual.fault_of_link(topic, manual.page(manual.FRONT_PAGE))] == []


def test_a_title_in_the_gallery_opens_its_preset(lab):
    lab.do("manual")
    reader = lab.window.findChild(Help).manual
    reader.turn_to("gallery.md")
    link = reader.view.document().find(Scenario.load("well-mixed").title).charFormat().anchorHref()
    reader.view.anchorClicked.emit(QUrl(link))
    lab.until(lambda: lab.controller.run.moment and lab.scenario.space.cells == 1)
