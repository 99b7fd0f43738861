"""`serve --etcd`: a server that runs no pipeline, and answers from what all share."""

import asyncio
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from seistwin.cluster.member import Member, Wanted
from seistwin.cluster.options import Services
from seistwin.cluster.patience import patiently
from seistwin.cluster.probes import probes
from seistwin.cluster.schedule import LEAD_S
from seistwin.cluster.sharing import ASSOCIATED, SCORE, SharedService
from seistwin.core.errors import SeistwinError
from seistwin.live.bus import Bus
from seistwin.live.clock import checked_speed
from seistwin.live.keeper import Keeper
from seistwin.live.model import Injection, SignalDetection, StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.pipeline import LivePipeline
from seistwin.live.service import Chore, Retention, repeated
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import FaultWindow

_NEWS_EVERY_S, _SCORE_EVERY_S = 0.1, 0.5


class _Onlooker(LivePipeline):
    """It shows how far the workers have come, and tells of what they and other replicas store."""

    def __init__(self, member: Member, run: OpenRun, bus: Bus, keeper: Keeper) -> None:
        super().__init__(run, run.journal, bus, keeper, member.settings)
        self._member, self._position = member, run.store.news_position()

    async def run(self) -> None:
        store, scored_s = self._run.store, 0.0
        while self.is_on:
            marks = self._member.all_picked()
            self.processed_s = min(each.until_s for each in marks)
            self.edition = min(each.edition or 0 for each in marks) or None
            with suppress(StoreUnavailable):
                if await self._tell_of_news():
                    continue
                if time.monotonic() > scored_s + _SCORE_EVERY_S:
                    scored_s = time.monotonic()
                    self.score = await asyncio.to_thread(store.note, SCORE)
                    self.associated_s = await asyncio.to_thread(store.note, ASSOCIATED)
            if self.score:
                self._is_caught_up.set()
            await asyncio.sleep(_NEWS_EVERY_S)

    async def _tell_of_news(self) -> bool:
        self._position, items = await asyncio.to_thread(self._run.store.news, self._position)
        for _, news in items:
            self.detection_count += isinstance(news, SignalDetection)
            self._bus.publish(news)
        return bool(items)


class Replica(SharedService):
    """A change is answered once the clock has reached it, so that what a client asks next shows it."""

    def __init__(self, member: Member, retention: Retention) -> None:
        super().__init__(member, run := member.run_on(member.store), retention)
        self.keeper = Keeper(run.store, Bus(), self._relocator)  # our own reviews come back as news
        self.failure: SeistwinError | None = None
        self.pipeline = _Onlooker(member, run, self.bus, self.keeper)

    def _chores(self) -> list[Chore]:
        return [*self._chores_of_serving(), *self._chores_of_both(), repeated(self._check_the_run, 1.0)]

    async def _check_the_run(self) -> None:
        try:
            self._member.check()
        except SeistwinError as error:
            self.failure = error
            signal.raise_signal(signal.SIGTERM)

    async def set_clock(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        speed = None if speed is None else checked_speed(speed)
        async with self._writing:
            schedule = await asyncio.to_thread(self._member.timeline.change_pace, speed, paused)
        await self._reach(schedule.anchor_s)

    async def _commit(
        self, wanted_s: float, what: Event | FaultWindow, at: Callable[[float], Event | FaultWindow]
    ) -> Injection:
        def entry_at(horizon_s: float) -> Injection:
            return self._entry(what if wanted_s >= horizon_s else at(horizon_s))

        async with self._writing:
            injection, horizon_s = await asyncio.to_thread(self._member.timeline.append, entry_at)
        if wanted_s < horizon_s:
            await self._reach(horizon_s)
        return injection

    async def _reach(self, time_s: float) -> None:
        deadline_s = time.monotonic() + 2 * LEAD_S
        while self.clock.now_s() < time_s and time.monotonic() < deadline_s:
            await asyncio.sleep(0.02)


@contextmanager
def joined(
    wanted: Wanted, services: Services, retention: Retention, http: socket.socket
) -> Iterator[Replica]:
    """While it waits for its services, it answers probes on the socket that it will serve on."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        with probes(http, lambda: None, has_metrics=False):
            member = stack.enter_context(closing(Member("serve", wanted, services, threading.Event())))
            replica = patiently(member.stop, lambda: Replica(member, retention))
        yield replica
        if replica.failure:
            raise replica.failure
