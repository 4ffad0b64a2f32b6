import csv
import subprocess
import sys

from engine.experiments.papers.catalogue import FIGURES


def test_every_figure_is_drawn_and_judged(tmp_path):
    subprocess.run([sys.executable, "-m", "engine", "reproduce", "--quick", "--out", tmp_path], check=True)
    with (tmp_path / "report.csv").open(encoding="utf-8-sig", newline="") as file:
        judged = {row["figure"] for row in csv.DictReader(file) if row["verdict"] in ("agrees", "close", "differs")}
    assert judged == set(FIGURES) == {path.stem for path in tmp_path.glob("*.pdf")}
