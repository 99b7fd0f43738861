"""The library's front door: a scenario with its files read, answering as a data centre would."""

import math
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, get_args

from seistwin.core.errors import InputError, notices
from seistwin.core.times import format_time, parse_time
from seistwin.earth.velocity import VelocityModel
from seistwin.formats.catalogs import read_catalog, to_catalog
from seistwin.formats.scenarios import Overrides, ScenarioSource, load_scenario
from seistwin.formats.stations import read_network, to_inventory
from seistwin.formats.velocity_models import read_velocity_model
from seistwin.network.builtin import builtin_network, is_builtin_network, resized
from seistwin.network.model import Network, Station
from seistwin.network.spec import StationSpec, network_from_specs
from seistwin.sources.event import Event
from seistwin.synthesis.records import Segment
from seistwin.synthesis.scenario import MODEL_VERSION, Scenario
from seistwin.synthesis.simulator import Simulator, Units

if TYPE_CHECKING:
    from obspy import Catalog, Inventory, Stream, Trace

_DEFAULT_START = datetime(2024, 3, 14, tzinfo=UTC)
_MOST_SAMPLES_IN_A_STREAM = 10**9


class Twin(Simulator):
    """A seismic network in a scenario's world.

    `scenario` is a built-in name, a YAML or JSON file, a mapping or a `Scenario`. The keywords are the
    flags of `seistwin simulate`. Times may be ISO text, `datetime`, ObsPy's `UTCDateTime` or POSIX seconds.

    >>> twin = Twin("regional")
    >>> stream = twin.get_waveforms("*", "STA001", "*", "??Z", "2024-03-14T00:00:00Z", "2024-03-14T00:02:00Z")
    >>> stream[0].stats.station, str(stream[0].stats.endtime)
    ('STA001', '2024-03-14T00:02:00.000000Z')
    """

    def __init__(self, scenario: ScenarioSource = None, **overrides: Unpack[Overrides]) -> None:
        loaded = load_scenario(scenario, **overrides)
        given = [*loaded.events, *(event for path in _paths(loaded.catalog) for event in read_catalog(path))]
        start = loaded.start or _shortly_before(given)
        loaded = loaded.model_copy(update={"start": start, "model_version": MODEL_VERSION})
        network = _network_of(loaded, start.timestamp(), start.timestamp() + loaded.duration)
        loaded = _with_cloned_noise(loaded, network)
        self.__setstate__((loaded, network, read_velocity_model(loaded.earth.model), given))
        self._check_against_the_run(given)

    def __getstate__(self) -> tuple[Scenario, Network, VelocityModel, Sequence[Event]]:
        return self._inputs

    def __setstate__(self, inputs: tuple[Scenario, Network, VelocityModel, Sequence[Event]]) -> None:
        self._inputs = scenario, self._every_epoch, self.model, given = inputs
        self.start_s = (scenario.start or _DEFAULT_START).timestamp()
        self.end_s = self.start_s + scenario.duration
        super().__init__(scenario, self._every_epoch.during(self.start_s, self.end_s), self.model, given)

    def get_waveforms(
        self,
        network: str = "*",
        station: str = "*",
        location: str = "*",
        channel: str = "*",
        starttime: Any = None,
        endtime: Any = None,
        *,
        units: Units = "counts",
    ) -> "Stream":
        """As ObsPy's clients have it: codes take wildcards and lists, and both ends of the window count.

        The window is the run's unless given, and may lie anywhere. Other `units` than counts give floats
        with no clipping and no faults: `unrounded` counts, or ground motion in metres and seconds.
        """
        from obspy import Stream

        if units not in get_args(Units):
            raise InputError(f"The units are {units!r}. Ask for one of: {', '.join(get_args(Units))}.")
        start_s, end_s = self._window(starttime, endtime)
        wanted = [
            (each, [c for c in each.channels if _matches(c.location, location) and _matches(c.code, channel)])
            for each in self._every_epoch.stations
            if _matches(each.network, network) and _matches(each.code, station)
        ]
        count = (end_s - start_s) * sum(c.sample_rate_hz for _, channels in wanted for c in channels)
        if count > _MOST_SAMPLES_IN_A_STREAM:
            raise InputError(
                f"That is {count:.2g} samples, and a stream holds at most {_MOST_SAMPLES_IN_A_STREAM:.0e}. "
                "Ask for less at a time, or write a run folder with simulate()."
            )
        segments = (
            (each, segment)
            for each, channels in wanted
            for segment in self.segments(each, start_s, end_s, channels, units)
        )
        return Stream([_trace(*found) for found in segments])

    def get_stations(self) -> "Inventory":
        """The stations of the run, with their responses."""
        return to_inventory(self.network)

    def get_events(self, starttime: Any = None, endtime: Any = None) -> "Catalog":
        """The true events whose origins lie in a window, which is the run's unless given."""
        return to_catalog(self.events(*self._window(starttime, endtime)))

    def without_end(self) -> Simulator:
        """The same world for all time, with every epoch of the network."""
        return Simulator(*self._inputs)

    def only(self, station_ids: Collection[str]) -> "Twin":
        """The same world with some of its stations, whose samples are the same.

        >>> [each.id for each in Twin("global").only({"IU.ANMO"}).network.stations]
        ['IU.ANMO']
        """
        (scenario, network, model, given), twin = self._inputs, Twin.__new__(Twin)
        kept = Network.of(
            [each for each in network.stations if each.id in station_ids], network.reference_points
        )
        twin.__setstate__((scenario, kept, model, given))
        return twin

    def _window(self, starttime: Any, endtime: Any) -> tuple[float, float]:
        start_s = self.start_s if starttime is None else _posix_s(starttime)
        end_s = self.end_s if endtime is None else _posix_s(endtime) + 1e-6
        if end_s < start_s:
            raise InputError(
                f"The window ends at {format_time(end_s)}, before it starts. Give a later endtime."
            )
        return start_s, end_s

    def _check_against_the_run(self, given: Sequence[Event]) -> None:
        window = f"{format_time(self.start_s)} to {format_time(self.end_s)}"
        if not self.network.stations:
            raise InputError(_nothing_open(self._every_epoch, window))
        if given and not any(self.start_s - 3600 <= event.time_s < self.end_s for event in given):
            first = format_time(min(event.time_s for event in given))
            notices.warning("No given event falls in the run, %s; the first is at %s.", window, first)
        for place, fault in enumerate(self.scenario.faults):
            if not any(self.struck_by(fault)):
                example = self.network.stations[0]
                notices.warning(
                    "faults[%d] strikes nothing: no channel matches %r. Channels are named like %s.",
                    *(place, fault.channels, example.channel_id(example.channels[0])),
                )


