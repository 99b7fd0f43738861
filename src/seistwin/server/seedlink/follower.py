"""One client's place on one station's link."""

import math
from collections.abc import Callable

from seistwin.live.link import Delivery, Link
from seistwin.live.streams import Stream, milliseconds
from seistwin.live.world import Record
from seistwin.network.model import Channel
from seistwin.server.seedlink.resuming import Place
from seistwin.server.seedlink.wire import Format

MOST_RECORDS = 1000  # of a step


class Follower:
    """It is handed the link each time, as a fault replaces that.

    The window, up to `end_s`, is in the samples' time. Nothing delivered after `until_s` is sent. With
    `waits`, records that come late are waited for; those of an outage that outlasts the window never are.
    """

    __slots__ = ("_after_s", "_end_s", "_formats", "_place", "_until_s", "_waits", "format_of", "station_id")

    def __init__(
        self,
        station_id: str,
        format_of: Callable[[Channel], Format | None],
        place: Place,
        end_s: float,
        until_s: float,
        waits: bool,
    ) -> None:
        self.station_id, self.format_of, self._place = station_id, format_of, place
        self._after_s, self._end_s, self._until_s, self._waits = place.after_s, end_s, until_s, waits
        self._formats: tuple[Link | None, dict[Stream, Format]] = None, {}

    def formats(self, link: Link) -> dict[Stream, Format]:
        """Of the selected streams."""
        if self._formats[0] is not link:
            self._formats = link, {s: format for s in link.streams if (format := self.format_of(s.channel))}
        return self._formats[1]

    def due_s(self, link: Link, now_s: float) -> float | None:
        """When the next record is delivered, if one is to come. A later fault can only put that off."""
        after_ms, due_ms = milliseconds(self._after_s), math.inf
        for stream in self.formats(link):
            slots = self._slots(stream)
            slot = max(stream.next_slot(after_ms), slots.start)
            if stream.faults:
                slot = _past_gaps(stream, slot)
            if slot < slots.stop:
                time_ms = stream.place_in_line(slot)[0]
                if time_ms < due_ms and not (stream.faults and self._is_lost(stream, slot, time_ms, now_s)):
                    due_ms = time_ms
        return due_ms / 1000 if due_ms < math.inf and due_ms / 1000 <= self._until_s else None

    def advance(self, link: Link, due_s: float, until_s: float) -> list[Delivery]:
        """The wanted deliveries from the one that is due. A backfill is taken in short steps."""
        after_s, until_s = max(self._after_s, due_s - 0.001), min(until_s, self._until_s)
        first = link.next_sequence(after_s)
        while link.next_sequence(until_s) - first > MOST_RECORDS and until_s > due_s:
            until_s = due_s + (milliseconds(until_s) - milliseconds(due_s)) // 2 / 1000
        self._after_s = until_s
        slots = {stream: self._slots(stream) for stream in self.formats(link)}
        return [
            each
            for each in link.between(after_s, until_s)
            if each.slot in slots.get(each.stream, ()) and each.sequence >= self._place.sequence
        ]

    def whole_slots(self, link: Link, until_s: float) -> tuple[range, int] | None:
        """The next slots of a plain link and their first number, if all of each is wanted as it is."""
        if not link.is_plain or 3 in self.formats(link).values():
            return None
        step_ms, epoch, width = link.streams[0].step_ms, link.streams[0].slots, len(link.streams)
        first = milliseconds(self._after_s) // step_ms
        stop = min(milliseconds(min(until_s, self._until_s, self._end_s)) // step_ms, epoch.stop - 1)
        sequence = width * (first - epoch.start)
        is_inside = epoch.start < first < stop and first * step_ms / 1000 >= self._place.start_s
        return (range(first, stop), sequence) if is_inside and sequence >= self._place.sequence else None

    def pass_to(self, link: Link, slot: int) -> float | None:
        """All before a slot of a plain link has been sent. When it is due, if that is simple to say."""
        step_ms = link.streams[0].step_ms
        self._after_s, due_s = slot * step_ms / 1000, (slot + 1) * step_ms / 1000
        return due_s if due_s <= min(self._until_s, self._end_s) else None

    def in_window(self, records: list[Record]) -> list[Record]:
        start_s, end_s = self._place.start_s, self._end_s
        if start_s == -math.inf:
            return records
        # Half a microsecond keeps rounding from deciding about a record that only touches the window.
        return [r for r in records if r.packet.end_s > start_s + 5e-7 and r.packet.start_s < end_s - 5e-7]

    def _slots(self, stream: Stream) -> range:
        if self._place.start_s == -math.inf:
            return stream.slots
        # A record ends when its next sample is due, which can be after its slot does.
        first_ms = milliseconds(self._place.start_s - 1 / stream.channel.sample_rate_hz) - 1
        first, stop = max(first_ms // stream.step_ms, stream.slots.start), stream.slots.stop
        if self._end_s < math.inf:
            stop = min(stop, -(-round(self._end_s * 1e6) // (1000 * stream.step_ms)))
        return range(first, stop)

    def _is_lost(self, stream: Stream, slot: int, time_ms: int, now_s: float) -> bool:
        """To this window. A record that is only out of order comes one slot late."""
        if time_ms <= max((slot + 2) * stream.step_ms, milliseconds(now_s)):
            return False
        outages = (each for each in stream.faults if each.type == "outage")
        return not self._waits or any(f.start_s < time_ms / 1000 and f.end_s > self._end_s for f in outages)


def _past_gaps(stream: Stream, slot: int) -> int:
    start_s = slot * stream.step_ms / 1000
    spans = stream.recorded(start_s, math.inf)
    return max(slot, (milliseconds(spans[0][0]) - 1) // stream.step_ms) if spans else stream.slots.stop
