"""The `seistwin` command. Each verb imports what it needs only when it runs, so that help is instant."""

import signal
import sys
from typing import Annotated

import typer

from seistwin.cli import (
    config,
    fetch,
    fk,
    pipeline,
    plot,
    scenario,
    score,
    serve,
    simulate,
    times,
    validate,
    warm_up,
    worker,
)
from seistwin.cli.output import show_notices, tell
from seistwin.core.errors import InputError, SeistwinError

app = typer.Typer(
    help="A twin of a seismic network: events, waveforms and faults, with the truth behind every sample.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(simulate.simulate)
app.add_typer(scenario.app, name="scenario")
app.command()(plot.plot)
app.command()(times.times)
app.command()(fetch.fetch)
app.command()(validate.validate)
app.command()(pipeline.pick)
app.command()(fk.fk)
app.command()(pipeline.associate)
app.command()(pipeline.locate)
app.command()(pipeline.process)
app.command()(score.score)
app.add_typer(config.app, name="config")
app.command()(serve.serve)
app.command()(worker.worker)
app.command()(warm_up.warm_up)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"seistwin {version('seistwin')}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    show_notices()


def main() -> None:
    # An exception unwinds the stack, which stops the workers and frees the run folder.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        app(prog_name="seistwin")
    except SeistwinError as error:
        tell(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
