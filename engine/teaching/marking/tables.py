"""The table of marks and the table of points, and saving them with the pooled plots."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.experiments.sweeps.table_files import beside, write_csv
from engine.io.sparing import keep_apart, spare_inputs
from engine.render.charts.export import export_chart
from engine.teaching.lesson import Step
from engine.teaching.marking.marks import ClassMarks, StepMark, Student
from engine.teaching.marking.pooling import Pool, pools_of


@dataclass(frozen=True)
class _StepColumn:
    name: str
    applies_to: Callable[[Step], object]
    cell: Callable[[StepMark], object]


_STEP_COLUMNS = (
    _StepColumn("prediction", lambda step: step.predict, lambda mark: mark.prediction),
    _StepColumn(
        "prediction_verdict", lambda step: step.predict and step.predict.options, lambda mark: mark.prediction_verdict
    ),
    _StepColumn("answer", lambda step: step.check, lambda mark: _as_number_if_it_is_one(mark.answer)),
    _StepColumn("verdict", lambda step: step.check, lambda mark: mark.verdict),
    _StepColumn("tries", lambda step: step.check, lambda mark: mark.tries),
    _StepColumn("results", lambda step: True, lambda mark: mark.results),
    _StepColumn("notes", lambda step: True, lambda mark: mark.notes),
)


def mark_rows(marks: ClassMarks) -> Iterator[list[object]]:
    """The headings, and then a row for each student."""
    columns = [
        (lesson, number, column)
        for lesson, each in enumerate(marks.lessons)
        for number, step in enumerate(each.steps)
        for column in _STEP_COLUMNS
        if column.applies_to(step)
    ]
    headings = [f"{step_name(marks, lesson, number)}_{column.name}" for lesson, number, column in columns]
    yield ["student", "file", "replay", "same_runs_as", "right", "remarks", *headings]
    for student in marks.students:
        row: list[object] = [student.name, file_names(student), student.replay, "; ".join(student.same_runs_as)]
        row += [student.right, " ".join(student.remarks)]
        for lesson, number, column in columns:
            mark = student.step_mark(lesson, number)
            row.append(column.cell(mark) if mark else "")
        yield row


def point_rows(pools: list[Pool]) -> Iterator[list[object]]:
    yield ["student", "file", "lesson", "step", "x", "y", "seed", "time", "x_is", "y_is", "left_out"]
    for pool in pools:
        for each in pool.points:
            point = each.point
            where = [each.student, each.file, pool.lesson_title, pool.number + 1]
            yield [*where, point.x, each.y, point.seed, point.time, pool.collect.x, pool.collect.y, each.left_out]


def file_names(student: Student) -> str:
    return "; ".join(each.file.name for each in student.marked_files)


def step_name(marks: ClassMarks, lesson: int, number: int) -> str:
    """A step's name in headings and file names, such as "step_2". The lesson is named only if there are several."""
    if len(marks.lessons) == 1:
        return f"step_{number + 1}"
    names = [re.sub(r"\W+", "_", each.identity.lower())[:40].strip("_") for each in marks.lessons]
    is_clear = names[lesson] and names.count(names[lesson]) == 1
    return f"{names[lesson] if is_clear else f'lesson_{lesson + 1}'}_step_{number + 1}"


def points_file(path: Path) -> Path:
    return beside(path, "points.csv")


def outputs_of(marks: ClassMarks, path: Path) -> list[Path]:
    """The table of marks at `path`, the table of points, and a plot for each pool."""
    plots = [beside(path, f"{step_name(marks, pool.lesson, pool.number)}.class.png") for pool in pools_of(marks)]
    return [path, points_file(path), *plots]


def save_marks(marks: ClassMarks, path: Path) -> list[Path]:
    outputs = outputs_of(marks, path)
    spare_inputs(outputs, marks.inputs)
    keep_apart(outputs)
    pools = pools_of(marks)
    write_csv(path, mark_rows(marks))
    write_csv(points_file(path), point_rows(pools))
    for pool, plot in zip(pools, outputs[2:], strict=True):
        export_chart(pool.chart(), plot)
    return outputs


def _as_number_if_it_is_one(text: str) -> object:
    """Turn a numeric answer into a number.

    As text, a negative one would be saved with the leading apostrophe that keeps spreadsheets from running formulas.
    """
    try:
        number = float(text)
    except ValueError:
        return text
    if text.removeprefix("-").isdecimal():
        return int(text)
    return number if math.isfinite(number) else text
