"""A run's keys in etcd, as a copy that a watch keeps current, and this process's lease.

| Key | Value |
|---|---|
| `run` | What all must agree on |
| `clock`, `journal/N` | See `timeline` |
| `settings`, `group` | See the modules of those names |
| `members/ROLE/NAME`, `owners/WHAT` | A live process, and who holds a shard or associates; both leased |
| `produced/N`, `picked/N` | A shard's `Mark` |
"""

import os
import secrets
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from seistwin.cluster import metrics
from seistwin.cluster.etcd import Entry, Etcd, Outdated
from seistwin.cluster.patience import Unavailable, in_background

LEASE_S = 6
_SEEN_WITHIN_S = 2.0


class Board:
    """Safe to share between threads. Reads cost nothing, and may be stale; writes name what they rest on."""

    def __init__(self, etcd: Etcd, role: str) -> None:
        self.etcd, self._role = etcd, role
        self.name = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"
        self.is_up, self.closed = True, threading.Event()
        self._entries, self._revision = etcd.everything()
        self._changed = threading.Condition()
        self._listener: Callable[[], None] = lambda: None
        self._lease: str | None = None

    def refresh(self) -> None:
        """Only before `start`, or from the watch."""
        entries, revision = self.etcd.everything()
        self._take(dict.fromkeys(self._entries) | entries, revision)

    def start(self, listener: Callable[[], None]) -> None:
        """`listener` is called after each change, by the thread that watches."""
        self._listener = listener
        self._renew()
        in_background("watch", self.closed, self._watch, 0)
        in_background("lease", self.closed, self._renew, LEASE_S / 6)

    def close(self) -> None:
        """What this process held is free at once."""
        self.closed.set()
        if lease := self._lease:
            with suppress(Unavailable):
                self.etcd.revoke(lease)

    def entry(self, key: str) -> Entry:
        with self._changed:
            return self._entries.get(key, Entry(None, 0))

    def get(self, key: str) -> Any:
        return self.entry(key).value

    def peers(self) -> list[str]:
        """The names of the live processes of our role, in order."""
        start = f"members/{self._role}/"
        with self._changed:
            return sorted(key.removeprefix(start) for key in self._entries if key.startswith(start))

    def announce(self, shards: list[int]) -> None:
        """Tell our peers what we hold, for as long as our lease lasts."""
        key = f"members/{self._role}/{self.name}"
        if (lease := self._lease) and self.get(key) not in (None, shards):
            self.write({key: shards}, {}, lease=lease)

    def announcements(self) -> list[list[int]]:
        return [self.get(f"members/{self._role}/{each}") or [] for each in self.peers()]

    def write(self, puts: Mapping[str, object], unchanged: Mapping[str, int], *, lease: str = "0") -> bool:
        """It waits a little for the copy to show the outcome."""
        revision = self.etcd.write(puts, unchanged, lease=lease)
        with self._changed:
            self._changed.wait_for(
                lambda: (
                    self._revision >= revision
                    if revision
                    else any(self.entry(key).revision != known for key, known in unchanged.items())
                ),
                _SEEN_WITHIN_S,
            )
        return revision is not None

    def claim(self, what: str) -> dict[str, int]:
        """Take it if it is free. While it is ours, the condition on which we may write; else empty."""
        key = f"owners/{what}"
        if not self.entry(key).revision and (lease := self._lease):
            self.write({key: self.name}, {key: 0}, lease=lease)
        return self.title(what)

    def title(self, what: str) -> dict[str, int]:
        owner, revision = self.entry(key := f"owners/{what}")
        return {key: revision} if owner == self.name else {}

    def release(self, what: str) -> None:
        if title := self.title(what):
            self.etcd.write({}, title, deletions=title)

    def _watch(self) -> None:
        try:
            for changes, revision in self.etcd.changes(self._revision):
                if self.closed.is_set():
                    return
                self._take(changes, revision)
        except Outdated:
            self.refresh()

    def _take(self, changes: Mapping[str, Entry | None], revision: int) -> None:
        with self._changed:
            for key, entry in changes.items():
                if entry is None:
                    self._entries.pop(key, None)
                else:
                    self._entries[key] = entry
        self._listener()
        with self._changed:
            self._revision = revision
            self._changed.notify_all()

    def _renew(self) -> None:
        is_up = False
        try:
            if not (self._lease and self.etcd.keep_alive(self._lease)) and not self.closed.is_set():
                self._lease, lease = None, self.etcd.grant(LEASE_S)
                self.etcd.write({f"members/{self._role}/{self.name}": []}, {}, lease=lease)
                self._lease = lease
            is_up = True
        finally:
            self.is_up = is_up
            metrics.UP.labels("etcd").set(is_up)
