"""Arguments that several commands share, and how their text is read."""

from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.scenario import Scenario

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A preset's name, or a scenario file.")]
Until = Annotated[str, typer.Option(metavar="T", help="The time at which to stop.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in rates.selection=0.5. May be repeated."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Left out, one for each core.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]


def scenario_from(source: str, settings: list[str] | None, seed: str | None = None) -> "Scenario":
    from engine.scenario import Scenario

    changes = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in rates.selection=0.5.")
        value = value.strip()
        in_quotes = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        changes[name] = value[1:-1] if in_quotes else value
    return Scenario.load(source).changed(changes | ({} if seed is None else {"seed": seed}))


def number_from(flag: str, text: str, low: float, high: float) -> float:
    from engine.scenario.keys import Number

    try:
        return Number(label=flag, help="", low=low, high=high).parse(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from error
