"""News of a live run, for whoever listens on the event loop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from seistwin.live.health import StationHealth
from seistwin.live.model import LiveEvent, Retraction, SignalDetection
from seistwin.sources.event import Event

# A true event comes when its origin time does, and a station's health when its status changes.
News = Event | SignalDetection | LiveEvent | Retraction | StationHealth


class Bus:
    def __init__(self) -> None:
        self._listeners: list[Callable[[News], None]] = []

    @contextmanager
    def listening(self, listener: Callable[[News], None]) -> Iterator[None]:
        """The listener must neither block nor raise."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def publish(self, news: News) -> None:
        for listener in self._listeners:
            listener(news)
