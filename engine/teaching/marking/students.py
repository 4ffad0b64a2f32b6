"""Sorts the marked files by student, and finds the students who have the same runs."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from engine.teaching.marking.marks import MarkedFile, Student


def students_of(files: Iterable[MarkedFile]) -> tuple[Student, ...]:
    """Group the files by student, and return the students in the order of their names.

    Files with one name are one student's, such as a report and its workbook, unless they have different results for the
    same lesson. Files without a name are never joined.
    """
    students: list[Student] = []
    by_name: dict[str, list[Student]] = defaultdict(list)
    for marked in sorted(files, key=lambda each: each.progress, reverse=True):
        namesakes = by_name[marked.student.casefold()] if marked.student else []
        if student := next((each for each in namesakes if _could_be_from(each, marked)), None):
            student.files.append(marked)
        else:
            namesakes.append(Student([marked]))
            students.append(namesakes[-1])
    for namesakes in by_name.values():
        for student in namesakes:
            student.has_a_namesake = len(namesakes) > 1
    # Splitting accents off their letters puts Émile beside Emma, and not after Zoe.
    students.sort(key=lambda each: (not each.name, unicodedata.normalize("NFD", each.label.casefold())))
    _find_same_runs(students)
    return tuple(students)


def _could_be_from(student: Student, marked: MarkedFile) -> bool:
    for lesson, marks in marked.lessons.items():
        known = student.file_with(lesson)
        known_results = known.lessons[lesson].results if known else frozenset()
        if known_results and marks.results and known_results.isdisjoint(marks.results):
            return False
    return True


def _find_same_runs(students: list[Student]) -> None:
    """Fill in each student's `same_runs_as` with the others who have the same random seed in the same step.

    A seed is drawn from a thousand million, so two students are very unlikely to share one by chance.
    """
    # For each lesson, step and seed: the indices of the students who have that seed.
    owners: dict[tuple[int, int, int], set[int]] = defaultdict(set)
    for index, student in enumerate(students):
        for marked in student.files:
            for lesson, marks in marked.lessons.items():
                for number, step in enumerate(marks.steps):
                    for seed in step.drawn_seeds:
                        owners[lesson, number, seed].add(index)
    partners: dict[int, set[int]] = defaultdict(set)
    for sharing in owners.values():
        for index in sharing:
            partners[index] |= sharing - {index}
    for index, others in partners.items():
        students[index].same_runs_as = [students[other].label for other in sorted(others)]
