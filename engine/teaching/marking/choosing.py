"""Chooses the one version of each lesson by which a whole class is marked."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from engine.errors import InputError
from engine.io import resources
from engine.teaching.lesson import Lesson, lesson_from, load_document
from engine.teaching.revisions import is_same_lesson
from engine.teaching.workbook import FREE_WORK, Workbook, key_of


def read_lesson(path: Path) -> Lesson:
    document = load_document(path)
    if not isinstance(document, Lesson):
        raise InputError(f"{path} is not a lesson: it has no [[step]].")
    return document


class Versions:
    """The versions of lessons that a class's files hold."""

    def __init__(self) -> None:
        self._lessons: dict[bytes, Lesson] = {}
        self._counts: Counter[bytes] = Counter()

    def add(self, work: Workbook) -> None:
        """Count the lessons that the student has worked on, and not merely looked into."""
        for key, chapter in work.chapters.items():
            if key != key_of(FREE_WORK) and not all(page.is_blank for page in chapter.pages.values()):
                version = hashlib.sha256(json.dumps(chapter.lesson, sort_keys=True).encode()).digest()
                if version not in self._lessons:
                    self._lessons[version] = lesson_from(chapter.lesson, None)
                self._counts[version] += 1

    def to_mark_by(self) -> tuple[list[Lesson], list[str]]:
        """The lessons, and cautions about the choice.

        A lesson that comes with RPS Lab is marked as it comes. Any other is marked by its highest revision, and among
        equal revisions by the one that most files hold.
        """
        shipped = [read_lesson(path) for path in resources.lessons()]
        by_preference = sorted(self._counts, key=lambda each: (-self._lessons[each].revision, -self._counts[each]))
        groups: list[list[bytes]] = []
        for version in by_preference:
            lesson = self._lessons[version]
            if group := next((each for each in groups if is_same_lesson(self._lessons[each[0]], lesson)), None):
                group.append(version)
            else:
                groups.append([version])
        chosen: list[Lesson] = []
        cautions = []
        for group in groups:
            preferred = self._lessons[group[0]]
            lesson = next((each for each in shipped if is_same_lesson(each, preferred)), preferred)
            if lesson not in chosen:
                chosen.append(lesson)
            if caution := self._about_other_versions(lesson, group, is_shipped=lesson is not preferred):
                cautions.append(caution)
        teachers_own = sorted((each for each in chosen if each not in shipped), key=lambda each: each.title)
        return [each for each in shipped if each in chosen] + teachers_own, cautions

    def _about_other_versions(self, lesson: Lesson, group: Sequence[bytes], is_shipped: bool) -> str:
        others = sum(self._counts[version] for version in group if self._lessons[version].tables != lesson.tables)
        if not others:
            return ""
        total = sum(self._counts[version] for version in group)
        source = "the one that comes with RPS Lab" if is_shipped else f"revision {lesson.revision}, from the files"
        return (
            f"Another version of “{lesson.title[:60]}” is in {others} of {total} files. All are marked by "
            f"{source}. To mark by your own, give its lesson file."
        )
