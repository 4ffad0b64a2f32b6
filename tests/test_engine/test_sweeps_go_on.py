"""Saved rows are reused whenever they can be, and only then; and a sweep that cannot mean much says so."""

import csv
import io
import shutil

import numpy as np
import pytest
from PIL import Image

from engine.experiments.sweeps.plan import Sweep
from engine.experiments.sweeps.record import SweepRecord
from engine.experiments.sweeps.table import table_in
from engine.io import resources
from engine.models.versions import KERNEL_VERSIONS

SMALL = "noisy-patches", "--set", "space.shape=24x24", "--until", "4"
GRID = "--vary", "rates.selection=0.5,1;1;2", "--vary", "mobility.exchange=1e-5,1e-3"


def cells(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def saved(table, spell=str, encoding="utf-8", above="", **dialect):
    def cell(text):
        try:
            return spell(float(text))
        except ValueError:
            return text

    csv.writer(text := io.StringIO(), **dialect).writerows([map(cell, row) for row in table])
    return (above + text.getvalue()).encode(encoding)


def german(number):
    return f"{number:,.6f}".translate(str.maketrans(",.", ".,"))


SPREADSHEETS = {
    "15 digits": lambda table: saved(table, "{:.15g}".format),
    "all quoted": lambda table: saved(table, quoting=csv.QUOTE_ALL, encoding="utf-8-sig"),
    "semicolons": lambda table: saved(table, lambda x: f"{x:.12G}".replace(".", ","), delimiter=";", above="sep=;\r\n"),
    "quoted commas": lambda table: saved(table, lambda x: f"{x:.12g}".replace(".", ",")),
    "grouped": lambda table: saved(table, "{:,.6f}".format),
    "grouped in German": lambda table: saved(table, german, delimiter=";"),
    "scientific": lambda table: saved(table, "{:.5E}".format),
    "Unicode text": lambda table: saved(table, encoding="utf-16", delimiter="\t"),
    "sorted": lambda table: saved([row[::-1] for row in (table[0], [], *table[:0:-1], [""] * 15)], lineterminator="\r"),
}


@pytest.mark.parametrize("resave", SPREADSHEETS.values(), ids=SPREADSHEETS)
def test_a_table_that_a_spreadsheet_has_saved_goes_on(rps, tmp_path, resave):
    path, fresh = tmp_path / "a.csv", tmp_path / "fresh.csv"
    rps("sweep", *SMALL, *GRID, "--repeats", 2, "--out", path)
    path.write_bytes(resave(cells(path)))
    said = rps("sweep", *SMALL, *GRID, "--repeats", 3, "--out", path).err
    assert ("8 of 12 runs are in" in said, "warning" in said) == (True, False)
    rps("sweep", *SMALL, *GRID, "--repeats", 3, "--out", fresh)
    assert [row[:4] for row in cells(path)] == [row[:4] for row in cells(fresh)]
    found, expected = (
        np.array([[float(x or "nan") for x in row[4:] if x != "exact"] for row in cells(each)[1:]])
        for each in (path, fresh)
    )
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=1e-5)


def test_what_was_added_or_spoilt_is_kept_in_a_copy(rps, tmp_path):
    rps("sweep", *SMALL, *GRID, "--out", path := tmp_path / "a.csv")
    table, whole = [[*row, "my note"] for row in cells(path)], path.read_bytes()
    table[2][4] = "846.354.166"
    path.write_bytes(edited := saved(table, "{:.17g}".format, above="My sweep\n"))
    said = rps("sweep", *SMALL, *GRID, "--out", path).err
    assert all(words in said for words in ("3 of 4 runs", "a-edited-1.csv", "1 lines"))
    assert (path.read_bytes(), (tmp_path / "a-edited-1.csv").read_bytes()) == (whole, edited)
    (tmp_path / "a.sweep.toml").unlink()
    assert "a.sweep.toml, which says" in rps("sweep", *SMALL, *GRID, "--out", path, code=2).err


def test_varied_seeds_are_told_apart_after_rounding(rps, tmp_path):
    varied = "--vary", "seed=1,2", "--vary", "rates.selection=1,2"
    rps("sweep", *SMALL, *varied, "--out", path := tmp_path / "a.csv")
    whole = path.read_bytes()
    path.write_bytes(saved(cells(path), "{:.17g}".format))
    assert ("4 of 4" in rps("sweep", *SMALL, *varied, "--out", path).err, path.read_bytes()) == (True, whole)


def from_picture(path):
    return "--set", "start.kind=file", "--set", f"start.path={path}"


