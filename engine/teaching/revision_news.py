"""Tells a student what a correction of the lesson means for their work."""

from engine.teaching.collecting import reasons_not_to_count
from engine.teaching.lesson import Lesson
from engine.teaching.revisions import chapter_of, new_step_numbers
from engine.teaching.verdicts import Verdict, verdicts
from engine.teaching.workbook import FREE_WORK, Workbook


def news_of(work: Workbook, lesson: Lesson) -> str:
    """What changes when `work` moves to `lesson`. Empty if it holds that very revision, or none at all."""
    key = chapter_of(work, lesson)
    if key is None or (old := work.lessons()[key]).tables == lesson.tables:
        return ""
    before, after = verdicts(work, old), verdicts(work, lesson)
    new_numbers = new_step_numbers(old, lesson)
    old_numbers = {new: old for old, new in new_numbers.items()}
    sentences = [f"Your work has moved to revision {lesson.revision} of “{lesson.title[:80]}”."]
    for number, verdict in enumerate(after):
        if number not in old_numbers:
            sentences.append(f"Step {number + 1} is new.")
        elif changes := _changes(before[old_numbers[number]], verdict):
            sentences.append(f"In step {number + 1}, {', and '.join(changes)}.")
    for number, verdict in enumerate(before):
        if number not in new_numbers and not verdict.page.is_blank:
            sentences.append(f"“{verdict.step.title[:80]}” is gone, and your work on it is under “{FREE_WORK.title}”.")
    return " ".join(sentences)


def _changes(before: Verdict, after: Verdict) -> list[str]:
    changes = []
    if after.verdict != before.verdict and after.step.check:
        changes.append(f"your answer is now {after.verdict}" if after.verdict else "you need to answer again")
    if after.step.collect and _counted_results(after) < _counted_results(before):
        changes.append("your runs no longer count as points, so run them again")
    elif after.own_results < before.own_results:
        changes.append("the experiment has changed, so run it again")
    if not changes and before.step.texts != after.step.texts:
        changes.append("the text has changed")
    return changes


def _counted_results(verdict: Verdict) -> int:
    return reasons_not_to_count(verdict.step, verdict.page).count("")
