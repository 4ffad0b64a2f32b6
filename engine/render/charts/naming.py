"""Names curves by what differs between the runs that they come from, as in "lattice" and "SPDE", or "ζ = 0.6"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from engine.render.charts.chart import Chart, Curve, Source, Span
from engine.scenario import Scenario, keys
from engine.scenario.numbers import format_number, in_print
from engine.scenario.sections import MOBILITY_SYMBOLS
from engine.scenario.settings import affects_result

_MODELS = {"spde": "SPDE", "drde": "DRDE"}
_MOST_PARAMETERS = 3
"""How many differences in the model, the rates and the mobility are named, even if fewer would tell the runs apart."""
_DIGITS = 4

Aspect = list[str]
"""One respect in which runs may differ, in words for each run. The words are empty where it has no effect."""


def differences(sources: Sequence[Source]) -> list[str]:
    """A different name for each run. Whatever the runs share is left out."""
    parameters = [aspect for aspect in _parameters([source.scenario for source in sources]) if _differs(aspect)]
    chosen = parameters[:_MOST_PARAMETERS]
    for aspect in (*parameters[_MOST_PARAMETERS:], *_circumstances(sources)):
        groups = len(set(zip(*chosen, strict=True))) or 1
        if groups < len(sources) and _differs(aspect) and len(set(zip(*chosen, aspect, strict=True))) > groups:
            chosen.append(aspect)
    return [", ".join(aspect[index] for aspect in chosen if aspect[index]) for index in range(len(sources))]


def _differs(aspect: Aspect) -> bool:
    return len(set(aspect) - {""}) > 1


def _parameters(scenarios: Sequence[Scenario]) -> Iterator[Aspect]:
    """What a reader of a figure must always be told."""
    yield [_MODELS.get(each.model.kind, each.model.kind) for each in scenarios]
    for name in keys():
        if name.startswith("rates."):
            yield [_key_in_words(name, each) for each in scenarios]
    unit = scenarios[0].mobility.unit  # one for all, or equal mobilities could look different
    mobilities = [each.mobility_in(unit) for each in scenarios]
    yield [f"{MOBILITY_SYMBOLS[unit]} = {_number(exchange)}" for exchange, _ in mobilities]
    if any(exchange != hopping for exchange, hopping in mobilities):
        yield [f"hopping = {_number(hopping)}" for _, hopping in mobilities]


def _circumstances(sources: Sequence[Source]) -> Iterator[Aspect]:
    """What is named only where it is needed to tell runs apart, the most telling first."""
    scenarios = [source.scenario for source in sources]
    named_elsewhere = "seed", "model.kind", "mobility.unit", "mobility.exchange", "mobility.hopping"
    for name in keys():
        if affects_result(name) and name not in named_elsewhere and not name.startswith("rates."):
            yield [_key_in_words(name, each) for each in scenarios]
    yield [f"seed {each.seed}" for each in scenarios]
    yield ["now" if source.time is None else f"t = {format_number(source.time)}" for source in sources]
    yield [f"panel {source.letter}" if source.letter else "" for source in sources]
    yield [f"pin {source.pin}" if source.pin else "latest" for source in sources]


def _key_in_words(name: str, scenario: Scenario) -> str:
    key, value = keys()[name], scenario.value(name)
    if not scenario.uses(name):
        return ""
    if name == "species.count":
        return f"{value} species"
    if name == "space.shape" and len(value) == 2 and value[0] == value[1]:
        value = value[0]
    elif name != "space.shape" and isinstance(value, tuple) and len(set(value)) == 1:
        value = value[0] if isinstance(value[0], float) else value
    if type(value) in (int, float):
        return f"{key.symbol or key.label.lower()} = {value if isinstance(value, int) else _number(value)}"
    text = key.text(value) or "none"
    if name in ("start.path", "space.walls"):
        text = PurePath(text).name
    return f"{key.symbol} = ({text})" if key.symbol and name != "space.shape" else f"{key.label.lower()}: {text}"


def _number(value: float) -> str:
    return in_print(float(format_number(value, _DIGITS)))


def named_for_print(chart: Chart) -> Chart:
    """The chart for a reader who does not see the window, with its panels' letters and its fields for averaging."""
    curves = [curve for curve in chart.curves if curve.name]
    stretches = {curve.averaged_over for curve in curves}
    if len(stretches) == 1 and (stretch := stretches.pop()):
        chart = replace(chart, footnote=f"Each curve is a {_mean_in_words(stretch)}. {chart.footnote}".strip())
    names = _names_of_runs(curves, with_stretches=len(stretches) > 1)
    if not names:
        return chart
    quantities = {_quantity(curve) for curve in curves if curve.source}
    shared = quantities.pop() if len(quantities) == 1 else ""

    def renamed(curve: Curve) -> Curve:
        if not (curve.name and curve.source):
            return curve
        run = names[curve.source]
        return _renamed(curve, run if shared else f"{_quantity(curve)}, {run}")

    is_obvious = not chart.has_axes or shared in chart.y.label or shared in ("mean", "this run")
    curves = [renamed(curve) for curve in chart.curves]
    return replace(chart, curves=tuple(curves), legend_title="" if is_obvious else shared)


def with_named_pins(chart: Chart) -> Chart:
    """The chart for the window. Its live curves keep their names, and pinned ones say how they differ."""
    curves = [curve for curve in chart.curves if curve.name]
    names = _names_of_runs(curves, with_stretches=any(curve.averaged_over for curve in curves))
    is_one_quantity = len({_quantity(curve) for curve in curves}) == 1

    def renamed(curve: Curve) -> Curve:
        if not (curve.source and curve.source.pin):
            return curve
        pin, run = f"pin {curve.source.pin}", names.get(curve.source, "")
        words = run if pin in run else f"{pin}: {run}".removesuffix(": ")
        return _renamed(curve, words if is_one_quantity else f"{_quantity(curve)} ({words})")

    return replace(chart, curves=tuple(renamed(curve) for curve in chart.curves))


def _names_of_runs(curves: Sequence[Curve], with_stretches: bool) -> dict[Source, str]:
    """There are none if all curves come from one run."""
    stretches = {curve.source: curve.averaged_over for curve in curves if curve.source}
    if len(stretches) < 2:
        return {}
    # The time at which a mean was pinned says nothing about it.
    sources = [replace(source, time=stretch[1]) if stretch else source for source, stretch in stretches.items()]
    names = dict(zip(stretches, differences(sources), strict=True))
    for source, stretch in stretches.items():
        if stretch and with_stretches:
            run = names[source].removesuffix(f"t = {format_number(stretch[1])}").removesuffix(", ")
            names[source] = f"{run}, {_mean_in_words(stretch)}".removeprefix(", ")
    return names


def _mean_in_words(stretch: Span) -> str:
    return f"mean over t = {format_number(stretch[0])} to {format_number(stretch[1])}"


def _quantity(curve: Curve) -> str:
    return curve.quantity or curve.name


def _renamed(curve: Curve, name: str) -> Curve:
    return replace(curve, name=name, quantity=_quantity(curve))
