"""The stations that could have recorded an event: where they lie, their sensors, and their samples."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from seistwin.core.times import Span
from seistwin.earth.geodesy import KM_PER_DEG, arc_between
from seistwin.earth.travel_times import MAX_DEPTH_KM, TravelTimeTable
from seistwin.network.model import Channel, Network
from seistwin.network.remarks import Remarks
from seistwin.pipeline.magnitudes.records import Record, record_of
from seistwin.pipeline.model import Association, Origin
from seistwin.pipeline.samples import Packet, Waveforms

# The epoch of a recorded channel, NET.STA.LOC.CHA, at a time.
Metadata = Callable[[str, float], Channel | None]

_DEFAULT_DEPTH_KM = 10.0
_STEEP_DEG, _LEVEL_DEG = 60.0, 30.0
# A pick further than this from the first arrival of its type, in seconds and as a share of the travel time,
# is of a later phase.
_ONSET_SLACK_S, _ONSET_SLACK = 3.5, 0.005

_named: WeakKeyDictionary[Waveforms, set[str]] = WeakKeyDictionary()


class Component(NamedTuple):
    id: str
    channel: Channel


class Sensor(NamedTuple):
    vertical: Component | None
    horizontals: tuple[Component, ...]

    @property
    def components(self) -> tuple[Component, ...]:
        return (self.vertical, *self.horizontals) if self.vertical else self.horizontals


class Element(NamedTuple):
    """A station's recorded channels, and how much later than at its site P arrives there."""

    channel_ids: Sequence[str]
    offset_km: float
    delay_s: float


@dataclass(frozen=True, slots=True)
class Sighting:
    """An event as one station or array has it. The times are picked where they can be, and else predicted."""

    elements: Sequence[Element]  # from the centre outward
    distance_deg: float
    range_km: float  # hypocentral
    is_picked: bool
    quiet_until_s: float
    p_s: float
    s_s: float
    name: str = ""  # of the station or array


class Survey:
    """Every site with data at the time of an event, nearest first. Samples are kept for the next to ask."""

    def __init__(
        self,
        origin: Origin,
        network: Network,
        waveforms: Waveforms,
        table: TravelTimeTable,
        metadata: Metadata,
    ) -> None:
        self.origin, self.table = origin, table
        depth_km = _DEFAULT_DEPTH_KM if origin.depth_km is None else origin.depth_km
        self.depth_km = min(max(depth_km, 0.0), MAX_DEPTH_KM)
        self._waveforms, self._metadata = waveforms, metadata
        self._packets: dict[str, tuple[Span, list[Packet]]] = {}
        self._without_response: dict[str, None] = {}
        self.sightings = sorted(self._sightings(network), key=lambda each: each.distance_deg)

    def only(self, takes_part: Callable[[str], bool]) -> "Survey":
        """With the sites of some names, and the same store of samples."""
        fewer = copy.copy(self)
        fewer.sightings = [each for each in self.sightings if takes_part(each.name)]
        return fewer

    def between(self, nearest_deg: float, farthest_deg: float) -> list[Sighting]:
        return [each for each in self.sightings if nearest_deg <= each.distance_deg <= farthest_deg]

    def sensors(self, elements: Sequence[Element], *, calibrated: bool = True) -> Iterator[Sensor]:
        """Element by element: seismometers before accelerometers, and broad bands before short periods."""
        for element in elements:
            groups: dict[str, list[Component]] = defaultdict(list)
            for channel_id in sorted(element.channel_ids, key=_preference):
                channel = self._metadata(channel_id, self.origin.time_s)
                if channel and calibrated and channel.response_is_assumed:
                    self._without_response[channel_id] = None
                elif channel:
                    groups[channel_id[:-1]].append(Component(channel_id, channel))
            for group in groups.values():
                vertical = next((each for each in group if abs(each.channel.dip_deg) > _STEEP_DEG), None)
                yield Sensor(
                    vertical, tuple(each for each in group if abs(each.channel.dip_deg) < _LEVEL_DEG)
                )

    def record(self, component: Component, wanted: Span, signal: Span, least_end_s: float) -> Record | None:
        """What is unbroken of `wanted`, or None if the signal has a gap or is clipped or dead."""
        read, packets = self._packets.get(component.id, (None, []))
        if read is None or not read.holds(wanted):
            packets = self._waveforms.read(component.id, *wanted)
            self._packets[component.id] = wanted, packets
        record = record_of(packets, component.channel, signal, least_end_s)
        return record and record.cut(wanted)

    def name_uncalibrated(self) -> None:
        """Each channel once for each set of waveforms."""
        named: set[str] = set()
        with suppress(TypeError):  # not every object can be a weak key
            named = _named.setdefault(self._waveforms, named)
        remarks = Remarks()
        for channel_id in sorted(self._without_response.keys() - named):
            remarks.add("Left out of magnitudes, as they have no response", channel_id)
        named.update(self._without_response)
        remarks.report()

    def _sightings(self, network: Network) -> Iterator[Sighting]:
        origin = self.origin
        recorded: dict[str, list[str]] = defaultdict(list)
        for channel_id in self._waveforms.stretches:
            recorded[channel_id.rsplit(".", 2)[0]].append(channel_id)
        places = {}
        for station_id, channel_ids in recorded.items():
            epochs = (self._metadata(each, origin.time_s) for each in channel_ids)
            if channel := next(filter(None, epochs), None):
                places[station_id] = channel.latitude, channel.longitude
        if not places:
            return
        ids, (latitudes, longitudes) = list(places), np.transpose(list(places.values()))
        distances_deg = arc_between(origin.latitude, origin.longitude, latitudes, longitudes).distance_deg
        p_s, s_s = (
            self.table.first_arrivals(distances_deg, self.depth_km, w).time_s.tolist() for w in _WAVES
        )

        picks: dict[str, list[Association]] = defaultdict(list)
        for each in origin.associations:
            if each.weight > 0:
                picks[each.pick.station].append(each)
        for name, members, offsets_km in _sites(ids, network):
            centre, distance_deg = members[0], float(distances_deg[members[0]])
            own = [each for code in {name, *(_code(ids[n]) for n in members)} for each in picks.get(code, ())]
            p_delay_s = _delay_s(own, "P", origin.time_s, p_s[centre])
            s_delay_s = _delay_s(own, "S", origin.time_s, s_s[centre])
            yield Sighting(
                [
                    Element(recorded[ids[member]], offset_km, p_s[member] - p_s[centre])
                    for member, offset_km in zip(members, offsets_km, strict=True)
                ],
                distance_deg,
                max(math.hypot(distance_deg * KM_PER_DEG, self.depth_km), 1.0),
                is_picked=bool(own),
                quiet_until_s=origin.time_s + p_s[centre] + _early_s(p_delay_s, p_s[centre]),
                p_s=origin.time_s + p_s[centre] + (p_delay_s or 0),
                s_s=origin.time_s
                + s_s[centre]
                + (1.73 * (p_delay_s or 0) if s_delay_s is None else s_delay_s),
                name=name,
            )


