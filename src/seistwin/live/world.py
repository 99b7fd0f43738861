"""The scenario and its journal, as a data centre would receive them."""

import math
import re
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple

from seistwin.core.errors import InputError
from seistwin.core.memory import release_free_memory
from seistwin.formats.miniseed import pack_record
from seistwin.formats.steim import header_of, pack_steps
from seistwin.live.buffers import Buffers, Order, channels_of, packets_of
from seistwin.live.link import Delivery, Link
from seistwin.live.model import Conflict, Injection
from seistwin.live.pieces import PIECE_S, Piece, pieces_of
from seistwin.live.streams import Stream
from seistwin.live.watched import USUALLY_WATCHED, usual_count, watched_of
from seistwin.network.model import Channel, Network, Station
from seistwin.pipeline.samples import Packet
from seistwin.runs.short_codes import short_codes
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import ClockDrift, ClockOffset, DeliveryFault, FaultWindow
from seistwin.synthesis.plans import COMPANY
from seistwin.synthesis.records import Arrival, ChannelFault, Detection, Segment
from seistwin.synthesis.scenario import Scenario
from seistwin.synthesis.sizing import check_below_saturation
from seistwin.synthesis.timeline import HOUR_S, hours_between
from seistwin.twin import Twin

_SAMPLES_A_TURN = 200_000  # of one channel; then other threads get the world
_STATIONS_A_TURN = 200
_PRESENT_S = 180.0
_MANY, _MANY_AHEAD_S = 2000, 300.0
_DRAWN_ID = re.compile(r"EVT(\d{8}T\d{6})")


class Record(NamedTuple):
    """A miniSEED record, and the samples in it."""

    sequence: int
    packet: Packet
    data: bytes


