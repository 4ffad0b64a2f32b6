"""How two versions of a student's work differ, and how they are joined."""

import operator
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from pydantic import BaseModel

from engine.teaching.revisions import with_lessons_of
from engine.teaching.workbook import Chapter, Page, Result, Workbook
from engine.teaching.workbook_format import Fields


class _MustBeRewritten(Exception):
    pass


def change_between(old: Workbook, new: Workbook) -> Fields | None:
    """What a further save must hold. None if the file must be written anew, as it must when a result was deleted.

    Parts that did not change are the same objects, so the cost does not grow with the results. Fields are found by
    name, so a new field of a page, a chapter or the workbook needs no code here.
    """
    try:
        return _change(old, new)
    except _MustBeRewritten:
        return None


def _change(old: BaseModel, new: BaseModel) -> Fields:
    change: Fields = {}
    for name, value in new:
        before = getattr(old, name)
        if value is before:
            continue
        if name == "results":
            if len(value) < len(before) or not all(map(operator.is_, before, value)):
                raise _MustBeRewritten
            change[name] = [each.model_dump(mode="json") for each in value[len(before) :]]
        elif name in ("chapters", "pages"):
            change[name] = _change_of_members(before, value)
        elif value != before:
            written = new.model_dump(mode="json", include={name}).get(name)  # None if it is left out
            if isinstance(written, dict):  # an object would be merged with the old one
                raise _MustBeRewritten
            change[name] = written
    return change


def _change_of_members(old: dict[Any, BaseModel], new: dict[Any, BaseModel]) -> Fields:
    change: Fields = {}
    for key in old.keys() - new.keys():
        gone = old[key]
        pages = gone.pages.values() if isinstance(gone, Chapter) else [gone]
        if any(isinstance(page, Page) and page.results for page in pages):
            raise _MustBeRewritten
        change[str(key)] = None
    for key, part in new.items():
        if key not in old:
            change[str(key)] = part.model_dump(mode="json")
        elif part is not old[key]:
            change[str(key)] = _change(old[key], part)
    return change


def differ_only_in_place(one: Workbook, other: Workbook) -> bool:
    """Whether only the step last worked on differs. This is quick for versions in one window, which share results."""
    return one.model_copy(update={"place": other.place}) == other


def is_same_work(one: Workbook, other: Workbook) -> bool:
    """Whether both would be written alike, apart from the step last worked on."""

    def chapters(work: Workbook) -> dict[str, str]:
        return {key: chapter.model_dump_json() for key, chapter in work.chapters.items()}

    rest = {"chapters", "place"}
    return one.model_dump(exclude=rest) == other.model_dump(exclude=rest) and chapters(one) == chapters(other)


def holds_all_of(new: Workbook, old: Workbook, deleted: Collection[bytes] = ()) -> bool:
    """Whether `new` has all results and all text of `old`.

    `deleted` holds the digests of results that may be missing.
    """
    old = with_lessons_of(new, old)
    for (key, number), was in old.pages().items():
        now = new.page(key, number)
        if was.notes not in now.notes or was.prediction not in f"{now.prediction}\n{now.notes}":
            return False
        if not set(was.answers) <= set(now.answers) or not set(was.choices) <= set(now.choices):
            return False
    return holds_results_of(new, old, deleted)


def holds_results_of(new: Workbook, old: Workbook, deleted: Collection[bytes] = ()) -> bool:
    return all(
        each.digest() in deleted
        for (key, number), page in with_lessons_of(new, old).pages().items()
        for each in _without(page.results, new.page(key, number).results)
    )


def joined(theirs: Workbook, ours: Workbook, base: Workbook) -> Workbook:
    """All the work of both. `base` is the version that `ours` grew from.

    Only what we have removed since `base` is left out. What `theirs` lacks is never taken as deleted, since it may be
    an old copy that a synced folder has brought back.
    """
    theirs, ours, base = _with_the_same_lessons(theirs, ours, base)
    chapters = {}
    for key, chapter in (ours.chapters | theirs.chapters).items():
        numbers = {number for work in (theirs, ours) for each, number in work.pages() if each == key}
        pages = {each: _joined_page(*(work.page(key, each) for work in (theirs, ours, base))) for each in numbers}
        if written := {number: page for number, page in sorted(pages.items()) if page != Page()}:
            chapters[key] = chapter.model_copy(update={"pages": written})
    student = ours.student if theirs.student in ("", base.student) else theirs.student
    place = ours.place if ours.chapters else theirs.place
    return theirs.model_copy(update={"student": student, "place": place, "chapters": chapters})


def _with_the_same_lessons(theirs: Workbook, ours: Workbook, base: Workbook) -> tuple[Workbook, Workbook, Workbook]:
    """Bring all three to the newest revision of each lesson. Of two with one number, the one just opened is newer."""
    old_lessons = [chapter.lesson for chapter in base.chapters.values()]
    just_opened = {key: chapter for key, chapter in ours.chapters.items() if chapter.lesson not in old_lessons}
    theirs = with_lessons_of(Workbook(chapters=just_opened), theirs, unless_older=True)
    ours = with_lessons_of(theirs, ours, unless_older=True)
    return with_lessons_of(ours, theirs), ours, with_lessons_of(ours, base)


def _joined_page(theirs: Page, ours: Page, base: Page) -> Page:
    if theirs == base:
        return ours
    deleted = _without(base.results, ours.results)
    results = (*_without(theirs.results, deleted), *_without(ours.results, theirs.results))
    notes = ours.notes if theirs.notes == base.notes else _joined_text(theirs.notes, ours.notes)
    first, second = (theirs, ours) if theirs.is_predicted or not ours.prediction else (ours, theirs)
    if second.prediction not in first.prediction:  # a page has only one prediction, so the other goes into the notes
        notes = _joined_text(notes, f"Another prediction: {second.prediction}")
    reveals = [page.tries_before_reveal for page in (theirs, ours) if page.tries_before_reveal is not None]
    # A field without a rule of its own takes our value if we have changed it.
    changed = {name: value for name, value in ours if value != getattr(base, name)}
    return theirs.model_copy(
        update=changed
        | {
            "prediction": first.prediction,
            "is_predicted": theirs.is_predicted or ours.is_predicted,
            "answers": (*theirs.answers, *(each for each in ours.answers if each not in theirs.answers)),
            "choices": (*theirs.choices, *(each for each in ours.choices if each not in theirs.choices)),
            "has_run": theirs.has_run or ours.has_run,
            "revealed_before_run": theirs.revealed_before_run or ours.revealed_before_run,
            "tries_before_reveal": min(reveals, default=None),
            "notes": notes,
            "results": results,
        }
    )


def _joined_text(first: str, second: str) -> str:
    if second in first:
        return first
    return second if first in second else f"{first}\n\n{second}"


def _without(results: Iterable[Result], others: Iterable[Result]) -> list[Result]:
    """The results that are not among the `others`. A result that was kept twice counts twice."""
    unmatched = Counter(each.digest() for each in others)
    left = []
    for result in results:
        digest = result.digest()
        if unmatched[digest]:
            unmatched[digest] -= 1
        else:
            left.append(result)
    return left
