"""`worker produce`: it holds its share of the shards, and sends their records as they are delivered."""

import time
from itertools import chain

from seistwin.cluster import metrics
from seistwin.cluster.etcd import MOST_OPERATIONS
from seistwin.cluster.kafka import Sender
from seistwin.cluster.member import Member
from seistwin.cluster.patience import patiently
from seistwin.cluster.records import STEP_EVERY_S, letters, step_end_s
from seistwin.cluster.shards import Mark, share_of

_QUIET_S = 1.0  # of the real world, between the marks of a shard that has nothing to send
_IDLE_DROPPED_EVERY_S = 60.0


class Producer:
    """A shard's mark is moved only once all before it is acknowledged, and only by the shard's holder."""

    def __init__(self, member: Member) -> None:
        self._member, self._sender = member, Sender(member.services, member.stop, "records")
        self._marks: dict[int, Mark] = {}
        self._titles: dict[int, dict[str, int]] = {}
        self._marked_s = self._dropped_s = time.monotonic()
        member.store.close()  # it was needed only to join
        metrics.LAG.labels("produce").set_function(self._lag_s)
        metrics.HELD.labels("produce").set_function(lambda: len(self._marks))

    def outages(self) -> dict[str, bool]:
        return {"kafka": not self._sender.is_up}

    def run(self) -> None:
        stop = self._member.stop
        while not stop.is_set():
            began_s = time.monotonic()
            self._member.check()
            patiently(stop, self._share)
            if not patiently(stop, self._step):
                stop.wait(began_s + STEP_EVERY_S - time.monotonic())
            if began_s > self._dropped_s + _IDLE_DROPPED_EVERY_S:
                self._member.world.drop_idle()
                self._dropped_s = began_s

    def _lag_s(self) -> float:
        now_s = self._member.clock.now_s()
        return max([0.0, *(now_s - each.until_s for each in list(self._marks.values()))])

    def _share(self) -> None:
        member, board = self._member, self._member.board
        due, titles = share_of(board.name, board.peers(), len(member.shards)), {}
        for shard in range(len(member.shards)):
            if shard not in due:
                board.release(f"shard/{shard}")
            elif title := board.claim(f"shard/{shard}"):
                titles[shard] = title
        # The copy that shows our title shows the last holder's mark as well.
        self._marks = {
            shard: self._marks[shard] if self._titles.get(shard) == title else member.produced(shard)
            for shard, title in titles.items()
        }
        if titles.keys() != self._titles.keys():
            member.world.expect(chain.from_iterable(member.shards[each] for each in titles))
        self._titles = titles

    def _step(self) -> bool:
        """Whether it is still behind."""
        member, now_s = self._member, self._member.clock.now_s()
        count = sum(len(member.shards[each]) for each in self._marks)
        spans_s = {
            shard: (mark.until_s, step_end_s(mark.until_s, now_s, count))
            for shard, mark in self._marks.items()
            if mark.until_s < now_s
        }
        ends = self._sender.send(
            each
            for shard, span_s in spans_s.items()
            for each in letters(member.world, shard, member.shards[shard], *span_s)
        )
        is_behind = any(until_s < now_s for _, until_s in spans_s.values())
        if ends or is_behind or time.monotonic() > self._marked_s + _QUIET_S:
            marks = [
                (n, Mark(until_s, ends.get(n, self._marks[n].offset))) for n, (_, until_s) in spans_s.items()
            ]
            for first in range(0, len(marks), MOST_OPERATIONS):
                self._save(dict(marks[first : first + MOST_OPERATIONS]))
            self._marked_s = time.monotonic()
        return is_behind

    def _save(self, marks: dict[int, Mark]) -> None:
        puts = {f"produced/{shard}": mark._asdict() for shard, mark in marks.items()}
        titles = {key: revision for shard in marks for key, revision in self._titles[shard].items()}
        if patiently(self._member.stop, lambda: self._member.board.etcd.write(puts, titles)):
            self._marks |= marks
