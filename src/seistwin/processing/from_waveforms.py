"""From waveforms to picks, or all the way to a bulletin."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from seistwin.batch.cluster import connected
from seistwin.config.checking import load_settings
from seistwin.core.errors import InputError
from seistwin.formats.bulletins import check_bulletin_folder, check_writable, write_bulletin, write_picks
from seistwin.formats.results import check_folder
from seistwin.formats.text import FilePath
from seistwin.formats.waveforms import open_waveforms
from seistwin.network.model import Network
from seistwin.pipeline import detection
from seistwin.pipeline.association.associator import AssociatorSettings
from seistwin.pipeline.model import Bulletin, Pick
from seistwin.pipeline.offline import Recording
from seistwin.processing.inputs import (
    DelaySource,
    ModelSource,
    NetworkSource,
    Progress,
    locator_of,
    network_of,
)
from seistwin.processing.on_cluster import bulletin_on

if TYPE_CHECKING:
    from obspy import Stream

WaveformSource: TypeAlias = "FilePath | Sequence[FilePath] | Stream"
Preset: TypeAlias = str | detection.DetectorSettings | None


def pick(
    waveforms: WaveformSource,
    *,
    network: "NetworkSource | None" = None,
    preset: Preset = None,
    config_dir: FilePath | None = None,
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> list[Pick]:
    """The onsets in a recording, by time. Metadata add arrays, directions and amplitudes in nm.

    `config_dir` is a tree of settings to lay over the shipped ones. `preset` replaces the single stations'
    detector, whatever those say. `out` is a table to write.
    """
    settings = _settings(preset)
    if out is not None:
        _check_table(Path(out))
    recording = _recording(waveforms, network, config_dir)
    picks = Bulletin.of((), recording.picks(partial(recording.steps, settings), progress or _ignore)).picks
    if out is not None:
        write_picks(picks, Path(out))
    return list(picks)


def process(
    waveforms: WaveformSource,
    *,
    network: "NetworkSource | None" = None,
    model: ModelSource = "iasp91",
    corrections: DelaySource = None,
    preset: Preset = None,
    config_dir: FilePath | None = None,
    min_stations: int = AssociatorSettings.least_stations,
    min_log_odds: float = AssociatorSettings.least_log_odds,
    out: FilePath | None = None,
    format: str = "quakeml",
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Bulletin:
    """Pick, associate, locate, size and classify. The `format` css adds CSS 3.0 tables to the files in `out`.

    `network` may be left out if SAC headers, or a site table beside a wfdisc, give positions. `scheduler` is
    the address of a Dask cluster to pick and size on, whose workers must see the files of `waveforms`.
    """
    detecting, associating = _settings(preset), AssociatorSettings(min_log_odds, min_stations)
    if out is not None:
        check_bulletin_folder(Path(out), [], format)
    with nullcontext() if scheduler is None else connected(scheduler) as cluster:
        recording = _recording(waveforms, network, config_dir)
        if not recording.sites:
            cause = (
                "The waveforms hold no positions"
                if network is None
                else "No recorded station is in the metadata"
            )
            raise InputError(f"{cause}. Give the stations' positions with --network.")
        check_writable(format, (watch.site_id for watch in recording.watches))
        locator = locator_of(recording.sites, model, corrections)
        if cluster is None:
            here = partial(recording.steps, detecting), partial(recording.characterised, locator.table)
            bulletin = recording.bulletin(locator, associating, *here, progress or _ignore)
        else:
            bulletin = bulletin_on(cluster, recording, locator, detecting, associating, progress or _ignore)
    if out is not None:
        write_bulletin(bulletin, Path(out), format)
    return bulletin


def _recording(
    waveforms: WaveformSource, network: "NetworkSource | None", config_dir: FilePath | None
) -> Recording:
    """SAC headers describe the stations that the metadata lack."""
    tuning = load_settings(config_dir)
    given = Network(()) if network is None else network_of(network)
    archive = open_waveforms(waveforms)
    if network is None and (site_tables := archive.site_tables()):
        given = network_of(site_tables)
    given = archive.calibrated(given)
    codes = {station.code.upper() for station in given.stations}
    others = [station for station in archive.header_stations() if station.code.upper() not in codes]
    return Recording(archive, Network.of([*given.stations, *others], given.reference_points), tuning)


def _settings(preset: Preset) -> detection.DetectorSettings | None:
    return detection.preset(preset) if isinstance(preset, str) else preset


def _check_table(path: Path) -> None:
    """Only a table of picks is written over."""
    if path.is_file() or not path.exists():  # a pipe or a device needs no folder
        check_folder(path.parent)
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file for --out, such as {path / 'picks.csv'}")
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(64)
        if head and not head.startswith(b"network,station,phase,time,location,channel,snr_db"):
            raise InputError(
                f"{path} exists, and is not a table that this command wrote; choose another --out"
            )


def _ignore(share: float) -> None:
    pass
