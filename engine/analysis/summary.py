"""Results as plain dictionaries, as the command prints them and the library returns them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.analysis.logbook.log import Log
from engine.analysis.logbook.losses import losses
from engine.analysis.measurements import measure
from engine.analysis.quantity import Quantity
from engine.analysis.theory import predictions
from engine.io.remarks import warn
from engine.models.snapshot import Snapshot
from engine.scenario import Scenario
from engine.scenario.entries import Change, cues_of

Summary = dict[str, Any]
"""The item `notes` says why a value is None, or how far to trust it."""


def run_summary(log: Log, snapshot: Snapshot, facts: Mapping[str, Any], hurried: bool = False) -> Summary:
    """The summary of the moment at which the log ends. If `hurried`, values that need a second run are left out."""
    scenario, populations = snapshot.scenario, snapshot.populations()
    basics = {"time": snapshot.time, "seed": scenario.seed, "model": scenario.model.kind}
    lost = {"extinction_times": list(losses(log, populations).lost_at)}
    looking_back = log.so_far() if hurried else log
    past = looking_back.past(snapshot.time)
    values = _flat(measure(snapshot, None if looking_back.gaps else past).values)
    return basics | {"populations": populations.tolist(), **facts} | lost | values


def ask_as_a_summary_will(log: Log) -> None:
    """Ask a log the questions that `run_summary` will ask, so that their samples can be planned before the run."""
    log.past(log.end)
    losses(log, np.ones(log.species))


def theory_summary(scenario: Scenario) -> Summary:
    predicted = predictions.predict(scenario)
    later = (action for _, action in cues_of(scenario.script) if isinstance(action, Change) and action.end > 0)
    if change := next((each for each in later if each.affects_result), None):
        warn(f"This is the theory of the values at t = 0. The script changes them from t = {change.at:g} on.")
    summary = _flat({name: getattr(predicted, name) for name in predictions.MEANINGS})
    if predicted.phase_note:
        summary["notes"]["phase"] = predicted.phase_note
    point = {
        "coexistence_point": predicted.balance and list(predicted.balance),
        "stability": predicted.stability or None,
    }
    if not predicted.balance:
        summary["notes"] |= dict.fromkeys(point, predicted.coexistence.note)
    return {"phase": predicted.phase and predicted.phase.code} | point | summary


def _flat(quantities: Mapping[str, Quantity]) -> Summary:
    notes = {name: quantity.note for name, quantity in quantities.items() if quantity.note}
    return {name: quantity.value for name, quantity in quantities.items()} | {"notes": notes}
