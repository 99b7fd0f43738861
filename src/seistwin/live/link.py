"""One station's records in the order of their delivery, numbered.

A record's number follows from the scenario and the journal alone, so it outlasts a restart. Numbers are
consecutive, except that those of records lost in a gap stay unused.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from seistwin.live.streams import Stream, milliseconds

_FIRST_MS = -8_500_000_000_000


class Delivery(NamedTuple):
    sequence: int
    time_s: float
    stream: Stream
    slot: int
    piece: int

    @property
    def span_s(self) -> tuple[float, float]:
        """Of the slot that the record's samples lie in."""
        return self.slot * self.stream.step_ms / 1000, (self.slot + 1) * self.stream.step_ms / 1000


def _kind(stream: Stream) -> object:
    channel = stream.channel
    return channel.location, channel.code[:2], channel.sample_rate_hz, channel.start_s, channel.end_s


class Link:
    """It is replaced when a fault is injected, so ask the world for it anew each time."""

    def __init__(self, streams: Sequence[Stream]) -> None:
        self.streams = tuple(streams)
        self.is_plain = len({_kind(each) for each in streams}) == 1 and not any(
            each.faults for each in streams
        )
        """One sensor and no fault: its channels deliver a record each, in turn, as each slot ends."""

    def next_sequence(self, now_s: float) -> int:
        """That of the first record that has not been delivered."""
        return self._count(milliseconds(now_s))

    def time_before(self, sequence: int, now_s: float) -> float:
        """The last time, up to now, at which this record had not been delivered."""
        times_ms = range(_FIRST_MS, milliseconds(now_s) + 1)
        return (_FIRST_MS + bisect_left(times_ms, sequence + 1, key=self._count) - 1) / 1000

    def between(self, after_s: float, until_s: float) -> list[Delivery]:
        """What was delivered after one time, and by another. Keep the span short: all of it is listed."""
        after_ms, until_ms = milliseconds(after_s), milliseconds(until_s)
        line = sorted(
            (*stream.place_in_line(slot), place, slot)
            for place, stream in enumerate(self.streams)
            for slot in range(stream.next_slot(after_ms), stream.next_slot(until_ms))
        )
        deliveries: list[Delivery] = []
        first = self._count(after_ms) if line else 0
        for time_ms, _, place, slot in line:
            stream = self.streams[place]
            for piece in stream.pieces(slot):
                deliveries.append(Delivery(first + len(deliveries), time_ms / 1000, stream, slot, piece))
        return deliveries

    def _count(self, now_ms: int) -> int:
        return sum(stream.numbers_before(stream.next_slot(now_ms)) for stream in self.streams)
