"""The manual's links lead somewhere, its generated pages are up to date, and its search finds the answer."""

import pytest
from manual import pages

from engine.io import manual, resources
from engine.io.manual_search import patterns_of, search


def test_the_table_of_contents_lists_each_page_once():
    assert sorted(manual.page_names()) == sorted(path.name for path in resources.MANUAL.glob("*.md"))


def test_no_link_anchor_or_picture_is_broken():
    assert [fault for name in manual.page_names() for fault in manual.broken_links(manual.page(name))] == []


def test_each_kind_of_broken_link_is_found():
    text = """# A page
## Twice
## Twice
[fine](#twice-1) [fine](movies.md#slides) [fine](https://example.org) `[code](none.md)`
[a](none.md) [b](movies.md#none) [c](#twice-2) ![d](images/none.png)

| table |
|---|
| [e](../README.md) |
"""
    faults = manual.broken_links(manual.read_page("page.md", text))
    links = [fault.split(": ")[1] for fault in faults]
    assert links == ["none.md", "movies.md#none", "#twice-2", "../README.md", "images/none.png"]


def test_every_picture_is_shown_and_help_can_show_it():
    sections = [section for name in manual.page_names() for section in manual.page(name).sections]
    shown = {manual.linked_file(picture) for section in sections for picture in section.pictures}
    assert {path.suffix for path in shown} == {".png"}
    readme = (resources.MANUAL.parent / "README.md").read_text("utf-8")
    kept = (resources.MANUAL / "images").glob("*.png")
    assert [path.name for path in kept if path not in shown and f"images/{path.name}" not in readme] == []
    assert sum(path.stat().st_size for path in shown) < 6e6, "they are in every installer"


@pytest.mark.parametrize("name", pages.GENERATED)
def test_a_generated_page_is_up_to_date(name):
    is_up_to_date = pages.GENERATED[name]() == (resources.MANUAL / name).read_text("utf-8")
    assert is_up_to_date, "run `python packaging/launch.py manual pages`"


@pytest.mark.parametrize(
    ("query", "page"),
    [
        ("How do I make a GIF?", "movies.md"),
        ("kymographs", "instruments.md"),
        ("marking a class", "teachers.md"),
        ("--stop-at", "sweeps.md"),
        ("export data to Excel", "figures.md"),
        ("stop edges wrapping around", "glossary.md"),
        ("Why does the predicted Ω differ?", "theory.md"),
        ("make a smaller movie file", "movies.md"),
        ("MATLAB", "recording.md"),
        ("write out", "reactions.md"),
        ("gradient", "reactions.md"),
        ("Simulation.go_to", "api.md"),
    ],
)
def test_a_search_has_the_right_page_among_its_first_three(query, page):
    assert page in [hit.page.name for hit in search(query)[:3]]


@pytest.mark.parametrize(
    ("word", "found", "not_found"),
    [
        ("cores", "core cores", "corner correlation"),
        ("file", "file files filed", "film filament"),
        ("wrapping", "wrap wraps wrapped", "wrath"),
        ("simulate", "simulation simulated", "similar"),
        ("kym", "kymograph", "key"),
    ],
)
def test_a_word_finds_its_own_forms_and_no_other_words(word, found, not_found):
    (pattern,) = patterns_of(word)
    assert pattern.findall(f"{found} {not_found}") == found.split()


def test_a_search_shows_its_word_and_takes_any_text():
    assert all("cluster" in f"{hit.section.heading} {hit.excerpt}".lower() for hit in search("cluster"))
    assert [hit.address for hit in search("color")] == [hit.address for hit in search("colour")] != []
    assert search("") == search("?") == search("qqq((*[\\") == search("qqq " * 10_000) == []
