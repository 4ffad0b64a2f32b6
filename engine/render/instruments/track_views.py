"""The ways to look at the tracks of one run, or of several side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.analysis.instruments.tracks import ChosenCore, Tracks
from engine.render.charts.chart import Chart
from engine.render.charts.compared import shared
from engine.render.instruments import track_charts
from engine.render.instruments.track_words import about_all, about_one
from engine.scenario import Scenario

VIEWS = {
    "paths": "All paths",
    "path": "Path of the chosen core",
    "separation": "Distance to its partner",
    "lifetimes": "Lifetimes",
    "displacement": "Mean square displacement",
}
VIEWS_OF_ALL_RUNS = "lifetimes", "displacement"
"""In a comparison, these have a curve for each run. The others show one run."""


@dataclass(frozen=True)
class TrackSummary:
    chart: Chart
    about_all: str
    about_chosen: str


def summarise(
    view: str, scenarios: Sequence[Scenario], selected: int, tracks: Sequence[Tracks], chosen: ChosenCore | None
) -> TrackSummary:
    """`tracks` has an entry for each run. That may be empty for a run that the `view` does not show."""
    tracks_of_chosen_run = tracks[chosen.panel if chosen else selected]
    index = tracks_of_chosen_run.index_of(chosen.track) if chosen else None
    if view == "lifetimes":
        chart = shared([track_charts.lifetimes_chart(each) for each in tracks], scenarios)
    elif view == "displacement":
        chart = shared([track_charts.displacement_chart(each) for each in tracks], scenarios)
    elif view == "path":
        chart = track_charts.path_chart(tracks_of_chosen_run, index)
    elif view == "separation":
        chart = track_charts.separation_chart(tracks_of_chosen_run, index)
    else:
        chart = track_charts.paths_chart(tracks[selected])
    shown = tracks if view in VIEWS_OF_ALL_RUNS else [tracks[selected] if view == "paths" else tracks_of_chosen_run]
    if times := [float(time) for each in shown for time in (*each.sampled_times[:1], *each.sampled_times[-1:])]:
        chart = replace(chart, stretch=(min(times), max(times)))
    if index is not None:
        about_chosen = about_one(tracks_of_chosen_run, index)
    else:
        about_chosen = "The chosen core is not in this stretch." if chosen else "Click a core to choose it."
    return TrackSummary(chart, about_all(tracks[selected]), about_chosen if len(tracks_of_chosen_run) else "")
