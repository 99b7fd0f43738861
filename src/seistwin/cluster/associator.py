"""`worker associate`: while it holds the lease it makes the bulletin, and relays all the JSON topics."""

import asyncio
import json
import time
from contextlib import closing, suppress
from functools import partial

from pydantic_core import to_json

from seistwin.cluster import metrics
from seistwin.cluster.member import Member
from seistwin.cluster.patience import patiently
from seistwin.cluster.publishing import Publisher
from seistwin.cluster.relay import Relay
from seistwin.cluster.sharing import ASSOCIATED, SCORE, SharedService
from seistwin.core.errors import notices
from seistwin.live.bus import Bus
from seistwin.live.keeper import Keeper
from seistwin.live.metrics import forget, observe
from seistwin.live.model import Findings, SignalDetection, StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.pipeline import LivePipeline
from seistwin.live.resuming import Resumption, resumption_at
from seistwin.live.service import Chore
from seistwin.live.store import Store

_LEASE = "associator"
_POLL_S, _NOTED_EVERY_S = 0.1, 1.0


class _Gatherer(LivePipeline):
    """The single server's pipeline, with its picks from the store."""

    def __init__(self, member: Member, run: OpenRun, bus: Bus, keeper: Keeper) -> None:
        super().__init__(run, run.journal, bus, keeper, member.settings)
        self._member, self._position = member, 0

    def _resumption(self) -> Resumption:
        store, first_s = self._run.store, self._member.terms.picked_s
        self._position, stored_s = store.news_position(), store.processed_s()
        start = resumption_at(store, self._run.world, max(first_s, stored_s or first_s))
        return start if stored_s else start._replace(picks=[each.pick for each in store.detections()][::-1])

    async def _gather_picks(self, start: Resumption) -> None:
        """A mark is moved after its picks are stored, so the marks are read first."""
        known_ids, noted_s, saved_score = {each.id for each in start.picks}, 0.0, None
        while True:
            picked_s = min(each.until_s for each in self._member.all_picked())
            with suppress(StoreUnavailable):
                await self._take_news(known_ids)
                if picked_s > (self.processed_s or start.processed_s):
                    self.processed_s = picked_s
                    self._keeper.keep(Findings(processed_s=picked_s))
                if (score := self.score) is not saved_score:
                    plain = json.loads(to_json(score, inf_nan_mode="null"))
                    await asyncio.to_thread(self._run.store.save_note, SCORE, plain)
                    saved_score = score
                if time.monotonic() > noted_s + _NOTED_EVERY_S:
                    noted_s = time.monotonic()
                    await asyncio.to_thread(self._run.store.save_note, ASSOCIATED, self.associated_s)
            metrics.QUEUE.labels("unassociated").set(len(self._picks))
            await asyncio.sleep(_POLL_S)

    async def _take_news(self, known_ids: set[str]) -> None:
        while True:
            position, items = await asyncio.to_thread(self._run.store.news, self._position)
            if position == self._position:
                return
            picks = [news.pick for _, news in items if isinstance(news, SignalDetection)]
            picks = [each for each in picks if each.id not in known_ids]
            self._picks += picks
            self._position, self.detection_count = position, self.detection_count + len(picks)
            metrics.PICKS.labels("associate").inc(len(picks))


class _Term(SharedService):
    def __init__(self, member: Member, store: Store) -> None:
        super().__init__(member, run := member.run_on(store))
        self.pipeline = _Gatherer(member, run, self.bus, self.keeper)

    def _chores(self) -> list[Chore]:
        return [*self._chores_of_finding(), *self._chores_of_both()]


class Associator:
    """The lease says who is to associate. The database says who may, as one that is cut off cannot know."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._active: tuple[_Term, Publisher] | None = None
        metrics.HELD.labels("associate").set_function(lambda: self._active is not None)
        metrics.LAG.labels("associate").set_function(self._lag_s)

    def outages(self) -> dict[str, bool]:
        if not (active := self._active):
            return {}
        return {"database": not active[0].keeper.is_up, "kafka": not active[1].is_up()}

    def run(self) -> None:
        member = self._member
        while not member.stop.is_set():
            member.check()
            if title := patiently(member.stop, partial(member.board.claim, _LEASE)):
                with closing(patiently(member.stop, member.new_store)) as store:
                    if patiently(member.stop, partial(self._take_over, store, title)):
                        asyncio.run(self._associate(_Term(member, store), title))
            member.stop.wait(_POLL_S)

    def _take_over(self, store: Store, title: dict[str, int]) -> bool:
        """etcd itself is asked, since a stale copy must not depose the rightful holder."""
        if is_ours := self._member.board.etcd.write({}, title) is not None:
            store.take_over()
        return is_ours

    def _lag_s(self) -> float:
        associated_s = self._active and self._active[0].pipeline.associated_s
        return max(self._member.clock.now_s() - associated_s, 0.0) if associated_s else 0.0

    async def _associate(self, term: _Term, title: dict[str, int]) -> None:
        member = self._member
        relay = Publisher(lambda stop: Relay(term, member.services, member.terms.produced_s, stop))
        self._active = term, relay
        relay.start()
        try:
            async with term.running():
                while not member.stop.is_set():
                    if term.store.is_deposed or member.board.title(_LEASE) != title:
                        notices.warning("This associator has lost its lease, and stands by.")
                        return
                    observe(term)
                    metrics.UP.labels("database").set(term.keeper.is_up)
                    await asyncio.sleep(_POLL_S)
        finally:
            await relay.finish()
            self._stand_by()

    def _stand_by(self) -> None:
        """What it measured while it was active would now read as a growing lag."""
        self._active = None
        forget()
        metrics.LAG.labels("relay").set_function(float)
        for queue in ("unassociated", "unrelayed"):
            metrics.QUEUE.labels(queue).set(0)
