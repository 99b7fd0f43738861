"""The waves at a site, planned in company and kept for the next window."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Floats
from seistwin.core.cache import ByteCache
from seistwin.sources.event import Event
from seistwin.sources.source import Source
from seistwin.synthesis.extent import is_lasting, reach_s
from seistwin.synthesis.paths import PATHS_PER_PLAN, SourceColumns
from seistwin.synthesis.planner import Planner, Span
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.timeline import HOUR_S, Timeline, hours_between
from seistwin.synthesis.waves import Wave, Waves

COMPANY = 64  # sites that follow each other in the network. It is cheapest to read them together
_MOST_HELD_SITES = 1000  # for more, whole hours would not fit, so each plan is made for a span of time
_SPAN_STEP_S = 120
_BYTES_A_SITE, _LEAST_BYTES = 120_000, 12 * 2**20  # three hours' waves, at the default rate of events


class _Lot(NamedTuple):
    """What is planned at once: the waves that some hours' events send into a span."""

    lasting: bool
    hours: range
    span_s: Span


class _Plan(NamedTuple):
    sources: Sequence[Source]
    origins_s: Floats
    waves: Waves

    def within(self, span_s: Span) -> Waves:
        waves, origin_s = self.waves, self.origins_s[self.waves["source"]]
        touches = (origin_s + waves["travel_time_s"] < span_s[1]) & (origin_s + waves["end_s"] > span_s[0])
        return np.compress(touches, waves)


class Plans:
    """For `ready` of the `sites`, which are read in turn within so many hours. Any other site will do too."""

    def __init__(
        self,
        planner: Planner,
        timeline: Timeline,
        source_of: Callable[[Event], Source],
        sites: Sequence[Site],
        ready: int,
        hours: int,
    ) -> None:
        self._planner, self._timeline, self._source_of = planner, timeline, source_of
        self._sites, self._places = sites, {site: place for place, site in enumerate(sites)}
        self._last_asked: deque[tuple[int | None, Span]] = deque(maxlen=8)
        self._is_by_span = ready > _MOST_HELD_SITES
        self._held: ByteCache[_Plan] = ByteCache(
            _LEAST_BYTES if self._is_by_span else max(ready * _BYTES_A_SITE, _LEAST_BYTES)
        )
        self._sources_in_hour = {
            lasting: lru_cache(maxsize=hours + math.ceil(reach_s(lasting) / HOUR_S))(
                partial(self._batches_in_hour, lasting)
            )
            for lasting in (False, True)
        }

    def touching(self, site: Site, start_s: float, end_s: float) -> Iterator[tuple[Wave, Source]]:
        """Always in the same order, as sums of floats depend on it."""
        span_s = start_s - start_s % _SPAN_STEP_S, end_s + -end_s % _SPAN_STEP_S
        company = self._company(site, span_s)
        for lot in self._lots(span_s):
            key = lot, sum(map(self._timeline.edition, lot.hours))
            plan = self._held.get((site, key)) or self._planned(company, lot, key)
            if len(plan.waves):
                for wave in map(Wave._make, plan.within((start_s, end_s)).tolist()):
                    yield wave, plan.sources[wave.source]

    def _lots(self, span_s: Span) -> Iterator[_Lot]:
        """Little is left of earlier hours, so they are planned together, and only for what is to come."""
        hours = hours_between(*span_s)
        for lasting in (True, False):
            if self._is_by_span:
                yield _Lot(lasting, hours_between(span_s[0] - reach_s(lasting), span_s[1]), span_s)
                continue
            first_s = hours.start * HOUR_S
            yield _Lot(lasting, hours_between(first_s - reach_s(lasting), first_s), (first_s, math.inf))
            for hour in hours:
                yield _Lot(lasting, range(hour, hour + 1), (-math.inf, math.inf))

    def _planned(self, sites: Sequence[Site], lot: _Lot, key: object) -> _Plan:
        """That of the first site."""
        in_hour, edition = self._sources_in_hour[lot.lasting], self._timeline.edition
        batches = [each for hour in lot.hours for each in in_hour(hour, edition(hour))]
        sources, waves = self._planner.plan_heard(batches, sites, lot.span_s)
        whole = _Plan(sources, np.array([each.event.time_s for each in sources]), waves)
        waves = whole.within(lot.span_s)
        waves = waves[np.argsort(waves["site"], kind="stable")]
        parts = np.split(waves, np.searchsorted(waves["site"], np.arange(1, len(sites))))
        plans = [whole._replace(waves=each) for each in parts]
        for site, plan in zip(sites, plans, strict=True):
            self._held.put((site, key), plan, plan.waves.nbytes)
        return plans[0]

    def _company(self, site: Site, span_s: Span) -> Sequence[Site]:
        """Several sites cost little more than one. For a span, that pays only if all are being read."""
        place = self._places.get(site)
        self._last_asked.append((place, span_s))
        if place is None or (self._is_by_span and (place - 1, span_s) not in self._last_asked):
            return [site]
        return self._sites[place : place - place % COMPANY + COMPANY]

    def _batches_in_hour(self, lasting: bool, hour: int, edition: int) -> list[SourceColumns]:
        """Events that are heard for many hours are kept apart, so that only they are looked back for."""
        events = (each for each in self._timeline.in_hour(hour) if is_lasting(each) == lasting)
        sources = list(map(self._source_of, events))
        starts = range(0, len(sources), PATHS_PER_PLAN)
        return [SourceColumns(sources[start : start + PATHS_PER_PLAN]) for start in starts]
