"""The two catalogues, the truth and the bulletin, read a page at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from seistwin.formats.bulletins import quakeml_writer as bulletin_writer
from seistwin.formats.catalogs import quakeml_writer as truth_writer
from seistwin.live.model import LiveEvent
from seistwin.live.store import Store
from seistwin.live.world import World
from seistwin.pipeline.model import BulletinEvent, Magnitude
from seistwin.server.fdsn.archive import Archive, joined
from seistwin.sources.event import Event
from seistwin.synthesis.timeline import HOUR_S, hours_between

_DAY_S = 86400.0
MOST_DRAWN, LONGEST_DRAWN_DAYS = 150_000, 366
_USUALLY_DRAWN = 5000
_EARLIEST_S = datetime(1000, 1, 1, tzinfo=UTC).timestamp()  # as for any event
_PAGE = 50


class Entry(NamedTuple):
    """An event of either catalogue. The first of `types` is QuakeML's, and of `magnitudes` the preferred."""

    id: str
    time_s: float
    latitude: float
    longitude: float
    depth_km: float | None
    types: tuple[str, str]
    magnitudes: tuple[Magnitude, ...]
    updated_s: float
    event: Event | BulletinEvent
    reviewed_ids: tuple[str, ...] = ()  # of picks, which have their reviewed azimuth and slowness


def _true(event: Event) -> Entry:
    return Entry(
        *(event.id or "", event.time_s, event.latitude, event.longitude, event.depth_km),
        (truth_writer.TYPE_NAMES[event.type], event.type.value),
        (Magnitude(event.magnitude_type, event.magnitude),),
        event.time_s,
        event,
    )


def _found(live: LiveEvent) -> Entry:
    event, origin, reviews = live.event, live.event.origin, live.reviews
    if reviews:
        associations = (
            each._replace(pick=review.applied_to(each.pick))
            if (review := reviews.get(each.pick.id))
            else each
            for each in origin.associations
        )
        event = replace(event, origin=replace(origin, associations=tuple(associations)))
    picked_s, reviewed_s = (
        [e.pick.time_s for e in origin.associations],
        [e.reviewed_s for e in reviews.values()],
    )
    return Entry(
        *(event.id, origin.time_s, origin.latitude, origin.longitude, origin.depth_km),
        (bulletin_writer.TYPE_NAMES[event.kind], event.kind),
        tuple(m._replace(value=round(m.value, 2)) for m in event.magnitudes if math.isfinite(m.value)),
        max([origin.time_s, *picked_s, *reviewed_s]),
        event,
        tuple(reviews),
    )


def entry_named(archive: Archive, name: str, catalog: str | None) -> Entry | None:
    """By its id or its publicID, in either catalogue unless one is given."""
    if catalog != "bulletin" and (
        true := archive.world.event(name.removeprefix(truth_writer.EVENT_ID_PREFIX))
    ):
        return _true(true)
    if catalog != "truth" and (found := archive.store.event(bulletin_writer.event_id_of(name))):
        return _found(found)
    return None


def bulletin_pages(store: Store, start_s: float, end_s: float) -> Iterator[list[Entry]]:
    """Newest first."""
    before, seen = None, set[str]()
    since_s = start_s if math.isfinite(start_s) else None
    while page := store.events(start_s=since_s, end_s=end_s, limit=_PAGE, before=before):
        # A revision between two pages can move an event from one to the other.
        yield [_found(each) for each in page if each.event.id not in seen]
        seen.update(each.event.id for each in page)
        before = page[-1].event.origin.time_s, page[-1].event.id


class Truth:
    """The true events of a window. Given ones are listed; others are drawn, which costs by the hour."""

    def __init__(self, world: World, start_s: float, end_s: float, least_magnitude: float) -> None:
        self._world, background = world, world.scenario.seismicity
        self._given = [each for each in world.given_events if start_s <= each.time_s < end_s]
        rate_per_hour = background.rate_per_hour if background else 0.0
        self.usual_s = min(_DAY_S, HOUR_S * _USUALLY_DRAWN / max(rate_per_hour, 1))
        self.longest_s = min(LONGEST_DRAWN_DAYS * _DAY_S, HOUR_S * MOST_DRAWN / max(rate_per_hour, 1))
        drawn_s = [
            (each.time_s, each.time_s + settings.duration)
            for each in world.given_events
            if (settings := each.aftershock_settings) and each.magnitude >= least_magnitude
        ]
        if background and rate_per_hour and background.max_magnitude >= least_magnitude:
            drawn_s = [(-math.inf, math.inf)]
        start_s = max(end_s - self.usual_s if start_s == -math.inf else start_s, _EARLIEST_S)
        self._drawn_s = joined((max(first_s, start_s), min(last_s, end_s)) for first_s, last_s in drawn_s)

    @property
    def drawn_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self._drawn_s)

    def pages(self, *, newest_first: bool) -> Iterator[list[Entry]]:
        """In that order, each with up to an hour of drawn events."""
        sign = -1 if newest_first else 1

        def place(event: Event) -> float:
            return sign * event.time_s

        def page(events: Sequence[Event]) -> list[Entry]:
            once = sorted({each.id: each for each in events}.values(), key=lambda e: (e.time_s, e.id))
            return [_true(each) for each in once[::sign]]

        waiting = sorted(self._given, key=place, reverse=True)
        for start_s, end_s in self._drawn_s[::sign]:
            for hour in hours_between(start_s, end_s)[::sign]:
                events = self._world.events(max(start_s, hour * HOUR_S), min(end_s, (hour + 1) * HOUR_S))
                # The given events of this hour are among them; those that lie ahead of it come first.
                reached = max(map(place, events), default=-math.inf)
                while waiting and place(waiting[-1]) <= reached:
                    events.append(waiting.pop())
                yield page(events)
        yield page(waiting)
