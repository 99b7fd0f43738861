"""Threads that publish a service's run to Kafka, and the single server that has them all."""

import asyncio
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Protocol

from seistwin.cluster import metrics
from seistwin.cluster.kafka import Sender, make_topics
from seistwin.cluster.options import Services
from seistwin.cluster.patience import Stopped, patiently
from seistwin.cluster.records import STEP_EVERY_S, letters, step_end_s
from seistwin.cluster.relay import Relay
from seistwin.cluster.shards import shards_of
from seistwin.config.watching import Watcher
from seistwin.core.errors import InputError, notices
from seistwin.live.model import StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.service import Retention, Service

_log = logging.getLogger("seistwin.cluster")

_PRODUCED = "produced_s"
_NOTED_EVERY_S, _LAST_STEPS_S, _RETRY_S = 2.0, 4.0, 5.0


class Source(Protocol):
    sender: Sender

    def step(self) -> bool:
        """Whether there is more to send."""


class Publisher:
    """It steps a source in a thread. `make` is given the event that tells it to stop."""

    def __init__(self, make: Callable[[threading.Event], Source]) -> None:
        self._make, self._stop = make, threading.Event()
        self._source: Source | None = None
        self._thread = threading.Thread(target=self._run, name="publisher", daemon=True)

    def is_up(self) -> bool:
        return self._source is not None and self._source.sender.is_up

    def start(self) -> None:
        self._thread.start()

    async def finish(self) -> None:
        """After some seconds to send the rest. What is left then goes out after the next start."""
        self._stop.set()
        await asyncio.to_thread(self._thread.join, _LAST_STEPS_S)

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._publish()
            except Stopped:
                return
            except InputError as error:
                notices.warning("Nothing is published. %s", error)
            except Exception:
                _log.exception("Publishing failed, and starts again")
            self._source = None
            self._stop.wait(_RETRY_S)

    def _publish(self) -> None:
        stop = self._stop
        self._source = source = patiently(stop, lambda: self._make(stop))
        while True:
            is_last = stop.is_set()
            if not patiently(stop, source.step):
                if is_last:
                    return
                stop.wait(STEP_EVERY_S)


class _AllRecords:
    def __init__(
        self, service: Service, shards: list[list[str]], first_s: float, sender: Sender, stop: threading.Event
    ) -> None:
        self._service, self._shards, self.sender, self._stop = service, shards, sender, stop
        self._after_s: float = service.store.first_note(_PRODUCED, first_s)
        self._noted_s = 0.0
        metrics.LAG.labels("produce").set_function(lambda: max(service.clock.now_s() - self._after_s, 0.0))

    def step(self) -> bool:
        world, now_s, after_s = self._service.world, self._service.clock.now_s(), self._after_s
        until_s = step_end_s(after_s, now_s, len(world.station_ids))
        self.sender.send(
            each for shard in enumerate(self._shards) for each in letters(world, *shard, after_s, until_s)
        )
        self._after_s = until_s
        if self._stop.is_set() or time.monotonic() > self._noted_s + _NOTED_EVERY_S:
            with suppress(StoreUnavailable):
                self._service.store.save_note(_PRODUCED, until_s)
            self._noted_s = time.monotonic()
        return until_s < now_s


class PublishingService(Service):
    """`serve --kafka`. It serves whether or not Kafka answers, and then catches up."""

    def __init__(self, run: OpenRun, retention: Retention, config: Watcher, services: Services) -> None:
        super().__init__(run, retention, config)
        run.store.keeps_news = True
        shards = shards_of(run.world, services.shards)
        first_s = run.store.first_note(_PRODUCED, run.clock.began_s)

        def records(stop: threading.Event) -> Source:
            make_topics(services, len(shards))
            return _AllRecords(self, shards, first_s, Sender(services, stop, "records"), stop)

        def relay(stop: threading.Event) -> Source:
            make_topics(services, len(shards))
            return Relay(self, services, first_s, stop)

        self._publishers = Publisher(records), Publisher(relay)
        self.dependencies["kafka"] = lambda: all(each.is_up() for each in self._publishers)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        for each in self._publishers:
            each.start()
        try:
            async with super().running():
                yield
        finally:
            await asyncio.gather(*(each.finish() for each in self._publishers))
