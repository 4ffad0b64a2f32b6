import csv
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from engine.analysis.logbook.log import Cancelled
from engine.errors import InputError
from engine.teaching.marking import class_files
from engine.teaching.marking.marking import mark_class
from engine.teaching.marking.pooling import Pool, PooledPoint
from engine.teaching.workbook import Point, Table
from engine.version import __version__
from tests.classroom import (
    KEY,
    LESSON,
    LESSON_TEXT,
    as_file,
    contents_of,
    hand_in,
    lesson_of,
    usual_class,
    with_first_run_changed,
    work_of,
    zipped,
)

RELEASED = Path(__file__).parents[1] / "fixtures" / "0.2.0"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def names_in(marks):
    return [student.name for student in marks.students]


def replayed(folder, work, minutes=1):
    (student,) = mark_class(hand_in(folder, {"a.rpswork": work}), replay_minutes=minutes).students
    return student.replay, " ".join(student.remarks)


def test_a_class_is_marked_and_replayed_and_nothing_in_it_changes(rps, tmp_path):
    folder = usual_class(tmp_path / "class")
    before = contents_of(folder)
    said = rps("class", folder, "--replay", "--out", tmp_path / "marks.csv")
    assert contents_of(folder) == before
    assert "skipped di.pdf: It holds no workbook" in said.err

    rows = rows_of(tmp_path / "marks.csv")
    columns = "student", "file", "replay", "same_runs_as", "step_2_answer", "step_2_verdict"
    assert [tuple(row[name] for name in columns) for row in rows] == [
        ("'=SUM(A1)", "more.zip/Sum_7_assignsubmission_file/r.pdf", "matches", "", "-0.5", "right"),
        ("Ada", "ada.pdf", "matches", "Ben", "-0.5", "right"),  # all have the first step's fixed seed
        ("Ben", "late/ben.rpswork", "matches", "Ada", "-0.5", "right"),
        ("Cy", "cy.html", "differs", "", "2", "too high at try 2"),
    ]
    assert "Result 2.1 differs: vacancy is" in rows[3]["remarks"]

    points = rows_of(tmp_path / "marks.points.csv")
    same = "another student has the same run"
    assert [row["left_out"] for row in points] == ["", "", "", "", same, same, "its replay differs", ""]
    x, y = np.array([(row["x"], row["y"]) for row in points if not row["left_out"]], float).T
    exponent = np.polyfit(np.log(x), np.log(y), 1)[0]
    assert f"5 runs of 3 students; 3 left out; power law, exponent {exponent:.3f}" in said.out
    assert (tmp_path / "marks.step_2.class.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in rps("class", folder, "--out", tmp_path / "marks.csv", code=2).err


@pytest.mark.parametrize("name", ["report.pdf", "report.html", "workbook.rpswork"])
def test_the_files_of_0_2_0_are_marked_and_match_by_their_measurements(name, tmp_path):
    shutil.copy(RELEASED / name, tmp_path)
    (student,) = mark_class(tmp_path, replay_minutes=1).students
    assert (student.name, student.replay, student.right) == ("Zoë Müller", "matches", 1)


def test_an_altered_measurement_of_0_2_0_differs(tmp_path):
    altered = (RELEASED / "workbook.rpswork").read_bytes().replace(b"0.2222", b"0.2322")
    word, remarks = replayed(tmp_path, altered)
    assert word == "differs"
    assert "vacancy is 0.2322 in the file, but 0.2222 in the replay" in remarks


def test_every_part_of_a_result_is_compared(tmp_path):
    work = work_of("Ada", 1)
    result = work.page(KEY, 1).results[0]
    table, point = result.tables[0], result.points[0]
    with_a_loss = Table(headings=table.headings, rows=(*table.rows[:-1], ("died out", "red at t = 2")))
    for changes, cause in [
        ({"state_hashes": ("0" * 32,)}, "another state"),
        ({"tables": (with_a_loss,)}, "extinction_time is 2 in the file, but none"),
        ({"points": (point.model_copy(update={"x": 0.7}),)}, "rates.selection is 0.7"),
        ({"points": (point.model_copy(update={"seed": point.seed + 1}),)}, "seed is"),
        ({"points": (point, point)}, "another number of runs"),
        ({"history": result.history.replace("reproduction = 1.0", "reproduction = 0.2")}, "vacancy is"),
        ({"history": "= broken"}, "cannot be run"),
    ]:
        word, remarks = replayed(tmp_path, with_first_run_changed(work, **changes))
        assert (word, cause in remarks) == ("differs", True), remarks


@pytest.mark.parametrize(("version", "word"), [("0.2.0", "matches"), (__version__, "differs")])
def test_only_version_0_2_may_have_given_a_frequency_where_there_is_none(tmp_path, version, word):
    work = work_of("Ada", 1)
    result = work.page(KEY, 1).results[0]
    (point,) = result.points
    assert point.values["frequency"] is None
    points = (point.model_copy(update={"values": point.values | {"frequency": 0.02}}),)
    history = result.history.replace(f'version = "{__version__}"', f'version = "{version}"')
    assert replayed(tmp_path, with_first_run_changed(work, points=points, history=history))[0] == word


def test_what_cannot_be_replayed_is_neither_confirmed_nor_refuted(tmp_path):
    work = work_of("Ada", 1)
    history = work.page(KEY, 1).results[0].history
    for old, new, cause in [
        ("time = 4.0", "time = 1e9", "limit of 1 min"),
        ("shape = [12, 12]", "shape = [5000, 5000]", "limit of 16,777,216 cells"),
        ("kernel = 1", "kernel = 2", "not bit for bit"),
        ('kind = "coexistence"', f"kind = 'file'\npath = '{tmp_path / 'start.png'}'", "names a file"),
        ('kind = "coexistence"', "kind = 'file'\npath = 'start.png'", "names a file"),
    ]:
        assert old in history
        word, remarks = replayed(tmp_path, with_first_run_changed(work, history=history.replace(old, new)))
        assert (word, cause in remarks) == ("", True), remarks
    assert replayed(tmp_path, work, minutes=0)[0] == ""


def test_progress_rises_and_marking_can_be_stopped(tmp_path):
    folder, shares = usual_class(tmp_path), []
    mark_class(folder, replay_minutes=1, show=lambda share, text: shares.append(share) or True)
    assert shares == sorted(shares) and shares[0] == 0 and 0.5 < shares[-1] <= 1
    with pytest.raises(Cancelled):
        mark_class(folder, replay_minutes=1, show=lambda share, text: share < 0.1)


def test_all_are_marked_by_one_version_of_the_lesson(rps, tmp_path):
    corrected = LESSON_TEXT.replace("value = -0.5", "value = 0.5").replace("format = 3", "format = 3\nrevision = 2")
    files = {"a.rpswork": work_of("Ada", 1), "b.rpswork": work_of("Ben", 2, (0.5,), lesson_of(corrected))}
    folder = hand_in(tmp_path / "class", files)
    marks = mark_class(folder)
    assert [student.right for student in marks.students] == [0, 1]
    assert "marked by revision 2" in marks.cautions[0]

    (tmp_path / "first.toml").write_text(LESSON_TEXT, encoding="utf-8")
    rps("class", folder, "--lesson", tmp_path / "first.toml", "--out", tmp_path / "marks.csv")
    assert [(row["right"], row["replay"]) for row in rows_of(tmp_path / "marks.csv")] == [("1", ""), ("0", "")]


def test_a_lesson_that_nobody_did_gets_a_caution(tmp_path):
    other = lesson_of(LESSON_TEXT.replace('id = "gaps"', 'id = "other"'))
    marks = mark_class(hand_in(tmp_path, {"a.rpswork": work_of("Zoe\u0308", 1)}), [other])
    assert "No file has any work" in marks.cautions[0]
    assert (names_in(marks), marks.students[0].remarks) == (["Zoë"], ["It has no work on any lesson that is marked."])


def test_an_answer_that_was_shown_first_does_not_count(tmp_path):
    work = work_of("Ada", 1).with_page(KEY, LESSON, 1, tries_before_reveal=0)
    (student,) = mark_class(hand_in(tmp_path, {"a.rpswork": work})).students
    assert (student.right, student.step_mark(0, 1).verdict) == (0, "right, but the answer was shown first")


def test_a_student_has_one_row_and_a_namesake_has_another(tmp_path):
    ada = work_of("Ada", 1)
    early = ada.with_page(KEY, LESSON, 1, answers=(), results=())
    other_ada = work_of("ada", 2).with_page(KEY, LESSON, 0, results=())
    files = {"a-early.rpswork": early, "a.pdf": ada, "a.rpswork": ada, "b.pdf": other_ada, "c.pdf": work_of("", 3)}
    first, second, nameless = mark_class(hand_in(tmp_path, files)).students
    assert [each.label for each in (first, second, nameless)] == ["Ada (a.pdf)", "ada (b.pdf)", "c.pdf"]
    assert (first.right, first.same_runs_as) == (1, [])
    assert "an earlier version, is in a.rpswork, a-early.rpswork" in first.remarks[-1]


def test_zips_are_read_as_course_systems_and_students_make_them(tmp_path):
    def file(name, suffix="pdf"):
        return as_file(work_of(name, 1), suffix)

    members = {
        "Zoe\u0308 M_12_assignsubmission_file/report.PDF": file("A"),
        "b_LATE_1_2_work.zip": zipped({"work/b.rpswork": file("B", "rpswork"), "__MACOSX/work/._b.rpswork": b"x"}),
        "Lab_c_attempt_2026-01-01.txt": b"a receipt",
        "folder\\without a suffix": file("C"),
        "d.rpswork.json": file("D", "rpswork"),
        "../../outside.html": file("E", "html"),
        "essay.docx": zipped({"word/document.xml": b"<w/>"}),
        "empty.pdf": b"",
        "broken.zip": zipped({"a": b"a"})[:20],
    }
    folder = hand_in(tmp_path / "a" / "b", {"export.zip": zipped(members)})
    marks = mark_class(folder / "export.zip")
    assert names_in(marks) == list("ABCDE")
    assert marks.students[0].files[0].file.name == "Zoë M_12_assignsubmission_file/report.PDF"
    assert [(each.name, each.why) for each in marks.skipped] == [
        ("broken.zip", "It is damaged, or was cut short."),
        ("empty.pdf", "It is empty."),
        ("essay.docx", "It is neither a report of RPS Lab nor a workbook."),
    ]
    assert list(contents_of(tmp_path)) == [folder / "export.zip"]


def test_zips_have_limits(tmp_path, monkeypatch):
    good = as_file(work_of("Ada", 1), "rpswork")
    deep = zipped({"2.zip": zipped({"3.zip": zipped({"4.zip": zipped({"a.rpswork": good})})})})
    large = zipped({"huge.pdf": bytes(300_000), "x1.pdf": bytes(150_000), "x2.pdf": bytes(150_000)})
    hand_in(tmp_path, {"1.zip": deep, "a.rpswork": good, "b.zip": large})
    with zipfile.ZipFile(tmp_path / "c.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("c.rpswork", good)
    monkeypatch.setattr(class_files, "MOST_FILE_BYTES", 200_000)
    monkeypatch.setattr(class_files, "MOST_UNPACKED_BYTES", 250_000)
    why = {each.name: each.why for each in mark_class(tmp_path).skipped}
    assert "within 3 other zips" in why["1.zip/2.zip/3.zip/4.zip"]
    assert "larger than the limit" in why["b.zip/huge.pdf"]
    assert "more than the limit" in why["b.zip/x2.pdf"]
    assert "unusual way" in why["c.zip/c.rpswork"]
    monkeypatch.setattr(class_files, "MOST_FILES", 3)
    with pytest.raises(InputError, match="more than 3 files"):
        mark_class(tmp_path)


def test_bad_commands_name_their_cause(rps, tmp_path):
    folder = hand_in(tmp_path / "class", {"a.pdf": b"%PDF-1.4"})
    assert "no folder or zip" in rps("class", tmp_path / "missing", code=2).err
    assert "a.pdf: It holds no workbook" in rps("class", folder, code=2).err
    assert "must end in .csv" in rps("class", folder, "--out", folder / "a.pdf", "--overwrite", code=2).err
    assert "not a lesson" in rps("class", folder, "--lesson", RELEASED / "scenario.toml", code=2).err
    assert "Add --replay" in rps("class", folder, "--minutes", "3", code=2).err


def pool_of(x, y, collect, model="lattice"):
    text = LESSON_TEXT.replace('y = "vacancy", log = true', collect)
    step = lesson_of(text.replace("setup = {", f'setup = {{ model.kind = "{model}",')).steps[1]
    name = "extinction_time" if "extinction" in collect else step.collect.y
    points = []
    for seed, (place, value) in enumerate(zip(x, y, strict=True)):
        stored = (1.0 if value else None) if "probability" in collect else value
        point = Point(x=place, seed=seed, time=4, values={name: stored})
        points.append(PooledPoint("", str(seed), point, value, "the run gave no value" if value is None else ""))
    return Pool(0, "Gaps", 1, step, step.collect, tuple(points))


def test_a_class_finds_a_threshold_although_everyone_tries_other_values():
    random = np.random.default_rng(1)
    x = np.exp(random.uniform(np.log(1e-4), np.log(1e-3), 200))
    lost = random.random(200) < 1 / (1 + (3e-4 / x) ** 5)
    pool = pool_of(x.tolist(), lost.astype(int).tolist(), 'y = "extinction_probability", log = true')
    shares, crossing, guide = pool.chart().curves
    # About 85 runs lie within the rise, which gives ln x a standard error of 0.05.
    assert abs(np.log(crossing.x[0] / 3e-4)) < 3 * 0.05
    assert crossing.x_interval[0, 0] < crossing.x[0] < crossing.x_interval[0, 1]
    assert np.interp(crossing.x[0], guide.x, guide.y) == pytest.approx(0.5, abs=0.01)
    assert len(shares.x) == 10 and shares.y[0] < 0.1 and shares.y[-1] > 0.9


def test_the_fit_suits_the_points():
    assert "slope 2 ±" in pool_of([1, 2, 3], [3, 5, 7], 'y = "vacancy"').summary()
    assert "mean 2 (95 %: -0.484 to 4.48)" in pool_of([1, 1, 1], [1, 2, 3], 'y = "vacancy"').summary()  # t = 4.303
    assert "no fit, since some runs ended" in pool_of([1, 1, 1], [1, 2, None], 'y = "extinction_time"').summary()
    assert pool_of([1], [None], 'y = "vacancy"').chart().note == "no run can be plotted"


def test_repeating_a_run_without_noise_does_not_shrink_the_error():
    x, y, collect = [1, 2, 4], [0.1, 0.15, 0.2], 'y = "vacancy", log = true'
    once = pool_of(x, y, collect, "drde").fit.words
    assert pool_of(5 * x, 5 * y, collect, "drde").fit.words == once
    assert pool_of(5 * x, 5 * y, collect, "lattice").fit.words != once
