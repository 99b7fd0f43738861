"""`worker detect`: one of a consumer group, which picks the shards that the group gives it."""

import threading
import time
from collections import Counter
from contextlib import suppress
from functools import partial

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaException, Message, TopicPartition

from seistwin.cluster import metrics
from seistwin.cluster.consumed import ConsumedFeed
from seistwin.cluster.etcd import MOST_OPERATIONS
from seistwin.cluster.group import SESSION_MS, Group
from seistwin.cluster.kafka import RECORDS, client, topic_name
from seistwin.cluster.member import Member
from seistwin.cluster.patience import Stopped, in_background, patiently
from seistwin.cluster.records import COMPLETE
from seistwin.cluster.shards import Mark
from seistwin.live.model import Findings
from seistwin.live.resuming import last_picks
from seistwin.live.stages.detecting import Picking
from seistwin.pipeline.metadata import station_id_of
from seistwin.pipeline.watches import Watch

# Of the twin.
REPLAYED_S = 1800.0  # before the warm-up proper; by then a detector has forgotten when it began
_LONGEST_STEP_S = 600.0
# Of the real world.
_POLL_S, _CHORES_EVERY_S, _SILENCE_S = 0.1, 2.0, 5.0
_A_BATCH = 20_000
_CONSUMING = {
    "session.timeout.ms": SESSION_MS,
    "heartbeat.interval.ms": 1000,
    "max.poll.interval.ms": 900_000,  # a first start compiles for minutes
    "fetch.wait.max.ms": 100,
    "fetch.queue.backoff.ms": 50,
    "queued.max.messages.kbytes": 16_384,
}
# Round robin, as the watched stations crowd in a few neighbouring shards.
_FIXED = {
    "enable.auto.commit": False,
    "auto.offset.reset": "earliest",
    "partition.assignment.strategy": "roundrobin",
}


class _Shard:
    """All before `done` is picked and stored, and all before `ready` has been consumed."""

    def __init__(self, watches: list[Watch], done: Mark, ready: Mark) -> None:
        self.watches, self.done, self.ready, self.awaited = watches, done, ready, ready
        self.channel_ids = [each for watch in watches for each in watch.channel_ids]
        self.station_ids = set(map(station_id_of, self.channel_ids))
        self.position = done.offset
        self.picking: Picking | None = None


