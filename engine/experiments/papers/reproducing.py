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
from engine.experiments.papers.findings import EXTRA
from engine.experiments.papers.lab import Bench, Lab
from engine.experiments.papers.plates import Plate
from engine.experiments.papers.progress import Progress
from engine.experiments.papers.report import REPORTS, files_of, write_figure_files, write_report
from engine.io.awake import staying_awake
from engine.io.files import check_destination, make_folder, writing
from engine.io.remarks import remark

STOPPED = "it was stopped"


def reproduce_figures(
    folder: Path,
    typed: list[str],
    quick: bool,
    threads: int | None,
    overwrite: bool,
    carry_on: Callable[[float, str], bool],
) -> dict[str, Plate | str]:
    """For each figure its plate, or why there is none. `carry_on` is told the share done."""
    names = chosen(typed)
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --out needs a folder.")
        make_folder(folder)
    progress = Progress(folder, quick, afresh=overwrite)
    finished = {name: plate for name, plate in progress.finished.items() if files_of(name, folder)[0].exists()}
    wanted = [name for name in names if name not in finished]
    if not wanted and all((folder / name).exists() for name in REPORTS) and set(progress.begun) <= set(finished):
        raise InputError(f"These figures are finished, in {folder}. To compute them anew, add --overwrite.")
    for path in (folder / name for name in REPORTS):
        check_destination(path, overwrite or bool(progress.begun))
    for name in wanted:
        for path in files_of(name, folder):
            check_destination(path, overwrite or name in progress.begun)
    if set(names) & set(progress.begun):
        remark(f"{len(names) - len(wanted)} of {len(names)} figures are in {folder} already; the others go on.")
    progress.begun = list(dict.fromkeys([*progress.begun, *names]))
    progress.save()

    outcomes: dict[str, Plate | str] = {
        name: finished.get(name, STOPPED) for name in FIGURES if name in (*names, *finished)
    }
    lab = Lab(threads or usable_cores(), progress.recall)
    with ThreadPoolExecutor(len(names), "rps-figure") as waiters, closing(lab), staying_awake():
        benches = {name: Bench(lab, quick) for name in wanted}
        pending = {name: waiters.submit(FIGURES[name].make, benches[name]) for name in wanted}
        while pending and carry_on(lab.share_done, f"{len(names) - len(pending)} of {len(names)} figures"):
            time.sleep(0.2)
            for name in [name for name, future in pending.items() if future.done()]:
                try:
                    plate = pending.pop(name).result()
                    write_figure_files(name, plate, benches[name], folder)
                    outcomes[name] = progress.finished[name] = plate
                    progress.save()
                except Exception as error:  # whatever it was, the other figures go on
                    outcomes[name] = str(error).rstrip(".") if isinstance(error, InputError) else repr(error)
    write_report(outcomes, quick, folder)
    if set(progress.begun) <= set(progress.finished):
        progress.forget_runs()
    return {name: outcomes[name] for name in names}


def verdicts(outcome: Plate | str) -> str:
    if isinstance(outcome, str):
        return outcome
    counts = Counter(each.verdict for each in outcome.findings if each.verdict != EXTRA)
    return ", ".join(f"{verdict}: {count}" for verdict, count in sorted(counts.items()))
