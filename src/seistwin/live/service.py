"""A live run on an event loop: what every protocol's server asks, and the chores that keep it going."""

import asyncio
import logging
import math
import secrets
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from seistwin.config.watching import POLLED_EVERY_S, Watcher
from seistwin.core.times import format_time
from seistwin.formats.validation import validate
from seistwin.live.bus import Bus
from seistwin.live.clock import SAVED_EVERY_S, checked_speed
from seistwin.live.health import Health
from seistwin.live.keeper import Keeper
from seistwin.live.model import ClockState, Conflict, Injection, StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.pipeline import LivePipeline
from seistwin.live.prefetch import render_ahead
from seistwin.live.relocation import Relocator
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import Fault, FaultWindow

_log = logging.getLogger("seistwin.live")

_NEWS_EVERY_S, _TIDIED_EVERY_S, _PRUNED_EVERY_S = 0.02, 15.0, 60.0  # of the real world
_LONGEST_NEWS_S = 3600.0
_LENIENCE_S = 2.0  # of the real world: a time that was now when the client asked still is
_MOST_INJECTIONS = 10_000


Chore = Coroutine[Any, Any, object]


@dataclass(frozen=True)
class Retention:
    """In the twin's time."""

    detections_s: float = 7 * 86400.0
    bulletin_s: float = 366 * 86400.0


class _OneFault(BaseModel):
    fault: Fault


