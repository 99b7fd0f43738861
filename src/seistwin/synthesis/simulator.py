"""samples = f(scenario, channel, window), and the truth behind them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from seistwin.earth.geodesy import EARTH_RADIUS_KM, unit_vector
from seistwin.earth.velocity import VelocityModel
from seistwin.network.model import Channel, Network, Station
from seistwin.network.response import pole_zero_response
from seistwin.sources.event import Event, completed
from seistwin.synthesis.digitiser import SETTLING_S, faulty_counts, sensor_of, to_counts
from seistwin.synthesis.extent import LATEST_ONSET_S
from seistwin.synthesis.fault_types import CalibrationPulse, DeliveryFault, FaultWindow, Spike
from seistwin.synthesis.ground import Ground
from seistwin.synthesis.records import Arrival, ChannelFault, Detection, Segment
from seistwin.synthesis.sampling import first_index_from, time_ns
from seistwin.synthesis.scenario import Scenario
from seistwin.synthesis.sensors import Rig, Site, site_of
from seistwin.synthesis.sizing import check_below_saturation
from seistwin.synthesis.timeline import Timeline
from seistwin.synthesis.truth import Truth

Units = Literal["counts", "unrounded", "displacement", "velocity", "acceleration"]

_PERFECT_SENSORS = {
    motion: pole_zero_response(motion, (), (), 1.0, 1.0)
    for motion in ("displacement", "velocity", "acceleration")
}


class Simulator:
    """Windows hold their start but not their end. Times are POSIX seconds."""

    def __init__(
        self, scenario: Scenario, network: Network, model: VelocityModel, given: Sequence[Event]
    ) -> None:
        for event in (*given, *scenario.injected):
            check_below_saturation(event)
        self.scenario, self.network = scenario, network
        self._timeline = Timeline(given, scenario.seismicity, scenario.seed)
        for event in scenario.injected:
            self._timeline.inject(event)
        self._sites = [site_of(scenario, station) for station in network.stations]
        self._ground = Ground(scenario, model, self._timeline, self._sites)

    @property
    def given_events(self) -> Sequence[Event]:
        return self._timeline.given

    def completed(self, event: Event) -> Event:
        return completed(event, self.scenario.seed)

    def inject(self, what: Event | FaultWindow) -> None:
        """Extend the scenario. No sample before the time of the event or the fault changes."""
        if isinstance(what, Event):
            self._timeline.inject(what)
        key = "injected" if isinstance(what, Event) else "faults"
        self.scenario = self.scenario.model_copy(update={key: (*getattr(self.scenario, key), what)})

    def keep_ready(self, stations: Sequence[Station]) -> None:
        """For reading them in this order, a little at a time, near a present that moves on."""
        self._ground.keep_ready([site_of(self.scenario, each) for each in stations], hours=5)

    def unheard_until_s(self, event: Event, stations: Sequence[Station]) -> list[float]:
        """For each, a time before which no sample shows the event or its aftershocks."""
        if not stations:
            return []
        places = [(e.latitude, e.longitude) for one in stations for e in one.channels]
        positions_km = EARTH_RADIUS_KM * unit_vector(*np.array(places).T)
        slowest_hz = min(each.sample_rate_hz for station in stations for each in station.channels)
        firsts = np.cumsum([0, *(len(each.channels) for each in stations[:-1])])
        spans_s = self._ground.unheard_for_s(event, positions_km, slowest_hz)
        return list(event.time_s + np.minimum.reduceat(spans_s, firsts))

    def truth_at(self, stations: Sequence[Station]) -> Truth:
        return Truth(self._ground, stations, [site_of(self.scenario, each) for each in stations])

    def struck_by(self, fault: FaultWindow) -> Iterator[str]:
        """The ids of the channels, once for each epoch."""
        for station in self.network.stations:
            yield from (station.channel_id(each) for each in station.channels if fault.strikes(station, each))

    def events(self, start_s: float, end_s: float) -> Iterator[Event]:
        """By origin time."""
        return self._timeline.between(start_s, end_s)

    def audible_events(self, start_s: float, end_s: float) -> Iterator[Event]:
        """The events of a window, after those earlier ones that have an arrival in it."""
        earlier = list(self.events(start_s - LATEST_ONSET_S, start_s))
        heard = {arrival.event_id for arrival in self.arrivals(earlier) if start_s <= arrival.time_s < end_s}
        yield from (event for event in earlier if event.id in heard)
        yield from self.events(start_s, end_s)

    def arrivals(self, events: Sequence[Event]) -> Iterator[Arrival]:
        """Every phase that is rendered, by event, then station, then time."""
        return self._truth.arrivals(events)

    def detections(self, event: Event) -> Iterator[Detection]:
        """What one event does at each station, however weakly."""
        yield from self._truth.detections(event)

    def moment_magnitude(self, event: Event) -> float:
        """The size of the source that measures as the event's own magnitude."""
        return self._ground.moment_magnitude(event)

    def faults(self, start_s: float, end_s: float) -> Iterator[ChannelFault]:
        for fault in self.scenario.faults:
            fault_end_s = (
                fault.start_s if isinstance(fault, Spike) and fault.duration is None else fault.end_s
            )
            if fault.start_s < end_s and (fault_end_s > start_s or fault.start_s >= start_s):
                parameters = fault.model_dump(exclude=set(FaultWindow.model_fields), exclude_none=True)
                for channel_id in dict.fromkeys(self.struck_by(fault)):
                    yield ChannelFault(fault.type, channel_id, fault.start_s, fault_end_s, parameters)

    def segments(
        self,
        station: Station,
        start_s: float,
        end_s: float,
        channels: Sequence[Channel] | None = None,
        units: Units = "counts",
    ) -> list[Segment]:
        """Samples by channel and time. Channels asked for together share most of the work.

        Only counts are rounded, clipped and struck by faults. Ground motion is in metres and seconds.
        """
        channels = station.channels if channels is None else channels
        found: list[list[Segment]] = [[] for _ in channels]
        sound: dict[tuple[Site, float, range], list[int]] = defaultdict(list)
        for place, channel in enumerate(channels):
            rate_hz, first_s, last_s = (
                channel.sample_rate_hz,
                max(start_s, channel.start_s),
                min(end_s, channel.end_s),
            )
            indices = range(first_index_from(first_s, rate_hz), first_index_from(last_s, rate_hz))
            if not indices:
                continue
            site = site_of(self.scenario, station, channel)
            if units == "counts" and (faults := self._faults_on(station, channel, start_s, end_s)):
                runs = faulty_counts(self._ground, site, channel, indices, faults)
                found[place] = [
                    Segment(channel, first, time_ns(first, rate_hz), counts) for first, counts in runs
                ]
            else:
                sound[site, rate_hz, indices].append(place)

        for (site, rate_hz, indices), places in sound.items():
            sensors = [sensor_of(channels[place]) for place in places]
            if units in _PERFECT_SENSORS:
                sensors = [sensor._replace(response=_PERFECT_SENSORS[units]) for sensor in sensors]
            for place, output in zip(
                places, self._ground.output(site, Rig(sensors, rate_hz), indices), strict=True
            ):
                samples = to_counts(output, channels[place].clip_counts) if units == "counts" else output
                found[place] = [
                    Segment(channels[place], indices.start, time_ns(indices.start, rate_hz), samples)
                ]
        return [segment for segments in found for segment in segments]

    def _faults_on(
        self, station: Station, channel: Channel, start_s: float, end_s: float
    ) -> list[FaultWindow]:
        """Those that may act in a window: a spike waits for the next sample, and a calibration rings on."""
        margin_s = 64 / channel.sample_rate_hz
        return [
            fault
            for fault in self.scenario.faults
            if fault.start_s < end_s + margin_s
            and fault.end_s + margin_s + SETTLING_S * isinstance(fault, CalibrationPulse) > start_s
            and not isinstance(fault, DeliveryFault)
            and fault.strikes(station, channel)
        ]

    @cached_property
    def _truth(self) -> Truth:
        return Truth(self._ground, self.network.stations, self._sites)
