"""The shared clock and journal. Each change is one transaction on the key `clock`, so they have one order."""

import random
import time
from collections.abc import Callable, Sequence

from seistwin.cluster.board import Board
from seistwin.cluster.etcd import MOST_OPERATIONS, Entry
from seistwin.cluster.patience import Unavailable
from seistwin.cluster.schedule import LEAD_S, Schedule, SharedClock
from seistwin.live.model import ClockState, Injection
from seistwin.live.store.journal import injection_of, row_of
from seistwin.live.world import World

_PATIENCE_S = 10.0

_Change = tuple[Schedule, dict[str, object]]


def begin(board: Board, run: dict[str, object], state: ClockState, journal: Sequence[Injection]) -> None:
    """Unless another process has."""
    for first in range(0, len(journal), MOST_OPERATIONS):
        board.etcd.write(_entries(first, journal[first : first + MOST_OPERATIONS]), {"run": 0})
    board.etcd.write({"run": run, "clock": Schedule.starting(state, len(journal))._asdict()}, {"run": 0})


def _entries(first: int, injections: Sequence[Injection]) -> dict[str, object]:
    rows = enumerate(map(row_of, injections), first)
    return {f"journal/{position:05}": [row["id"], row["kind"], row["what"]] for position, row in rows}


class Timeline:
    """The world and `journal` take in every entry before a clock can show a time that it bears on."""

    def __init__(self, board: Board, world: World) -> None:
        self._board, self._world = board, world
        self.journal: list[Injection] = []
        self._known = Entry(None, 0)
        self.follow()

    @property
    def schedule(self) -> Schedule:
        schedule: Schedule = self._known.value
        return schedule

    def clock(self) -> SharedClock:
        return SharedClock(lambda: self.schedule)

    def follow(self) -> None:
        """Take in what the board now holds."""
        value, revision = self._board.entry("clock")
        if revision > self._known.revision:
            schedule = Schedule(**value)
            positions = range(len(self.journal), schedule.journal_count)
            if new := [injection_of(*self._board.get(f"journal/{each:05}")) for each in positions]:
                self._world.inject(new)
                self.journal += new
            self._world.follow(schedule.speed)
            self._known = Entry(schedule, revision)

    def renew(self) -> None:
        """Any process may. Their margins differ, so that they seldom try at once."""
        schedule, revision = self._known
        if renewed := schedule.renewed(time.time(), LEAD_S * random.uniform(0.2, 0.6)):
            self._board.write({"clock": renewed._asdict()}, {"clock": revision})

    def change_pace(self, speed: float | None, paused: bool | None) -> Schedule:
        def change(old: Schedule) -> _Change:
            return old.changed(time.time(), speed or old.speed, old.paused if paused is None else paused), {}

        return self._commit(change)

    def append(self, entry_at: Callable[[float], Injection]) -> tuple[Injection, float]:
        """`entry_at` is told the earliest time that the entry may bear on, which is also returned."""
        made = []

        def change(old: Schedule) -> _Change:
            made.append(entry_at(old.horizon_s))
            return old._replace(journal_count=old.journal_count + 1), _entries(old.journal_count, made[-1:])

        horizon_s = self._commit(change).horizon_s
        return made[-1], horizon_s

    def _commit(self, change: Callable[[Schedule], _Change]) -> Schedule:
        deadline_s = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline_s:
            old, revision = self._known
            new, puts = change(old)
            if self._board.write(puts | {"clock": new._asdict()}, {"clock": revision}):
                return new
        raise Unavailable("This server is behind etcd, so nothing was changed. Try again shortly.")