_WAVES: tuple[Literal["P", "S"], ...] = ("P", "S")


def _code(station_id: str) -> str:
    """Recordings and metadata often disagree on the network, so stations are matched without it."""
    return station_id.rpartition(".")[2]


def _sites(station_ids: Sequence[str], network: Network) -> Iterator[tuple[str, list[int], list[float]]]:
    """The name of each, its stations from the centre outward, and their distances from the first."""
    alone = dict(enumerate(map(_code, station_ids)))
    index_of = {code: index for index, code in alone.items()} | {
        station_id: index for index, station_id in enumerate(station_ids)
    }
    for array in network.arrays:
        found = {
            index: complex(each.east_km, each.north_km)
            for each in array.elements
            if (index := index_of.get(each.station_id, index_of.get(_code(each.station_id)))) in alone
        }
        if members := [index for _, index in sorted((abs(at), index) for index, at in found.items())]:
            yield array.name, members, [abs(found[each] - found[members[0]]) for each in members]
        for index in members:
            del alone[index]
    yield from ((code, [index], [0.0]) for index, code in alone.items())


def _delay_s(picks: Sequence[Association], wave: str, origin_s: float, travel_s: float) -> float | None:
    delays_s = [each.pick.time_s - origin_s - travel_s for each in picks if each.phase.startswith(wave)]
    return min(
        (each for each in delays_s if abs(each) < _ONSET_SLACK_S + _ONSET_SLACK * travel_s), default=None
    )


def _early_s(delay_s: float | None, travel_s: float) -> float:
    """How long before its predicted time P may have begun, as a negative number."""
    doubt_s = min(0.3 + 0.03 * travel_s, 2.0)
    return -2 * doubt_s if delay_s is None else min(delay_s, 0) - doubt_s


def _preference(channel_id: str) -> tuple[bool, int, str]:
    code = channel_id.rpartition(".")[2]
    return code[1:2] in ("N", "G"), "BHCFSEDGML".find(code[:1]) % 11, channel_id
