"""The detectors' consumer group, which they leave for a new one if it keeps shards from them.

It does when a member has died unnoticed by the broker, or cannot reach etcd. librdkafka has no call that
removes one, and asking it to describe a group while the broker is down can abort the process. So each
detector says in etcd, under its lease, what it holds. Little is lost with a group, as the marks are in etcd.
"""

import time
from collections.abc import Iterable

from seistwin.cluster.board import Board
from seistwin.cluster.options import Services
from seistwin.core.errors import notices

SESSION_MS = 8000
_KEY = "group"


class Group:
    def __init__(self, board: Board, services: Services, shard_count: int) -> None:
        self._board, self._services, self._shard_count = board, services, shard_count
        self._revision, self._whole_s = 0, time.monotonic()

    @property
    def id(self) -> str:
        number = self._board.get(_KEY)
        return f"{self._services.prefix}.detectors" + (f".{number}" if number else "")

    def check(self, own_shards: Iterable[int]) -> None:
        """The broker first gets a session in which to drop the member itself, and another to rebalance."""
        board, now_s, old_id = self._board, time.monotonic(), self.id
        board.announce(sorted(own_shards))
        number, revision = board.entry(_KEY)
        held = {shard for each in board.announcements() for shard in each}
        patience_s = 2 * int(self._services.kafka.get("session.timeout.ms", SESSION_MS)) / 1000
        if len(held) == self._shard_count or revision != self._revision:
            self._revision, self._whole_s = revision, now_s
        elif now_s > self._whole_s + patience_s and board.write({_KEY: (number or 1) + 1}, {_KEY: revision}):
            notices.warning("The group %s leaves shards without a detector. All move to a new one.", old_id)
