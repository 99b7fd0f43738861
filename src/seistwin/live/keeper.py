"""The one writer of the store. While the database is down it holds findings back, and refuses the rest."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TypeVar

from seistwin.core.errors import notices
from seistwin.live.bus import Bus
from seistwin.live.model import (
    Findings,
    Injection,
    LiveEvent,
    Relocate,
    Retraction,
    Review,
    Reviewed,
    StoreUnavailable,
)
from seistwin.live.store import Store

Value = TypeVar("Value")
Result = TypeVar("Result")

_MOST_WAITING_PICKS = 200_000


class Keeper:
    """It tells of events once they are stored, as only the store knows their reviews and revisions."""

    def __init__(self, store: Store, bus: Bus, relocate: Relocate) -> None:
        self._bus, self._relocate = bus, relocate
        self._store, self._flushing, self.is_up = store, asyncio.Lock(), True
        self._waiting: deque[Findings] = deque()
        self._doubtful_ids: list[str] = []
        self.waiting_picks = 0
        # During an outage: how many of the waiting findings have been told of, and each event's revision.
        self._told_count = 0
        self._told_revisions: dict[str, float] = {}

    @property
    def is_full(self) -> bool:
        """The pipeline then waits, which loses nothing, as the feed can be had again."""
        return self.waiting_picks > _MOST_WAITING_PICKS

    def check(self) -> None:
        if not self.is_up:
            raise StoreUnavailable("The database is down, so nothing can be changed. Try again shortly.")

    async def write(self, call: Callable[[Value], Result], value: Value) -> Result:
        try:
            # An append that timed out may yet have been committed, though it never took effect.
            while self._doubtful_ids:
                await asyncio.to_thread(self._store.withdraw, self._doubtful_ids[0])
                del self._doubtful_ids[:1]
            result = await asyncio.to_thread(call, value)
        except StoreUnavailable as error:
            if self.is_up:
                notices.warning("%s The feeds go on.", error)
            self.is_up = False
            raise
        self.is_up = True
        return result

    async def append(self, injection: Injection) -> None:
        try:
            await self.write(self._store.append, injection)
        except StoreUnavailable:
            self._doubtful_ids.append(injection.id)
            raise

    def keep(self, findings: Findings) -> None:
        if self._waiting and not any(findings[:-1]) and len(self._waiting) > 1:
            self._waiting[-1] = self._waiting[-1]._replace(
                processed_s=findings.processed_s or self._waiting[-1].processed_s
            )
        else:
            self._waiting.append(findings)
            self.waiting_picks += len(findings.picks)

    async def flush(self) -> None:
        async with self._flushing:
            with suppress(StoreUnavailable):
                while self._waiting and self.is_up:
                    events = await self.write(
                        partial(self._store.save, relocate=self._relocate), self._waiting[0]
                    )
                    findings = self._waiting.popleft()
                    self.waiting_picks -= len(findings.picks)
                    self._told_count = max(self._told_count - 1, 0)
                    self._tell_stored(findings.retracted_ids, events)
            for findings in islice(self._waiting, self._told_count, None):
                self._tell_unstored(findings)
            self._told_count = len(self._waiting)
            if not self._waiting:
                self._told_revisions.clear()

    def _tell_stored(self, retracted_ids: Iterable[str], events: Iterable[LiveEvent]) -> None:
        for name in retracted_ids:
            self._told_revisions.pop(name, None)
            self._bus.publish(Retraction(name))
        for each in events:
            if each.revision > self._told_revisions.get(each.event.id, 0):
                self._bus.publish(each)

    def _tell_unstored(self, findings: Findings) -> None:
        """While the database is down, only of events that are new since: an older one may have a review."""
        told = self._told_revisions
        for name in findings.retracted_ids:
            told[name] = math.inf
            self._bus.publish(Retraction(name))
        for each in findings.events:
            if each.revision == told.get(each.event.id, 0) + 1:
                told[each.event.id] = each.revision
                self._bus.publish(each)

    async def review(self, id: str, review: Review | None) -> Reviewed | None:
        """Durable once this returns. A client that hangs up does not keep the others from hearing of it."""
        return await asyncio.shield(self._review(id, review))

    async def _review(self, id: str, review: Review | None) -> Reviewed | None:
        async with self._flushing:  # so that revisions are told of in their order
            self.check()
            done = await self.write(partial(self._store.review, id, relocate=self._relocate), review)
            if done and done.event and done.is_news:
                self._bus.publish(done.event)
        return done