class World:
    """Safe to share between threads. What renders or plans blocks, so call it off the event loop.

    Stations go by the codes that miniSEED 2 can carry, as in a run folder. `network` holds every epoch.
    """

    def __init__(self, twin: Twin, most_watched: int | None = 0) -> None:
        """If `most_watched` is None, the network's size decides."""
        self.start_s, self.model = twin.start_s, twin.model
        self._simulator, self._lock = twin.without_end(), threading.Lock()
        given = self._simulator.network
        self.renamed = short_codes(each.id for each in given.stations)
        served = [
            replace(each, code=self.renamed[each.id].partition(".")[2]) if each.id in self.renamed else each
            for each in given.stations
        ]
        self.network = Network.of(served, given.reference_points) if self.renamed else given
        self._given = {(s.id, s.start_s): each for s, each in zip(served, given.stations, strict=True)}
        self._epochs: dict[str, list[Station]] = defaultdict(list)
        for station in self.network.stations:
            self._epochs[station.id].append(station)
        self.station_ids = tuple(self._epochs)
        if most_watched is None:
            most_watched = usual_count(len(self.station_ids))
        self.watched = watched_of(self.network, self.start_s, most_watched)
        self._injections: list[Injection] = []
        self._links: dict[str, Link] = {}
        self._headers: dict[str, bytes | None] = {}
        self._buffers = Buffers(self._render, lambda station: self.rank(station.id) // COMPANY)
        self._speed = 1.0
        self.expect(self.station_ids)
        heard = (
            self.watched if self.watched.stations else watched_of(self.network, self.start_s, USUALLY_WATCHED)
        )
        self._watched_truth = self._simulator.truth_at([self._as_given(each) for each in heard.stations])

    @property
    def scenario(self) -> Scenario:
        """With all that has been injected."""
        return self._simulator.scenario

    def expect(self, station_ids: Iterable[str]) -> None:
        """Say which stations will be followed; by default, all. Others can be read as well."""
        stations = sorted((self._epochs[each][-1] for each in dict.fromkeys(station_ids)), key=_tile)
        with self._lock:
            self._ranks = {each.id: rank for rank, each in enumerate(stations)}
            self._simulator.keep_ready([self._as_given(each) for each in stations])
        self.follow(self._speed)

    def rank(self, station_id: str) -> int:
        """Stations are cheapest to follow in this order, which keeps neighbours together."""
        return self._ranks.get(station_id, -1)

    def stations_at(self, time_s: float) -> list[Station]:
        """One epoch of each station that has a channel open."""
        return list({each.id: each for each in self.network.during(time_s, time_s + 1e-3).stations}.values())

    def link(self, station_id: str) -> Link:
        """Of a station that is not known, it has no streams."""
        links, faults = self._links, self.scenario.faults
        if (link := links.get(station_id)) is None:
            streams = []
            for station in self._epochs.get(station_id, ()):
                given = self._as_given(station)
                for channel in station.channels:
                    streams.append(Stream(station, channel, [f for f in faults if f.strikes(given, channel)]))
            link = Link(streams)
            if streams:
                links[station_id] = link
        return link

    def streams(self, pattern: str) -> Iterator[Stream]:
        """Every epoch that matches NET.STA.LOC.CHA, with wildcards. Parts left off the end match anything."""
        network, station, location, code = [*pattern.upper().split(".", 3), "*", "*", "*"][:4]
        wanted, location = f"{network}.{station}", "" if location == "--" else location
        ids = [wanted] if wanted in self._epochs else [s for s in self.station_ids if fnmatchcase(s, wanted)]
        for stream in (each for station_id in ids for each in self.link(station_id).streams):
            if fnmatchcase(stream.channel.location, location) and fnmatchcase(stream.channel.code, code):
                yield stream

    def delivered(
        self, stream: Stream, start_s: float, end_s: float, now_s: float, *, is_feed: bool = False
    ) -> list[Packet]:
        """The samples from `start_s` up to but not including `end_s` that have arrived by `now_s`.

        A feed will go on to read the sensor's other channels and what follows, so those are rendered too.
        """
        station, channel, frontier_s = stream.station, stream.channel, stream.frontier_s(now_s)
        start_s, end_s = max(start_s, channel.start_s), min(end_s, channel.end_s, frontier_s)
        if start_s >= end_s:
            return []
        if is_feed or self._is_present(start_s, frontier_s):
            with self._lock:
                return self._buffers.packets(station, channel, start_s, end_s)
        segments, turn_s, first_s = [], _SAMPLES_A_TURN / channel.sample_rate_hz, start_s
        while first_s < end_s:
            with self._lock:
                segments += self._render(station, [channel], first_s, min(first_s + turn_s, end_s))
            first_s += turn_s
        return packets_of(stream.id, segments, start_s, end_s)

    def records(
        self, deliveries: Sequence[Delivery], now_s: float, version: Literal[2, 3] = 2
    ) -> list[Record]:
        """In the same order, less those that are lost in a gap. Near ones share the rendering."""
        spans_s: dict[Stream, tuple[float, float]] = {}
        for each in deliveries:
            (start_s, end_s), known_s = each.span_s, spans_s.get(each.stream, each.span_s)
            spans_s[each.stream] = min(start_s, known_s[0]), max(end_s, known_s[1])
        held = {stream: self.delivered(stream, *span_s, now_s) for stream, span_s in spans_s.items()}
        records = []
        for each in deliveries:
            runs = held[each.stream]
            if each.span_s != spans_s[each.stream]:  # a feed that keeps up asks for one slot, already cut
                runs = packets_of(each.stream.id, _segments(each.stream.channel, runs), *each.span_s)
            if runs and each.piece < len(runs):
                packet = runs[each.piece]
                records.append(Record(each.sequence, packet, pack_record(*packet, version)))
        return records

    def plain_records(self, link: Link, slots: range, now_s: float) -> bytes:
        """The miniSEED 2 records of the first of some delivered slots of a plain link, by slot and stream.

        It is several times as quick as `records`, but may give none; then ask that.
        """
        stream = link.streams[0]
        station, step_ms, rate_hz = stream.station, stream.step_ms, stream.channel.sample_rate_hz
        if station.id not in self._headers:
            self._headers[station.id] = _headers_of(link)
        if not (headers := self._headers[station.id]):
            return b""
        start_ms = slots.start * step_ms
        is_present = self._is_present(start_ms / 1000, now_s)
        with self._lock:
            piece = self._buffers.steps(station, stream.channel, start_ms / 1000, is_present=is_present)
        if piece is None:
            return b""
        starts_ms = range(start_ms, min(slots.stop * step_ms, round(1000 * piece.end_s)), step_ms)
        first = round((start_ms / 1000 - piece.start_s) * rate_hz)
        return pack_steps(headers, starts_ms, piece.before, piece.steps, first)

    @property
    def followed_count(self) -> int:
        """Of sensors."""
        return len(self._buffers)

    def announce(self, link: Link, start_s: float, now_s: float) -> None:
        """A feed is about to follow a link, so its first samples can be ordered."""
        if link.is_plain and self._is_present(start_s, now_s):
            with self._lock:
                self._buffers.announce(link.streams[0].station, link.streams[0].channel, start_s)

    def orders(self) -> tuple[list[Order], list[Injection]]:
        """What feeds will soon need, and the injections that a copy of this world must have to render it."""
        with self._lock:
            orders = sorted(self._buffers.orders(), key=lambda each: self.rank(each.key[0]))
            return orders, list(self._injections)

    def rendered(self, order: Order) -> list[Piece]:
        station = next(each for each in self._epochs[order.key[0]] if each.start_s == order.key[1])
        channels = channels_of(station, order.key)
        with self._lock:
            segments = self._render(station, channels, order.start_s, order.end_s)
        return pieces_of(segments, len(channels), order.start_s, order.end_s)

    def fill(self, chunks: Iterable[tuple[Order, Sequence[Piece]]], injection_count: int) -> None:
        """Unless there has been an injection since they were ordered."""
        with self._lock:
            if injection_count == len(self._injections):
                for order, pieces in chunks:
                    self._buffers.fill(order, pieces)

    def events(self, start_s: float, end_s: float) -> list[Event]:
        """The true ones, by origin time. The caller sees to it that `end_s` is not after now."""
        found: list[Event] = []
        for hour in hours_between(start_s, end_s):
            with self._lock:
                found += self._simulator.events(max(start_s, hour * HOUR_S), min(end_s, (hour + 1) * HOUR_S))
        return found

    @property
    def given_events(self) -> list[Event]:
        """Those that are scripted, replayed or injected, in no order."""
        return list(self._simulator.given_events)

    def event(self, event_id: str) -> Event | None:
        candidates = self.given_events
        if stamp := _DRAWN_ID.match(event_id):
            try:
                time_s = datetime.strptime(stamp[1], "%Y%m%dT%H%M%S").replace(tzinfo=UTC).timestamp()
            except ValueError:
                return None
            candidates += self.events(time_s - 1, time_s + 2) if abs(time_s) < 9e9 else []
        return next((each for each in candidates if each.id == event_id), None)

    def moment_magnitude(self, event: Event) -> float:
        with self._lock:
            return self._simulator.moment_magnitude(event)

    def arrivals(self, events: Sequence[Event], stations: Sequence[Station] = ()) -> list[Arrival]:
        """At the stations given, or else the watched ones or, if there are none, at some hundreds."""
        found: list[Arrival] = []
        given = [self._as_given(each) for each in stations]
        truth = self._simulator.truth_at(given) if given else self._watched_truth
        for first in range(0, len(events), 10):
            with self._lock:
                found += truth.arrivals(events[first : first + 10])
        return [
            each._replace(station=name.partition(".")[2])
            if (name := self.renamed.get(f"{each.network}.{each.station}"))
            else each
            for each in found
        ]

    def detections(self, event: Event) -> list[Detection]:
        """At every station."""
        found: list[Detection] = []
        coming = self._simulator.detections(event)
        while True:
            with self._lock:
                if not (turn := list(islice(coming, _STATIONS_A_TURN))):
                    break
            found += turn
        return [
            each._replace(station_id=self.renamed.get(each.station_id, each.station_id)) for each in found
        ]

    def faults(self, start_s: float, end_s: float) -> list[ChannelFault]:
        return [
            each._replace(channel_id=self._served_id(each.channel_id))
            for each in self._simulator.faults(start_s, end_s)
        ]

    def stations_struck_by(self, fault: FaultWindow) -> set[str]:
        return {self._served_id(each).rsplit(".", 2)[0] for each in self._simulator.struck_by(fault)}

    def checked(self, what: Event | FaultWindow) -> Event | FaultWindow:
        """As the journal is to hold it. It must be able to take effect."""
        if isinstance(what, Event):
            check_below_saturation(what)
            event = self._simulator.completed(what)
            if self.event(event.id or ""):
                raise Conflict(f"There is an event {event.id} already. Give this one another id, or none.")
            return event
        for given_id, served_id in self.renamed.items():
            if f"{what.channels.upper()}.".startswith(f"{served_id}."):
                what = what.model_copy(update={"channels": given_id + what.channels[len(served_id) :]})
        if not any(self._simulator.struck_by(what)):
            example = self.link(self.station_ids[0]).streams[0].id
            raise InputError(f"The fault strikes no channel. Channels are named like {example}.")
        return what

    def inject(self, injections: Iterable[Injection]) -> None:
        with self._lock:
            for injection in injections:
                self._injections.append(injection)
                _, what = injection
                self._simulator.inject(what)
                self._buffers.cut(partial(self._sound_until_s, what))
                if isinstance(what, FaultWindow):
                    self._links = {}

    def follow(self, speed: float) -> None:
        """A faster clock is served in longer steps. So is a large network, as far as memory allows."""
        self._speed = speed
        ahead_s = _MANY_AHEAD_S if len(self._ranks) > _MANY else min(max(120.0, 8 * speed), 900.0)
        self._buffers.ahead_s = PIECE_S * math.ceil(ahead_s / PIECE_S)

    def drop_idle(self) -> None:
        """Free the samples of the stations that nobody follows any more."""
        with self._lock:
            self._buffers.drop_idle()
        release_free_memory()

    def _is_present(self, start_s: float, frontier_s: float) -> bool:
        """A read that starts so near what its link has delivered is taken to be a feed's."""
        return start_s > frontier_s - max(_PRESENT_S, self._buffers.ahead_s)

    def _sound_until_s(self, what: Event | FaultWindow, stations: Sequence[Station]) -> list[float]:
        """No earlier sample of each is changed by an injection."""
        given, faults = [self._as_given(each) for each in stations], self.scenario.faults
        if isinstance(what, Event):
            times_s = self._simulator.unheard_until_s(what, given)
            # A clock that is behind shows a wave early.
            clocks = (each for each in faults if isinstance(each, ClockOffset | ClockDrift))
            early_ids = {name for each in clocks for name in self.stations_struck_by(each)}
            return [what.time_s if s.id in early_ids else t for s, t in zip(stations, times_s, strict=True)]
        if isinstance(what, DeliveryFault):
            return [math.inf] * len(stations)
        return [what.start_s if any(what.strikes(s, c) for c in s.channels) else math.inf for s in given]

    def _as_given(self, station: Station) -> Station:
        return self._given[station.id, station.start_s]

    def _served_id(self, channel_id: str) -> str:
        station_id, location, code = channel_id.rsplit(".", 2)
        return f"{self.renamed.get(station_id, station_id)}.{location}.{code}"

    def _render(
        self, station: Station, channels: Sequence[Channel], start_s: float, end_s: float
    ) -> list[Segment]:
        return self._simulator.segments(self._as_given(station), start_s, end_s, channels)


def _tile(station: Station) -> tuple[int, float]:
    """To and fro along strips of latitude."""
    strip = math.floor(station.latitude / 10)
    return strip, station.longitude * (-1) ** strip


def _headers_of(link: Link) -> bytes | None:
    rate_hz = link.streams[0].channel.sample_rate_hz
    count = link.streams[0].step_ms * rate_hz / 1000
    if not count.is_integer() or 1000 * PIECE_S % link.streams[0].step_ms:
        return None
    headers = [header_of(each.id, rate_hz, round(count)) for each in link.streams]
    return b"".join(filter(None, headers)) if all(headers) else None


def _segments(channel: Channel, packets: Sequence[Packet]) -> list[Segment]:
    return [
        Segment(channel, round(each.start_s * each.rate_hz), each.start_ns, each.samples) for each in packets
    ]
