"""Workbooks and reports of every format open whole."""

import base64
import io
import json
import re
from pathlib import Path

import pytest
from pypdf import PdfReader, PdfWriter

from engine import InputError, Simulation
from engine.teaching.handed_in import ATTACHMENT, html_attachment, pdf_with_attachment, read_work
from engine.teaching.workbook import Workbook
from tests.schoolwork import work_with

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASED = FIXTURES / "0.2.0"


def as_released():
    return json.loads((RELEASED / "workbook.rpswork").read_bytes())


@pytest.mark.parametrize(
    "name", ["0.2.0/workbook.rpswork", "0.2.0/report.pdf", "0.2.0/report.html", "workbook-2.rpswork"]
)
def test_every_member_is_read_and_the_result_replays(name):
    """The file of format 2 holds the same work as the others, in several saves."""
    work = read_work(FIXTURES / name)
    assert json.loads(work.to_attachment()) == as_released()
    (result,) = work.page(*work.place).results
    again = Simulation(result.to_replay().scenarios[0])
    again.advance(result.points[0].time)
    assert 1 - again.populations().sum() == pytest.approx(result.points[0].values["vacancy"])


def test_a_new_report_carries_what_a_report_of_0_2_0_did():
    work, blank = read_work(RELEASED / "workbook.rpswork"), PdfWriter()
    blank.add_blank_page(10, 10)
    blank.write(pdf := io.BytesIO())
    (in_pdf,) = PdfReader(io.BytesIO(pdf_with_attachment(pdf.getvalue(), work))).attachments[ATTACHMENT]
    in_page = base64.b64decode(re.search(r'base64,([^"]*)', html_attachment(work))[1])
    assert json.loads(in_pdf) == json.loads(in_page) == as_released()


def test_pictures_and_files_are_in_the_url_safe_base64():
    work = work_with("a", size=3000)
    (chapter,) = json.loads(work.to_bytes())["saves"][0]["chapters"].values()
    written, kept = chapter["pages"]["0"]["results"][0], work.results()[0]
    assert written["figures"][0]["png"] == base64.urlsafe_b64encode(kept.figures[0].png).decode()
    assert written["files"] == [base64.urlsafe_b64encode(kept.files[0]).decode()]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"format": 3}, "format 3, newer than 2"),
        ({"format": 2, "saves": [{}], "marks": 1}, "“marks”, which is unknown"),
        ({"format": 2, "saves": [{}, {"marks": 1}]}, "“marks”, which is unknown"),
        ({"format": 2, "saves": []}, "damaged"),
        ({"format": 2, "saves": [{}, 7]}, "damaged"),
        ({"format": "2"}, "damaged"),
    ],
)
def test_what_a_save_would_drop_is_refused(members, cause):
    with pytest.raises(InputError, match=f"a.rpswork.*{cause}"):
        Workbook.from_bytes(json.dumps({"kind": "rps-workbook"} | members).encode(), "a.rpswork")


def test_the_largest_workbook_that_is_written_can_be_read(tmp_path, monkeypatch):
    work, path = work_with("a"), tmp_path / "a.rpswork"
    monkeypatch.setattr("engine.teaching.workbook.MOST_FILE_BYTES", len(work.to_bytes()))
    work.save(path)
    with pytest.raises(InputError, match="outgrown"):
        work.model_copy(update={"student": "Adam"}).save(path)
    assert read_work(path) == work
