"""Waveform messages. A channel has one cursor for all its clients, so each sample goes out once, in order."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from seistwin.live.service import Service
from seistwin.live.shapes.common import encoded
from seistwin.live.streams import Stream
from seistwin.server.api.errors import TooLarge
from seistwin.server.api.threads import FEED
from seistwin.server.api.waveforms import indices_of, waveform
from seistwin.server.ws.client import Client, message

_log = logging.getLogger("seistwin.server")

MOST_CHANNELS, MOST_CHANNELS_IN_ALL = 500, 2000
_MOST_SAMPLES, _LONGEST_S = 20_000, 3600.0  # in one message
_ROUND_S, _TURN_S = 0.2, 0.02  # of the real world


@dataclass
class _Tap:
    """All before `sent_s` has gone out. It moves by whole seconds, so that messages are not tiny."""

    channel_id: str
    sent_s: float
    clients: set[Client] = field(default_factory=set)


class Feed:
    def __init__(self, service: Service) -> None:
        self._world, self._clock = service.world, service.clock
        self._taps: dict[str, _Tap] = {}

    def add(self, client: Client, channel_ids: set[str]) -> None:
        """All or none. A channel begins at its newest delivered sample, so no backfill is missed."""
        if len(client.channel_ids | channel_ids) > MOST_CHANNELS:
            raise TooLarge(f"A connection takes {MOST_CHANNELS} channels. Unsubscribe from some.")
        new_ids, now_s = channel_ids - self._taps.keys(), self._clock.now_s()
        if len(self._taps) + len(new_ids) > MOST_CHANNELS_IN_ALL:
            raise TooLarge(
                f"The server streams {MOST_CHANNELS_IN_ALL} channels as JSON. Use SeedLink for more."
            )
        for channel_id in sorted(new_ids):
            stream = self._epoch_after(channel_id, now_s)
            self._taps[channel_id] = _Tap(
                channel_id, math.floor(stream.frontier_s(now_s) if stream else now_s)
            )
        for channel_id in channel_ids:
            self._taps[channel_id].clients.add(client)
        client.channel_ids |= channel_ids

    def remove(self, client: Client, channel_ids: Iterable[str]) -> None:
        for channel_id in list(channel_ids):
            client.channel_ids.remove(channel_id)
            self._taps[channel_id].clients.remove(client)
            if not self._taps[channel_id].clients:
                del self._taps[channel_id]

    async def run(self) -> None:
        while True:
            began_s, due = time.monotonic(), deque(self._taps.values())
            try:
                while due:
                    for tap, text in await FEED.run(self._turn, due):
                        for client in tap.clients:
                            client.offer(text)
            except Exception:
                _log.exception("Waveforms could not be written")
                await asyncio.sleep(1)
            await asyncio.sleep(began_s + _ROUND_S - time.monotonic())

    def _turn(self, due: deque[_Tap]) -> list[tuple[_Tap, str]]:
        texts: list[tuple[_Tap, str]] = []
        until_s, now_s = time.monotonic() + _TURN_S, self._clock.now_s()
        while due:
            tap = due.popleft()
            texts += [(tap, each) for each in self._advance(tap, now_s)]
            if time.monotonic() > until_s:
                break
        return texts

    def _advance(self, tap: _Tap, now_s: float) -> list[str]:
        if not tap.clients or (stream := self._epoch_after(tap.channel_id, tap.sent_s)) is None:
            return []
        channel = stream.channel
        start_s, step_s = (
            max(tap.sent_s, channel.start_s),
            min(_MOST_SAMPLES / channel.sample_rate_hz, _LONGEST_S),
        )
        end_s = min(math.floor(stream.frontier_s(now_s)), math.ceil(start_s + step_s), channel.end_s)
        if end_s <= start_s:
            return []
        packets = self._world.delivered(stream, start_s, end_s, now_s)
        tap.sent_s = end_s
        return [message("waveform", encoded(waveform(stream, indices_of(each), [each]))) for each in packets]

    def _epoch_after(self, channel_id: str, time_s: float) -> Stream | None:
        """Asked anew each time, as an injected fault replaces the streams."""
        streams = self._world.link(channel_id.rsplit(".", 2)[0]).streams
        later = (each for each in streams if each.id == channel_id and each.channel.end_s > time_s)
        return min(later, key=lambda each: each.channel.start_s, default=None)