class Service:
    """To read a feed, take `clock.now_s()` first and the world's links after, and give out nothing later.

    Calls to `world` that render, and all to `store`, block: make them with `asyncio.to_thread`.
    `dependencies` tell, by name, whether the services that it needs beside the database answer.
    """

    def __init__(
        self, run: OpenRun, retention: Retention | None = None, config: Watcher | None = None
    ) -> None:
        self.config, self._stored_edition = config or Watcher(), 0
        self.world, self.clock, self.store = run.world, run.clock, run.store
        self.bus, self.health = Bus(), Health(run.world, self.config.current.settings)
        self._relocator = Relocator(run.world.network, run.world.model)
        self.keeper = Keeper(run.store, self.bus, self._relocator)
        self.journal, self._twin = run.journal, run.twin
        self.dependencies: dict[str, Callable[[], bool]] = {}
        self.pipeline = LivePipeline(run, self.journal, self.bus, self.keeper, self.config)
        self._retention, self._writing = retention or Retention(), asyncio.Lock()
        self._told_s = self.clock.now_s()
        self._told_ids: set[str | None] = set()
        self._coming: deque[Event] = deque()
        self._coming_state, self._coming_until_s = -1, -math.inf
        self.health.update(self._told_s)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(each) for each in self._chores()]
        try:
            yield
        finally:
            self.clock.stop()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self.keeper.flush()
            with suppress(StoreUnavailable):
                await asyncio.to_thread(self._store_clock, self.clock.state())

    def _chores(self) -> list[Chore]:
        return [*self._chores_of_serving(), *self._chores_of_finding(), *self._chores_of_both()]

    def _chores_of_serving(self) -> list[Chore]:
        return [
            repeated(self._tell_of_events, _NEWS_EVERY_S),
            repeated(self._check_health, 0.5),
            repeated(self._prune, _PRUNED_EVERY_S),
            repeated(lambda: asyncio.to_thread(self.world.drop_idle), _TIDIED_EVERY_S),
            self._prepare_for_reviews(),
            render_ahead(self._twin, self.world, self.pipeline.house),
            asyncio.to_thread(self._warm_up),
        ]

    def _chores_of_finding(self) -> list[Chore]:
        return [repeated(self._save_definitions, 0.5), repeated(self.keeper.flush, 0.2)]

    def _chores_of_both(self) -> list[Chore]:
        return [
            repeated(self._follow_config, POLLED_EVERY_S),
            repeated(self._save_clock, SAVED_EVERY_S),
            self.pipeline.run(),
        ]

    async def set_clock(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        """Stored first, so that a restart never goes back before what was served."""
        async with self._writing:
            state = self.clock.state()
            speed = state.speed if speed is None else checked_speed(speed)
            paused = state.paused if paused is None else paused
            self.keeper.check()
            with self.clock.held() as now_s:
                await self.keeper.write(
                    self.store.save_clock, state._replace(now_s=now_s, speed=speed, paused=paused)
                )
                self.clock.set(speed=speed, paused=paused)
            self.world.follow(speed)

    async def inject_event(self, written: Mapping[str, Any]) -> Injection:
        """`written` is in the scenario's shape, but may lack its time. Once this returns, it is durable."""
        return await self._inject(written, "time", lambda data: validate(Event, data, "the event"))

    async def inject_fault(self, written: Mapping[str, Any]) -> Injection:
        return await self._inject(
            written, "start", lambda data: validate(_OneFault, {"fault": data}, "the request").fault
        )

    async def _inject(
        self, written: Mapping[str, Any], key: str, read: Callable[[dict[str, Any]], Event | FaultWindow]
    ) -> Injection:
        def at(time_s: float) -> Event | FaultWindow:
            return read({**written, key: format_time(time_s)})

        is_timed = written.get(key) is not None
        what = read(dict(written)) if is_timed else at(self.clock.now_s())
        wanted_s = (what.time_s if isinstance(what, Event) else what.start_s) if is_timed else -math.inf
        if is_timed and wanted_s < self.clock.now_s() - _LENIENCE_S * max(self.clock.speed, 1):
            raise Conflict(
                f"Its {key} is past, as the twin's now is {format_time(self.clock.now_s())}. What has been "
                f"served cannot change: give a later {key}, or none."
            )
        if len(self.journal) >= _MOST_INJECTIONS:
            raise Conflict(f"A run takes {_MOST_INJECTIONS} injections. Put further ones in a scenario.")
        # The first check is slow, so it is made before the clock is held.
        await asyncio.to_thread(self.world.checked, what)
        # A client that hangs up must not leave the store and the world at odds.
        return await asyncio.shield(self._commit(wanted_s, what, at))

    async def _commit(
        self, wanted_s: float, what: Event | FaultWindow, at: Callable[[float], Event | FaultWindow]
    ) -> Injection:
        async with self._writing:
            self.keeper.check()
            with self.clock.held() as now_s:
                injection = await asyncio.to_thread(self._entry, what if wanted_s >= now_s else at(now_s))
                await self.keeper.append(injection)
                await asyncio.to_thread(self.world.inject, [injection])
                self.journal.append(injection)
        return injection

    def _entry(self, what: Event | FaultWindow) -> Injection:
        what = self.world.checked(what)
        own_id = what.id if isinstance(what, Event) else None
        return Injection(own_id or f"FLT{secrets.token_hex(8).upper()}", what)

    async def _tell_of_events(self) -> None:
        """An event can still be injected at the last moment that was told of, so that is looked at again."""
        now_s, state = self.clock.now_s(), len(self.journal)
        if state != self._coming_state or now_s >= self._coming_until_s:
            first_s, until_s = max(self._told_s, now_s - _LONGEST_NEWS_S), now_s + 600
            events = await asyncio.to_thread(self.world.events, first_s, until_s)
            self._coming = deque(each for each in events if each.id not in self._told_ids)
            self._coming_state, self._coming_until_s = state, until_s
        if now_s > self._told_s:
            self._told_s, self._told_ids = now_s, set()
        while self._coming and self._coming[0].time_s <= now_s:
            self._told_ids.add(self._coming[0].id)
            self.bus.publish(self._coming.popleft())

    def _warm_up(self) -> None:
        """The first samples cost seconds, as every event that can still be heard is sized."""
        now_s = self.clock.now_s()
        for hours_ago in range(5):
            for event in self.world.events(now_s - 3600 * (hours_ago + 1), now_s - 3600 * hours_ago):
                if self.clock.is_stopped:
                    return
                self.world.moment_magnitude(event)

    async def _prepare_for_reviews(self) -> None:
        """Not before there is an event to review. By then the associator has compiled most of the loops."""
        while True:
            await asyncio.sleep(1)
            with suppress(StoreUnavailable):
                if await asyncio.to_thread(self.store.events, limit=1):
                    return await asyncio.to_thread(self._relocator.prepare)

    async def _check_health(self) -> None:
        for report in await asyncio.to_thread(self.health.update, self.clock.now_s()):
            self.bus.publish(report)

    async def _follow_config(self) -> None:
        if self.config.folder is not None:
            await asyncio.to_thread(self.config.poll)
        self.health.settings = self.config.current.settings

    async def _save_definitions(self) -> None:
        current = self.config.current
        if current.edition != self._stored_edition and self.keeper.is_up:
            with suppress(StoreUnavailable):
                await asyncio.to_thread(self.store.save_definitions, self.world.network, current.settings)
                self._stored_edition = current.edition

    async def _save_clock(self) -> None:
        async with self._writing:
            with suppress(StoreUnavailable):
                await self.keeper.write(self._store_clock, self.clock.state())

    def _store_clock(self, state: ClockState) -> None:
        try:
            self.store.claim()
        except Conflict as taken:  # during an outage
            raise StoreUnavailable(str(taken)) from None
        self.store.save_clock(state)

    async def _prune(self) -> None:
        now_s, kept = self.clock.now_s(), self._retention
        with suppress(StoreUnavailable):
            await asyncio.to_thread(
                self.store.prune,
                processing_before_s=now_s - kept.detections_s,
                archive_before_s=now_s - kept.bulletin_s,
            )


async def repeated(chore: Callable[[], Awaitable[None]], every_s: float) -> None:
    """A chore that fails is logged and tried again, as the others still serve."""
    while True:
        began_s = time.monotonic()
        try:
            await chore()
        except Exception:
            _log.exception("A chore of the server failed")
            await asyncio.sleep(1)
        await asyncio.sleep(max(every_s, time.monotonic() - began_s))
