"""The topics. Each piece of news is written once, and only if somebody listens."""

import asyncio
import logging
from collections import deque
from collections.abc import Collection

from prometheus_client import Counter
from pydantic_core import to_json

from seistwin.live.bus import Bus, News
from seistwin.live.confidence import Confidence
from seistwin.live.model import LiveEvent, Retraction, SignalDetection
from seistwin.live.service import Service
from seistwin.live.shapes.bulletin import bulletin_event
from seistwin.live.shapes.common import encoded
from seistwin.live.shapes.detection import signal_detection
from seistwin.live.shapes.health import station_health
from seistwin.live.shapes.truth import true_event
from seistwin.server.api.threads import NEWS, QUERIES
from seistwin.server.ws.client import Client, Topic, message
from seistwin.sources.event import Event

_log = logging.getLogger("seistwin.server")

_MOST_WAITING, _A_TURN = 100_000, 20
_AHEAD_EVERY_S = 0.25  # of the real world
_SKIPPED = Counter("seistwin_websocket_skipped_news", "News that came faster than it could be written")


def _topic(news: News) -> Topic:
    if isinstance(news, Event):
        return "events"
    if isinstance(news, SignalDetection):
        return "detections"
    return "bulletin" if isinstance(news, LiveEvent | Retraction) else "soh"


async def look_ahead(service: Service, confidence: Confidence, clients: Collection[Client]) -> None:
    """Model the confidence of the next events before they are due, so that they go out at once."""

    def model_next() -> None:
        now_s = service.clock.now_s()
        coming = service.world.events(now_s, now_s + min(4 * _AHEAD_EVERY_S * service.clock.speed, 600))
        confidence.of([each for each in coming if confidence.known(each) is None][:_A_TURN])

    while True:
        if any("events" in each.topics for each in clients):
            await QUERIES.run(model_next)
        await asyncio.sleep(_AHEAD_EVERY_S)


class _Line:
    def __init__(self) -> None:
        self.waiting: deque[News] = deque(maxlen=_MOST_WAITING)
        self.filled = asyncio.Event()


class Newsroom:
    """True events have a line of their own, as their confidence takes time and must hold up nothing else."""

    def __init__(self, bus: Bus, confidence: Confidence, clients: Collection[Client]) -> None:
        self._bus, self._confidence, self._clients = bus, confidence, clients
        self._truth, self._others = _Line(), _Line()

    async def run(self) -> None:
        with self._bus.listening(self._hear):
            await asyncio.gather(self._work(self._truth), self._work(self._others))

    def _hear(self, news: News) -> None:
        topic = _topic(news)
        if any(topic in each.topics for each in self._clients):
            line = self._truth if topic == "events" else self._others
            if len(line.waiting) == _MOST_WAITING:
                _SKIPPED.inc()
            line.waiting.append(news)
            line.filled.set()

    async def _work(self, line: _Line) -> None:
        while await line.filled.wait():
            batch = [line.waiting.popleft() for _ in range(min(len(line.waiting), _A_TURN))]
            if not line.waiting:
                line.filled.clear()
            try:
                await self._tell(batch)
            except Exception:
                _log.exception("News could not be written")
            await asyncio.sleep(0)

    async def _tell(self, batch: list[News]) -> None:
        events = [each for each in batch if isinstance(each, Event)]
        if any(self._confidence.known(each) is None for each in events):
            await NEWS.run(self._confidence.of, events)
        for news in batch:
            topic, text = _topic(news), self._written(news)
            for client in self._clients:
                if topic in client.topics:
                    client.offer(text)

    def _written(self, news: News) -> str:
        if isinstance(news, Event):
            return message("event", encoded(true_event(news, self._confidence.known(news) or 0.0)))
        if isinstance(news, SignalDetection):
            return message("detection", encoded(signal_detection(news)))
        if isinstance(news, LiveEvent):
            return message("bulletin", encoded(bulletin_event(news)))
        if isinstance(news, Retraction):
            return message("bulletin", to_json({"id": news.event_id, "retracted": True}))
        return message("soh", encoded(station_health(news)))
