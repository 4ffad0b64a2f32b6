"""A student's work for the tests of saving. Its results need no simulation."""

import io
import random
import secrets
from unittest import mock

import psutil
import pytest
from PIL import Image

from engine.teaching.handed_in import read_work
from engine.teaching.open_workbook import OpenWorkbook
from engine.teaching.own_runs import setup_for
from engine.teaching.workbook import FREE_WORK, Figure, Point, Result, Workbook, key_of

KEY = key_of(FREE_WORK)


def result(title, size=10):
    """`size` is that of the file which it carries, and which cannot be compressed."""
    Image.new("RGB", (8, 8)).save(picture := io.BytesIO(), "PNG")
    figure = Figure(title="The field", png=picture.getvalue())
    return Result(title=title, kept="", history="", figures=(figure,), files=(random.Random(title).randbytes(size),))


def collected(step, x, seed, time, values, changes=None):
    """A result of a step that collects runs, with a true history and the given `values`."""
    setup = setup_for(step, seed, x).scenarios[0]
    history = setup.changed({"history.time": time} | (changes or {})).to_toml()
    return Result(title="", kept="", history=history, points=(Point(x=x, seed=seed, time=time, values=values),))


def work_with(*titles, size=10, notes="", student="Ada"):
    results = tuple(result(title, size) for title in titles)
    return Workbook(student=student).with_page(KEY, FREE_WORK, 0, results=results, notes=notes)


def in_another_program(drafts, source=None):
    """Each window is a program of its own. Closing the book frees its locks, as a kill would."""
    with mock.patch("engine.teaching.drafts._THIS_PROGRAM", secrets.token_hex(4)):
        return OpenWorkbook(drafts, source)


def keep(book, title, size=10):
    book.keep(KEY, FREE_WORK, 0, result(title, size))


def write(book, notes):
    book.change(lambda work: work.with_page(KEY, FREE_WORK, 0, notes=notes))


def turn_to(book, number):
    book.change(lambda work: work.model_copy(update={"place": (KEY, number)}))


def titles_of(work):
    return [each.title for each in work.results()]


def titles_in(path):
    return titles_of(read_work(path))


def notes_in(path):
    return read_work(path).page(KEY, 0).notes


def bytes_read_and_written():
    """By this process so far, as Linux counts them."""
    if not psutil.LINUX:
        pytest.skip("needs Linux's count of bytes")
    counts = psutil.Process().io_counters()
    return counts.read_chars + counts.write_chars
