"""The marks of a class, as plain data. They hold no pictures and no histories, so a large class takes little memory."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.teaching.lesson import Lesson
from engine.teaching.marking.class_files import ClassFile, Skipped
from engine.teaching.workbook import Point

USUAL_MINUTES_A_FILE = 10.0
"""The limit on the computing that the replay of one file may take."""


@dataclass(frozen=True, slots=True)
class StepMark:
    prediction: str
    prediction_verdict: str
    answer: str
    """The first right answer, or else the last answer that was checked."""
    verdict: str
    """Such as "right at try 2". It also says if the student had looked at the lesson's answer first."""
    is_right: bool
    """Whether the answer is right, and was found before the lesson's own answer was shown."""
    tries: int
    """How many answers were checked, up to and including `answer`."""
    results: int
    notes: str
    points: tuple[tuple[Point, str], ...]
    """Each point, with the reason why it does not count, or "" if it does. It holds only the value that is plotted."""
    drawn_seeds: tuple[int, ...]


@dataclass(frozen=True)
class Replay:
    word: str = ""
    """`matches` or `differs`. It is empty if nothing differs, but not everything was replayed."""
    remarks: tuple[str, ...] = ()
    refuted_points: frozenset[tuple[float, int]] = frozenset()
    """The x and the seed of each point whose result differs."""


@dataclass(frozen=True)
class LessonMarks:
    steps: tuple[StepMark, ...]
    results: frozenset[bytes]
    """The results' digests, by which two files are known to be versions of the same work."""


@dataclass(frozen=True)
class MarkedFile:
    file: ClassFile
    student: str
    lessons: dict[int, LessonMarks]
    """The key is the lesson's index in `ClassMarks.lessons`. A lesson that the file has no work on is left out."""
    replay: Replay
    progress: tuple[str, int, int]
    """When the last result was kept, the number of results, and how much was answered and written.

    Of two versions of the same work, the later one has the higher value.
    """


@dataclass
class Student:
    """One row of the table of marks."""

    files: list[MarkedFile]
    """The latest work comes first."""
    same_runs_as: list[str] = field(default_factory=list)
    has_a_namesake: bool = False

    @property
    def name(self) -> str:
        return self.files[0].student

    @property
    def label(self) -> str:
        """The student's name. The file's name is added for namesakes, and stands alone if the work has no name."""
        file_name = self.files[0].file.name
        if not self.name:
            return file_name
        return f"{self.name} ({file_name})" if self.has_a_namesake else self.name

    def file_with(self, lesson: int) -> MarkedFile | None:
        """The file by which this lesson is marked."""
        return next((each for each in self.files if lesson in each.lessons), None)

    def step_mark(self, lesson: int, step: int) -> StepMark | None:
        marked = self.file_with(lesson)
        return marked.lessons[lesson].steps[step] if marked else None

    @property
    def marked_files(self) -> list[MarkedFile]:
        """The files that the marks come from. The student's other files are earlier versions or duplicates."""
        used = [each for each in self.files if any(self.file_with(lesson) is each for lesson in each.lessons)]
        return used or self.files[:1]

    @property
    def right(self) -> int:
        """The number of right answers in all lessons. For each lesson, only the latest file that has it counts."""
        steps = {lesson: marks.steps for each in reversed(self.files) for lesson, marks in each.lessons.items()}
        return sum(step.is_right for of_lesson in steps.values() for step in of_lesson)

    @property
    def replay(self) -> str:
        if any(each.replay.word == "differs" for each in self.files):
            return "differs"
        return "matches" if all(each.replay.word == "matches" for each in self.marked_files) else ""

    @property
    def remarks(self) -> list[str]:
        remarks = []
        if not self.name:
            remarks.append("The work has no name.")
        if self.has_a_namesake:
            remarks.append("Another file has this name, and other work.")
        if not any(each.lessons for each in self.files):
            remarks.append("It has no work on any lesson that is marked.")
        for each in self.files:
            place = f"{each.file.name}: " if len(self.files) > 1 else ""
            remarks += [place + remark for remark in each.replay.remarks]
        if others := [each.file.name for each in self.files if each not in self.marked_files]:
            remarks.append(f"The same work, or an earlier version, is in {', '.join(others)}.")
        return remarks


@dataclass(frozen=True)
class ClassMarks:
    lessons: tuple[Lesson, ...]
    """Each lesson, in the one version by which everyone is marked."""
    students: tuple[Student, ...]
    skipped: tuple[Skipped, ...]
    cautions: tuple[str, ...]
    inputs: frozenset[Path]
    """The files that were read, which no output may replace."""

    @property
    def checks(self) -> int:
        """How many answers a student can get right."""
        return sum(step.check is not None for lesson in self.lessons for step in lesson.steps)

    def students_with(self, lesson: int) -> int:
        return sum(student.file_with(lesson) is not None for student in self.students)

    def summary(self, was_replayed: bool) -> str:
        """What a teacher should know first."""
        parts = [count_of(len(self.students), "student")]
        if sharing := sum(bool(student.same_runs_as) for student in self.students):
            parts.append(f"{sharing} share runs with another")
        if was_replayed:
            words = [student.replay for student in self.students]
            parts.append(f"the replay matches for {words.count('matches')}, and differs for {words.count('differs')}")
        if self.skipped:
            parts.append(f"{count_of(len(self.skipped), 'file')} skipped")
        return f"{'; '.join(parts)}."


def name_of_version(lesson: Lesson) -> str:
    return f"revision {lesson.revision} of “{lesson.title[:60]}”"


def count_of(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
