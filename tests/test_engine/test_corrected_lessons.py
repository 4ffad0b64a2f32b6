"""Marks, points and reports stay true when students stray, and when their lesson is corrected."""

import pytest

from engine.teaching.collecting import about_uncounted, collected_table
from engine.teaching.marking.marking import mark_class
from engine.teaching.marking.pooling import pools_of
from engine.teaching.marking.tables import mark_rows, save_marks
from engine.teaching.own_runs import setup_for
from engine.teaching.questions import Check
from engine.teaching.report import report_html
from engine.teaching.revision_news import news_of
from engine.teaching.verdicts import Verdict, verdicts
from engine.teaching.workbook import Page, Workbook, key_of
from tests.classroom import KEY, LESSON, LESSON_TEXT, hand_in, lesson_of, work_of
from tests.schoolwork import collected, result, work_with

STEP = LESSON.steps[1]


def second_revision(old, new):
    return lesson_of("revision = 2" + LESSON_TEXT.replace(old, new))


def choice_of(options):
    return lesson_of(f'id = "a"\n[[step]]\ntitle = "Why"\ncheck = {{ ask = "Why?", options = {options} }}')


@pytest.mark.parametrize("later", [(-0.51,), (3.0,), (3.0, -0.5)])
def test_checking_again_takes_no_earned_mark_away(later):
    verdict = Verdict(STEP, Page(answers=(1.0, -0.5, *later), tries_before_reveal=2))
    assert (verdict.answer, verdict.words) == ("-0.5", "right at try 2")


@pytest.mark.parametrize(
    "typed", ["about -0.88", "-0.88.", "-0.88 +- 0.01", "≈ −0,88 ± 0,01", "-0.88+/-1e-2", "-88 % ± 1 %", "-88 ± 1 %"]
)
def test_an_answer_may_be_written_as_in_a_lab_book(typed):
    assert Check(-0.9, 0.1).number_in(typed) == -0.88


@pytest.mark.parametrize(
    ("chosen", "options"),
    [
        ("Goes up", '["Red wins", { text = "Goes on up", right = true }]'),
        ("Red wins", '[{ text = "Nothing happens", right = true }, "Goes up"]'),
    ],
)
def test_an_option_that_is_replaced_earns_no_mark(chosen, options):
    first = choice_of('[{ text = "Red wins", right = true }, "Goes up"]')
    (verdict,) = verdicts(Workbook().with_page(key_of(first), first, 0, choices=(chosen,)), choice_of(options))
    assert (verdict.answer, verdict.is_right, verdict.words) == (chosen, False, "answered for another revision")


def test_a_teacher_is_told_of_an_outdated_lesson_file(tmp_path):
    folder = hand_in(tmp_path, {"a.rpswork": work_of("Ada", 1, lesson=second_revision("-0.5", "0.5"))})
    (caution,) = mark_class(folder, [LESSON]).cautions
    assert "outdated: students have revision 2" in caution and "marked by revision 1" in caution


def test_runs_that_no_longer_count_are_named_to_teacher_and_student(tmp_path):
    work, later = work_of("Ada", 1), second_revision("pause_at = 4", "pause_at = 5")
    marks = mark_class(hand_in(tmp_path / "class", {"a.rpswork": work}), [later])
    (pool,) = pools_of(marks)
    assert "2 left out, most often because it was kept at t = 4, and the step asks for t = 5" in pool.summary()
    assert save_marks(marks, tmp_path / "marks.csv")[1].read_text("utf-8").count("kept at t = 4") == 2
    assert "In step 2, your runs no longer count as points" in news_of(work, later)


def test_a_student_is_told_of_new_steps_and_new_verdicts():
    work = work_of("Ada", 1)
    later = second_revision("-0.5, within = 0.1 }", '0.5, within = 0.1 }\n[[step]]\ntitle = "More"')
    assert news_of(work, later).endswith("In step 2, your answer is now too low. Step 3 is new.")
    assert news_of(work, LESSON) == ""


def test_a_run_that_a_logarithmic_axis_cannot_show_does_not_count():
    page = Page(results=tuple(collected(STEP, x, 5, 4, {"vacancy": 0.1}) for x in (1, 0)))
    assert about_uncounted(STEP, page) == ["Result 2 is not counted: a logarithmic axis has no place for zero or less."]
    assert collected_table(STEP, page).rows[1][1:3] == ("0", "not counted")


def test_a_run_without_a_title_takes_that_of_its_step():
    assert (setup_for(STEP).title, setup_for(STEP).scenarios[0].title) == ("Deadlier", "Deadlier")


def test_own_experiments_come_last_in_a_report_and_have_numbers_of_their_own():
    page = report_html(work_with("stray").with_page(KEY, LESSON, 0, results=(result("asked"),)), "calm")
    assert page.index("Result 1.1: asked") < page.index("Result E1: stray")
    assert "Your own experiments</h2><p><b>Result E1" in page  # in one block, so that no page ends with the heading


def test_the_table_of_marks_has_plain_options_and_whole_numbers(tmp_path):
    lesson = choice_of("[{ text = 'Just $1/4$', right = true }, 'None']")
    work = work_of("Ada", 1, answers=(9216.0,)).with_page(key_of(lesson), lesson, 0, choices=("Just $1/4$",))
    _, row = mark_rows(mark_class(hand_in(tmp_path, {"a.rpswork": work})))
    assert {"Just 1/4", "9216"} <= set(map(str, row))
