"""Every event of a scenario, given or drawn, by absolute hour."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from seistwin.core.errors import InputError
from seistwin.sources.aftershocks import aftershocks_of
from seistwin.sources.event import Event, completed
from seistwin.sources.seismicity import Seismicity, background_events

HOUR_S = 3600
_CACHED_HOURS = 18


def hours_between(start_s: float, end_s: float) -> range:
    return range(math.floor(start_s / HOUR_S), math.ceil(end_s / HOUR_S))


class Timeline:
    def __init__(self, given: Iterable[Event], seismicity: Seismicity | None, seed: int) -> None:
        self._seismicity, self._seed = seismicity, seed
        self.given = [completed(event, seed) for event in given]
        for event_id, count in Counter(event.id for event in self.given).items():
            if count > 1:
                raise InputError(
                    f"The event {event_id} is given {count} times. Keep one, or give each its own id."
                )
        self._given_by_hour: dict[int, list[Event]] = defaultdict(list)
        for event in self.given:
            self._given_by_hour[math.floor(event.time_s / HOUR_S)].append(event)
        self._main_shocks = [event for event in self.given if event.aftershocks]
        self.injected: list[Event] = []
        self._cached = lru_cache(maxsize=_CACHED_HOURS)(self._in_hour)
        self._changed_hours: list[range] = []

    def inject(self, event: Event) -> None:
        event, hour = completed(event, self._seed), math.floor(event.time_s / HOUR_S)
        if any(each.id == event.id for each in self.given):
            raise InputError(f"The event {event.id} is given twice. Keep one, or give each its own id.")
        self.given.append(event)
        self._given_by_hour[hour].append(event)
        self._main_shocks += [event] if event.aftershocks else []
        self.injected.append(event)
        self._changed_hours.append(range(hour, 2**62 if event.aftershocks else hour + 1))

    def edition(self, hour: int) -> int:
        """It rises when an injection changes the hour, so it belongs in the key of all that is cached."""
        return sum(hour in each for each in self._changed_hours)

    def in_hour(self, hour: int) -> list[Event]:
        return self._cached(hour, self.edition(hour))

    def between(self, start_s: float, end_s: float) -> Iterator[Event]:
        for hour in hours_between(start_s, end_s):
            yield from (event for event in self.in_hour(hour) if start_s <= event.time_s < end_s)

    def _in_hour(self, hour: int, edition: int) -> list[Event]:
        drawn = [] if self._seismicity is None else background_events(self._seismicity, self._seed, hour)
        for main_shock in self._main_shocks:
            drawn += aftershocks_of(main_shock, self._seed, hour)
        # A run's own events.csv, replayed under the same seed, holds events that are drawn again.
        by_id = {event.id: event for event in (*drawn, *self._given_by_hour.get(hour, ()))}
        return sorted(by_id.values(), key=lambda event: (event.time, event.id))
