"""`seistwin simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from seistwin.cli.output import JsonFlag, print_json, progress_bar, tell

if TYPE_CHECKING:
    from seistwin.runs.simulation import Run

Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Do the work on this Dask cluster, which shares the files.")
]


def simulate(
    out: Annotated[Path, Option(metavar="DIR", help="The run folder to write.")],
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="A built-in name, or a YAML or JSON file; global if left out."),
    ] = None,
    network: Annotated[
        list[str] | None,
        Option(metavar="NAME|PATH", help="A built-in network, or a file or folder of metadata. Repeatable."),
    ] = None,
    catalog: Annotated[list[str] | None, Option(metavar="FILE", help="Events to replay. Repeatable.")] = None,
    start: Annotated[str | None, Option(metavar="TIME", help="UTC, such as 2024-03-14T00:00:00Z.")] = None,
    duration: Annotated[str | None, Option(metavar="SPAN", help="Such as 1h, 90m, or seconds.")] = None,
    seed: Annotated[str | None, Option(metavar="N", help="The same seed gives the same samples.")] = None,
    stations: Annotated[
        str | None, Option(metavar="N", help="Thin or grow the network to N stations.")
    ] = None,
    event_rate: Annotated[str | None, Option(metavar="N", help="Background events per hour.")] = None,
    format: Annotated[str, Option(metavar="NAME", help="mseed, mseed3, sac or css.")] = "mseed",
    workers: Annotated[int | None, Option(metavar="N", help="Processes; one a core if left out.")] = None,
    scheduler: Scheduler = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the run that DIR holds.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a scenario's waveforms, station metadata and truth to a folder.

    Options override the scenario. If a run is interrupted, the same command resumes it.
    """
    from seistwin.formats.scenarios import load_scenario

    loaded = load_scenario(
        scenario,
        network=network or None,
        catalog=catalog or None,
        start=start,
        duration=duration,
        seed=seed,
        stations=stations,
        event_rate=event_rate,
    )
    from seistwin.runs import simulation

    try:
        with progress_bar("Simulating") as progress:
            run = simulation.simulate(
                loaded,
                out,
                format=format,
                workers=workers,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=progress,
            )
    except (KeyboardInterrupt, SystemExit):
        tell("Interrupted. The same command resumes the run.")
        raise
    if as_json:
        print_json(_document(run))
    else:
        print(_summary(run))


def _document(run: "Run") -> dict[str, object]:
    from seistwin.core.times import format_time

    return {
        "folder": str(run.folder),
        "status": run.status,
        "format": run.format,
        "start": format_time(run.start_s),
        "end": format_time(run.end_s),
        **run.totals.model_dump(),
        "renamed_stations": run.renamed_stations,
    }


def _summary(run: "Run") -> str:
    from rich.filesize import decimal

    from seistwin.core.times import format_time

    if run.status == "already_complete":
        return f"{run.folder} already holds this run, complete. Nothing was done."
    totals = run.totals
    counts = {
        "station": totals.stations,
        "channel": totals.channels,
        "event": totals.events,
        "arrival": totals.arrivals,
    }
    contents = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    start, end = (format_time(time_s).replace(".000000", "") for time_s in (run.start_s, run.end_s))
    return (
        f"{'Resumed and finished' if run.status == 'resumed' else 'Wrote'} {run.folder}: {start} to {end}\n"
        f"{contents}, {decimal(totals.waveform_bytes)} of {run.format}"
    )
