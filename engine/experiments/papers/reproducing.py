"""Makes the chosen figures, and the report on them."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from engine.compute.pool import usable_cores
from engine.errors import InputError
from engine.experiments.papers.catalogue import FIGURES, chosen
from engine.experiments.papers.findings import UNJUDGED
from engine.experiments.papers.plates import Plate
from engine.experiments.papers.progress import Progress
from engine.experiments.papers.report import REPORTS, files_of, write_figure_files, write_report
from engine.experiments.papers.runs import FigureRunner, RunPool
from engine.io.awake import staying_awake
from engine.io.files import check_destination, make_folder, writing
from engine.io.remarks import remark

STOPPED = "it was stopped"
_SECONDS_BETWEEN_CHECKS = 0.2


def reproduce_figures(
    folder: Path,
    typed: list[str],
    quick: bool,
    threads: int | None,
    overwrite: bool,
    carry_on: Callable[[float, str], bool],
) -> dict[str, Plate | str]:
    """Makes the figures that `typed` names. Returns each one's plate, or the reason why there is none.

    `carry_on` is called often, with the share that is done and a line of text. If it returns False, the work stops.
    """
    names = chosen(typed)
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --out needs a folder.")
        make_folder(folder)
    progress = Progress(folder, quick, afresh=overwrite)
    # A figure whose picture has been deleted is made again.
    finished = {name: plate for name, plate in progress.finished.items() if files_of(name, folder)[0].exists()}
    to_make = [name for name in names if name not in finished]
    if not to_make and all((folder / name).exists() for name in REPORTS) and set(progress.begun) <= set(finished):
        raise InputError(f"These figures are finished, in {folder}. To compute them anew, add --overwrite.")
    _check_destinations(folder, to_make, progress.begun, overwrite)
    if set(names) & set(progress.begun):
        remark(f"{len(names) - len(to_make)} of {len(names)} figures are in {folder} already; the others go on.")
    progress.begun = list(dict.fromkeys([*progress.begun, *names]))
    progress.save()

    # The report also covers the figures that were finished earlier. A figure counts as stopped until it is done.
    outcomes: dict[str, Plate | str] = {
        name: finished.get(name, STOPPED) for name in FIGURES if name in (*names, *finished)
    }
    pool = RunPool(threads or usable_cores(), progress.recall)
    # Each figure's function has a thread of its own, which mostly waits for the pool's runs.
    with ThreadPoolExecutor(len(names), "rps-figure") as figure_threads, closing(pool), staying_awake():
        runners = {name: FigureRunner(pool, quick) for name in to_make}
        pending = {name: figure_threads.submit(FIGURES[name].make, runners[name]) for name in to_make}
        while pending and carry_on(pool.share_done, f"{len(names) - len(pending)} of {len(names)} figures"):
            time.sleep(_SECONDS_BETWEEN_CHECKS)
            for name in [name for name, future in pending.items() if future.done()]:
                try:
                    plate = pending.pop(name).result()
                    write_figure_files(name, plate, runners[name], folder)
                    outcomes[name] = progress.finished[name] = plate
                    progress.save()
                except Exception as error:  # whatever it was, the other figures go on
                    outcomes[name] = str(error).rstrip(".") if isinstance(error, InputError) else repr(error)
    write_report(outcomes, quick, folder)
    if set(progress.begun) <= set(progress.finished):
        progress.forget_runs()
    return {name: outcomes[name] for name in names}


def _check_destinations(folder: Path, to_make: list[str], begun: list[str], overwrite: bool) -> None:
    """Without `overwrite`, only the files of work that was begun in this folder may be replaced."""
    for report in REPORTS:
        check_destination(folder / report, overwrite or bool(begun))
    for name in to_make:
        for path in files_of(name, folder):
            check_destination(path, overwrite or name in begun)


def verdicts(outcome: Plate | str) -> str:
    """A figure's verdicts in one line, such as `agrees: 3, close: 1`; or the reason why it has none."""
    if isinstance(outcome, str):
        return outcome
    counts = Counter(each.verdict for each in outcome.findings if each.verdict != UNJUDGED)
    return ", ".join(f"{verdict}: {count}" for verdict, count in sorted(counts.items()))
