"""The tracks of spiral cores, summed up in sentences."""

import numpy as np

from engine.analysis.instruments.tracks import NO_PARTNER, Tracks
from engine.scenario.numbers import format_number


def about_all(tracks: Tracks) -> str:
    if not len(tracks):
        return ""
    first, last = tracks.sampled_times[[0, -1]]
    alive = np.count_nonzero(tracks.last_times == last)
    annihilated = np.count_nonzero(tracks.annihilated_with != NO_PARTNER)
    lost = len(tracks) - alive - annihilated
    fates = f"{alive} still there, {annihilated} annihilated in pairs" + (f", {lost} lost from sight" if lost else "")
    words = f"Cores from t = {_time(first)} to {_time(last)}: {fates}."
    if len(lifetimes := tracks.lifetimes()):
        median = format_number(np.median(lifetimes), 3)
        words += f" Median lifetime {median}, of the {len(lifetimes)} seen from birth to annihilation."
    return f"{words} {tracks.note[0].upper()}{tracks.note[1:]}." if tracks.note else words


def about_one(tracks: Tracks, index: int) -> str:
    track = tracks[index]
    first, last = track.times[[0, -1]]
    if tracks.born_with[index] != NO_PARTNER:
        beginning = f"was born with core {tracks.born_with[index] + 1} by t = {_time(first)}"
    elif first == tracks.sampled_times[0]:
        beginning = f"was already there at t = {_time(first)}"
    else:
        beginning = f"came into sight at t = {_time(first)}"
    if tracks.annihilated_with[index] != NO_PARTNER:
        end = f"annihilated with core {tracks.annihilated_with[index] + 1} after t = {_time(last)}"
    elif last == tracks.sampled_times[-1]:
        end = "is still there"
    else:
        end = f"was lost from sight after t = {_time(last)}"
    return f"Core {index + 1} {beginning}, and {end}."


def _time(time: float) -> str:
    return format_number(round(time, 2), 7)
