"""What each event does at each station, as planned for rendering."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Literal

from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.network.model import Station
from seistwin.sources.event import Event
from seistwin.synthesis.ground import Ground
from seistwin.synthesis.paths import PATHS_PER_PLAN, SiteColumns, SourceColumns
from seistwin.synthesis.planner import WEAKEST_SNR
from seistwin.synthesis.records import Arrival, Detection
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.waves import Motion, Wave


class Truth:
    def __init__(self, ground: Ground, stations: Sequence[Station], sites: Sequence[Site]) -> None:
        self._ground = ground
        top_hz = [0.4 * max(channel.sample_rate_hz for channel in station.channels) for station in stations]
        parts = [slice(start, start + PATHS_PER_PLAN) for start in range(0, len(stations), PATHS_PER_PLAN)]
        self._batches = [(stations[part], SiteColumns(sites[part], top_hz[part])) for part in parts]

    def arrivals(self, events: Sequence[Event]) -> Iterator[Arrival]:
        for event, station, wave in self._waves(events, WEAKEST_SNR):
            yield Arrival(
                event_id=event.id or "",
                network=station.network,
                station=station.code,
                phase=wave.phase,
                time_s=event.time_s + wave.travel_time_s,
                distance_deg=wave.distance_deg,
                back_azimuth_deg=wave.back_azimuth_deg,
                slowness_s_per_deg=wave.slowness_s_per_deg,
                amplitude_nm=wave.amplitude_nm,
                snr=wave.snr,
                azimuth_deg=wave.azimuth_deg,
                travel_time_s=wave.travel_time_s,
                frequency_hz=wave.frequency_hz,
                first_motion=_first_motion(wave) if wave.motion == Motion.P else "",
                peak_acceleration_m_s2=wave.peak_acceleration_m_s2,
                model_error_s=wave.model_error_s,
            )

    def detections(self, event: Event) -> Iterator[Detection]:
        for station_id, group in groupby(self._waves([event], 0.0), key=lambda found: found[1].id):
            waves = [wave for _, _, wave in group]
            p_waves = [wave for wave in waves if wave.motion == Motion.P] or waves
            snr = max(wave.snr for wave in p_waves)
            yield Detection(
                station_id=station_id,
                distance_km=waves[0].distance_deg * KM_PER_DEG,
                azimuth_deg=waves[0].azimuth_deg,
                travel_time_s=p_waves[0].travel_time_s,
                amplitude_nm=max(wave.amplitude_nm for wave in waves),
                peak_acceleration_m_s2=max(wave.peak_acceleration_m_s2 for wave in waves),
                frequency_hz=max(waves, key=lambda wave: wave.peak_velocity_m_s).frequency_hz,
                snr=snr,
                first_motion=_first_motion(p_waves[0]),
                quality="excellent" if snr > 100 else "good" if snr > 10 else "fair" if snr > 3 else "poor",
            )

    def _waves(self, events: Sequence[Event], weakest_snr: float) -> Iterator[tuple[Event, Station, Wave]]:
        """By event, station and time; only while the station is recording."""
        station_count = sum(len(stations) for stations, _ in self._batches)
        remaining = iter(events)
        while batch := list(islice(remaining, max(PATHS_PER_PLAN // max(station_count, 1), 1))):
            sources = SourceColumns([self._ground.source(event) for event in batch])
            for stations, sites in self._batches:
                waves = self._ground.planner.plan(sources, sites, weakest_snr, with_truth=True)
                for wave in map(Wave._make, waves[~waves["is_reverberation"]].tolist()):
                    station, time_s = stations[wave.site], sources.time_s[wave.source] + wave.travel_time_s
                    if any(channel.start_s <= time_s < channel.end_s for channel in station.channels):
                        yield batch[wave.source], station, wave


def _first_motion(wave: Wave) -> Literal["up", "down"]:
    return "up" if wave.in_plane > 0 else "down"
