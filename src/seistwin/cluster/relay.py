"""From the store's news and the world to the topics that carry JSON."""

import math
import threading
import time
from collections.abc import Iterator

from pydantic_core import to_json

from seistwin.cluster import metrics
from seistwin.cluster.kafka import Letter, Sender
from seistwin.cluster.options import Services
from seistwin.live.confidence import Confidence
from seistwin.live.health import Health, StationHealth
from seistwin.live.model import LiveEvent, Retraction, SignalDetection
from seistwin.live.service import Service
from seistwin.live.shapes.bulletin import bulletin_event
from seistwin.live.shapes.common import encoded
from seistwin.live.shapes.detection import signal_detection
from seistwin.live.shapes.health import station_health
from seistwin.live.shapes.truth import true_event
from seistwin.live.store.sharing import RELAYED

_TOLD = "told_s"
# Of the twin.
_HEALTH_EVERY_S, _LONGEST_STEP_S = 10, 600.0
_NOTED_EVERY_S = 2.0  # of the real world


class Relay:
    """It notes how far it has come only after the broker has acknowledged that, so nothing is skipped."""

    def __init__(self, service: Service, services: Services, first_s: float, stop: threading.Event) -> None:
        self._service, self._store = service, service.store
        self._position: int = self._store.note(RELAYED) or 0
        told_s = self._store.note(_TOLD)
        self._is_first, self._told_s = told_s is None, first_s if told_s is None else told_s
        self._confidence, self._noted_s = Confidence(service.world), -math.inf
        self._health: Health | None = None
        self.sender = Sender(services, stop, "news")
        metrics.LAG.labels("relay").set_function(lambda: max(service.clock.now_s() - self._told_s, 0.0))

    def step(self) -> bool:
        """Whether there is more to send."""
        return self._tell_of_the_world() | self._tell_of_findings()

    def _tell_of_findings(self) -> bool:
        position, items = self._store.news(self._position)
        if position == self._position:
            metrics.QUEUE.labels("unrelayed").set(0)
            return False
        metrics.QUEUE.labels("unrelayed").set(self._store.news_position() - self._position)
        self.sender.send(_letter(*each) for each in items)
        self._position = position
        self._store.save_note(RELAYED, position)
        return True

    def _tell_of_the_world(self) -> bool:
        """Not of the present moment, at which an event can still be injected."""
        world, now_s = self._service.world, self._service.clock.now_s()
        until_s = max(min(now_s, self._told_s + _LONGEST_STEP_S), self._told_s)
        events = world.events(self._told_s, until_s) if until_s > self._told_s else []
        shapes = map(true_event, events, self._confidence.of(events))
        letters = [Letter("truth", 0, each.id, encoded(each)) for each in shapes]
        # The statuses move on as they are read, so they count only if they have been sent.
        health, self._health = self._health or Health(world), None
        reports = self._reports(health, until_s)
        letters += [Letter("health", 0, each.station_id, encoded(station_health(each))) for each in reports]
        self.sender.send(letters)
        self._health, self._told_s, self._is_first = health, until_s, False
        if letters or time.monotonic() > self._noted_s + _NOTED_EVERY_S:
            self._store.save_note(_TOLD, until_s)
            self._noted_s = time.monotonic()
        return until_s < now_s

    def _reports(self, health: Health, until_s: float) -> Iterator[StationHealth]:
        """At fixed times, so that a report that is sent again is the same."""
        is_new, health.settings = health.settings is None, self._service.config.current.settings
        first, last = (int(each // _HEALTH_EVERY_S) for each in (self._told_s, until_s))
        if is_new:
            health.update(first * _HEALTH_EVERY_S)
        if self._is_first:
            yield from (health.of(each.id, first * _HEALTH_EVERY_S) for each in health.stations)
        for tick in range(first + 1, last + 1):
            yield from health.update(tick * _HEALTH_EVERY_S)


def _letter(position: int, news: SignalDetection | LiveEvent | Retraction) -> Letter:
    if isinstance(news, SignalDetection):
        topic, key, value = "detections", news.pick.station_id, encoded(signal_detection(news))
    elif isinstance(news, LiveEvent):
        topic, key, value = "bulletin", news.event.id, encoded(bulletin_event(news))
    else:
        topic, key, value = "bulletin", news.event_id, to_json({"id": news.event_id, "retracted": True})
    return Letter(topic, 0, key, value, [("position", b"%d" % position)])
