"""The packets of one connection, worked out a turn at a time as the socket drains."""

import heapq
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from seistwin.formats.miniseed import RECORD_BYTES
from seistwin.live.link import Delivery
from seistwin.live.world import World
from seistwin.network.model import Channel
from seistwin.server.seedlink.directory import Directory, name_of
from seistwin.server.seedlink.follower import MOST_RECORDS, Follower
from seistwin.server.seedlink.hub import TURN_S
from seistwin.server.seedlink.requests import Request
from seistwin.server.seedlink.resuming import SKEW_S, place_of, shared_place, unnumbered_place
from seistwin.server.seedlink.selection import format_of, stream_name
from seistwin.server.seedlink.wire import Format, Protocol, data_packets, plain_packets

_STRIDE_S = 1800.0  # of a station that is asked for by name; rendering is cheaper in long pieces
_PATIENCE_S = 25.0  # of the real world, for the record that a past window ends in


class Feed:
    """Stations wait in a heap by their next delivery, so one with nothing to send costs nothing.

    `due_s` is the twin's time at which another turn is worth taking. `speed` is 0 in a pause.
    `turn` blocks.
    """

    def __init__(
        self,
        world: World,
        directory: Directory,
        requests: Sequence[Request],
        protocol: Protocol,
        now_s: float,
        speed: float,
    ) -> None:
        self.due_s, self.is_over = -math.inf, False
        self._world, self._directory, self._protocol = world, directory, protocol
        self._asked_s = self._latest_s = now_s
        self._speed, self._is_endless = speed, False
        self._waiting: list[tuple[float, int, str, float, Follower]] = []
        self._steps = self._all_steps(requests)

    def turn(self, now_s: float) -> list[bytes]:
        deadline_s = time.monotonic() + TURN_S
        packets: list[bytes] = []
        self._latest_s, self.due_s = now_s, -math.inf
        for step in self._steps:
            packets += step
            if self.due_s > now_s or len(packets) >= MOST_RECORDS or time.monotonic() > deadline_s:
                return packets
        self.is_over = True
        return packets

    def _all_steps(self, requests: Sequence[Request]) -> Iterator[list[bytes]]:
        taken: set[str] = set()
        for request in requests:
            station_ids = [each for each in self._directory.matching(request.stations) if each not in taken]
            taken.update(station_ids)
            yield []
            yield from self._enter(request, station_ids)
        while self._waiting or self._is_endless:
            if self._waiting and self._waiting[0][0] <= self._latest_s:
                yield from self._send_next()
            else:
                self.due_s = self._waiting[0][0] if self._waiting else math.inf
                yield []

    def _enter(self, request: Request, station_ids: Sequence[str]) -> Iterator[list[bytes]]:
        start, now_s, is_shared = request.start, self._asked_s, len(station_ids) > 1
        place, chosen = unnumbered_place(start, now_s), self._chooser(request)
        if is_shared:
            for place in shared_place(self._world, station_ids, start, self._protocol, now_s):  # noqa: B007
                yield []
        # Version 3's clients count the sample at the end of a window as part of it.
        end_s, is_past = start.end_s + 2e-6 * (self._protocol == 3), start.end_s <= now_s
        until_s = now_s if start.is_dial_up else now_s + _PATIENCE_S * self._speed if is_past else math.inf
        for station_id in station_ids:
            link = self._world.link(station_id)
            if not is_shared:
                place = place_of(self._world, link, start, self._protocol, now_s)
            follower = Follower(station_id, chosen, place, end_s, until_s, waits=not is_past)
            self._is_endless |= end_s == until_s == math.inf and bool(follower.formats(link))
            if (due_s := follower.due_s(link, self._latest_s)) is not None:
                self._world.announce(link, place.after_s, now_s)
                self._queue(follower, SKEW_S if is_shared else _STRIDE_S, due_s)
            yield []

    def _chooser(self, request: Request) -> Callable[[Channel], Format | None]:
        known: dict[tuple[str, str], Format | None] = {}

        def chosen(channel: Channel) -> Format | None:
            if (key := (channel.location, channel.code)) not in known:
                known[key] = format_of(stream_name(channel).upper(), request.selectors, self._protocol)
            return known[key]

        return chosen

    def _queue(self, follower: Follower, stride_s: float, due_s: float | None = None) -> None:
        station_id = follower.station_id
        due_s = due_s or follower.due_s(self._world.link(station_id), self._latest_s)
        if due_s is not None:
            heapq.heappush(
                self._waiting, (due_s, self._world.rank(station_id), station_id, stride_s, follower)
            )

    def _send_next(self) -> Iterator[list[bytes]]:
        due_s, _, station_id, stride_s, follower = heapq.heappop(self._waiting)
        link, now_s = self._world.link(station_id), self._latest_s
        if (whole := follower.whole_slots(link, min(due_s + stride_s, now_s))) and (
            packed := self._world.plain_records(link, whole[0], now_s)
        ):
            (slots, sequence), formats = whole, follower.formats(link)
            wanted = [each in formats for each in link.streams]
            yield plain_packets(self._protocol, name_of(station_id), packed, sequence, wanted)
            reached = slots.start + len(packed) // (RECORD_BYTES * len(wanted))
            self._queue(follower, stride_s, follower.pass_to(link, reached))
            return
        deliveries, formats = (
            follower.advance(link, due_s, min(due_s + stride_s, now_s)),
            follower.formats(link),
        )

        def format_for(delivery: Delivery) -> Format:
            return formats[delivery.stream]

        # The end of a long latency lets any number of records through in one millisecond.
        for first in range(0, len(deliveries) or 1, MOST_RECORDS):
            piece = deliveries[first : first + MOST_RECORDS]
            numbered: list[tuple[int, bytes]] = []
            for format, alike in groupby(sorted(piece, key=format_for), format_for):
                records = follower.in_window(self._world.records(list(alike), now_s, format))
                written = [(each.sequence, each.data) for each in records]
                packets = data_packets(self._protocol, name_of(station_id), written, format)
                numbered += zip([each.sequence for each in records], packets, strict=True)
            yield [packet for _, packet in sorted(numbered)]
        self._queue(follower, stride_s)
