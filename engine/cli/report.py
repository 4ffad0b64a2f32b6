"""Results on standard output, as aligned text or as JSON."""

import json
from collections.abc import Mapping

from engine.analysis.measurements import MEANINGS
from engine.analysis.summary import Summary, theory_summary
from engine.analysis.theory import predictions
from engine.io import resources
from engine.scenario import Scenario
from engine.scenario.comparison import Comparison
from engine.scenario.numbers import format_number


def print_summary(summary: Summary, meanings: Mapping[str, str], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary, allow_nan=False))
        return
    rows = {name: value for name, value in summary.items() if name != "notes"}
    width = max(map(len, rows))
    for name, value in rows.items():
        remarks = [meanings.get(name, "") if value is not None else "", summary["notes"].get(name, "")]
        print(f"{name:{width}}  {_text(value):12}  {'; '.join(filter(None, remarks))}".rstrip())


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "-" if value is None else format_number(value) if isinstance(value, float) else str(value)


def print_run(summary: Summary, as_json: bool) -> None:
    print_summary(summary, MEANINGS, as_json)


def print_theory(scenario: Scenario, as_json: bool) -> None:
    phase = predictions.predict(scenario).phase
    meanings = {
        "coexistence_point": "each species' density where all balance",
        "stability": "of that point, without space",
    }
    print_summary(
        theory_summary(scenario), predictions.MEANINGS | meanings | {"phase": phase.name if phase else ""}, as_json
    )


def print_presets(comparisons: bool) -> None:
    listed = resources.comparisons() if comparisons else resources.presets()
    width = max(map(len, listed))
    for name, preset in listed.items():
        shown = Comparison.load(preset.path)
        kind = f"{len(shown.scenarios)} panels" if comparisons else shown.scenarios[0].model.kind
        print(f"{name:{width}}  {kind:14}  {shown.title}")
