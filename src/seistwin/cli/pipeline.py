"""`seistwin pick`, `locate`, `associate` and `process`, which share their options."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from seistwin.cli.config import ConfigDir
from seistwin.cli.output import JsonFlag, print_json, progress_bar
from seistwin.cli.simulate import Scheduler

if TYPE_CHECKING:
    from seistwin.pipeline.model import Bulletin, Origin

_NETWORK_HELP = "A built-in network, or station metadata. Repeatable."
Waveforms = Annotated[list[Path], Argument(help="Files or folders of miniSEED, SAC or CSS 3.0.")]
Picks = Annotated[
    Path, Argument(help="A table with network,station,phase,time; QuakeML; IMS1.0; or CSS 3.0.")
]
Network = Annotated[list[str], Option(metavar="NAME|PATH", help=_NETWORK_HELP)]
OptionalNetwork = Annotated[list[str] | None, Option(metavar="NAME|PATH", help=_NETWORK_HELP)]
Model = Annotated[str, Option(metavar="NAME|FILE", help="The velocity model.")]
Corrections = Annotated[
    Path | None, Option(metavar="FILE", help="A table of station,p_s,s_s: delays in seconds.")
]
Folder = Annotated[Path, Option(metavar="DIR", help="Where to write bulletin.xml, events.csv and picks.csv.")]
Format = Annotated[str, Option(metavar="NAME", help="quakeml, or css to write CSS 3.0 tables as well.")]
Preset = Annotated[
    str | None, Option(metavar="NAME", help="plain, P, S or surface, in place of the detector that adapts.")
]
MinStations = Annotated[int, Option(metavar="N", help="An event needs picks at so many stations.")]
MinLogOdds = Annotated[
    float, Option(metavar="X", help="Raise it for fewer false events, or lower it for more weak ones.")
]

_EVENTS_LISTED = 20


def pick(
    waveforms: Waveforms,
    out: Annotated[Path, Option(metavar="FILE", help="The table to write.")],
    network: OptionalNetwork = None,
    preset: Preset = None,
    config_dir: ConfigDir = None,
    as_json: JsonFlag = False,
) -> None:
    """Pick the onsets in waveforms. Metadata add arrays, directions and amplitudes."""
    from seistwin.processing import from_waveforms

    with progress_bar("Picking") as progress:
        picks = from_waveforms.pick(
            waveforms,
            network=network or None,
            preset=preset,
            config_dir=config_dir,
            out=out,
            progress=progress,
        )
    stations = len({each.station_id for each in picks})
    if as_json:
        print_json({"file": str(out), "picks": len(picks), "stations": stations})
    else:
        print(f"Wrote {_counted(len(picks), 'pick')} at {_counted(stations, 'station')} to {out}")


def locate(
    picks: Picks,
    network: Network,
    model: Model = "iasp91",
    corrections: Corrections = None,
    depth: Annotated[float | None, Option(metavar="KM", help="Hold the depth.")] = None,
    event: Annotated[str | None, Option(metavar="ID", help="Which event, if the file has several.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Locate one event from its picks."""
    from seistwin.formats.bulletins import origin_as_json
    from seistwin.processing import from_picks

    origin = from_picks.locate(
        picks, network=network, model=model, corrections=corrections, depth_km=depth, event=event
    )
    if as_json:
        print_json(origin_as_json(origin))
    else:
        print(f"{_ORIGIN_HEADER}\n{_origin_line(origin)}")


def associate(
    picks: Picks,
    network: Network,
    out: Folder,
    model: Model = "iasp91",
    corrections: Corrections = None,
    min_stations: MinStations = 3,
    min_log_odds: MinLogOdds = 0.0,
    format: Format = "quakeml",
    as_json: JsonFlag = False,
) -> None:
    """Sort picks into events, and locate each."""
    from seistwin.processing import from_picks

    with progress_bar("Associating") as progress:
        bulletin = from_picks.associate(
            picks,
            network=network,
            model=model,
            corrections=corrections,
            min_stations=min_stations,
            min_log_odds=min_log_odds,
            out=out,
            format=format,
            progress=progress,
        )
    _report(bulletin, out, as_json)


def process(
    waveforms: Waveforms,
    out: Folder,
    network: OptionalNetwork = None,
    model: Model = "iasp91",
    corrections: Corrections = None,
    preset: Preset = None,
    config_dir: ConfigDir = None,
    min_stations: MinStations = 3,
    min_log_odds: MinLogOdds = 0.0,
    format: Format = "quakeml",
    scheduler: Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn waveforms into a bulletin: pick, associate, locate, size and classify."""
    from seistwin.processing import from_waveforms

    with progress_bar("Processing") as progress:
        bulletin = from_waveforms.process(
            waveforms,
            network=network or None,
            model=model,
            corrections=corrections,
            preset=preset,
            config_dir=config_dir,
            scheduler=scheduler,
            min_stations=min_stations,
            min_log_odds=min_log_odds,
            out=out,
            format=format,
            progress=progress,
        )
    _report(bulletin, out, as_json)


_ORIGIN_HEADER = f"{'time':22}  latitude  longitude  {'depth (km)':>10}  {'90 % (km)':>11}  stations"


def _origin_line(origin: "Origin") -> str:
    from seistwin.core.times import format_time

    depth = f"{'held ' * origin.depth_is_held}{origin.depth_km:.1f}"
    ellipse = "{:.3g} x {:.3g}".format(*origin.ellipse[:2]) if origin.ellipse else "-"
    place = f"{origin.latitude:8.4f}  {origin.longitude:9.4f}"
    time = format_time(origin.time_s + 0.005)[:22]  # rounded by the cut
    return f"{time:22}  {place}  {depth:>10}  {ellipse:>11}  {origin.station_count:8}"


def _report(bulletin: "Bulletin", folder: Path, as_json: bool) -> None:
    events, picks = bulletin
    associated = sum(len(each.origin.associations) for each in events)
    if as_json:
        print_json(
            {"folder": str(folder), "events": len(events), "picks": len(picks), "associated": associated}
        )
        return
    if 0 < len(events) <= _EVENTS_LISTED:
        print(_ORIGIN_HEADER)
        for event in events:
            sizes = "".join(f"  {each.type} {each.value:.1f}" for each in event.magnitudes)
            print(_origin_line(event.origin) + sizes + f"  {event.kind.lower()}" * (event.kind != "UNKNOWN"))
    share = f"{associated} of {_counted(len(picks), 'pick')}"
    print(f"Wrote {_counted(len(events), 'event')} to {folder}, with {share} associated")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
