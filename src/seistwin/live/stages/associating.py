"""From live picks to a bulletin and its score."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from seistwin.earth.travel_times import travel_time_table
from seistwin.live.model import Findings, Injection
from seistwin.live.resuming import Past
from seistwin.live.stages.detecting import SETTLING_S
from seistwin.live.stages.feed import Feed
from seistwin.live.stages.ledger import Ledger
from seistwin.live.stages.scoring import Scorekeeper
from seistwin.live.world import World
from seistwin.pipeline.association.associator import Associator, AssociatorSettings
from seistwin.pipeline.association.forecast import Forecaster
from seistwin.pipeline.classification import characterised
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.location.readings import Stations
from seistwin.pipeline.lone_arrays import without_plane_waves
from seistwin.pipeline.magnitudes.measuring import MagnitudeSettings
from seistwin.pipeline.model import BulletinEvent, Origin, Pick
from seistwin.twin import Twin

LATEST_S = 600.0  # a pick whose data are delayed by more is a detection, but joins no event
_PICKING_S = 10.0  # until most picks are out, so that a site's silence means something
_QUIET_S = 60.0
_SCORED_EVERY_S = 2.0  # of the real world


class Report(NamedTuple):
    findings: Findings
    score: dict[str, Any] | None


class Associating:
    """The associator keeps so far behind that no pick is still to come, and a forecast covers the rest."""

    def __init__(self, twin: Twin, most_watched: int, journal: Sequence[Injection], past: Past) -> None:
        world = World(twin, most_watched)
        world.inject(journal)
        self._feed, self._past = Feed(world, past.from_s - 3600), past
        recording, self._table = self._feed.recording, travel_time_table(world.model)
        self._watches = {each.site_id: each for each in recording.watches}
        self._listened_s = dict.fromkeys(recording.watches, past.from_s)
        self._associator: Associator | None = None
        if AssociatorSettings().can_be_met_by(len(recording.sites)):
            self._associator = Associator(Locator(Stations(recording.sites), self._table))
            self._forecaster = Forecaster(self._associator)
        self._ledger, self._scorekeeper = (
            Ledger(past.events, self._characterised),
            Scorekeeper(world, past.first_s),
        )
        self._forecast_s, self._scored_s, self._scored_tick_s = past.from_s, past.from_s, 0.0
        self._has_news = True
        self._reviewed: Mapping[str, Origin] = {}
        self._sizing: MagnitudeSettings | None = None
        # The first samples of each station cost most, so they are had while the first picks are made.
        for watch in recording.watches:
            for stream in self._feed.streams(watch.channel_ids[0]):
                world.delivered(stream, past.from_s + 1800, past.from_s + 1801, past.from_s + 3600)

    def step(
        self,
        now_s: float,
        journal: Sequence[Injection],
        speed: float,
        picks: Sequence[Pick],
        is_behind: bool,
        sizing: MagnitudeSettings | None = None,
        reviewed: Mapping[str, Origin] | None = None,
    ) -> Report:
        """All that was delivered by `now_s` has been picked. While it `is_behind`, nothing is forecast.

        `reviewed` replaces the origins, by event, that are scored in place of the automatic ones.
        """
        if reviewed is not None:
            self._reviewed, self._scored_s, self._scored_tick_s = reviewed, -math.inf, -math.inf
        self._feed.move_to(now_s, journal, speed)
        findings, self._sizing, self._ledger.speed = Findings(), sizing, speed
        if associator := self._associator:
            self._listen(associator)
            associator.add(each for each in picks if self._is_timely(each))
            final = self._new(associator.advance(now_s - LATEST_S - SETTLING_S))
            self._has_news |= bool(picks or final or now_s > self._forecast_s + _QUIET_S)
            if self._has_news and not is_behind:
                findings = self._ledger.revise(now_s, final, self._new(self._forecaster.events(now_s)))
                self._has_news, self._forecast_s = False, now_s
            elif final:
                findings = self._ledger.revise(now_s, final, None)
        is_stale = now_s > self._scored_s + 10 and time.monotonic() > self._scored_tick_s + _SCORED_EVERY_S
        if is_behind or not (is_stale or findings.events or findings.retracted_ids):
            return Report(findings, None)
        self._scored_s, self._scored_tick_s = now_s, time.monotonic()
        served = (
            replace(each.event, origin=self._reviewed.get(name, each.event.origin))
            for name, each in self._ledger.entries.items()
        )
        return Report(findings, self._scorekeeper.score(served, now_s))

    def _new(self, events: Sequence[BulletinEvent]) -> list[BulletinEvent]:
        new = [each for each in events if each.origin.time_s >= self._past.new_from_s]
        return without_plane_waves(new, self._feed.recording.sites)

    def _is_timely(self, pick: Pick) -> bool:
        watch = self._watches.get(pick.station_id)
        return bool(watch and min(self._feed.delay_s(e, pick.time_s) for e in watch.channel_ids) <= LATEST_S)

    def _listen(self, associator: Associator) -> None:
        """A site that is off the air says nothing against an event."""
        for watch, start_s in self._listened_s.items():
            channel_id = max(
                watch.channel_ids, key=lambda each: (each[-1] == "Z", self._feed.reached_s(each))
            )
            end_s = min(self._feed.reached_s(channel_id) - _PICKING_S, watch.end_s)
            if end_s > start_s and self._feed.delay_s(channel_id, end_s) <= LATEST_S:
                spans_s = (
                    s for each in self._feed.streams(channel_id) for s in each.recorded(start_s, end_s)
                )
                for span_s in spans_s:
                    associator.add_data(watch.site_id, *span_s)
            self._listened_s[watch] = max(start_s, end_s)

    def _characterised(self, event: BulletinEvent) -> BulletinEvent:
        recording = self._feed.recording
        return characterised(
            event, recording.network, self._feed, self._table, recording.lookup, self._sizing
        )