def test_rows_rest_on_a_starts_content_and_on_the_kernel(rps, tmp_path, monkeypatch):
    Image.new("RGB", (4, 4), "red").save(picture := tmp_path / "start.png")
    command = "sweep", *SMALL, "--out", tmp_path / "a.csv"
    assert "start.png is read as" in rps(*command, *from_picture(picture)).err
    moved = shutil.copy(picture, tmp_path / "moved.png")
    assert "1 of 2 runs" in rps(*command, *from_picture(moved), "--repeats", 2, "--set", "title=New").err
    Image.new("RGB", (4, 4), "blue").save(picture)
    assert "start file (start.path) has changed" in rps(*command, *from_picture(picture), "--repeats", 2, code=2).err
    monkeypatch.setitem(KERNEL_VERSIONS, "drde", 99)
    rps(*command, *from_picture(moved), "--repeats", 2)
    monkeypatch.setitem(KERNEL_VERSIONS, "lattice", 99)
    assert "lattice kernel's version has changed" in rps(*command, *from_picture(moved), "--repeats", 2, code=2).err


def test_a_released_table_goes_on_with_a_warning_where_it_may_differ(rps, tmp_path):
    Image.new("RGB", (4, 4), "red").save(picture := tmp_path / "start.png")
    for name, start in (("plain", ()), ("drawn", from_picture(picture))):
        command, record = ("sweep", *SMALL, *start, "--out", tmp_path / f"{name}.csv"), tmp_path / f"{name}.sweep.toml"
        rps(*command)
        lines = record.read_text("utf-8").splitlines(keepends=True)
        record.write_text("".join(line for line in lines if not line.startswith("# Rests")), "utf-8")
        for repeats in (2, 3):
            said = rps(*command, "--repeats", repeats).err
            assert (f"{repeats - 1} of {repeats} runs" in said, "may differ" in said) == (True, bool(start))


def test_the_windows_folder_follows_the_same_rule(make, tmp_path, caplog):
    def table():
        scenario = make("lattice", start="file", **{"start.path": tmp_path / "start.png"})
        return table_in(tmp_path / "sweeps", Sweep.typed(scenario, ["rates.selection=1,2"], "1", 1, False))

    Image.new("RGB", (4, 4), "red").save(tmp_path / "start.png")
    first = table()
    first.add(first.sweep.runs[0], dict.fromkeys(cells(first.path)[0][3:], 1.0))
    first.finish()
    assert table().rows == first.rows
    Image.new("RGB", (4, 4), "blue").save(tmp_path / "start.png")
    assert (table().rows, len(cells(first.path)), "start.path) has changed" in caplog.text) == ({}, 2, True)


def test_a_table_of_the_first_release_is_found_in_the_windows_folder(tmp_path):
    for path in (resources.ROOT.parent / "tests" / "fixtures").glob("sweep-1*"):
        shutil.copy(path, tmp_path)
    record, (header, *rows) = SweepRecord.read(tmp_path / "sweep-1.sweep.toml"), cells(tmp_path / "sweep-1.csv")
    varied = {
        name: list(dict.fromkeys(row[at] for row in rows)) for at, name in enumerate(header[: header.index("repeat")])
    }
    sweep = Sweep.of(record.scenario, varied, 9, record.until, record.stop_at)
    assert len(table_in(tmp_path, sweep).rows) == len(rows)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary model.capacity=8,64", "model.capacity has no effect with the model lattice, only with metapopulation"),
        ("--set model.individuals=99", "only with spde"),
        ("--vary start.radius=2,3", "only with discs"),
        ("--vary model.refine=1,2", "no effect with the exact method"),
        ("--vary view.speed=1,2", "no effect on any result"),
        ("--vary rates.selection=1:1:10", "gives just the value 1. For steps of 1 up to 10, write 1:10:10"),
        ("--vary rates.selection=0:0.5:2", "write 0:2:5"),
        ("--vary rates.selection=1,05,2", "decimal comma"),
        ("--vary space.shape=32,64", "write 32x32,64x64"),
    ],
)
def test_a_doubtful_sweep_runs_and_says_so(rps, tmp_path, flags, words):
    assert words in rps("sweep", *SMALL, *flags.split(), "--out", tmp_path / "a.csv").err


def test_a_key_that_some_point_uses_is_no_cause_for_a_warning(rps, tmp_path):
    flags = "--vary model.kind=lattice,metapopulation --set model.capacity=4 --vary rates.selection=0.5:2:4"
    assert rps("sweep", *SMALL, *flags.split(), "--out", tmp_path / "a.csv").err == ""
    assert "only with metapopulation" in rps("run", *SMALL, "--set", "model.capacity=4").err
    assert "write 0:1:11" in rps("sweep", *SMALL, "--vary", "rates.selection=0:0.1:1", "--out", "a.csv", code=2).err
