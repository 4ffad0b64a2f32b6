"""The files of a reproduction: each figure with its data, and one report."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.analysis.measurements import MEANINGS
from engine.experiments.papers.catalogue import FIGURES
from engine.experiments.papers.findings import RULE
from engine.experiments.papers.plates import Picture, Plate, draw_plate
from engine.experiments.papers.runs import Batch, FigureRunner
from engine.experiments.sweeps.columns import table_lines
from engine.experiments.sweeps.table_files import write_csv
from engine.io.files import replacing, write_file, writing
from engine.io.long_output import UNFINISHED
from engine.version import __version__

REPORTS = "report.md", "report.csv"
_UNFINISHED_REPORTS = f"report-{UNFINISHED}.md", f"report-{UNFINISHED}.csv"
"""A report that lacks some figures gets these names, if it would otherwise replace a complete one."""
_NOT_REPRODUCED = "Not reproduced:"
_ENDINGS = ".png", ".pdf", "-curves.csv", "-pictures.npz", "-runs.csv"
_ABOUT_A_QUICK_RUN = (
    "**This was a quick run**, with smaller grids, shorter times and fewer seeds than the papers'. It shows that "
    "everything works; its verdicts say little."
)


def files_of(name: str, folder: Path) -> list[Path]:
    return [folder / f"{name}{ending}" for ending in _ENDINGS]


def write_figure_files(name: str, plate: Plate, runner: FigureRunner, folder: Path) -> None:
    """Writes the figure, the measurements of its runs, the points of its curves, and the pixels of its pictures."""
    png, pdf, curves, pictures, runs = files_of(name, folder)
    if runner.sweep_results:
        write_csv(runs, table_lines(runner.sweep_results.sweep, runner.sweep_results.rows))
    else:
        header = ["setup", "method", "seed", "time", *MEANINGS, "species_lost_by"]
        write_csv(runs, [header, *_run_rows(runner.batches)])
    if rows := _curve_rows(plate):
        write_csv(curves, [["panel", "curve", "x_is", "y_is", "x", "y", "error"], *rows])
    pixels = {letter: panel.pixels for letter, panel in plate.lettered.items() if isinstance(panel, Picture)}
    if pixels:
        contents = io.BytesIO()
        np.savez_compressed(contents, allow_pickle=False, **pixels)
        write_file(pictures, contents.getvalue())
    draw_plate(plate, [png, pdf])


def _curve_rows(plate: Plate) -> list[list[object]]:
    """A row for each point of each named curve. A curve without a name is only a guide to the eye."""
    rows: list[list[object]] = []
    for letter, panel in plate.lettered.items():
        if isinstance(panel, Picture):
            continue
        for curve in panel.curves:
            if curve.name:
                errors = np.full(len(curve.x), np.nan) if curve.errors is None else curve.errors
                # Masking turns NaN into None, which is written as an empty cell.
                points = np.ma.masked_invalid(np.column_stack([curve.x, curve.y, errors])).tolist()
                rows += [[letter, curve.name, panel.x.label, panel.y.label, *point] for point in points]
    return rows


def _run_rows(batches: Sequence[Batch]) -> list[list[object]]:
    return [
        [batch.setup, run.method, run.seed, each.time, *(each.values[name].value for name in MEANINGS), run.lost_by]
        for batch in batches
        for run in batch.runs
        for each in run.measured
    ]


def write_report(outcomes: Mapping[str, Plate | str], quick: bool, folder: Path) -> None:
    """Writes the report as Markdown and as CSV. For each figure, `outcomes` has its plate, or why there is none."""
    lines = [f"# The papers, reproduced by RPS Lab {__version__}"]
    if quick:
        lines.append(_ABOUT_A_QUICK_RUN)
    lines.append(RULE)
    rows: list[Sequence[object]] = [["figure", "what", "paper", "ours", "verdict"]]
    for name, outcome in outcomes.items():
        lines.append(f"## {FIGURES[name].title}")
        if isinstance(outcome, str):
            lines.append(f"{_NOT_REPRODUCED} {outcome}.")
            continue
        cells = [(each.what, each.paper, each.ours, each.verdict) for each in outcome.findings]
        table = [("what", "paper", "ours", "verdict"), ("---",) * 4, *cells]
        lines += [f"![{name}]({name}.png)", outcome.caption, "\n".join(f"| {' | '.join(row)} |" for row in table)]
        rows += [(name, *row) for row in cells]
    lacks_figures = any(isinstance(outcome, str) for outcome in outcomes.values())
    names = _UNFINISHED_REPORTS if lacks_figures and _is_finished(folder / REPORTS[0]) else REPORTS
    with replacing(folder / names[0]) as draft:
        draft.write_text("\n\n".join(lines) + "\n", encoding="utf-8")
    write_csv(folder / names[1], rows)
    if names == REPORTS:
        for name in _UNFINISHED_REPORTS:
            with writing(folder / name):
                (folder / name).unlink(missing_ok=True)


def newest_report(folder: Path) -> Path:
    unfinished = folder / _UNFINISHED_REPORTS[0]
    return unfinished if unfinished.exists() else folder / REPORTS[0]


def _is_finished(report: Path) -> bool:
    with writing(report):
        return report.exists() and _NOT_REPRODUCED.encode() not in report.read_bytes()
