"""Which stations a record section shows, and in which band and window unless it is told."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from seistwin.earth.geodesy import arc_between
from seistwin.earth.travel_times import MAX_DEPTH_KM, travel_time_table
from seistwin.live.world import World
from seistwin.network.model import Channel, Station
from seistwin.sources.event import Event
from seistwin.synthesis.records import Arrival

Component = Literal["Z", "N", "E", "R", "T"]

CLEAR_SNR = 3.0
_FEWEST_ROWS = 8
_SAMPLED = 150  # candidates of each kind, so that a vast network costs little more than a small one
_MOST_OTHER_EVENTS, _OTHERS_FROM_S = 200, 1800.0
_LONGEST_USUAL_S = 3600.0


class Focus(NamedTuple):
    """A true or a located origin. The one has its event, and the other the stations and arrays with picks."""

    id: str
    time_s: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    truth: Event | None = None
    picked_ids: frozenset[str] = frozenset()


class Row(NamedTuple):
    """The weighted sum of the channels' counts is the component. The travel times are the 1-D model's."""

    station: Station
    distance_deg: float
    azimuth_deg: float
    weights: Mapping[Channel, float]
    p_s: float = math.nan
    s_s: float = math.nan

    @property
    def rate_hz(self) -> float:
        return next(iter(self.weights)).sample_rate_hz


def _direction(azimuth_deg: float, dip_deg: float) -> list[float]:
    azimuth, dip = math.radians(azimuth_deg), math.radians(dip_deg)
    return [math.cos(dip) * math.cos(azimuth), math.cos(dip) * math.sin(azimuth), -math.sin(dip)]


def _weights(station: Station, component: Component, back_azimuth_deg: float) -> dict[Channel, float]:
    """Of the best sensor that has the component. R points away from the source, and T 90° clockwise of it."""
    azimuths_deg = {"Z": 0, "N": 0, "E": 90, "R": back_azimuth_deg + 180, "T": back_azimuth_deg + 270}
    wanted = _direction(azimuths_deg[component], -90 if component == "Z" else 0)

    def drawback(channel: Channel) -> tuple[bool, bool, bool, float]:
        rate_hz = channel.sample_rate_hz
        return rate_hz < 10, channel.response.motion != "velocity", channel.code[0] not in "BH", rate_hz

    for group in sorted(station.channel_groups, key=lambda each: drawback(each.channels[0])):
        channels = [e for e in group.channels if e.sample_rate_hz == group.channels[0].sample_rate_hz]
        axes = np.array([_direction(each.azimuth_deg, each.dip_deg) for each in channels]).T
        shares = np.linalg.lstsq(axes, wanted, rcond=1e-3)[0]
        if np.allclose(axes @ shares, wanted, atol=0.1):
            pairs = zip(channels, shares.tolist(), strict=True)
            return {
                each: share / (each.response.sensitivity or 1) for each, share in pairs if abs(share) > 1e-3
            }
    return {}


def _candidates(world: World, focus: Focus, component: Component) -> list[Row]:
    """Nearest first. An array is its most central element that has the component."""
    stations = world.stations_at(focus.time_s)
    offsets_km = {
        each.station_id: math.hypot(each.east_km, each.north_km)
        for array in world.network.arrays
        for each in array.elements
    }
    stations.sort(key=lambda each: offsets_km.get(each.id, 0.0))
    sites: dict[str, Station] = {}
    for station in stations:
        if any((abs(each.dip_deg) > 20) == (component == "Z") for each in station.channels):
            sites.setdefault(station.array or station.id, station)
    return sorted(_placed(focus, list(sites.values())), key=lambda row: row.distance_deg)


def _placed(focus: Focus, stations: Sequence[Station]) -> list[Row]:
    places = [each.latitude for each in stations], [each.longitude for each in stations]
    arc = arc_between(focus.latitude, focus.longitude, *places)
    columns = zip(stations, arc.distance_deg.tolist(), arc.azimuth_deg.tolist(), strict=True)
    return [Row(*each, {}) for each in columns]


def _strengths(
    world: World, focus: Focus, candidates: Sequence[Row], watched_ids: set[str]
) -> dict[str, float]:
    """The SNR of P at a sample of the candidates: dense near the source, and evenly among the favoured."""
    stations = [each.station for each in candidates]
    if focus.truth is None:
        return {e.id: math.inf for e in stations if {e.id, f"{e.network}.{e.array}"} & focus.picked_ids}
    if len(stations) > 2 * _SAMPLED:
        favoured = [each for each in stations if each.array or each.id in watched_ids]
        sample = [stations[round(rank) - 1] for rank in np.geomspace(1, len(stations), _SAMPLED)]
        stations = list({e.id: e for e in (*sample, *favoured[:: len(favoured) // _SAMPLED + 1])}.values())
    arrivals = sorted(world.arrivals([focus.truth], stations), key=lambda each: each.snr)
    return {f"{each.network}.{each.station}": each.snr for each in arrivals if each.first_motion}


def spread_rows(world: World, focus: Focus, component: Component, most: int) -> list[Row]:
    """Over the distances at which it is clear: arrays first, then what the pipeline takes, then by SNR."""
    if not (candidates := _candidates(world, focus, component)):
        return []
    watched_ids = {each.id for each in world.watched.stations}
    strengths = _strengths(world, focus, candidates, watched_ids)
    clear = [each for each in candidates if strengths.get(each.station.id, 0.0) > CLEAR_SNR]
    # A few stations far beyond the rest would squeeze those together.
    clear = [each for each in clear if each.distance_deg <= 1.5 * clear[int(0.9 * len(clear))].distance_deg]
    least_gap_deg = (clear[-1].distance_deg - clear[0].distance_deg) / (1.25 * most) if clear else 0.0
    clear.sort(key=lambda e: (not e.station.array, e.station.id not in watched_ids, -strengths[e.station.id]))
    chosen: dict[str, Row] = {}
    for row in clear:
        gaps_deg = (abs(row.distance_deg - each.distance_deg) for each in chosen.values())
        if len(chosen) < most and all(each >= least_gap_deg for each in gaps_deg):
            chosen[row.station.id] = row
    # A weak event is filled up with its nearest stations, which show why it was not seen.
    for row in (*clear, *candidates):
        is_near = not clear or row.distance_deg <= 2 * max(each.distance_deg for each in chosen.values())
        if len(chosen) >= min(_FEWEST_ROWS, most) or not is_near:
            break
        chosen[row.station.id] = row
    return _completed(world, focus, component, list(chosen.values()))


def with_station(
    world: World, focus: Focus, component: Component, rows: list[Row], id: str | None
) -> list[Row]:
    """One that is not open, or lacks the component, adds nothing."""
    if id is None or any(each.station.id == id for each in rows):
        return rows
    added = _placed(focus, [each for each in world.stations_at(focus.time_s) if each.id == id])
    return sorted([*rows, *_completed(world, focus, component, added)], key=lambda each: each.distance_deg)


def _completed(world: World, focus: Focus, component: Component, chosen: Sequence[Row]) -> list[Row]:
    table, depth_km, rows = travel_time_table(world.model), min(focus.depth_km, MAX_DEPTH_KM), []
    for row in sorted(chosen, key=lambda each: each.distance_deg):
        back = arc_between(row.station.latitude, row.station.longitude, focus.latitude, focus.longitude)
        if weights := _weights(row.station, component, float(back.azimuth_deg)):
            p_s, s_s = (
                table.first_arrivals(row.distance_deg, depth_km, each).time_s[0] for each in ("P", "S")
            )
            rows.append(row._replace(weights=weights, p_s=float(p_s), s_s=float(s_s)))
    return rows


def other_arrivals(
    world: World, focus: Focus, rows: Sequence[Row], span_s: tuple[float, float]
) -> list[Arrival]:
    """The clear arrivals of the largest other events, which explain what else the traces show."""
    events = [each for each in world.events(span_s[0] - _OTHERS_FROM_S, span_s[1]) if each.id != focus.id]
    largest = sorted(events, key=lambda each: -each.magnitude)[:_MOST_OTHER_EVENTS]
    return [each for each in world.arrivals(largest, [row.station for row in rows]) if each.snr > CLEAR_SNR]


def usual_band_hz(focus: Focus, rows: Sequence[Row]) -> tuple[float, float]:
    """The customary bands for local, regional and distant events; a large one shows its long periods too."""
    farthest_deg = max((each.distance_deg for each in rows), default=0.0)
    if farthest_deg < 20:
        return (2.0, 8.0) if farthest_deg < 3 else (1.0, 5.0)
    return (0.02, 1.0) if focus.magnitude >= 6.5 else (0.7, 2.0)


def usual_window_s(rows: Sequence[Row], arrivals: Iterable[Arrival], low_hz: float) -> tuple[float, float]:
    """From the origin time: every P, S at regional distances, and whatever else is clear in the band."""
    times_s = [each.s_s if each.distance_deg < 20 else each.p_s for each in rows]
    times_s += [e.travel_time_s for e in arrivals if e.snr > CLEAR_SNR and e.frequency_hz > low_hz]
    end_s = min(1.2 * max(times_s, default=0.0) + 10, _LONGEST_USUAL_S)
    return round(-0.03 * end_s, 1), round(end_s, 1)


def usual_window_about_p_s(rows: Sequence[Row]) -> tuple[float, float]:
    end_s = min(max(0.5 * max((each.p_s for each in rows), default=0.0), 8.0), 60.0)
    return round(-0.25 * end_s, 1), round(end_s, 1)
