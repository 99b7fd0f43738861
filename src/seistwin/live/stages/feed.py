"""The watched stations' delivered samples, in the form in which the pipeline takes a recording."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from seistwin.live.model import Injection
from seistwin.live.streams import Stream, milliseconds
from seistwin.live.world import World
from seistwin.network.model import Network
from seistwin.pipeline.metadata import station_id_of
from seistwin.pipeline.offline import Recording
from seistwin.pipeline.samples import Packet, Stretch

_FAR_OFF_S = 1e10


class Feed:
    """It has what was delivered by `now_s`, from `from_s` on."""

    def __init__(self, world: World, from_s: float) -> None:
        self._world, self.now_s = world, from_s
        world.expect(each.id for each in world.watched.stations)
        self._streams: dict[str, list[Stream]] = {}
        self.stretches: dict[str, list[Stretch]] = defaultdict(list)
        for station in world.watched.stations:
            for each in station.channels:
                start_s, end_s = max(each.start_s, from_s), min(each.end_s, _FAR_OFF_S)
                if start_s < end_s:
                    self.stretches[station.channel_id(each)].append(
                        Stretch(start_s, end_s, each.sample_rate_hz)
                    )
        self.stretches = dict(self.stretches)
        self.recording = Recording(self, calibrated(world.watched))

    def move_to(self, now_s: float, journal: Sequence[Injection], speed: float) -> None:
        """`journal` holds what has been injected since the last call."""
        self.now_s = now_s
        self._world.follow(speed)
        if journal:
            self._world.inject(journal)
            self._streams.clear()

    def streams(self, channel_id: str) -> list[Stream]:
        if channel_id not in self._streams:
            link = self._world.link(station_id_of(channel_id))
            self._streams[channel_id] = [each for each in link.streams if each.id == channel_id]
        return self._streams[channel_id]

    def reached_s(self, channel_id: str) -> float:
        """The end of the channel's last whole record."""
        now_ms, reached_s = milliseconds(self.now_s), math.inf
        for each in self.streams(channel_id):
            if (slot := each.next_slot(now_ms)) < each.slots.stop and each.channel.start_s < self.now_s:
                reached_s = min(reached_s, slot * each.step_ms / 1000)
        return min(reached_s, self.now_s)

    def delay_s(self, channel_id: str, time_s: float) -> float:
        return max(each.delay_s(time_s) for each in self.streams(channel_id))

    def read(self, channel_id: str, start_s: float, end_s: float, *, is_feed: bool = False) -> list[Packet]:
        streams = self.streams(channel_id)
        return [
            packet
            for each in streams
            for packet in self._world.delivered(each, start_s, end_s, self.now_s, is_feed=is_feed)
        ]


def calibrated(network: Network) -> Network:
    """A twin records through the responses that it assumes, and publishes them, so here they are true."""
    stations = (
        replace(
            each, channels=tuple(replace(channel, response_is_assumed=False) for channel in each.channels)
        )
        for each in network.stations
    )
    return Network.of(stations, network.reference_points)
