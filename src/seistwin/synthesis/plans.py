"""The waves at a site, planned in company and kept for the next window."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from seistwin.core.cache import ByteCache
from seistwin.sources.event import Event
from seistwin.sources.source import Source
from seistwin.synthesis.extent import is_lasting, reach_s
from seistwin.synthesis.paths import PATHS_PER_PLAN, SiteColumns, SourceColumns
from seistwin.synthesis.planner import Planner
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.timeline import HOUR_S, Timeline, hours_between
from seistwin.synthesis.waves import Waves

COMPANY = 64  # sites that follow each other in the network. It is cheapest to read them together
_MOST_HELD_SITES = 1000  # for more, whole plans would not fit, so each is made for a span of time
_SPAN_STEP_S = 120
_BYTES_A_SITE, _LEAST_BYTES, _SPANS_BYTES = 150_000, 12 * 2**20, 32 * 2**20

Span = tuple[float, float]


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
        self._held: ByteCache[Waves] = ByteCache(
            _SPANS_BYTES if self._is_by_span else max(ready * _BYTES_A_SITE, _LEAST_BYTES)
        )
        self._sources_in_hour = {
            lasting: lru_cache(maxsize=hours + math.ceil(reach_s(lasting) / HOUR_S))(
                partial(self._batches_in_hour, lasting)
            )
            for lasting in (False, True)
        }

    def touching(self, site: Site, start_s: float, end_s: float) -> Iterator[tuple[SourceColumns, Waves]]:
        """Always in the same order, as sums of floats depend on it."""
        span_s: Span = -math.inf, math.inf
        if self._is_by_span:
            span_s = start_s - start_s % _SPAN_STEP_S, end_s + -end_s % _SPAN_STEP_S
        company = self._company(site, span_s)
        for lasting in (True, False):
            for hour in hours_between(start_s - reach_s(lasting), end_s):
                edition = self._timeline.edition(hour)
                for number, sources in enumerate(self._sources_in_hour[lasting](hour, edition)):
                    batch = hour, edition, lasting, number, span_s
                    if (waves := self._held.get((site, batch))) is None:
                        waves = self._planned(company, sources, batch, span_s)
                    if len(waves):
                        yield sources, _within(waves, sources, (start_s, end_s))

    def _planned(self, sites: Sequence[Site], sources: SourceColumns, batch: object, span_s: Span) -> Waves:
        """Those of the first site."""
        planned = _within(self._planner.plan(sources, SiteColumns(sites), span_s=span_s), sources, span_s)
        planned = planned[np.argsort(planned["site"], kind="stable")]
        plans = np.split(planned, np.searchsorted(planned["site"], np.arange(1, len(sites))))
        for each, waves in zip(sites, plans, strict=True):
            self._held.put((each, batch), waves, waves.nbytes)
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


def _within(waves: Waves, sources: SourceColumns, span_s: Span) -> Waves:
    origin_s = sources.time_s[waves["source"]]
    touches = (origin_s + waves["travel_time_s"] < span_s[1]) & (origin_s + waves["end_s"] > span_s[0])
    return np.compress(touches, waves)
