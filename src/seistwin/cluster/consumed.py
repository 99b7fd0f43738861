"""A feed whose samples come from consumed records."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from seistwin.cluster import metrics
from seistwin.formats.miniseed import unpack_record
from seistwin.live.buffers import packets_of
from seistwin.live.stages.feed import Feed
from seistwin.live.streams import Stream
from seistwin.live.world import World
from seistwin.pipeline.samples import Packet
from seistwin.synthesis.records import Segment


class ConsumedFeed(Feed):
    """The past before a channel was taken up is computed, so warming up does not rest on Kafka's retention.

    So is what was due but is not among the records, which is counted.
    """

    def __init__(self, world: World, from_s: float) -> None:
        super().__init__(world, from_s)
        self._held: dict[str, dict[int, Packet]] = defaultdict(dict)
        self._held_from_s: dict[str, float] = {}
        self._faults = world.scenario.faults
        self._recomputed = metrics.RECOMPUTED.labels("detect")

    def take_up(self, channel_ids: Iterable[str], after_s: float) -> None:
        """All their records that are delivered after this time will be added."""
        self.now_s = after_s
        for each in channel_ids:
            self._held_from_s[each] = self.reached_s(each)
            self._held.pop(each, None)

    def give_up(self, channel_ids: Iterable[str]) -> None:
        for each in channel_ids:
            self._held_from_s.pop(each, None)
            self._held.pop(each, None)

    def streams(self, channel_id: str) -> list[Stream]:
        """Never a stale one, as this world takes in injections by itself."""
        if self._faults is not (faults := self._world.scenario.faults):
            self._faults = faults
            self._streams.clear()
        return super().streams(channel_id)

    def add(self, record: bytes) -> str:
        """Returns its fate."""
        try:
            packet = Packet(*unpack_record(record))
        except ValueError:
            return "unreadable"
        if (from_s := self._held_from_s.get(packet.channel_id)) is None:
            return "unwatched"
        held = self._held[packet.channel_id]
        if packet.start_ns in held or packet.end_s < from_s + 0.5 / packet.rate_hz:
            return "repeated"
        held[packet.start_ns] = packet
        return "taken"

    def read(self, channel_id: str, start_s: float, end_s: float, *, is_feed: bool = False) -> list[Packet]:
        from_s = min(max(start_s, self._held_from_s[channel_id]), end_s)
        past = super().read(channel_id, start_s, from_s, is_feed=is_feed) if start_s < from_s else []
        if from_s == end_s:
            return past
        held, streams = self._held[channel_id], self.streams(channel_id)
        due = [held[key] for key in sorted(held) if key < end_s * 1e9]
        packets = [packet for each in streams for packet in _joined(each, due, from_s, end_s)]
        for each in due:
            if each.end_s < end_s + 0.5 / each.rate_hz:
                del held[each.start_ns]
        self._held_from_s[channel_id] = end_s
        count = _count(packets)
        if count < sum(_due_count(each, from_s, end_s) for each in streams):
            packets = super().read(channel_id, from_s, end_s)
            self._recomputed.inc(max(_count(packets) - count, 0))
        return past + packets


def _count(packets: Iterable[Packet]) -> int:
    return sum(len(each.samples) for each in packets)


def _due_count(stream: Stream, start_s: float, end_s: float) -> int:
    spans = np.array(stream.recorded(start_s, end_s)) * stream.channel.sample_rate_hz
    return int(np.diff(np.ceil(spans - 1e-3)).sum())


def _joined(stream: Stream, packets: Iterable[Packet], start_s: float, end_s: float) -> list[Packet]:
    """On the channel's own grid, which a record's time has only to the microsecond."""
    channel, rate_hz = stream.channel, stream.channel.sample_rate_hz
    segments = [Segment(channel, round(e.start_s * rate_hz), e.start_ns, e.samples) for e in packets]
    start_s, end_s = max(start_s, channel.start_s), min(end_s, channel.end_s)
    return packets_of(stream.id, segments, start_s, end_s) if start_s < end_s else []
