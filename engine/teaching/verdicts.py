"""How a student did on each step. The window, the report and the marking of a class all take it from here."""

from dataclasses import dataclass

from engine.scenario.numbers import format_number
from engine.teaching.collecting import counted_points, y_of
from engine.teaching.lesson import Lesson, Step
from engine.teaching.own_runs import is_own_result
from engine.teaching.questions import RIGHT, Check, Question
from engine.teaching.revisions import pages_for
from engine.teaching.workbook import Page, Workbook

FOR_ANOTHER_REVISION = "answered for another revision"
"""The verdict on an answer that the lesson's present question cannot judge."""
BEFORE_ANY_RUN, BEFORE_THIS_ANSWER, AFTERWARDS = "before any run", "before this answer", "afterwards"
"""When a student looked at the lesson's own answer. See `Verdict.revealed`."""


@dataclass(frozen=True)
class Try:
    answer: str
    verdict: str
    """Right, wrong, too high or too low. Empty if the lesson was revised, and no longer offers such an answer."""


@dataclass(frozen=True)
class Verdict:
    step: Step
    page: Page

    @property
    def prediction(self) -> str:
        return self.page.prediction

    @property
    def prediction_verdict(self) -> str:
        """Right or wrong, once the prediction is fixed. Empty for one in the student's own words."""
        question = self.step.predict
        return question.verdict(self.page.prediction) if question and self.page.is_predicted else ""

    @property
    def tries(self) -> tuple[Try, ...]:
        """Every answer that was checked, in order.

        A revision may have turned a numeric question into a choice, or the reverse. Answers of the earlier kind come
        first, and have no verdict.
        """
        check = self.step.check
        if isinstance(check, Check):
            of_other_kind = [Try(text, "") for text in self.page.choices]
            return *of_other_kind, *(Try(format_number(each), check.verdict(each)) for each in self.page.answers)
        of_other_kind = [Try(format_number(number), "") for number in self.page.answers]
        question = check or Question("")
        return *of_other_kind, *(Try(text, question.verdict(text)) for text in self.page.choices)

    @property
    def counted_tries(self) -> tuple[Try, ...]:
        """The tries up to the first right one, or else all. So checking again never takes away an earned mark."""
        tries = self.tries
        return tries[: next((number for number, each in enumerate(tries, 1) if each.verdict == RIGHT), len(tries))]

    @property
    def answer(self) -> str:
        """The answer that is marked: the first right one, or else the last."""
        return self.counted_tries[-1].answer if self.tries else ""

    @property
    def verdict(self) -> str:
        return self.counted_tries[-1].verdict if self.tries else ""

    @property
    def is_right(self) -> bool:
        return self.verdict == RIGHT

    @property
    def revealed(self) -> str:
        """When the student had the step's answer shown. Empty if never, and in the work of RPS Lab 0.2.0."""
        if self.page.revealed_before_run:
            return BEFORE_ANY_RUN
        if self.page.tries_before_reveal is None:
            return ""
        return BEFORE_THIS_ANSWER if self.page.tries_before_reveal < len(self.counted_tries) else AFTERWARDS

    @property
    def own_results(self) -> int:
        """How many of the results come from the step's own experiment."""
        return sum(is_own_result(self.step, result) for result in self.page.results)

    @property
    def points(self) -> list[tuple[float, float]]:
        counted = counted_points(self.step, self.page) if self.step.collect else []
        return [(point.x, y) for point in counted if (y := y_of(self.step, point)) is not None]

    @property
    def words(self) -> str:
        """The verdict with all that qualifies it, such as "right at try 2, but the answer was shown before any run"."""
        number = len(self.counted_tries)
        if self.verdict:
            words = self.verdict if number == 1 else f"{self.verdict} at try {number}"
        elif number and self.step.check:
            words = FOR_ANOTHER_REVISION
        else:
            words = "not answered" if self.step.check else ""
        shown = {
            BEFORE_ANY_RUN: "the answer was shown before any run",
            BEFORE_THIS_ANSWER: "the answer was shown first",
        }
        if remark := shown.get(self.revealed):
            joint = ", but " if self.is_right else "; "
            return f"{words}{joint}{remark}" if words else remark
        return words


def verdicts(work: Workbook, lesson: Lesson) -> list[Verdict]:
    """One for each step of `lesson`. The work is judged by that lesson, whichever revision the student had."""
    return [Verdict(step, page) for step, page in zip(lesson.steps, pages_for(work, lesson), strict=True)]
