"""The reference pipeline on the delivered feed: its two stages, and what passes between them."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import cached_property
from typing import Any

from seistwin.config.watching import Watcher
from seistwin.core.errors import notices
from seistwin.live.bus import Bus
from seistwin.live.keeper import Keeper
from seistwin.live.model import Findings, Injection, SignalDetection, StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.resident import House, Resident, ResidentLost
from seistwin.live.resuming import REMEMBERED_S, Resumption, resumption
from seistwin.live.watched import FEW_WATCHED, VERY_MANY
from seistwin.pipeline.model import Origin, Pick
from seistwin.twin import Twin

_log = logging.getLogger("seistwin.live")

_DETECTING = "seistwin.live.stages.detecting:Detecting"
_ASSOCIATING = "seistwin.live.stages.associating:Associating"
# Of the real world.
_POLL_S, _SHORTEST_FAST_STEP_S, _FORECAST_EVERY_S = 0.05, 0.25, 0.5
_LONGEST_WAIT_S, _RETRY_S = 90.0, 5.0
# Of the twin.
_LONGEST_STEP_S, _MOST_BEHIND_S = 600.0, 3600.0


class LivePipeline:
    """`score` is `seistwin score`'s document with its `start` and `end`, or None before the first.

    If a process is lost, both start again from the store, as they do with the server.
    """

    def __init__(
        self, run: OpenRun, journal: Sequence[Injection], bus: Bus, keeper: Keeper, config: Watcher
    ) -> None:
        self._config = config
        self.edition: int | None = None  # of the settings with which picks are made
        self._run, self._journal, self._bus, self._keeper = run, journal, bus, keeper
        self._most_watched = len({each.id for each in run.world.watched.stations})
        self.is_on = self._most_watched > 0
        # Beside a very large feed, a small pipeline saves two processes' memory by sharing the renderer's.
        is_lodger = len(run.world.station_ids) > VERY_MANY and self._most_watched <= FEW_WATCHED
        self.house = House(2) if is_lodger else None
        self.processed_s: float | None = None
        self.associated_s: float | None = None
        self.score: dict[str, Any] | None = None
        self.detection_count = 0
        self._picks: list[Pick] = []
        self._is_caught_up, self._began_s = asyncio.Event(), time.monotonic()

    @cached_property
    def _watched_twin(self) -> Twin:
        """The stages are spared the other stations, unless short codes depend on those."""
        twin, world = self._run.twin, self._run.world
        return twin if world.renamed else twin.only({each.id for each in world.watched.stations})

    def stop_waiting(self) -> None:
        """Let the requests that wait in `caught_up` be answered, as the server is stopping."""
        self._is_caught_up.set()

    async def caught_up(self) -> None:
        """Wait, for a while, until the past that a run starts with has been processed and stored."""
        left_s = self._began_s + _LONGEST_WAIT_S - time.monotonic()
        if self.is_on and left_s > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_caught_up.wait(), left_s)

    async def run(self) -> None:
        station_count = len({each.id for each in self._run.world.stations_at(self._run.world.start_s)})
        if 0 < self._most_watched < station_count:
            notices.warning(
                "The pipeline takes %d of the %d stations; --pipeline-stations sets how many",
                *(self._most_watched, station_count),
            )
        while self.is_on:
            try:
                await self._run_stages()
            except* ResidentLost as errors:
                notices.warning("%s The pipeline starts again.", errors.exceptions[0])
            except* StoreUnavailable:
                pass
            except* Exception:
                _log.exception("The pipeline failed, and starts again")
            await asyncio.sleep(_RETRY_S)

    async def _run_stages(self) -> None:
        await self._keeper.flush()
        self._keeper.check()
        start = await asyncio.to_thread(self._resumption)
        self._picks, self.processed_s, self.associated_s = (
            list(start.picks),
            start.processed_s,
            start.past.from_s,
        )
        with closing(Resident(_ASSOCIATING, self.house or House(4))) as associating:
            async with asyncio.TaskGroup() as group:
                group.create_task(self._gather_picks(start))
                group.create_task(self._associate(associating, start))

    def _resumption(self) -> Resumption:
        return resumption(self._run.store, self._run.world, self._run.clock.now_s())

    async def _gather_picks(self, start: Resumption) -> None:
        """Add to `_picks`, and then raise `processed_s`."""
        with closing(Resident(_DETECTING, self.house or House(2))) as detecting:
            await self._detect(detecting, start)

    async def _detect(self, stage: Resident, start: Resumption) -> None:
        clock, processed_s, told = self._run.clock, start.processed_s, len(self._journal)
        config = self._config.current
        await stage(
            self._watched_twin,
            self._most_watched,
            self._journal[:told],
            processed_s,
            start.last_picks,
            config.settings,
        )
        self.edition = config.edition
        while True:
            began_s, now_s = time.monotonic(), min(clock.now_s(), processed_s + _LONGEST_STEP_S)
            is_held_up = self._keeper.is_full or processed_s > (self.associated_s or 0) + 4 * _MOST_BEHIND_S
            config = self._config.current
            edited = config.settings if config.edition != self.edition else None
            if (now_s > processed_s or (edited and now_s == processed_s)) and not is_held_up:
                news, told = self._journal[told:], len(self._journal)
                is_late = now_s == processed_s + _LONGEST_STEP_S
                findings: Findings = await stage(now_s, news, clock.speed, edited)
                self.edition = config.edition
                self._picks += findings.picks
                self.processed_s = processed_s = now_s
                self.detection_count += len(findings.picks)
                self._keeper.keep(findings)
                for pick in findings.picks:
                    self._bus.publish(SignalDetection(pick))
                if is_late:
                    continue
            # A step costs much the same whatever its length, so a fast clock is not stepped record by record.
            pause_s = _SHORTEST_FAST_STEP_S if clock.speed > 5 else _POLL_S
            await asyncio.sleep(max(began_s + pause_s - time.monotonic(), 0.001))

    async def _associate(self, stage: Resident, start: Resumption) -> None:
        clock, associated_s, told = self._run.clock, start.past.from_s, len(self._journal)
        await stage(self._watched_twin, self._most_watched, self._journal[:told], start.past)
        scored_s = associated_s
        scored_revisions: dict[str, int] = {}
        while True:
            revisions, reviewed = await self._reviewed(scored_revisions, associated_s)
            began_s, processed_s = time.monotonic(), self.processed_s or start.processed_s
            # Time with no picks, such as a long stop, is crossed in one step.
            next_s = min((each.time_s for each in self._picks), default=processed_s)
            now_s = min(processed_s, max(associated_s, next_s) + _MOST_BEHIND_S)
            is_behind = now_s < clock.now_s() - max(_LONGEST_STEP_S, 10 * clock.speed)
            # Scoring is rationed, so a pause can find the score behind.
            is_unscored = (
                self.score is None or reviewed is not None or (clock.paused and now_s > scored_s + 10)
            )
            if now_s > associated_s or is_unscored:
                news, told = self._journal[told:], len(self._journal)
                picks = [each for each in self._picks if each.time_s < now_s]
                self._picks = [each for each in self._picks if each.time_s >= now_s]
                # A pipeline that cannot keep up still has its say from time to time.
                is_hurried = is_behind and (now_s < processed_s or began_s < self._began_s + _LONGEST_WAIT_S)
                sizing = self._config.current.settings.magnitudes()
                findings, score = await stage(now_s, news, clock.speed, picks, is_hurried, sizing, reviewed)
                scored_revisions = revisions
                self.associated_s = associated_s = now_s
                scored_s = now_s if score else scored_s
                await self._tell(findings, score)
            spent_s = time.monotonic() - began_s
            rest_s = min(spent_s, 1.0 / max(clock.speed, 1.0))
            await asyncio.sleep(_POLL_S if is_behind else max(_FORECAST_EVERY_S - spent_s, rest_s))

    async def _reviewed(
        self, known: dict[str, int], now_s: float
    ) -> tuple[dict[str, int], dict[str, Origin] | None]:
        """The revisions of the reviewed events that are scored, and their origins if those are news.

        They come from the store, as any server may have taken the review.
        """
        store = self._run.store

        def read() -> tuple[dict[str, int], dict[str, Origin] | None]:
            revisions = store.reviewed_revisions(now_s - REMEMBERED_S - _MOST_BEHIND_S)
            if revisions == known:
                return known, None
            return revisions, {name: live.event.origin for name in revisions if (live := store.event(name))}

        with suppress(StoreUnavailable):
            if self._keeper.is_up:
                return await asyncio.to_thread(read)
        return known, None

    async def _tell(self, findings: Findings, score: dict[str, Any] | None) -> None:
        """The keeper tells of the events. Stored first, so that a client can ask for those of the score."""
        if findings.events or findings.retracted_ids:
            self._keeper.keep(findings)
        if findings.events or findings.retracted_ids or score:
            await self._keeper.flush()
        self.score = score or self.score
        if score:
            self._is_caught_up.set()
