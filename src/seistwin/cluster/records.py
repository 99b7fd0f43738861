"""A span of a shard's records, as messages."""

from collections.abc import Iterator, Sequence

from seistwin.cluster.kafka import RECORDS, Letter
from seistwin.formats.miniseed import RECORD_BYTES
from seistwin.live.link import Link
from seistwin.live.streams import milliseconds
from seistwin.live.world import World

SEQUENCE, COMPLETE = "sequence", "complete_ms"
STEP_EVERY_S = 0.25  # of the real world

_STATION_SECONDS_A_STEP = 100_000
_STEP_RANGE_S = (5.0, 120.0)  # so that the world takes each step for a feed's, and renders ahead


def step_end_s(after_s: float, now_s: float, station_count: int) -> float:
    """A backlog is sent in parts, so that each is soon acknowledged."""
    longest_s = min(max(_STATION_SECONDS_A_STEP // max(station_count, 1), _STEP_RANGE_S[0]), _STEP_RANGE_S[1])
    return max(after_s, min(now_s, milliseconds(after_s + longest_s) / 1000))


def letters(
    world: World, shard: int, station_ids: Sequence[str], after_s: float, until_s: float
) -> Iterator[Letter]:
    """What was delivered after one time and by another, a station after another, each in its own order."""
    after_ms, until_ms = milliseconds(after_s), milliseconds(until_s)
    complete = COMPLETE, b"%d" % after_ms
    for station_id in station_ids:
        for sequence, data in _records(world, world.link(station_id), after_ms, until_ms):
            yield Letter(RECORDS, shard, station_id, data, [(SEQUENCE, b"%d" % sequence), complete])


def _records(world: World, link: Link, after_ms: int, until_ms: int) -> Iterator[tuple[int, bytes]]:
    until_s = until_ms / 1000
    if link.is_plain:
        step_ms, epoch, width = link.streams[0].step_ms, link.streams[0].slots, len(link.streams)
        slot, stop = after_ms // step_ms, until_ms // step_ms
        # The slots at an epoch's ends may be short.
        while epoch.start < slot < stop < epoch.stop and (
            packed := world.plain_records(link, range(slot, stop), until_s)
        ):
            starts = range(0, len(packed), RECORD_BYTES)
            yield from enumerate(
                (packed[at : at + RECORD_BYTES] for at in starts), width * (slot - epoch.start)
            )
            slot += len(starts) // width
        if slot >= stop:
            return
        after_ms = max(after_ms, slot * step_ms)
    for record in world.records(link.between(after_ms / 1000, until_s), until_s):
        yield record.sequence, record.data
