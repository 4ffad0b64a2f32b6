"""Every command and its flags."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import AsJson, Overwrite, Settings, Source, Threads, Until, scenario_from
from engine.version import __version__

app = typer.Typer(
    help="RPS Lab without its window: spatial rock-paper-scissors ecology.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"RPS Lab {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def presets() -> None:
    """List the presets."""
    from engine import resources
    from engine.scenario import Scenario

    width = max(map(len, resources.presets()))
    for name, preset in resources.presets().items():
        scenario = Scenario.load(preset.path)
        print(f"{name:{width}}  {scenario.model.kind:14}  {scenario.title}")


@app.command()
def run(
    source: Source,
    until: Until,
    every: Annotated[str | None, typer.Option(metavar="DT", help="Report the densities at this interval.")] = None,
    settings: Settings = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="In place of the scenario's.")] = None,
    threads: Threads = None,
    image: Annotated[Path | None, typer.Option(metavar="PNG", help="Save the last state, one pixel a cell.")] = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario, and print what is measured at its end."""
    from engine.cli.run import run_scenario

    run_scenario(scenario_from(source, settings, seed), until, every, threads, image, as_json, overwrite)


@app.command()
def theory(source: Source, settings: Settings = None, as_json: AsJson = False) -> None:
    """Print what theory predicts for a scenario."""
    from engine.cli.report import print_theory

    print_theory(scenario_from(source, settings), as_json)


@app.command()
def selftest() -> None:
    """Check that this installation works."""
    from engine.cli.selftest import run_checks

    raise typer.Exit(0 if run_checks() else 1)