class Detector:
    """A shard's mark is moved only once its picks are stored. Its next holder makes the same picks."""

    def __init__(self, member: Member) -> None:
        self._member, self._topic = member, topic_name(member.services, RECORDS)
        self._feed = ConsumedFeed(member.world, min(member.terms.picked_s, member.world.start_s) - 86400)
        places = {name: shard for shard, names in enumerate(member.shards) for name in names}
        self._watches: list[list[Watch]] = [[] for _ in member.shards]
        for watch in self._feed.recording.watches:
            self._watches[places[station_id_of(watch.channel_ids[0])]].append(watch)
        self._shards: dict[int, _Shard] = {}
        self._is_storing, self._heard_s = False, time.monotonic()
        self._group = Group(member.board, member.services, len(member.shards))
        self._join()
        metrics.LAG.labels("detect").set_function(self._lag_s)
        metrics.HELD.labels("detect").set_function(lambda: len(self._shards))
        metrics.QUEUE.labels("unconsumed").set_function(self._backlog)
        metrics.UP.labels("kafka").set_function(lambda: not self.outages()["kafka"])
        metrics.UP.labels("database").set_function(lambda: not self.outages()["database"])

    def outages(self) -> dict[str, bool]:
        is_silent = time.monotonic() > self._heard_s + _SILENCE_S
        return {"kafka": is_silent and self._backlog() > 0, "database": self._is_storing}

    def run(self) -> None:
        member, chores_s = self._member, 0.0
        in_background("group", member.stop, lambda: self._group.check(list(self._shards)), 1.0)
        try:
            while not member.stop.is_set():
                member.check()
                if self._group.id != self._group_id:
                    old = self._consumer
                    self._join()
                    threading.Thread(target=old.close, daemon=True).start()  # a stuck group may not answer
                self._consume(self._consumer.consume(_A_BATCH, _POLL_S))
                moved = [number for number, shard in self._shards.items() if self._advance(number, shard)]
                for first in range(0, len(moved), MOST_OPERATIONS):
                    puts = {
                        f"picked/{n}": self._shards[n].done._asdict() for n in moved[first:][:MOST_OPERATIONS]
                    }
                    patiently(member.stop, partial(member.board.etcd.write, puts, {}))
                if time.monotonic() > chores_s + _CHORES_EVERY_S:
                    self._chores()
                    chores_s = time.monotonic()
        finally:
            self._consumer.close()

    def _join(self) -> None:
        self._group_id, self._is_assigned = self._group.id, False
        fixed = _FIXED | {"group.id": self._group_id}
        self._consumer: Consumer = client(Consumer, self._member.services, _CONSUMING, fixed)
        self._consumer.subscribe([self._topic], on_assign=self._assigned, on_revoke=self._revoked)

    def _lag_s(self) -> float:
        now_s = self._member.clock.now_s()
        return max([0.0, *(now_s - each.done.until_s for each in list(self._shards.values()))])

    def _backlog(self) -> int:
        shards = list(self._shards.items())
        return sum(max(self._member.produced(number).offset - shard.position, 0) for number, shard in shards)

    def _revoked(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        """A commit during a rebalance is refused as outdated, and that would set off another."""
        if consumer is self._consumer:
            self._is_assigned = False

    def _assigned(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        """A shard that stays here, and that nobody else has moved on meanwhile, needs no warming up."""
        if consumer is not self._consumer:
            return
        member, old, self._shards, self._is_assigned = self._member, self._shards, {}, True
        for number in (each.partition for each in partitions if each.partition < len(member.shards)):
            done = member.picked(number)
            if number in old and old[number].done.until_s >= done.until_s:
                self._shards[number] = old.pop(number)
        for shard in old.values():
            self._feed.give_up(shard.channel_ids)
        for number in (each.partition for each in partitions if each.partition < len(member.shards)):
            if number not in self._shards:
                done = member.picked(number)
                ready = Mark(max(done.until_s, member.terms.produced_s), done.offset)
                self._shards[number] = shard = _Shard(self._watches[number], done, ready)
                self._feed.take_up(shard.channel_ids, ready.until_s)
        member.world.expect(each for shard in self._shards.values() for each in sorted(shard.station_ids))
        starts = {number: shard.position or OFFSET_BEGINNING for number, shard in self._shards.items()}
        consumer.assign([TopicPartition(self._topic, *each) for each in starts.items()])

    def _consume(self, messages: list[Message]) -> None:
        fates = Counter[str]()
        for message in messages:
            if error := message.error():
                if error.fatal():
                    raise KafkaException(error)
            elif shard := self._shards.get(message.partition() or 0):
                fates[self._take(shard, message)] += 1
        for fate, count in fates.items():
            metrics.RECORDS.labels(fate).inc(count)
        if fates or not self._backlog():
            self._heard_s = time.monotonic()

    def _take(self, shard: _Shard, message: Message) -> str:
        offset = message.offset() or 0
        shard.position = offset + 1
        if (message.key() or b"").decode(errors="replace") not in shard.station_ids:
            return "unwatched"
        complete = dict(message.headers() or ()).get(COMPLETE)
        if not (isinstance(complete, bytes) and complete.lstrip(b"-").isdigit()):
            return "unreadable"
        if (complete_s := int(complete) / 1000) > shard.ready.until_s:
            shard.ready = Mark(complete_s, offset)
        return self._feed.add(message.value() or b"")

    def _advance(self, number: int, shard: _Shard) -> bool:
        """Whether its mark has moved."""
        member, config = self._member, self._member.settings.current
        # A record tells of the step before its own, so the newest step is known only by the producer's mark.
        for mark in (shard.awaited, newest := member.produced(number)):
            if mark.offset <= shard.position and mark.until_s > shard.ready.until_s:
                shard.ready = mark
        if shard.awaited.until_s <= shard.ready.until_s:
            shard.awaited = newest
        now_s, ready = shard.done.until_s, shard.ready._replace(edition=config.edition)
        if (ready.until_s, ready.edition) == (now_s, shard.done.edition):
            return False
        while ready.until_s > member.timeline.schedule.horizon_s:  # an injection may be on its way here
            if member.stop.wait(_POLL_S):
                raise Stopped
        edited = config.settings if shard.picking and config.edition != shard.done.edition else None
        if shard.picking is None:
            stored = patiently(
                member.stop, lambda: last_picks(member.store, member.world, shard.station_ids, now_s)
            )
            since_s = max(member.terms.picked_s, now_s - REPLAYED_S)
            shard.picking = Picking(self._feed, shard.watches, now_s, since_s, stored, config.settings)
        while now_s < ready.until_s or edited:
            if member.stop.is_set():
                raise Stopped
            now_s = min(ready.until_s, now_s + _LONGEST_STEP_S)
            self._store(shard.picking.step(now_s, (), member.clock.speed, edited))
            edited = None
        shard.done, self._heard_s = ready, time.monotonic()
        return True

    def _store(self, findings: Findings) -> None:
        def save() -> None:
            try:
                self._member.store.save(findings._replace(processed_s=None))
            except BaseException:
                self._is_storing = True
                raise
            self._is_storing = False

        if findings.picks or findings.masks:
            patiently(self._member.stop, save)
            metrics.PICKS.labels("detect").inc(len(findings.picks))

    def _chores(self) -> None:
        """The group's offsets are only for tools that show its lag, as the marks are what is resumed from."""
        self._member.world.drop_idle()
        offsets = [TopicPartition(self._topic, n, shard.done.offset) for n, shard in self._shards.items()]
        if offsets and self._is_assigned:
            with suppress(KafkaException):
                self._consumer.commit(offsets=offsets, asynchronous=True)
