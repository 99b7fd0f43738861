"""Joining a run, or beginning it. Processes may do so in any order, at once, and before their services."""

import secrets
import threading
from typing import NamedTuple

from seistwin.cluster import timeline
from seistwin.cluster.board import Board
from seistwin.cluster.etcd import Etcd
from seistwin.cluster.options import Services
from seistwin.cluster.patience import in_background, patiently
from seistwin.cluster.settings import SharedSettings
from seistwin.cluster.shards import Mark, shards_of
from seistwin.config.watching import POLLED_EVERY_S, Watcher
from seistwin.core.errors import InputError, SeistwinError, notices
from seistwin.live.model import ClockState, Conflict
from seistwin.live.opening import CLUSTER_NOTE, OpenRun, begun
from seistwin.live.resuming import picked_until_s
from seistwin.live.store import Store
from seistwin.live.world import World
from seistwin.synthesis.scenario import MODEL_VERSION, Scenario
from seistwin.twin import Twin


class Wanted(NamedTuple):
    """What the command line says of the run."""

    scenario: Scenario
    speed: float | None
    most_watched: int | None
    config: Watcher


class Terms(NamedTuple):
    """What all agree on. Records are published from `produced_s`, and picks are made from `picked_s`."""

    id: str
    model_version: int
    watched_count: int
    shard_count: int
    produced_s: float
    picked_s: float


class Member:
    """It keeps its world, clock and settings in step with the others until it is closed."""

    def __init__(self, role: str, wanted: Wanted, services: Services, stop: threading.Event) -> None:
        self.services, self.stop = services, stop
        etcd = Etcd(services.etcd, services.prefix)
        self.store = patiently(stop, self.new_store)
        patiently(stop, etcd.everything)  # so that the clock does not start without it
        self.twin, self.world, state = patiently(stop, lambda: self._begun(wanted))
        self.shards = shards_of(self.world, services.shards)
        self.board = patiently(stop, lambda: Board(etcd, role))
        self.terms = patiently(stop, lambda: self._agreed(state))
        self.timeline = timeline.Timeline(self.board, self.world)
        self.clock, self.settings = self.timeline.clock(), SharedSettings(self.board, wanted.config)
        if wanted.speed not in (None, self.clock.speed):
            notices.warning("The run keeps its speed of %g; PATCH /api/clock changes it", self.clock.speed)
        patiently(stop, self.settings.exchange)
        patiently(stop, self.board.refresh)
        self.settings.exchange()
        self.timeline.follow()
        patiently(stop, lambda: self.board.start(self.timeline.follow))
        in_background("horizon", self.board.closed, self.timeline.renew, 0.1)
        in_background("settings", self.board.closed, self.settings.exchange, POLLED_EVERY_S)

    def new_store(self) -> Store:
        store = Store(self.services.database)
        store.keeps_news = True
        try:
            store.claim(is_shared=True)
        except BaseException:
            store.close()
            raise
        return store

    def run_on(self, store: Store) -> OpenRun:
        return OpenRun(self.twin, self.world, self.timeline.clock(), store, self.timeline.journal)

    def produced(self, shard: int) -> Mark:
        return Mark(**self.board.get(f"produced/{shard}") or {"until_s": self.terms.produced_s, "offset": 0})

    def picked(self, shard: int) -> Mark:
        return Mark(**self.board.get(f"picked/{shard}") or {"until_s": self.terms.picked_s, "offset": 0})

    def all_picked(self) -> list[Mark]:
        return [self.picked(each) for each in range(len(self.shards))]

    def check(self) -> None:
        """A process that starts again puts the run back into etcd from the database."""
        if self.board.get("run") != self.terms._asdict():
            raise SeistwinError("etcd no longer holds the run. Start this process again.")

    def close(self) -> None:
        self.board.close()
        self.store.close()

    def _begun(self, wanted: Wanted) -> tuple[Twin, World, ClockState]:
        try:
            return begun(wanted.scenario, self.store, wanted.speed, wanted.most_watched)
        except Conflict:  # another process began it meanwhile, at its own now
            return begun(wanted.scenario, self.store, wanted.speed, wanted.most_watched)

    def _agreed(self, state: ClockState) -> Terms:
        store, board, world, prefix = self.store, self.board, self.world, self.services.prefix
        afresh = f"To start afresh from the database, stop every process and delete {prefix}/ in etcd."
        known = store.note(CLUSTER_NOTE)
        board.refresh()
        if known is None and board.get("run") is None:
            known = store.first_note(CLUSTER_NOTE, {"prefix": prefix, "id": secrets.token_hex(8)})
        known = known or store.note(CLUSTER_NOTE)
        if known and known["prefix"] != prefix:
            raise InputError(
                f"The database's run has --prefix {known['prefix']}. Give that, or another --database."
            )
        picked_s = picked_until_s(store, world, state.now_s)
        produced_s = state.now_s if store.processed_s() is None else max(picked_s, world.start_s)
        watched_count = len({each.id for each in world.watched.stations})
        own = Terms(
            known and known["id"], MODEL_VERSION, watched_count, len(self.shards), produced_s, picked_s
        )
        if board.get("run") is None:
            timeline.begin(board, own._asdict(), state, store.journal())
            board.refresh()
        terms = Terms(**board.get("run"))
        if terms.id != own.id:
            raise InputError(
                f"Under {prefix}/, etcd holds another database's run, or one that a single server has since "
                f"carried on. Give another --prefix. {afresh}"
            )
        for name, theirs, ours in zip(
            ("model_version", "number of --pipeline-stations", "number of --shards"),
            terms[1:],
            own[1:],
            strict=False,
        ):
            if theirs != ours:
                raise InputError(f"The run's {name} is {theirs}, and here it is {ours}. {afresh}")
        return terms