def _paths(written: str | Sequence[str] | None) -> list[Path]:
    return [Path(path) for path in ([written] if isinstance(written, str) else written or ())]


def _shortly_before(events: Sequence[Event]) -> datetime:
    """A whole minute, at least one before the first event."""
    if not events:
        return _DEFAULT_START
    return datetime.fromtimestamp(60 * (math.floor(min(event.time_s for event in events) / 60) - 1), UTC)


def _network_of(scenario: Scenario, start_s: float, end_s: float) -> Network:
    written = [scenario.network] if isinstance(scenario.network, str) else scenario.network
    specs = [each for each in written if isinstance(each, StationSpec)]
    names = [each for each in written if isinstance(each, str)]
    if len(names) == 1 and is_builtin_network(names[0]):
        network = builtin_network(names[0], scenario.stations, scenario.seed)
    else:
        network = network_from_specs(specs) if specs else read_network(_paths(names))
        if scenario.stations is not None:
            network = resized(network.during(start_s, end_s), scenario.stations, scenario.seed)
    for array in (builtin_network(name, seed=scenario.seed) for name in scenario.extra_arrays):
        present = {each.id for each in network.stations}
        added = [each for each in array.stations if each.id not in present]
        network = Network.of([*network.stations, *added], array.reference_points | network.reference_points)
    if not scenario.extra_stations:
        return network
    extra = network_from_specs(scenario.extra_stations)
    if twice := {each.id for each in network.stations} & {each.id for each in extra.stations}:
        raise InputError(
            f"extra_stations: the network already has {min(twice)}. Give the extra one another code."
        )
    return Network.of([*network.stations, *extra.stations], network.reference_points)


def _with_cloned_noise(scenario: Scenario, network: Network) -> Scenario:
    """The spectra take the place of the recording, so that a run needs it no more."""
    if scenario.noise == "none" or (recording := scenario.noise.recording) is None:
        return scenario
    from seistwin.formats.recorded_noise import read_noise

    if recording.metadata:
        network = read_network(_paths(recording.metadata))
    elif isinstance(scenario.network, str) and is_builtin_network(scenario.network):
        # Built-in stations have real names, but not the real instruments.
        network = network_from_specs(scenario.extra_stations) if scenario.extra_stations else Network(())
    elif scenario.stations is not None:
        network = _network_of(scenario.model_copy(update={"stations": None}), -math.inf, math.inf)
    noise = scenario.noise.model_copy(update={"recording": None, "cloned": read_noise(recording, network)})
    return scenario.model_copy(update={"noise": noise})


def _nothing_open(network: Network, window: str) -> str:
    starts_s = [channel.start_s for each in network.stations for channel in each.channels]
    opened = [start_s for start_s in starts_s if math.isfinite(start_s)]
    hint = (
        f" Its epochs start from {format_time(min(opened))} to {format_time(max(opened))}." if opened else ""
    )
    return f"No channel of the network is open from {window}.{hint} Choose another start."


def _posix_s(time: Any) -> float:
    if isinstance(time, int | float):
        return float(time)
    return parse_time(getattr(time, "datetime", time)).timestamp()


def _matches(code: str, patterns: str) -> bool:
    choices = (pattern.strip().upper() for pattern in patterns.split(","))
    return any(fnmatchcase(code.upper(), "" if choice == "--" else choice) for choice in choices)


def _trace(station: Station, segment: Segment) -> "Trace":
    from obspy import Trace, UTCDateTime

    channel = segment.channel
    codes = {
        "network": station.network,
        "station": station.code,
        "location": channel.location,
        "channel": channel.code,
    }
    times = {"starttime": UTCDateTime(ns=segment.start_ns), "sampling_rate": channel.sample_rate_hz}
    return Trace(segment.samples, codes | times)
