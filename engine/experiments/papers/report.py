"""The files of a reproduction: each figure with its data, and one report."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.analysis.measurements import MEANINGS
from engine.experiments.papers.catalogue import FIGURES
from engine.experiments.papers.findings import RULE
from engine.experiments.papers.lab import Batch, Bench
from engine.experiments.papers.plates import Picture, Plate, draw_plate
from engine.experiments.sweeps.columns import table_lines
from engine.experiments.sweeps.table_files import write_csv
from engine.io.files import replacing, write_file, writing
from engine.io.long_output import UNFINISHED
from engine.version import __version__

REPORTS = "report.md", "report.csv"
_SPARE_REPORTS = f"report-{UNFINISHED}.md", f"report-{UNFINISHED}.csv"
_LACKING = "Not reproduced:"
_ENDINGS = ".png", ".pdf", "-curves.csv", "-pictures.npz", "-runs.csv"
_QUICK = (
    "**This was a quick run**, with smaller grids, shorter times and fewer seeds than the papers'. It shows that "
    "everything works; its verdicts say little."
)


def files_of(name: str, folder: Path) -> list[Path]:
    return [folder / f"{name}{ending}" for ending in _ENDINGS]


def write_figure_files(name: str, plate: Plate, bench: Bench, folder: Path) -> None:
    png, pdf, curves, pictures, runs = files_of(name, folder)
    header = ["setup", "method", "seed", "time", *MEANINGS, "species_lost_by"]
    write_csv(
        runs, table_lines(bench.swept.sweep, bench.swept.rows) if bench.swept else [header, *_run_rows(bench.batches)]
    )
    rows: list[list[object]] = []
    for letter, chart in plate.lettered.items():
        if not isinstance(chart, Picture):
            for curve in (curve for curve in chart.curves if curve.name):
                errors = np.full(len(curve.x), np.nan) if curve.errors is None else curve.errors
                numbers = np.ma.masked_invalid(np.column_stack([curve.x, curve.y, errors])).tolist()
                rows += [[letter, curve.name, chart.x.label, chart.y.label, *point] for point in numbers]
    if rows:
        write_csv(curves, [["panel", "curve", "x_is", "y_is", "x", "y", "error"], *rows])
    if shown := {letter: panel.pixels for letter, panel in plate.lettered.items() if isinstance(panel, Picture)}:
        np.savez_compressed(data := io.BytesIO(), allow_pickle=False, **shown)
        write_file(pictures, data.getvalue())
    draw_plate(plate, [png, pdf])


def _run_rows(batches: Sequence[Batch]) -> list[list[object]]:
    return [
        [batch.setup, run.method, run.seed, each.time, *(each.values[name].value for name in MEANINGS), run.lost_by]
        for batch in batches
        for run in batch.histories
        for each in run.measured
    ]


def write_report(outcomes: Mapping[str, Plate | str], quick: bool, folder: Path) -> None:
    """An outcome is a figure, or why there is none. A report that lacks figures does not replace one that has all."""
    lines = [f"# The papers, reproduced by RPS Lab {__version__}", *[_QUICK] * quick, RULE]
    rows: list[Sequence[object]] = [["figure", "what", "paper", "ours", "verdict"]]
    for name, outcome in outcomes.items():
        lines.append(f"## {FIGURES[name].title}")
        if isinstance(outcome, str):
            lines.append(f"{_LACKING} {outcome}.")
            continue
        cells = [(each.what, each.paper, each.ours, each.verdict) for each in outcome.findings]
        table = [("what", "paper", "ours", "verdict"), ("---",) * 4, *cells]
        lines += [f"![{name}]({name}.png)", outcome.caption, "\n".join(f"| {' | '.join(row)} |" for row in table)]
        rows += [(name, *row) for row in cells]
    lacks_figures = any(isinstance(outcome, str) for outcome in outcomes.values())
    names = _SPARE_REPORTS if lacks_figures and _is_finished(folder / REPORTS[0]) else REPORTS
    with replacing(folder / names[0]) as draft:
        draft.write_text("\n\n".join(lines) + "\n", encoding="utf-8")
    write_csv(folder / names[1], rows)
    if names == REPORTS:
        for name in _SPARE_REPORTS:
            with writing(folder / name):
                (folder / name).unlink(missing_ok=True)


def newest_report(folder: Path) -> Path:
    spare = folder / _SPARE_REPORTS[0]
    return spare if spare.exists() else folder / REPORTS[0]


def _is_finished(report: Path) -> bool:
    with writing(report):
        return report.exists() and _LACKING.encode() not in report.read_bytes()
